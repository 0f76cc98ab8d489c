/**
 * The tasks that are still private to this worker: spawned ones on the slot stack, deferred ones in a list. Their
 * arguments are ordinary values, which are encoded only if a scheduler takes the task from here to move it.
 */
import { discardParcel } from "../data/parcel.ts";
import { setSpan } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { free } from "../shared/heap.ts";
import { NONE } from "../shared/layout.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { listArguments } from "./_arity.ts";
import {
  DEFERRED,
  DEFERRED_FINAL,
  describe,
  type Descriptor,
  DESCRIPTOR_WORDS,
  NODE,
  PARCEL,
  PRIORITY,
  SPAWNED,
} from "./descriptor.ts";
import type { Family } from "./family.ts";
import type { Kind } from "./kinds.ts";
import { type Scope, scopeOf } from "./scope.ts";
import { LISTED, MOVED, Slot } from "./slot.ts";
import { kindAt, privateAtOrBelow, retag, SLOT_STACK } from "./stack.ts";

const { tracing } = PROFILING;
const { stack } = SLOT_STACK;
const { words } = WORKER;

/** They are reused, so that deferring allocates nothing: a third of the time of a task in uts. */
export class DeferredTask {
  kind!: Kind;
  /** It holds the arguments, unless `list` does. */
  readonly slot: Slot = new Slot();
  list: unknown[] | undefined = undefined;
  scope!: Scope;
  family!: Family;
  clauses: { readonly node: number; readonly priority: number; readonly final: boolean } | undefined = undefined;
  /** Under tracing: the span before it. */
  spanNs = 0;
  nextSpare: DeferredTask | undefined = undefined;
}

/** There is always one, so that its arguments can be stored before it is taken. */
export const SPARE: { task: DeferredTask } = { task: new DeferredTask() };
const spare = SPARE;

export function takeSpare(): DeferredTask {
  const { task } = spare;
  spare.task = task.nextSpare ?? new DeferredTask();
  return task;
}

/** Follows the last use of a task's fields. */
export function recycle(task: DeferredTask): void {
  task.list = task.clauses = undefined;
  task.nextSpare = spare.task;
  spare.task = task;
}

/** Oldest first. */
export const deferred: DeferredTask[] = [];

/** Tasks whose dependences this worker met. They have descriptors already. Oldest first. */
export const released: Descriptor[] = [];

/** The number of private spawned tasks. The fast path does not keep it, so it means something only to an eager scheduler. */
export const spawned = { count: 0 };

/**
 * Set by a lazy scheduler that wants a task and finds the backlog empty. It keeps the attention word zero, so every new
 * task that may join the backlog comes to its `place`, which clears this, as does taking a public task back. Until then
 * there is no point in asking the scheduler again.
 */
export const backlog = { isDry: false };

onReset(() => {
  deferred.length = released.length = spawned.count = 0;
  backlog.isDry = false;
  spare.task = new DeferredTask();
});

/** Takes a private slot's task out of the count, as it starts or moves. */
export function uncount(): void {
  spawned.count = (spawned.count - 1) | 0;
}

export function moveSpawned(slot: Slot): Descriptor {
  const kind = kindAt(slot);
  slot.wasListed = slot.tag === LISTED;
  const args = slot.wasListed ? slot.a as unknown[] : listArguments(slot, kind.arity);
  retag(slot, MOVED);
  uncount();
  slot.descriptor = describe(SPAWNED, kind, args, scopeOf(slot), NONE);
  if (tracing) setSpan(slot.descriptor, slot.spanNs);
  return slot.descriptor;
}

/** Makes a task private again, once its descriptor has been taken back out of its queue. */
export function takeBack(slot: Slot): void {
  discardParcel(slot.descriptor + PARCEL);
  free(slot.descriptor, DESCRIPTOR_WORDS);
  slot.tag = slot.wasListed ? LISTED : slot.kind!.id;
  spawned.count = (spawned.count + 1) | 0;
}

export function moveDeferred(held: DeferredTask): Descriptor {
  const { kind, scope, family, clauses, spanNs } = held;
  const args = held.list ?? listArguments(held.slot, kind.arity);
  recycle(held);
  const task = describe(clauses?.final ? DEFERRED_FINAL : DEFERRED, kind, args, scope, family.childLeaving());
  if (clauses !== undefined) {
    words[task + NODE] = clauses.node;
    words[task + PRIORITY] = clauses.priority;
  }
  if (tracing) setSpan(task, spanNs);
  scope.taskLeaving();
  return task;
}

/**
 * Moves the oldest private tasks, which tend to be the largest, and passes each to `send` in order.
 *
 * @param share How many to move, given how many there are.
 * @returns How many moved.
 */
export function moveOldest(share: (available: number) => number, send: (task: Descriptor) => void): number {
  const found = [];
  for (let slot = privateAtOrBelow(stack.top); slot; slot = privateAtOrBelow(slot.previous)) found.push(slot);
  const available = found.length + released.length + deferred.length;
  const count = Math.min(share(available), available);
  let moved = 0;
  for (; moved < count && found.length > 0; moved++) send(moveSpawned(found.pop()!));
  const fromReleased = Math.min(count - moved, released.length);
  if (fromReleased > 0) released.splice(0, fromReleased).forEach((task) => send(task));
  moved += fromReleased;
  if (moved < count) { for (const task of deferred.splice(0, count - moved)) send(moveDeferred(task)); }
  return count;
}
