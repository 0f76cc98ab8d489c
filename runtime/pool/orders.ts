/** What a worker does with each order. */
import { steals } from "../balancing/steals.ts";
import { BufferTable, current } from "../data/buffer_table.ts";
import { decode, encodeApart } from "../data/codec.ts";
import { packError } from "../data/errors.ts";
// Every module that reserves memory or has state to reset, whatever the program itself imports.
import "../data/scratch.ts";
import "../teams/loop.ts";
import { abandonLocks } from "../exclusion/holders.ts";
import { barrier } from "../policies.ts";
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
import type { Order, Report, RunOrder, RunReport, StartOrder, StartReport } from "./messages.ts";

const { attention } = SLOT_STACK;

const RELEASED: Goal = { reached: (idle) => barrier.released(idle), needs: () => true, needsPrivate: () => true };

function waitAtBarrier(settled: () => boolean): undefined {
  barrier.arrive(settled);
  waitFor(RELEASED);
}

/** Worker 0's implicit task: the run's first task, inside a group that takes in all the others. */
function lead(sharedId: number, args: Int32Array): RunReport["outcome"] {
  const kind = sharedKind(sharedId);
  const scope = new Scope(NO_REDUCTION);
  resume();
  const result = kind && runTask(kind, decode(args, 0, current.table) as unknown[], scope);
  waitAtBarrier(() => scope.isComplete());
  if (!kind) return { undefinedTask: true };
  const failure = result instanceof Failure ? result : scope.close();
  return failure ? { error: packError(failure.error) } : { result: encodeApart(result, current.table) };
}

function takePart({ sharedId, args, buffers }: RunOrder): RunReport {
  resetWorker();
  for (const kind of kinds) kind.checked = false;
  current.table = new BufferTable([context.memory, ...buffers], false);
  run.active = true;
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
  const waits = WORKER.words[CANCELLED] === DEADLOCKED ? describeWaits() : undefined;
  abandonLocks();
  run.active = false;
  attention[0] = 0;
  current.table = new BufferTable([], false);
  const fault = ownFault();
  return { outcome, waits, steals, fault: fault && packError(fault), tasks: tasksMade(), tasksMoved: run.tasksMoved };
}

async function start({ cpu, kinds }: StartOrder): Promise<StartReport> {
  await adoptKinds(kinds);
  return { unpinnedBecause: cpu === undefined ? undefined : pinCurrentThread(cpu), reservedEnd: reservedEnd() };
}

export function obey(order: Order): Report | Promise<Report> {
  if (order.type === "run") return takePart(order);
  return order.type === "start" ? start(order) : adoptKinds(order.kinds).then(() => ({}));
}
