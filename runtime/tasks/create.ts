/** Making a task off the fast path, and placing it as the scheduler says. */
import { held } from "../exclusion/holders.ts";
import { barrier, scheduler } from "../policies.ts";
import { count } from "../profiling/counters.ts";
import { PROFILING } from "../profiling/switches.ts";
import { during, runningTask } from "../profiling/tracer.ts";
import { KEEP, type Placement, RUN_NOW, SEND } from "../schedulers/scheduler.ts";
import { guarded } from "../shared/cancellation.ts";
import { heed, requireTask, run } from "./attention.ts";
import { deferred, type DeferredTask, moveDeferred, moveSpawned, spawned, takeSpare } from "./backlog.ts";
import { runDeferred, settlePrivate } from "./execute.ts";
import { currentFamily } from "./family.ts";
import type { Kind } from "./kinds.ts";
import { scopes } from "./scope.ts";
import { LISTED } from "./slot.ts";
import { depth, push, SLOT_STACK } from "./stack.ts";
import { captureArguments } from "./values.ts";
import { MAX_DEPTH } from "./wait.ts";

const { counting, tracing } = PROFILING;
const { attention, stack } = SLOT_STACK;

/** At the depth bound a task stays: a spawned one then runs at its join, and a deferred one at some later wait. */
function choosePlace(isDeferred: boolean): Placement {
  if (run.final || (held.count > 0 && !isDeferred)) return RUN_NOW;
  const placement = scheduler.place(isDeferred);
  // A deferred task may want the lock that its creator is about to release.
  if (held.count > 0 && placement === RUN_NOW) return KEEP;
  return placement === KEEP || depth() >= MAX_DEPTH ? KEEP : placement;
}

function place(isDeferred: boolean): Placement {
  barrier.taskCreated?.();
  const placement = choosePlace(isDeferred);
  if (counting && (placement === RUN_NOW || scheduler.eager)) {
    count(placement === RUN_NOW ? "NTASKS_IMM_EXEC" : "NTASKS_STATIC_PUSH");
  }
  return placement;
}

/** Follows the push of a spawned task's slot, if the worker's attention is wanted. */
export const spawnedSlowly: (_?: void, __?: void, ___?: void) => void = guarded(() => {
  requireTask("spawn a task");
  spawned.count = (spawned.count + 1) | 0;
  const placement = place(false);
  if (placement === SEND) scheduler.send(moveSpawned(stack.top));
  else if (placement === RUN_NOW) settlePrivate(stack.top);
  heed();
});

/** Spawns with arguments that must be checked or copied, or whose number is not the body's. Returns the handle. */
export function spawnListed(kind: Kind, args: unknown[]): number {
  requireTask("spawn a task");
  captureArguments(kind, args);
  const slot = push(LISTED);
  const { handle } = slot;
  slot.kind = kind;
  slot.a = args;
  if (handle >= attention[0]) spawnedSlowly();
  return handle;
}

/**
 * Counts a new task in its family and group.
 *
 * @param args Absent if they are in the slot of the next spare task.
 */
export function createDeferred(kind: Kind, args: unknown[] | undefined): DeferredTask {
  requireTask("defer a task");
  if (args !== undefined) captureArguments(kind, args);
  const task = takeSpare();
  const { scope } = scopes.innermost;
  const family = currentFamily();
  task.list = args;
  // A store pays the collector's write barrier, and these seldom change.
  if (task.kind !== kind) task.kind = kind;
  if (task.scope !== scope) task.scope = scope;
  if (task.family !== family) task.family = family;
  if (tracing) task.spanNs = runningTask().spanNs;
  family.held++;
  scope.taskCreated();
  stack.serial++;
  return task;
}

export function placeDeferred(task: DeferredTask): void {
  const placement = place(true);
  if (placement === SEND) scheduler.send(moveDeferred(task));
  else if (placement === RUN_NOW) runDeferred(task);
  else deferred.push(task);
}

export const defer: (kind: Kind, args: unknown[] | undefined, _?: void) => void = during(
  "GOMP_TASK",
  guarded((kind: Kind, args: unknown[] | undefined, _?: void) => {
    placeDeferred(createDeferred(kind, args));
    if (stack.serial >= attention[0]) heed();
  }),
);
