/** A deferred task that does not run on the fast path: queueing it, running it, and releasing what depends on it. */
import { guarded } from "../base/cancellation.ts";
import { free } from "../base/heap.ts";
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { wake } from "../base/sleep.ts";
import { discardPayload } from "../base/values/payload.ts";
import { barrier as chosenBarrier, scheduler as chosenScheduler } from "../policies/chosen.ts";
import { type Placement, PLACEMENTS } from "../policies/schedulers/scheduler.ts";
import { BACKLOG, DeferredTask, linkToParent, moveDeferred } from "../worker/backlog.ts";
import { enterSets, leaveSets } from "../worker/dependences/mutex_sets.ts";
import { finishEdges, NODE_GO, NODE_MUTEXES, NODE_PARENT_WORKER, NODE_TASK } from "../worker/dependences/node.ts";
import { creatorOf, type Descriptor, priorityOf, sharedIdOf, TASK, TASK_STATES } from "../worker/descriptor.ts";
import { currentFamily, existingFamily, type Family, movedChildFinished } from "../worker/family.ts";
import { enterFrame, type Frame, FRAMES, parentLinkOf } from "../worker/frames.ts";
import type { Kind } from "../worker/kinds.ts";
import { raiseSpan, spanAt } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during, enterTask, leave, runningTask } from "../worker/profiling/tracer.ts";
import { sharedQueue } from "../worker/queues/shared_queue.ts";
import type { Scope } from "../worker/scope.ts";
import { mark, push, requireTask, type Slot, STACK, TAGS } from "../worker/stack.ts";
import { captureArguments, refuseUnfinished } from "../worker/values.ts";
import { failScope, isScopeCancelled } from "./cancel.ts";
import { abandonTask, Failure, finishChildren, runDescribed, runTask } from "./execute.ts";
import { askScheduler, countQueued, foundTask, isOrdinary, isSendingBarred, placeDeferred } from "./placement.ts";

const { NONE } = layout;
const { tracing } = PROFILING;
const { self, words } = WORKER;
const { attention, stack } = STACK;
const { backlog } = BACKLOG;
const { running } = FRAMES;
const { RUNNING } = TAGS;
const { RUN_NOW, SEND } = PLACEMENTS;
const { FAMILY_RECORD, NODE, PARENT_LINK, PAYLOAD, STATE, WORDS } = TASK;
const { DEFERRED, FINAL } = TASK_STATES;
const [scheduler, barrier] = [chosenScheduler, chosenBarrier];

/** Counts a new task in its family and group. */
export function createDeferred(kind: Kind, args: unknown[], mayMove: boolean): DeferredTask {
  const task = new DeferredTask(kind, args, mayMove, running.frame.scope, currentFamily());
  if (tracing) task.spanNs = runningTask().spanNs;
  task.family.held++;
  task.scope.taskCreated();
  stack.serial++;
  return task;
}

/** Does with a task what its placement says. */
export const dispatchDeferred: (task: DeferredTask, placement: Placement, _?: void) => void = guarded(
  (task: DeferredTask, placement: Placement) => {
    if (placement === RUN_NOW) return void runKeptDeferred(task);
    countQueued();
    if (placement !== SEND) return void (task.mayMove ? backlog.deferred : backlog.nonMigratable).push(task);
    const moved = moveDeferred(task);
    if (moved !== NONE) scheduler.send(moved);
  },
);

export function queueDeferred(kind: Kind, args: unknown[], mayMove: boolean, placement: Placement): void {
  if (!isScopeCancelled(running.frame.scope)) dispatchDeferred(createDeferred(kind, args, mayMove), placement);
}

/** Ends a task that ran at once. */
export function finishDeferred(slot: Slot, result: unknown): void {
  if (stack.top !== slot) finishChildren(slot);
  if (result !== undefined) refuseUnfinished(result, "a deferred task");
}

export function failDeferred(slot: Slot, error: unknown): void {
  failScope(running.frame.scope, abandonTask(slot, error));
}

/** Runs a new task on top of its creator, which outlasts it. So no family or group needs to count it. */
export function runDeferredAtOnce(kind: Kind, args: unknown[]): void {
  runInPlace(push(RUNNING), kind, args);
}

function runInPlace(slot: Slot, kind: Kind, args: unknown[]): void {
  try {
    finishDeferred(slot, kind.invoke(args, args.length));
    stack.top = slot.previous;
  } catch (error) {
    failDeferred(slot, error);
  }
}

/** The whole of a `defer` whose arguments must be copied, or that is traced. */
export const deferCopies: (kind: Kind, args: unknown[]) => void = during("GOMP_TASK", (kind, args) => {
  requireTask("defer a task");
  const mayMove = captureArguments(kind, args);
  const placement = placeDeferred(kind, mayMove);
  if (placement === RUN_NOW && !tracing) runDeferredAtOnce(kind, args);
  else queueDeferred(kind, args, mayMove, placement);
});

