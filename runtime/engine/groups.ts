/** Waiting for deferred tasks: task groups with their reductions, and a task's own children. */
import { guarded, screen } from "../base/cancellation.ts";
import { inspect } from "../base/host.ts";
import { WORKER } from "../base/memory.ts";
import type { Family } from "../worker/family.ts";
import { follow, spanAt } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during } from "../worker/profiling/tracer.ts";
import { combine, NO_REDUCTION, type Reducer, type Reduction, reductionNumber, SUM } from "../worker/reductions.ts";
import { Scope } from "../worker/scope.ts";
import { copyOutput, refuseUnfinished } from "../worker/values.ts";
import { cancellation, isCancellation, isScopeCancelled } from "./cancel.ts";
import { settle } from "./spawned.ts";
import { Goal } from "./waiting/goal.ts";
import { waitFor } from "./waiting/wait.ts";
import { enterFrame, FRAMES, leaveFrame } from "../worker/frames.ts";
import { mark, remove, requireTask, STACK, TAGS } from "../worker/stack.ts";

const { stack } = STACK;
const { running } = FRAMES;
const { FENCE } = TAGS;
const { tracing } = PROFILING;
const { self } = WORKER;

const isGroupComplete = ({ scope }: Goal): boolean => scope!.isComplete();
const areChildrenComplete = ({ family }: Goal): boolean => family!.isComplete();
const describeGroup = (): string => "for the tasks of a group or team";
const describeTaskwait = (): string => "at a taskwait";

const waitForTasks = during("TASKWAIT", (goal: Goal) => waitFor(goal));

/** Waits for the deferred tasks of a group that this worker owns. */
export function completeScope(scope: Scope): void {
  if (!scope.isComplete()) {
    const goal = new Goal(isGroupComplete, describeGroup);
    goal.scope = scope;
    waitForTasks(goal);
  }
  if (tracing) follow(Math.max(scope.spanNs, spanAt(scope.address)));
}

/** The total of a scope that has been closed. */
export function totalOf(scope: Scope): unknown {
  return scope.accumulator === undefined ? scope.partial : scope.accumulator.take();
}

/** A group with no reduction of its own collects contributions for the one around it. */
const runGroup = guarded((body: () => void, reduction: number, _?: void): unknown => {
  const outer = running.frame;
  const { reduction: around, team, threadNum } = outer.scope;
  const scope = new Scope(reduction === NO_REDUCTION ? around : reduction, self, team, threadNum);
  scope.outer = outer.scope;
  const fence = mark(FENCE);
  const frame = enterFrame(scope, fence.index, outer.record, fence.index, outer.final);
  scope.open(frame);
  let failure;
  try {
    refuseUnfinished(body(), "a task group");
  } catch (error) {
    screen(error);
    if (!isCancellation(error, scope)) failure = { error };
  }
  // Their outcomes stay in the slots, so they can still be joined after the group.
  for (let slot = stack.top; slot !== fence; slot = slot.previous) settle(slot);
  completeScope(scope);
  leaveFrame(frame);
  remove(fence);
  const taskFailure = scope.close();
  failure ??= taskFailure;
  if (reduction === NO_REDUCTION && around !== NO_REDUCTION && !scope.accumulator?.isEmpty) contribute(totalOf(scope));
  if (failure !== undefined) throw failure.error;
  // If the group around it was cancelled, some of its tasks may not have run, and its caller must not go on as if they had.
  if (isScopeCancelled(outer.scope)) throw cancellation();
  return reduction === NO_REDUCTION ? undefined : totalOf(scope);
});

/**
 * Runs `body`, then waits for every task that it started and for all their descendants. Only a task may call it.
 *
 * @throws The body's error, or else the first error of a deferred task, once all have finished.
 */
export function taskgroup(body: () => void): void;
/** As above, and returns the reduction of all that the body and those tasks pass to `contribute`. */
export function taskgroup(body: () => void, reduction: Reduction): number;
/** As above, with a reducer of the program's own. */
export function taskgroup<Value>(body: () => void, reduction: Reducer<Value>): Value;
export function taskgroup(body: () => void, reduction?: Reduction | Reducer<unknown>): unknown {
  requireTask("run a task group");
  return runGroup(body, reduction === undefined ? NO_REDUCTION : reductionNumber(reduction));
}

/**
 * Adds a value to the reduction of the innermost task group, loop or region that has one. The order of combining is
 * unspecified. The built-in operators take numbers, and a reducer takes whatever a task may return.
 *
 * @throws {Error} If there is no such reduction.
 */
export function contribute(value: unknown): void {
  const { scope } = running.frame;
  if (scope.reduction !== SUM || typeof value !== "number") contributeSlowly(scope, value);
  else scope.partial += value;
  scope.contributed = true;
}

function contributeSlowly(scope: Scope, value: unknown): void {
  if (scope.reduction === NO_REDUCTION) {
    throw new Error(`Cannot contribute: no task group around this task has a reduction, as in taskgroup(body, "sum")`);
  }
  if (scope.accumulator !== undefined) scope.accumulator.add(copyOutput(value, () => "Cannot contribute: the value"));
  else if (typeof value === "number") scope.partial = combine(scope.reduction, scope.partial, value);
  else throw new TypeError(`Cannot contribute ${inspect(value)}: it must be a number, or the reduction a reducer()`);
}

/** Runs the running task's deferred children, and other work, until `done`; or until all have finished. */
export function waitOnChildren(family: Family, done: (() => boolean) | undefined): void {
  const goal = new Goal(done ?? areChildrenComplete, describeTaskwait);
  goal.family = family;
  waitForTasks(goal);
}
