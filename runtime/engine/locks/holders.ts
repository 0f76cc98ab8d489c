/**
 * Taking a lock's word, and what the tasks on this worker's stack hold.
 *
 * The first lock on a stack needs a claim if its task has work on other workers, so that none of that work is buried
 * under a task that wants the lock (waiting/README.md). Later locks on the stack are under the same claim.
 */
import { guarded } from "../../base/cancellation.ts";
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { afterEachRun, perRun } from "../../base/per_run.ts";
import { wakeWatchers } from "../../base/sleep.ts";
import { existingFamily } from "../../worker/family.ts";
import { endClaim, FRAMES, hasBuriedWork, makeClaim } from "../../worker/frames.ts";
import { currentTask, mark, type Slot, STACK, TAGS } from "../../worker/stack.ts";
import { Goal } from "../waiting/goal.ts";
import { waitFor } from "../waiting/wait.ts";

const { self } = WORKER;
const { attention, stack } = STACK;
const { running } = FRAMES;
const { HOLDER, MOVED } = TAGS;

/** The locks that one task has set. */
export interface Holder {
  task: Slot | undefined;
  readonly locks: Int32Array[];
  outer: Holder | undefined;
}

// A lock can outlive a run, so those of the tasks that a cancellation cut short are freed.
afterEachRun(() => {
  while (holders.innermost.outer !== undefined) popHolder().locks.forEach(freeWord);
  for (const { locks } of holders.suspended) locks.forEach(freeWord);
});
const holders = perRun(() => ({
  innermost: { task: undefined, locks: [], outer: undefined } as Holder,
  suspended: new Set<Holder>(),
}));

/** A task with more children than this is taken to have one elsewhere, so that a lock costs no search. */
const MAX_SLOTS_SEARCHED = 16;

/** Whether some task or group that the running task could wait for may have left this worker and not finished. */
function hasWorkElsewhere(task: Slot): boolean {
  if (stack.top.index - task.index > MAX_SLOTS_SEARCHED) return true;
  for (let slot = stack.top; slot !== task; slot = slot.previous) if (slot.tag === MOVED) return true;
  if (stack.top !== task && existingFamily()?.unfinishedElsewhere()) return true;
  for (let { frame } = running; frame.base >= task.index; frame = frame.outer) {
    const { scope } = frame;
    if (scope.opener === frame && scope.address !== NONE && !scope.isComplete()) return true;
  }
  return false;
}

/** A lock's first word is 0 while it is free, and otherwise -1 less the holder's worker. */
function tryWord(lock: Int32Array): boolean {
  return Atomics.compareExchange(lock, 0, 0, -1 - self) === 0;
}

const describeClaim = (): string => "to take a lock, until the work on top of its descendants has ended";

/** It holds nothing while it waits for buried work, so that wait is an ordinary one. */
const tryWithClaim = guarded((lock: Int32Array, task: Slot, _?: void): boolean => {
  if (Atomics.load(lock, 0) !== 0) return false;
  const claim = makeClaim(task.index);
  if (hasBuriedWork(claim)) {
    waitFor(Object.assign(new Goal(() => !hasBuriedWork(claim), describeClaim), { watches: "word" }));
  }
  if (tryWord(lock)) running.claim = claim;
  else endClaim(claim);
  return running.claim === claim;
});

function countHeld(task: Slot): void {
  if (running.locksHeld++ === 0) running.holderIndex = task.index;
  attention[0] = 0;
}

function countReleased(count: number): void {
  if ((running.locksHeld -= count) > 0 || running.claim === NONE) return;
  endClaim(running.claim);
  running.claim = NONE;
}

/** As `currentTask`, and faster in a task that has set a lock before. */
function lockingTask(): Slot {
  return stack.top.tag === HOLDER ? holders.innermost.task! : currentTask();
}

/** Takes a lock's word for the running task, unless another task has it. `releaseWord` must follow. */
export function tryAcquire(lock: Int32Array): boolean {
  const task = lockingTask();
  const needsClaim = running.locksHeld === 0 && hasWorkElsewhere(task);
  if (!(needsClaim ? tryWithClaim(lock, task) : tryWord(lock))) return false;
  countHeld(task);
  return true;
}

function freeWord(lock: Int32Array): void {
  Atomics.store(lock, 0, 0);
  wakeWatchers();
}

export function releaseWord(lock: Int32Array): void {
  freeWord(lock);
  countReleased(1);
}

/** The locks that the running task has set. */
export function ownLocks(): Int32Array[] {
  const task = lockingTask();
  if (holders.innermost.task !== task) {
    holders.innermost = { task, locks: [], outer: holders.innermost };
    mark(HOLDER);
  }
  return holders.innermost.locks;
}

function popHolder(): Holder {
  const holder = holders.innermost;
  holders.innermost = holder.outer!;
  return holder;
}

/** Called as a task with a `HOLDER` slot ends. Frees what it still holds, and returns how many locks that was. */
export function closeHolder(): number {
  const { locks } = popHolder();
  locks.forEach(releaseWord);
  return locks.length;
}

/** A suspended member keeps its locks, but is no longer on the stack. Returns them, if it has any. */
export function suspendHolder(task: Slot): Holder | undefined {
  if (holders.innermost.task !== task) return undefined;
  const holder = popHolder();
  if (holder.locks.length === 0) return undefined;
  holders.suspended.add(holder);
  countReleased(holder.locks.length);
  return holder;
}

/** It finished its tasks before it was suspended, so it needs no claim yet. */
export function resumeHolder(holder: Holder, task: Slot): void {
  holders.suspended.delete(holder);
  holder.task = task;
  holder.outer = holders.innermost;
  holders.innermost = holder;
  mark(HOLDER);
  holder.locks.forEach(() => countHeld(task));
}
