/**
 * The tasks that are still private to this worker: spawned ones on the slot stack, deferred ones in a list. Their
 * arguments are ordinary values, which are encoded only if a scheduler takes the task from here to move it.
 */
import { NONE } from "../shared/layout.ts";
import { onReset } from "../shared/memory.ts";
import { DEFERRED, describe, type Descriptor, SPAWNED } from "./descriptor.ts";
import type { Family } from "./family.ts";
import { type Kind, kinds } from "./kinds.ts";
import { type Scope, scopeOf } from "./scope.ts";
import { kindIdOf, privateAtOrBelow, retag, SLOT_STACK } from "./stack.ts";

const { DESCRIPTOR, LISTED, MOVED, slots, stack, STRIDE, TAG, values } = SLOT_STACK;

export class DeferredTask {
  constructor(readonly kind: Kind, readonly args: unknown[], readonly scope: Scope, readonly family: Family) {}
}

/** Oldest first. */
export const deferred: DeferredTask[] = [];

/** The number of private spawned tasks. The fast path does not keep it, so it means something only to an eager scheduler. */
export const spawned = { count: 0 };

onReset(() => deferred.length = spawned.count = 0);

/** Takes a private slot's task out of the count, as it starts or moves. */
export function uncount(): void {
  spawned.count = (spawned.count - 1) | 0;
}

/** `slice` is a call, and several times slower for so few. */
function argumentsAt(slot: number, count: number): unknown[] {
  const args = new Array(count);
  for (let index = 0; index < count; index++) args[index] = values[slot + index];
  return args;
}

export function moveSpawned(slot: number): Descriptor {
  const kind = kinds[kindIdOf(slot) - 1];
  const args = slots[slot + TAG] === LISTED ? values[slot] as unknown[] : argumentsAt(slot, kind.arity);
  const task = describe(SPAWNED, kind, args, scopeOf(slot), NONE);
  // The arguments stay, in case the task comes back unstarted.
  values[slot] = args;
  retag(slot, MOVED);
  slots[slot + DESCRIPTOR] = task;
  uncount();
  return task;
}

export function moveDeferred({ kind, args, scope, family }: DeferredTask): Descriptor {
  const task = describe(DEFERRED, kind, args, scope, family.childLeaving());
  scope.taskLeaving();
  return task;
}

const found: number[] = [];

/**
 * Moves the oldest private tasks, which tend to be the largest, and passes each to `send` in order.
 *
 * @param share How many to move, given how many there are.
 * @returns How many moved.
 */
export function moveOldest(share: (available: number) => number, send: (task: Descriptor) => void): number {
  let slotCount = 0;
  for (let slot = privateAtOrBelow(stack.top); slot > 0; slot = privateAtOrBelow(slot - STRIDE)) {
    found[slotCount++] = slot;
  }
  const available = slotCount + deferred.length;
  const count = Math.min(share(available), available);
  let moved = 0;
  for (; moved < count && slotCount > 0; moved++) send(moveSpawned(found[--slotCount]));
  if (moved < count) { for (const task of deferred.splice(0, count - moved)) send(moveDeferred(task)); }
  return count;
}
