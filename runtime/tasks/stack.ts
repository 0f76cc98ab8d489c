/**
 * A worker's private stack of slots. No other thread reads it.
 *
 * A spawn pushes a slot. A running task has a slot too, and its children lie above that one. So the usual join finds
 * its child on top, marks the slot as running, calls the body and pops it: nothing else is recorded. Whatever the rarer
 * cases need (a slot's parent, the depth) is worked out from the stack when they ask.
 */
import { context } from "../shared/context.ts";
import { attentionOf } from "../shared/layout.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { largestGap } from "./_handle_range.ts";
import { type Kind, kinds } from "./kinds.ts";
import { FENCE, JOINED, RUNNING, Slot } from "./slot.ts";

export const MAX_SLOTS = 1 << 22;
/** A worker leaves the fast path at least once in this many handles, and makes slots for the next ones. */
const BEAT = 1024;
const MAX_HANDLE = 2 ** 30;
const FIRST_SLOTS = WORKER.self < 0 ? 2 : 2 * BEAT + 256;

/** Stands for the worker itself. */
const bottom = new Slot();
const byIndex = [bottom];

function growTo(count: number): void {
  while (byIndex.length < count) {
    const slot = new Slot();
    slot.previous = byIndex[byIndex.length - 1];
    slot.previous.next = slot;
    slot.index = byIndex.push(slot) - 1;
  }
}
growTo(FIRST_SLOTS);

/** Made after the slots: were it in an older generation than they, every push would pay the collector's write barrier. */
const stack = {
  top: bottom,
  /** The last handle given out. Spawns, calls and deferred tasks take one each, so it also counts them. */
  serial: 0,
  /** The handle at which `beat` is due. */
  nextBeat: 0,
  /** Handles from here on may be in use. */
  ceiling: MAX_HANDLE,
};

/** This worker's attention word, as a view of its own so that the fast path reads a constant address. */
const attention = WORKER.words.subarray(attentionOf(Math.max(WORKER.self, 0))).subarray(0, 1);

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const SLOT_STACK = { stack, attention } as const;

const tally = { earlier: 0, marks: 0, holes: 0 };

export function emptyStack(): void {
  for (let index = 1; index < byIndex.length && byIndex[index].handle !== 0; index++) byIndex[index].adopt(bottom);
  byIndex.length = FIRST_SLOTS;
  byIndex[FIRST_SLOTS - 1].next = byIndex[FIRST_SLOTS - 1];
  stack.top = bottom;
  stack.serial =
    stack.nextBeat =
    tally.earlier =
    tally.marks =
    tally.holes =
      0;
  stack.ceiling = MAX_HANDLE;
  if (context.jitter === 0) return;
  stack.serial = MAX_HANDLE - 3 * BEAT;
  tally.earlier = -stack.serial;
}
onReset(emptyStack);

export function tasksMade(): number {
  return tally.earlier + stack.serial - tally.marks;
}

/** Makes more slots, and starts the handles again in an unused range before they run out. */
export function beat(): void {
  growTo(stack.top.index + 2 * BEAT + 8);
  if (stack.serial + 2 * BEAT >= stack.ceiling) {
    const [after, before] = largestGap(byIndex.slice(1, stack.top.index + 1).map((slot) => slot.handle), MAX_HANDLE);
    for (const slot of byIndex) slot.located = 0;
    tally.earlier = tasksMade() - after;
    tally.marks = 0;
    stack.serial = after;
    stack.ceiling = before;
  }
  stack.nextBeat = stack.serial + BEAT;
}

/** Pushes the slot of a new task. */
export function push(tag: number): Slot {
  const slot = stack.top = stack.top.next;
  slot.handle = ++stack.serial;
  slot.tag = tag;
  return slot;
}

/** Pushes a slot that is not a new task. */
export function mark(tag: number): Slot {
  tally.marks++;
  const slot = push(tag);
  slot.skip = slot.previous;
  if (stack.serial >= stack.nextBeat) {
    beat();
    // The worker's word may still hold a handle of the old range.
    attention[0] = 0;
  }
  return slot;
}

/** The task in a slot that holds a child. */
export function kindAt(slot: Slot): Kind {
  return slot.tag > 0 ? kinds[slot.tag - 1] : slot.kind!;
}

/** Moves a child's slot on to a tag below `LISTED`. */
export function retag(slot: Slot, tag: number): void {
  slot.kind = kindAt(slot);
  slot.tag = tag;
  slot.skip = slot.previous;
}

/** A slot's ancestors outlive it, so what is found holds for the slot's life, and the search is amortized. */
function locate(slot: Slot): Slot {
  let below = slot;
  while (below.located !== below.handle) below = below.previous;
  for (; below !== slot; below = below.next) {
    const above = below.next;
    const running = below.tag === RUNNING;
    above.parent = running ? below : below.parent;
    above.depth = running ? below.depth + 1 : below.depth;
    above.located = above.handle;
  }
  return slot;
}

/** The slot of the task that is running now. */
export function currentTask(): Slot {
  return stack.top.tag === RUNNING ? stack.top : locate(stack.top).parent;
}

/** How many tasks lie under the newest slot on this worker's call stack. */
export function depth(): number {
  return locate(stack.top).depth;
}

/** The slot with this handle among the running task's children. */
export function findChild(handle: number): Slot | undefined {
  while (stack.top.tag === JOINED) stack.top = stack.top.previous;
  const { top } = stack;
  if (top.handle === handle && top.tag !== RUNNING) return top;
  const first = currentTask().index + 1;
  for (let low = first, high = top.index; low <= high;) {
    const middle = byIndex[(low + high) >> 1];
    if (middle.handle === handle) return middle;
    if (middle.handle < handle) low = middle.index + 1;
    else high = middle.index - 1;
  }
  return byIndex.slice(first, top.index + 1).find((slot) => slot.handle === handle);
}

/** Removes a slot of the running task, wherever it lies. */
export function remove(slot: Slot): void {
  if (slot === stack.top) {
    do slot = slot.previous; while (slot.tag === JOINED);
    stack.top = slot;
    return;
  }
  retag(slot, JOINED);
  // Without this, a loop that always joins its oldest child would fill the stack with holes.
  if (++tally.holes > 64 && 2 * tally.holes > stack.top.index - currentTask().index) compact();
}

/** Moves a child of the running task to the top, for it to start there. */
export function raise(slot: Slot): Slot {
  if (slot === stack.top) return slot;
  (stack.top = stack.top.next).adopt(slot);
  remove(slot);
  return stack.top;
}

/** Closes the holes above the newest fence or running task. Nothing refers to a slot there. */
function compact(): void {
  const end = stack.top.next;
  let kept = stack.top;
  while (kept.tag !== RUNNING && kept.tag !== FENCE) kept = kept.previous;
  for (let slot = kept.next; slot !== end; slot = slot.next) if (slot.tag !== JOINED) (kept = kept.next).adopt(slot);
  for (let slot = kept.next; slot !== end; slot = slot.next) slot.located = 0;
  stack.top = kept;
  tally.holes = 0;
}

/** The newest private slot at or below this one. */
export function privateAtOrBelow(start: Slot): Slot | undefined {
  let slot = start;
  let shortcut: Slot | undefined;
  while (slot !== bottom && !slot.isPrivate) {
    if (slot.tag === RUNNING) slot = slot.previous;
    else {
      shortcut ??= slot;
      slot = slot.skip;
    }
  }
  if (shortcut !== undefined) shortcut.skip = slot;
  return slot === bottom ? undefined : slot;
}
