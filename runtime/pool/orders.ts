/** What a worker does with each order. */
import { BufferTable, current } from "../data/buffer_table.ts";
import { decode, encodeApart } from "../data/codec.ts";
import { packError } from "../data/errors.ts";
// Every module that reserves memory or has state to reset, whatever the program itself imports.
import "../data/scratch.ts";
import "../teams/loop.ts";
import { receiveBuffers } from "../data/wasm_memory.ts";
import { abandonLocks } from "../exclusion/holders.ts";
import { barrier } from "../policies.ts";
import { count, takeCounts } from "../profiling/counters.ts";
import { spanAt } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { during, enter, enterTask, leave, takeTrace } from "../profiling/tracer.ts";
import { failRun, isCancelled, ownFault, screen } from "../shared/cancellation.ts";
import { context } from "../shared/context.ts";
import { CANCELLED, DEADLOCKED } from "../shared/layout.ts";
import { reservedEnd, resetWorker, WORKER } from "../shared/memory.ts";
import { run } from "../tasks/attention.ts";
import { Failure, runTask } from "../tasks/execute.ts";
import { adoptKinds, kinds, sharedKind } from "../tasks/kinds.ts";
import { NO_REDUCTION } from "../tasks/reductions.ts";
import { Scope } from "../tasks/scope.ts";
import { SLOT_STACK, tasksMade } from "../tasks/stack.ts";
import { type Goal, resume, waitFor } from "../tasks/wait.ts";
import { pinCurrentThread } from "../topology/pinning.ts";
import { describeWaits } from "./deadlock.ts";
import type { Order, ProfileReport, Report, RunOrder, RunReport, StartOrder, StartReport } from "./messages.ts";

const { tracing } = PROFILING;
const { attention } = SLOT_STACK;

const RELEASED: Goal = { reached: (idle) => barrier.released(idle), needs: () => true, needsPrivate: () => true };

/** Since the last profile was taken. */
const profiled = { runs: 0, spanNs: 0 };

const waitAtBarrier = during("BARRIER", (settled: () => boolean): undefined => {
  barrier.arrive(settled);
  waitFor(RELEASED);
});

/** Worker 0's implicit task: the run's first task, inside a group that takes in all the others. */
function lead(sharedId: number, args: Int32Array): RunReport["outcome"] {
  const kind = sharedKind(sharedId);
  const scope = new Scope(NO_REDUCTION);
  resume();
  const values = decode(args, 0, current.table) as unknown[];
  const event = tracing ? enterTask(sharedId, 0) : 0;
  const result = kind && runTask(kind, values, scope);
  const spanNs = tracing ? leave(event) : 0;
  waitAtBarrier(() => scope.isComplete());
  if (tracing) profiled.spanNs += Math.max(spanNs, scope.spanNs, spanAt(scope.address));
  if (!kind) return { undefinedTask: true };
  const failure = result instanceof Failure ? result : scope.close();
  return failure ? { error: packError(failure.error) } : { result: encodeApart(result, current.table) };
}

function takePart({ sharedId, args, buffers }: RunOrder): RunReport {
  resetWorker();
  for (const kind of kinds) kind.checked = false;
  current.table = new BufferTable([context.memory, ...receiveBuffers(buffers)], false);
  run.active = true;
  const event = tracing ? enter("THREAD") : 0;
  let outcome;
  try {
    outcome = args ? lead(sharedId, args) : waitAtBarrier(() => true);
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
  count("NTASKS_CREATED", tasksMade());
  const waits = WORKER.words[CANCELLED] === DEADLOCKED ? describeWaits() : undefined;
  abandonLocks();
  run.active = false;
  attention[0] = 0;
  current.table = new BufferTable([], false);
  const fault = ownFault();
  return { outcome, waits, fault: fault && packError(fault), tasks: tasksMade(), tasksMoved: run.tasksMoved };
}

async function start({ cpu, kinds }: StartOrder): Promise<StartReport> {
  await adoptKinds(kinds);
  return { unpinnedBecause: cpu === undefined ? undefined : pinCurrentThread(cpu), reservedEnd: reservedEnd() };
}

function takeProfile(): ProfileReport {
  const part = { ...profiled, counts: takeCounts(), trace: tracing ? takeTrace() : undefined };
  profiled.runs = profiled.spanNs = 0;
  return part;
}

export function obey(order: Order): Report | Promise<Report> {
  if (order.type === "run") return takePart(order);
  if (order.type === "profile") return takeProfile();
  return order.type === "start" ? start(order) : adoptKinds(order.kinds).then(() => ({}));
}
