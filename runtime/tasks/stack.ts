/**
 * A worker's private stack of slots. No other thread reads it.
 *
 * A spawn pushes a slot. A running task has a slot too, and its children lie above that one. So the usual join finds
 * its child on top, marks the slot as running, calls the body and pops it: nothing else is recorded. Whatever the rarer
 * cases need (a slot's parent, the depth) is worked out from the stack when they ask.
 *
 * A slot is the index of its first field, in `slots` and in `values` alike.
 */
import { attentionOf } from "../shared/layout.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { largestGap } from "./_handle_range.ts";

const { self, words } = WORKER;

const STRIDE = 8;

/** Unique among live slots, and rising up the stack except just after the handles wrap. */
const HANDLE = 0;
/** The task's local number while it is `PRIVATE` with its arguments in `values`, otherwise a state from below. */
const TAG = 1;
/** The task's local number, once `TAG` no longer holds it. */
const KIND = 2;
/** The descriptor of a `MOVED` task. */
const DESCRIPTOR = 3;
/** No slot between this one and `SKIP` is private. Valid if `TAG` is below `LISTED`. */
const SKIP = 4;
// What `locate` found. Valid while `LOCATED` equals `HANDLE`.
const LOCATED = 5;
const PARENT = 6;
const DEPTH = 7;

/** A task that has started and not finished. */
const RUNNING = 0;
/** A private task whose first value is the list of its arguments. */
const LISTED = -1;
/** Handed to the scheduler. */
const MOVED = -2;
/** Finished, with the result as its first value. */
const DONE = -3;
/** Finished, with the error as its first value. */
const FAILED = -4;
/** A hole, left by a join out of order. */
const JOINED = -5;
/** The start of a task group. It keeps earlier children from being joined on the fast path, in the wrong group. */
const FENCE = -6;
/** Makes its task end on the slow path, which then closes the task's family. */
const FAMILY = -7;

/** Only the slots that are used take up memory. */
const MAX_SLOTS = 1 << 22;
/** A worker leaves the fast path at least once in this many handles, and makes room for the next ones. */
const BEAT = 1024;
const MAX_HANDLE = 2 ** 30;

const slots: Int32Array = new Int32Array(
  new SharedArrayBuffer(4 * STRIDE * (self < 0 ? 4 : MAX_SLOTS + 2 * BEAT)),
);
const values: unknown[] = [undefined];

/** This worker's attention word, as a view of its own so that the fast path reads a constant address. */
const attention: Int32Array = words.subarray(attentionOf(Math.max(self, 0))).subarray(0, 1);

const stack = {
  /** The newest slot. Slot 0 stands for the worker itself. */
  top: 0,
  /** The last handle given out. Spawns, calls and deferred tasks take one each, so it also counts them. */
  serial: 0,
  /** The handle at which `beat` is due. */
  nextBeat: 0,
  /** Handles from here on may be in use. */
  ceiling: MAX_HANDLE,
  /** Holes made since the last compaction. */
  holes: 0,
};

/** Importers take these apart into constants of their own: see "Constants" in docs/architecture.md. */
export const SLOT_STACK = {
  STRIDE,
  HANDLE,
  TAG,
  KIND,
  DESCRIPTOR,
  SKIP,
  RUNNING,
  LISTED,
  MOVED,
  DONE,
  FAILED,
  JOINED,
  FENCE,
  FAMILY,
  MAX_SLOTS,
  slots,
  values,
  attention,
  stack,
} as const;

/** Added to `serial`, it gives the number of tasks made. */
const tally = { offset: 0, marks: 0 };

onReset(() => {
  Object.assign(stack, { top: 0, serial: 0, nextBeat: 0, ceiling: MAX_HANDLE, holes: 0 });
  tally.offset = tally.marks = 0;
  values.length = 1;
  for (let slot = 0; slot < slots.length && (slot === 0 || slots[slot + HANDLE] !== 0); slot += STRIDE) {
    slots[slot + HANDLE] = slots[slot + LOCATED] = 0;
  }
});

export function tasksMade(): number {
  return tally.offset + stack.serial - tally.marks;
}

/** Grows `values`, and starts the handles again in an unused range before they run out. */
export function beat(): void {
  while (values.length < stack.top + (BEAT + 2) * STRIDE) values.push(undefined);
  if (stack.serial + 2 * BEAT >= stack.ceiling) {
    const live = [];
    for (let slot = STRIDE; slot <= stack.top; slot += STRIDE) live.push(slots[slot + HANDLE]);
    for (let slot = STRIDE; slot < values.length; slot += STRIDE) slots[slot + LOCATED] = 0;
    const [after, before] = largestGap(live, MAX_HANDLE);
    tally.offset += stack.serial - after;
    tally.offset -= tally.marks;
    tally.marks = 0;
    stack.serial = after;
    stack.ceiling = before;
  }
  stack.nextBeat = Math.min(stack.serial + BEAT, stack.ceiling - 1);
}

