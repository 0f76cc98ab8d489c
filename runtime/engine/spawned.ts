/** A spawned task that does not run at once: queueing it, running it on whichever worker, and joining it. */
import { checkRun, guarded } from "../base/cancellation.ts";
import { free } from "../base/heap.ts";
import { inspect } from "../base/host.ts";
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { wake } from "../base/sleep.ts";
import { copyError, copyErrorOnce } from "../base/values/copy.ts";
import { discardPayload, takePayload, writePayload } from "../base/values/payload.ts";
import { barrier as chosenBarrier, scheduler as chosenScheduler } from "../policies/chosen.ts";
import { type Placement, PLACEMENTS } from "../policies/schedulers/scheduler.ts";
import { moveSpawned } from "../worker/backlog.ts";
import { creatorOf, type Descriptor, sharedIdOf, TASK, TASK_STATES } from "../worker/descriptor.ts";
import { enterFrame, frameAt, FRAMES } from "../worker/frames.ts";
import { type Kind, kinds, nameOf } from "../worker/kinds.ts";
import { follow, setSpan, spanAt } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during, enterTask, leave, runningTask } from "../worker/profiling/tracer.ts";
import type { Scope } from "../worker/scope.ts";
import { findChild, push, raise, remove, requireTask, retag, type Slot, STACK, TAGS } from "../worker/stack.ts";
import { captureArguments, copyResult } from "../worker/values.ts";
import { abandonTask, Failure, finishChildren, runDescribed, runTask } from "./execute.ts";
import { countQueued, foundTask, placeSpawned } from "./placement.ts";
import { Goal } from "./waiting/goal.ts";
import { waitFor } from "./waiting/wait.ts";

const { NONE } = layout;
const { tracing } = PROFILING;
const { self, words } = WORKER;
const { stack } = STACK;
const { running } = FRAMES;
const { DONE, FAILED, JOINED, KEPT, MOVED, RUNNING } = TAGS;
const { RUN_NOW, SEND } = PLACEMENTS;
const { PARENT_LINK, PAYLOAD, PAYLOAD_ROOM, STATE, WORDS } = TASK;
const { RETURNED, SPAWNED, THREW } = TASK_STATES;
const [scheduler, barrier] = [chosenScheduler, chosenBarrier];

const send = guarded((slot: Slot, _?: void, __?: void) => {
  const task = moveSpawned(slot);
  if (task !== NONE) scheduler.send(task);
});

/** Keeps or sends a new task, whose arguments the slot above the top holds already. Returns its handle. */
export function queueSpawned(kindId: number, count: number, placement: Placement): number {
  const slot = push(KEPT);
  slot.kindId = kindId;
  slot.count = count;
  stack.kept++;
  if (tracing) slot.spanNs = runningTask().spanNs;
  countQueued();
  if (placement === SEND) send(slot);
  return slot.handle;
}

/** The whole of a spawn whose arguments must be copied, or that is traced. */
export const spawnCopies: (kind: Kind, args: unknown[]) => number = during("GOMP_TASK", (kind, args) => {
  requireTask("spawn a task");
  const placement = placeSpawned(kind, captureArguments(kind, args));
  if (placement !== RUN_NOW) {
    for (let index = 0; index < args.length; index++) stack.top.next.args[index] = args[index];
    return queueSpawned(kind.id, args.length, placement);
  }
  const slot = push(RUNNING);
  const event = tracing ? enterTask(kind.sharedId, runningTask().spanNs) : 0;
  try {
    finishSpawned(kind, slot, kind.invoke(args, args.length));
  } catch (error) {
    failSpawned(kind, slot, error);
  }
  if (tracing) slot.spanNs = leave(event);
  return slot.handle;
});

/** Leaves an outcome for the join. Under tracing, that must take the slow path to follow the task's span. */
function leaveOutcome(slot: Slot, hasFailed: boolean, value: unknown): void {
  slot.value = value;
  if (hasFailed || tracing) retag(slot, hasFailed ? FAILED : DONE);
  else slot.tag = slot.kindId;
}

/** Ends a child that ran in its own slot. Returns the handle. */
export function finishSpawned(kind: Kind, slot: Slot, result: unknown): number {
  if (stack.top !== slot) finishChildren(slot);
  slot.kindId = kind.id;
  leaveOutcome(slot, false, copyResult(kind, result));
  return slot.handle;
}

export function failSpawned(kind: Kind, slot: Slot, error: unknown): number {
  slot.kindId = kind.id;
  leaveOutcome(slot, true, copyErrorOnce(abandonTask(slot, error)));
  stack.top = slot;
  return slot.handle;
}

