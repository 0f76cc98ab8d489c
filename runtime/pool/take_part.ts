/** A worker's part in one run. */
import { failRun, isCancelled, ownFault, resetFault, screen } from "../base/cancellation.ts";
import { resetHeap } from "../base/heap.ts";
import { CANCELLED, DEADLOCKED, NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { resetAfterRun } from "../base/per_run.ts";
import { copyError } from "../base/values/copy.ts";
import { Failure, runTask } from "../engine/execute.ts";
import { Goal } from "../engine/waiting/goal.ts";
import { resume, waitFor } from "../engine/waiting/wait.ts";
import { barrier, scheduler } from "../policies/chosen.ts";
import { BACKLOG } from "../worker/backlog.ts";
import { enterFrame } from "../worker/frames.ts";
import { type Kind, sharedKind } from "../worker/kinds.ts";
import { count, countRun, takeCounts } from "../worker/profiling/counters.ts";
import { spanAt } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during, enter, enterTask, leave, takeTrace } from "../worker/profiling/tracer.ts";
import { NO_REDUCTION } from "../worker/reductions.ts";
import { Scope } from "../worker/scope.ts";
import { STACK, tasksMade } from "../worker/stack.ts";
import type { ProfilePart } from "./assemble_profile.ts";
import { describeWaits } from "./deadlock.ts";
import type { AllCounts, WorkerOrder } from "./order_tree.ts";
import { RUN_CANCELLED, RUN_RETURNED, RUN_THREW } from "./messages.ts";

const { tracing } = PROFILING;
const { stack } = STACK;
const { backlog } = BACKLOG;

/** Since the last profile was taken. */
const profiled = { runs: 0, spanNs: 0 };

const waitAtBarrier = during("BARRIER", (settled: () => boolean): void => {
  barrier.arrive(settled);
  waitFor(new Goal((_, idle) => barrier.released(idle)));
});

/** Worker 0's implicit task: the run's first task, inside a group that takes in all the others. */
function lead(kind: Kind, args: unknown[]): unknown[] {
  const scope = new Scope(NO_REDUCTION);
  resume();
  const event = tracing ? enterTask(kind.sharedId, 0) : 0;
  const result = runTask(enterFrame(scope, 1, NONE, 0, false), kind, args, args.length, true);
  const spanNs = tracing ? leave(event) : 0;
  waitAtBarrier(() => scope.isComplete());
  if (tracing) profiled.spanNs += Math.max(spanNs, scope.spanNs, spanAt(scope.address));
  const failure = result instanceof Failure ? result : scope.close();
  return failure ? [RUN_THREW, copyError(failure.error)] : [RUN_RETURNED, result];
}

export interface PartTaken extends AllCounts {
  /** Of worker 0. */
  readonly outcome: unknown[];
  /** Why this worker cancelled the run. */
  readonly fault: Error | undefined;
  /** Who waits for what on this worker, if the run deadlocked. */
  readonly waits: string[] | undefined;
}

/** @param args Given to worker 0 alone. */
export function takePart({ sharedId, isZeroed }: WorkerOrder, args: unknown[] | undefined): PartTaken {
  resetHeap();
  resetFault();
  scheduler.reset?.(isZeroed);
  stack.active = true;
  const event = tracing ? enter("THREAD") : 0;
  let outcome: unknown[] = [RUN_CANCELLED];
  try {
    if (args !== undefined) outcome = lead(sharedKind(sharedId)!, args);
    else waitAtBarrier(() => true);
  } catch (error) {
    try {
      screen(error);
      if (!isCancelled()) failRun(error as Error);
    } catch {
      // Both throw to unwind a stack that is already unwound. The fault is reported below.
    }
  }
  if (tracing) leave(event);
  profiled.runs++;
  const [tasks, { moved, queued, overridden, overriddenAtOnce, called }] = [tasksMade(), backlog];
  // A task that runs at once is not counted as it runs, so that profiling costs it nothing.
  countRun(WORKER.self, tasks - queued);
  count("NTASKS_IMM_EXEC", tasks - queued - called - overriddenAtOnce);
  count("NTASKS_CALLED", called);
  count("NTASKS_CREATED", tasks);
  count("NTASKS_DEPTH_BOUND", overridden);
  const waits = WORKER.words[CANCELLED] === DEADLOCKED ? describeWaits() : undefined;
  resetAfterRun();
  return {
    outcome,
    waits,
    fault: ownFault(),
    tasks,
    tasksMoved: moved,
    tasksQueued: queued,
    tasksOverridden: overridden,
  };
}

export function takeProfilePart(): ProfilePart {
  const part = { ...profiled, counts: takeCounts(), trace: tracing ? takeTrace() : undefined };
  profiled.runs = profiled.spanNs = 0;
  return part;
}
