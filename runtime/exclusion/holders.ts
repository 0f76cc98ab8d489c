/**
 * What the tasks on this worker's stack hold: locks, critical sections and ordered turns.
 *
 * While anything is held, the worker must not bury its holder under a task that wants the same thing. So spawns run at
 * once, forked teams stay here, and waits are restricted (tasks/wait.ts).
 */
import { onReset } from "../shared/memory.ts";
import { wakeWatchers } from "../shared/sleep.ts";
import { HOLDER, type Slot } from "../tasks/slot.ts";
import { currentTask, mark, SLOT_STACK } from "../tasks/stack.ts";

const { attention } = SLOT_STACK;

/** The locks that one task has set. */
export interface Holder {
  task: Slot | undefined;
  readonly locks: Int32Array[];
  outer: Holder | undefined;
}

const NOBODY: Holder = { task: undefined, locks: [], outer: undefined };

export const held = { count: 0, innermost: NOBODY };
onReset(() => Object.assign(held, { count: 0, innermost: NOBODY }));

export function hold(): void {
  held.count++;
  // Sends spawns to the slow path. Thieves read this word, so it is not written needlessly.
  if (attention[0] !== 0) attention[0] = 0;
}

export function whileExclusive<Result>(body: () => Result): Result {
  hold();
  try {
    return body();
  } finally {
    held.count--;
  }
}

/** The locks of the running task. */
export function ownLocks(): Int32Array[] {
  const task = currentTask();
  if (held.innermost.task !== task) {
    held.innermost = { task, locks: [], outer: held.innermost };
    mark(HOLDER);
  }
  return held.innermost.locks;
}

/** A lock's first word is 0 while it is free, and otherwise -1 less the holder's worker. */
export function releaseWord(lock: Int32Array): void {
  Atomics.store(lock, 0, 0);
  wakeWatchers();
}

function popHolder(): Holder {
  const holder = held.innermost;
  held.innermost = holder.outer!;
  held.count -= holder.locks.length;
  return holder;
}

/** Called as a task with a `HOLDER` slot ends. Frees what it still holds, and returns how many locks that was. */
export function closeHolder(): number {
  const { locks } = popHolder();
  locks.forEach(releaseWord);
  return locks.length;
}

/** After a cancelled run: frees the locks of the tasks that it cut short, since a lock can outlive a run. */
export function abandonLocks(): void {
  while (held.innermost !== NOBODY) closeHolder();
  for (const { locks } of setAside) locks.forEach(releaseWord);
  setAside.clear();
}

const setAside = new Set<Holder>();

/** A suspended member keeps its locks, but is no longer on the stack. */
export function suspendHolder(task: Slot): Holder | undefined {
  if (held.innermost.task !== task) return undefined;
  setAside.add(held.innermost);
  return popHolder();
}

export function resumeHolder(holder: Holder, task: Slot): void {
  setAside.delete(holder);
  holder.task = task;
  holder.outer = held.innermost;
  held.innermost = holder;
  mark(HOLDER);
  holder.locks.forEach(hold);
}