/** Runs a kept task on top of the stack, in the group that it was spawned in, and leaves the outcome in its slot. */
export function runKeptSpawned(slot: Slot): void {
  stack.kept--;
  retag(slot, DONE);
  foundTask(self);
  const kind = kinds[slot.kindId - 1];
  const { scope, record } = frameAt(slot.index);
  const event = tracing ? enterTask(kind.sharedId, slot.spanNs) : 0;
  const frame = enterFrame(scope, stack.top.index + 1, record, slot.index, false);
  const outcome = runTask(frame, kind, slot.args, slot.count, true);
  if (tracing) slot.spanNs = leave(event);
  barrier.taskFinished?.();
  const hasFailed = typeof outcome === "object" && outcome instanceof Failure;
  leaveOutcome(slot, hasFailed, hasFailed ? copyErrorOnce(outcome.error) : outcome);
}

/** Runs a task that came out of a queue, and hands the outcome back to its joiner. */
export function runMovedSpawned(task: Descriptor, scope: Scope): void {
  const creator = creatorOf(task);
  foundTask(creator);
  const event = tracing ? enterTask(sharedIdOf(task), spanAt(task)) : 0;
  const frame = enterFrame(scope, stack.top.index + 1, words[task + PARENT_LINK], words[task + PARENT_LINK + 1], false);
  const outcome = runDescribed(frame, task, true);
  if (tracing) setSpan(task, leave(event));
  if (scope.contributed) scope.publishPartial();
  const hasFailed = typeof outcome === "object" && outcome instanceof Failure;
  writePayload(task + PAYLOAD, PAYLOAD_ROOM, hasFailed ? copyError(outcome.error) : outcome);
  Atomics.store(words, task + STATE, hasFailed ? THREW : RETURNED);
  wake(creator);
  barrier.taskFinished?.();
}

/** Makes a child `KEPT` again if the scheduler gives it back unstarted. The caller must start it before any wait. */
const tryReclaim = guarded((slot: Slot, _?: void, __?: void) => {
  const task = slot.descriptor;
  if (words[task + STATE] !== SPAWNED || !scheduler.reclaim!(task)) return;
  discardPayload(task + PAYLOAD);
  free(task, WORDS);
  slot.tag = KEPT;
  stack.kept++;
});

const hasReturned = ({ child }: Goal): boolean => Atomics.load(words, child + STATE) !== SPAWNED;
const describeJoin = (): string => "to join a task";

function awaitMoved(slot: Slot): void {
  const task = slot.descriptor;
  if (words[task + STATE] === SPAWNED || Atomics.load(words, task + STATE) === SPAWNED) {
    const goal = new Goal(hasReturned, describeJoin);
    goal.child = task;
    waitFor(goal);
  }
  leaveOutcome(slot, words[task + STATE] === THREW, takePayload(task + PAYLOAD));
  if (tracing) slot.spanNs = spanAt(task);
  free(task, WORDS);
}

/** Lets a child of the running task finish. Any other slot is left as it is. */
export const settle: (slot: Slot, _?: void, __?: void) => void = during(
  "TASKWAIT",
  guarded((slot: Slot) => {
    if (slot.tag === MOVED && scheduler.reclaim !== undefined) tryReclaim(slot);
    if (slot.tag === KEPT) runKeptSpawned(slot);
    else if (slot.tag === MOVED) awaitMoved(slot);
    if (tracing && (slot.tag === DONE || slot.tag === FAILED)) follow(slot.spanNs);
  }),
);

/** @throws {Error} Unless the handle is that of a child of the running task, of this kind, that has not been joined. */
function childOf(kind: Kind, handle: number): Slot {
  const slot = findChild(handle);
  const kindId = slot === undefined || slot.tag <= JOINED ? 0 : slot.tag > 0 ? slot.tag : slot.kindId;
  if (kindId === kind.id) return slot!;
  requireTask("join a task");
  const action = `Cannot join task ${nameOf(kind)}`;
  if (!Number.isInteger(handle)) throw new TypeError(`${action}: expected a handle, received ${inspect(handle)}`);
  if (kindId !== 0) throw new TypeError(`${action}: the handle belongs to task ${nameOf(kinds[kindId - 1])}`);
  throw new Error(`${action}: the handle was joined before, or another task spawned it`);
}

/**
 * The slot of the child that a join names. That has finished, or else it is on top and `RUNNING`, for the joiner to run
 * in place.
 */
export function takeChild(kind: Kind, handle: number): Slot {
  let slot = stack.top;
  const isOnTop = slot.handle === handle && slot.kindId === kind.id && (slot.tag === KEPT || slot.tag === MOVED);
  if (!isOnTop && (slot = childOf(kind, handle)).tag > 0) return slot;
  checkRun();
  if (!tracing && (isOnTop || slot.index > running.frame.base)) {
    if (slot.tag === MOVED && scheduler.reclaim !== undefined) tryReclaim(slot);
    if (slot.tag === KEPT) {
      if (!isOnTop) slot = raise(slot);
      slot.tag = RUNNING;
      stack.kept--;
      // Its parent outlasts it, so a barrier may count it as finished.
      barrier.taskFinished?.();
      foundTask(self);
      return slot;
    }
  }
  settle(slot);
  return slot;
}

/** Removes a finished child's slot. Returns its result, or throws its error. */
export function collect(slot: Slot): unknown {
  const { tag, value } = slot;
  remove(slot);
  if (tag === FAILED) throw value;
  return value;
}
