/**
 * A worker's private stack of slots. No other thread reads it.
 *
 * A running task has a slot, and its children lie above that one. The usual spawn pushes a slot, runs the child and
 * leaves the result there, and the usual join finds that slot on top and pops it. Nothing else is recorded. Whatever the
 * rarer cases need, such as a slot's parent, is worked out from the stack when they ask.
 */
import { failRun } from "../base/cancellation.ts";
import { context } from "../base/context.ts";
import { attentionOf, NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { afterEachRun, perRun } from "../base/per_run.ts";

/**
 * What a slot holds, unless its tag is positive. Such a tag is the local number of a task that has finished and left its
 * result in `value`. Importers take this apart into constants of their own: see "Constants" in docs/architecture.md.
 */
export const TAGS = {
  /** A task that has started and not finished. */
  RUNNING: 0,
  /** A task that has not started, and that only this worker knows of. */
  KEPT: -1,
  /** A task that the scheduler has. The arguments stay, in case it comes back unstarted. */
  MOVED: -2,
  /** A task that a wait has run, or is running higher up. Its join takes the slow path. */
  DONE: -3,
  /** A task that has left its error in `value`. */
  FAILED: -4,
  /** A hole, left by a join out of order. */
  JOINED: -5,
  /** The start of a task group. It keeps earlier children from being joined on the fast path, in the wrong group. */
  FENCE: -6,
  /** Makes its task end on the slow path, which then closes the task's family. */
  FAMILY: -7,
  /** Likewise, to check that the task has released its locks. */
  HOLDER: -8,
} as const;
const { FENCE, JOINED, KEPT, RUNNING } = TAGS;

/** Slots are made once and linked for good: on fib that is a fifth faster than indexing arrays. */
export class Slot {
  /** Unique among live slots, and rising up the stack except just after the handles wrap. */
  handle = 0;
  tag: number = RUNNING;
  next: Slot = this;
  previous: Slot = this;
  value: unknown;
  index = 0;
  /** The task's local number, where `tag` does not give it. */
  kindId = 0;
  /** The first `count` of these are the arguments of a task that has not started. `null` keeps V8 from storing doubles. */
  args: unknown[] = [null];
  count = 0;
  /** Of a `MOVED` task. */
  descriptor: number = NONE;
  /** No slot between this one and `skip` is `KEPT`. Valid if `tag` is below `KEPT`. */
  skip: Slot = this;
  /** `parent` and `depth` are valid while this equals `handle`. */
  located = 0;
  parent: Slot = this;
  depth = 0;
  /** Under tracing: the span before the task and, once it has run, with it. */
  spanNs = 0;

  /** Takes over the task in another slot with the same parent. */
  adopt(other: Slot): void {
    [this.args, other.args] = [other.args, this.args];
    this.count = other.count;
    this.handle = other.handle;
    this.tag = other.tag;
    this.value = other.value;
    this.kindId = other.kindId;
    this.descriptor = other.descriptor;
    this.spanNs = other.spanNs;
    this.skip = this.previous;
    this.located = 0;
  }
}

/** Every worker leaves the fast path at least once in this many handles, and makes slots for the next ones. */
const RENEWAL = 1024;
const MAX_HANDLE = 2 ** 30;
const MAX_SLOTS = 1 << 22;
const FIRST_SLOTS = WORKER.self < 0 ? 2 : 2 * RENEWAL + 256;
/** With injected delays the handles start near their end, so that every run sees them wrap. */
const FIRST_HANDLE = context.jitter === 0 ? 0 : MAX_HANDLE - 3 * RENEWAL;
/** A join looks this far down the stack for a child that has finished, before it searches. */
const NEARBY_SLOTS = 8;

/** By index. The first stands for the worker itself. */
const slots = [new Slot()];
const [bottom] = slots;

function addSlots(count: number): void {
  while (slots.length < count) {
    const slot = new Slot();
    slot.previous = slots[slots.length - 1];
    slot.previous.next = slot;
    slot.index = slots.push(slot) - 1;
  }
}
addSlots(FIRST_SLOTS);

/** Made after the slots: were it in an older generation than they, every push would pay the collector's write barrier. */
const stack = perRun(() => ({
  top: bottom,
  /** The last handle given out. Spawns, calls and deferred tasks take one each, so it also counts them. */
  serial: FIRST_HANDLE,
  /** How many slots are `KEPT`. */
  kept: 0,
  /** Up to this index, a deferred task may run at once without a look at the call stack (engine/waiting/depth.ts). */
  shallowIndex: 0,
  /** Under a scheduler that runs freely: a bit for each kind, by its shared number, that may not take the fast path. */
  heldKinds: 0,
  /** Whether a run is under way. */
  active: false,
  /** The handle at which `renew` is due. */
  nextRenewal: 0,
  /** Handles from here on may be in use. */
  ceiling: MAX_HANDLE,
  /** What must be added to `serial` to give the number of tasks made. */
  uncounted: 0 - FIRST_HANDLE,
  holes: 0,
  /** The child that the last search found. A hint. */
  lastFound: bottom,
}));

/** This worker's two words of `attentionOf`, as a view of their own so that the fast path reads constant addresses. */
const attention: Int32Array = WORKER.words.subarray(attentionOf(Math.max(WORKER.self, 0))).subarray(0, 2);

/** Importers take this apart into constants of their own. */
export const STACK = { stack, attention, bottom } as const;

afterEachRun(() => {
  attention[0] = 0;
  for (let index = 1; index < slots.length && slots[index].handle !== 0; index++) {
    const slot = slots[index];
    slot.handle = slot.located = 0;
    slot.value = undefined;
    if (slot.kindId !== 0) slot.args.fill(null);
  }
  if (slots.length > FIRST_SLOTS) slots.length = FIRST_SLOTS;
  slots[FIRST_SLOTS - 1].next = slots[FIRST_SLOTS - 1];
});

/** @param action Such as "spawn a task". */
export function requireTask(action: string): void {
  if (stack.active) return;
  const where = WORKER.self < 0 ? "outside a task: start the first one with runtime.run()" : "while a module loads";
  throw new Error(`Cannot ${action} ${where}`);
}

export function tasksMade(): number {
  return stack.serial + stack.uncounted;
}

/** The two neighbours among `live`, 0 and `MAX_HANDLE` that have the most unused numbers between them. */
function largestGap(live: readonly number[]): [after: number, before: number] {
  const used = Int32Array.from([0, ...live, MAX_HANDLE]).sort();
  let best = 1;
  for (let index = 2; index < used.length; index++) {
    if (used[index] - used[index - 1] > used[best] - used[best - 1]) best = index;
  }
  return [used[best - 1], used[best]];
}

/** Makes more slots, and starts the handles again in an unused range before they run out. */
export function renew(): void {
  if (stack.top.index > MAX_SLOTS) {
    const advice = "Join them sooner, or use defer()";
    failRun(new RangeError(`Cannot spawn a task: ${MAX_SLOTS} on this worker are waiting to be joined. ${advice}`));
  }
  addSlots(stack.top.index + 2 * RENEWAL + 8);
  if (stack.serial + 2 * RENEWAL >= stack.ceiling) {
    const [after, before] = largestGap(slots.slice(1, stack.top.index + 1).map((slot) => slot.handle));
    for (const slot of slots) slot.located = 0;
    stack.uncounted = tasksMade() - after;
    stack.serial = after;
    stack.ceiling = before;
    // The worker's word may still hold a handle of the old range.
    attention[0] = 0;
  }
  stack.nextRenewal = stack.serial + RENEWAL;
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
  stack.uncounted--;
  const slot = push(tag);
  slot.skip = slot.previous;
  if (stack.serial >= stack.nextRenewal) renew();
  return slot;
}

/** Gives a slot a tag below `KEPT`. */
export function retag(slot: Slot, tag: number): void {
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
  const { top } = stack;
  return top.tag === RUNNING ? top : top.previous.tag === RUNNING ? top.previous : locate(top).parent;
}

/** How many tasks lie under the newest slot on this worker's call stack. */
export function depth(): number {
  return locate(stack.top).depth;
}

/** Brings a finished child to the top, if it lies under only a few finished siblings. Returns whether it did. */
export function raiseFinished(handle: number, kindId: number): boolean {
  const { top } = stack;
  let slot = top;
  for (let left = NEARBY_SLOTS; left > 0 && slot.tag > 0 && slot.handle !== handle; left--) slot = slot.previous;
  if (slot.handle !== handle || slot.tag !== kindId) return false;
  const { value } = slot;
  for (let { next } = slot; slot !== top; slot = next, next = slot.next) {
    slot.handle = next.handle;
    slot.tag = next.tag;
    slot.value = next.value;
  }
  top.value = value;
  return true;
}

/** The slot with this handle among the running task's children. */
export function findChild(handle: number): Slot | undefined {
  while (stack.top.tag === JOINED) stack.top = stack.top.previous;
  const { top } = stack;
  if (top.handle === handle && top.tag !== RUNNING) return top;
  const first = currentTask().index + 1;
  // Children that are not joined newest first are mostly joined oldest first.
  const { next } = stack.lastFound;
  if (next.handle === handle && next.index >= first && next.index <= top.index) return stack.lastFound = next;
  for (let low = first, high = top.index; low <= high;) {
    const middle = slots[(low + high) >> 1];
    if (middle.handle === handle) return stack.lastFound = middle;
    if (middle.handle < handle) low = middle.index + 1;
    else high = middle.index - 1;
  }
  return slots.slice(first, top.index + 1).find((slot) => slot.handle === handle);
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
  if (++stack.holes > 64 && 2 * stack.holes > stack.top.index - currentTask().index) compact();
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
  stack.holes = 0;
}

/** The newest `KEPT` slot at or below this one. There must be one. */
export function keptAtOrBelow(start: Slot): Slot {
  let slot = start;
  let shortcut: Slot | undefined;
  while (slot.tag !== KEPT) {
    if (slot.tag >= RUNNING) slot = slot.previous;
    else {
      shortcut ??= slot;
      slot = slot.skip;
    }
  }
  if (shortcut !== undefined) shortcut.skip = slot;
  return slot;
}