function enterGroup(scope: Scope, final: boolean): Frame {
  return enterFrame(scope, stack.top.index + 1, scope.openerRecord(), scope.openerIndex(), final);
}

/** Passes on a task's error, and its span under tracing, and releases its successors. */
function conclude(outcome: unknown, scope: Scope, node: number, family: number, spanNs: number): void {
  if (tracing) {
    if (scope.address === NONE) scope.spanNs = Math.max(scope.spanNs, spanNs);
    for (const record of [scope.address, node, family]) raiseSpan(record, spanNs);
  }
  if (outcome !== undefined && outcome instanceof Failure) failScope(scope, outcome.error);
  if (node !== NONE) finishNode(node);
}

/** @returns Under tracing, the span at its end. */
export function runKeptDeferred(task: DeferredTask): number {
  const { kind, args, scope, family, clauses } = task;
  const node = clauses === undefined ? NONE : clauses.node;
  const event = tracing ? enterTask(kind.sharedId, Math.max(task.spanNs, spanAt(node))) : 0;
  let outcome;
  if (!isScopeCancelled(scope)) {
    const frame = enterGroup(
      scope,
      clauses === undefined ? running.frame.final && family === existingFamily() : clauses.final,
    );
    linkToParent(parentLinkOf(frame), family);
    outcome = runTask(frame, kind, args, args.length, false);
  }
  const spanNs = tracing ? leave(event) : 0;
  if (tracing) family.spanNs = Math.max(family.spanNs, spanNs);
  conclude(outcome, scope, node, NONE, spanNs);
  family.held--;
  scope.taskFinished();
  return spanNs;
}

/** For a taskwait: runs the newest kept tasks in place, for as long as they are the running task's own plain children. */
export function runOwnKept(family: Family): void {
  // Tasks with a priority come before the backlog.
  for (const { deferred } = backlog; family.held > 0 && deferred.length > 0 && sharedQueue.size === 0;) {
    const task = deferred[deferred.length - 1];
    if (typeof task === "number" || task.family !== family || task.clauses !== undefined) return;
    if (task.scope !== running.frame.scope || !isOrdinary()) return;
    deferred.pop();
    foundTask(self);
    runInPlace(mark(RUNNING), task.kind, task.args);
    family.held--;
    task.scope.taskFinished();
    barrier.taskFinished?.();
  }
}

/** Runs a task that came out of a queue. */
export function runMovedDeferred(task: Descriptor, scope: Scope): void {
  const [creator, state, family] = [creatorOf(task), words[task + STATE], words[task + FAMILY_RECORD]];
  const node = state === DEFERRED ? NONE : words[task + NODE];
  foundTask(creator);
  scope.taskArrived();
  const event = tracing ? enterTask(sharedIdOf(task), Math.max(spanAt(task), spanAt(node))) : 0;
  let outcome;
  if (isScopeCancelled(scope)) discardPayload(task + PAYLOAD);
  else {
    const frame = enterGroup(scope, state === FINAL);
    for (let word = 0; word < 3; word++) words[parentLinkOf(frame) + word] = words[task + PARENT_LINK + word];
    outcome = runDescribed(frame, task, false);
  }
  conclude(outcome, scope, node, family, tracing ? leave(event) : 0);
  if (family !== NONE) movedChildFinished(family, creator);
  free(task, WORDS);
  scope.taskFinished();
  barrier.taskFinished?.();
}

/** Queues a task that already has its descriptor. */
export function queueReady(task: Descriptor): void {
  const hasPriority = priorityOf(task) > 0;
  if (hasPriority && !scheduler.prioritizes) sharedQueue.offer(task);
  else if (hasPriority || (!isSendingBarred(false) && askScheduler(sharedIdOf(task), true) === SEND)) {
    scheduler.send(task);
  } else {
    backlog.deferred.push(task);
    // The scheduler may want to offer it when it next places a task.
    if (scheduler.runsFreely) attention[0] = 0;
  }
}

function start(node: number): void {
  if (words[node + NODE_TASK] !== NONE) return queueReady(words[node + NODE_TASK]);
  const parentWorker = words[node + NODE_PARENT_WORKER];
  Atomics.store(words, node + NODE_GO, 1);
  wake(parentWorker);
}

/** Called once for each node, when its predecessors have finished. */
export function nodeReady(node: number): void {
  if (words[node + NODE_MUTEXES] === NONE || enterSets(node)) start(node);
}

export function finishNode(node: number): void {
  if (words[node + NODE_MUTEXES] !== NONE) leaveSets(node).forEach(start);
  finishEdges(node, nodeReady);
}