/** Pushes the slot of a new task. */
export function push(tag: number): number {
  const slot = stack.top += STRIDE;
  slots[slot + HANDLE] = ++stack.serial;
  slots[slot + TAG] = tag;
  slots[slot + SKIP] = slot - STRIDE;
  return slot;
}

/** Pushes a slot that is not a new task. */
export function mark(tag: number): number {
  tally.marks++;
  const slot = push(tag);
  if (stack.serial >= stack.nextBeat) {
    beat();
    // The worker's word may still hold a handle of the old range.
    attention[0] = 0;
  }
  return slot;
}

export function isPrivate(slot: number): boolean {
  const tag = slots[slot + TAG];
  return tag > 0 || tag === LISTED;
}

/** The local number of a slot's task. */
export function kindIdOf(slot: number): number {
  const tag = slots[slot + TAG];
  return tag > 0 ? tag : slots[slot + KIND];
}

/** Moves a task's slot on to a state below `LISTED`. */
export function retag(slot: number, tag: number): void {
  slots[slot + KIND] = kindIdOf(slot);
  slots[slot + TAG] = tag;
  slots[slot + SKIP] = slot - STRIDE;
}

/** A slot's ancestors outlive it, so what is found holds for the slot's life, and the search is amortized. */
function locate(slot: number): void {
  let below = slot;
  while (below > 0 && slots[below + LOCATED] !== slots[below + HANDLE]) below -= STRIDE;
  for (; below < slot; below += STRIDE) {
    const running = slots[below + TAG] === RUNNING;
    const above = below + STRIDE;
    slots[above + PARENT] = running ? below : slots[below + PARENT];
    slots[above + DEPTH] = slots[below + DEPTH] + Number(running);
    slots[above + LOCATED] = slots[above + HANDLE];
  }
}

/** The slot of the task that is running now. */
export function currentTask(): number {
  const { top } = stack;
  if (slots[top + TAG] === RUNNING) return top;
  locate(top);
  return slots[top + PARENT];
}

/** How many tasks lie under the newest slot on this worker's call stack. */
export function depth(): number {
  locate(stack.top);
  return slots[stack.top + DEPTH];
}

/** The slot with this handle among the running task's children, or 0. */
export function findChild(handle: number): number {
  if (slots[stack.top + HANDLE] === handle && slots[stack.top + TAG] !== RUNNING) return stack.top;
  const first = currentTask() + STRIDE;
  for (let low = first, high = stack.top; low <= high;) {
    const middle = ((low + high) >> 1) & -STRIDE;
    const found = slots[middle + HANDLE];
    if (found === handle) return middle;
    if (found < handle) low = middle + STRIDE;
    else high = middle - STRIDE;
  }
  for (let slot = first; slot <= stack.top; slot += STRIDE) if (slots[slot + HANDLE] === handle) return slot;
  return 0;
}

/** Removes a slot of the running task, wherever it lies. */
export function remove(slot: number): void {
  if (slot === stack.top) {
    do slot -= STRIDE; while (slots[slot + TAG] === JOINED);
    stack.top = slot;
    return;
  }
  retag(slot, JOINED);
  // Without this, a loop that always joins its oldest child would fill the stack with holes.
  if (++stack.holes > 64 && 2 * STRIDE * stack.holes > stack.top - currentTask()) compact();
}

/** Closes the holes above the newest fence or running task. Nothing holds the index of a slot there. */
function compact(): void {
  let floor = stack.top;
  while (slots[floor + TAG] !== RUNNING && slots[floor + TAG] !== FENCE) floor -= STRIDE;
  let kept = floor;
  for (let slot = floor + STRIDE; slot <= stack.top; slot += STRIDE) {
    if (slots[slot + TAG] === JOINED) continue;
    kept += STRIDE;
    for (let field = 0; field < STRIDE; field++) {
      slots[kept + field] = slots[slot + field];
      values[kept + field] = values[slot + field];
    }
    slots[kept + SKIP] = kept - STRIDE;
  }
  stack.top = kept;
  stack.holes = 0;
}

/** The newest private slot at or below this one, or 0. */
export function privateAtOrBelow(start: number): number {
  let slot = start;
  let shortcut = 0;
  while (slot > 0 && !isPrivate(slot)) {
    if (slots[slot + TAG] === RUNNING) slot -= STRIDE;
    else {
      shortcut ||= slot;
      slot = slots[slot + SKIP];
    }
  }
  if (shortcut !== 0) slots[shortcut + SKIP] = slot;
  return slot;
}
