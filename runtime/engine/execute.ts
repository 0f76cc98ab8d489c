/** What every task does, however it started: running its body off the fast path, and ending with its children joined. */
import { checkRun, failForBrokenStack, guarded, screen } from "../base/cancellation.ts";
import { NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { afterEachRun } from "../base/per_run.ts";
import { takeArguments } from "../base/values/payload.ts";
import { type Descriptor, sharedIdOf, TASK } from "../worker/descriptor.ts";
import { closeFamily } from "../worker/family.ts";
import { type Frame, FRAMES, leaveFrame } from "../worker/frames.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, sharedKind } from "../worker/kinds.ts";
import { mark, type Slot, STACK, TAGS } from "../worker/stack.ts";
import { copyResult, refuseUnfinished } from "../worker/values.ts";
import { closeHolder } from "./locks/holders.ts";
import { settle } from "./spawned.ts";
import { describeMember } from "./teams/member.ts";

const { stack } = STACK;
const { running } = FRAMES;
const { FAILED, FAMILY, FENCE, HOLDER, RUNNING } = TAGS;
const { PAYLOAD } = TASK;

/** What a task threw. */
export class Failure {
  constructor(readonly error: unknown) {}
}

/**
 * Runs a body as the first task of the frame that has just been entered, and leaves that frame.
 *
 * @returns A checked copy of the result, or a `Failure`.
 */
export function runTask(frame: Frame, kind: Kind, args: unknown[], count: number, keepsResult: boolean): unknown {
  // It may have far more of the call stack under it than the tasks that had this slot before.
  if (stack.shallowIndex > stack.top.index) stack.shallowIndex = stack.top.index;
  const slot = mark(RUNNING);
  let outcome;
  try {
    checkRun();
    outcome = kind.invoke(args, count);
    if (stack.top !== slot) finishChildren(slot);
    if (outcome !== undefined && typeof outcome !== "number") {
      outcome = keepsResult ? copyResult(kind, outcome) : void refuseUnfinished(outcome, "a deferred task");
    }
  } catch (error) {
    outcome = new Failure(abandonTask(slot, error));
  }
  stack.top = slot.previous;
  leaveFrame(frame);
  return outcome;
}

/** The body reads them as it starts, so one list serves every task. */
const received: unknown[] = [null];
afterEachRun(() => received.fill(null));

/** As `runTask`, for one that has a descriptor. */
export function runDescribed(frame: Frame, task: Descriptor, keepsResult: boolean): unknown {
  const count = takeArguments(task + PAYLOAD, received);
  const kind = sharedKind(frame.sharedId = sharedIdOf(task));
  if (kind !== undefined) return runTask(frame, kind, received, count, keepsResult);
  leaveFrame(frame);
  return new Failure(new Error(`Cannot run a task that worker ${WORKER.self} has not defined. ${DEFINE_AT_TOP_LEVEL}`));
}

/** Joins all that lies above a running task's slot, newest first. Returns the error of the oldest that failed. */
function drain(task: Slot): Failure | undefined {
  let failure;
  for (; stack.top !== task; stack.top = stack.top.previous) {
    const slot = stack.top;
    if (slot.tag < RUNNING && slot.tag >= FAILED) settle(slot);
    const { tag } = slot;
    if (tag === FAILED) failure = new Failure(slot.value);
    else if (tag === FAMILY) closeFamily();
    else if (tag === HOLDER && closeHolder() > 0) {
      const { team, threadNum } = running.frame.scope;
      const who = team === NONE ? "a task" : `${describeMember(team, threadNum)}, or a task of it,`;
      failure = new Failure(
        new Error(`Cannot end with a lock set: ${who} never released it, so others could wait for ever`),
      );
    } else if (tag === RUNNING || tag === FENCE) failForBrokenStack();
  }
  return failure;
}

/** Called when a body returns with slots above its own. Throws what an unjoined child threw. */
export function finishChildren(task: Slot): void {
  const failure = drain(task);
  if (failure !== undefined) throw failure.error;
}

/** Called when a body throws. Lets its children finish, pops its slot, and returns the error. */
export const abandonTask: (task: Slot, error: unknown, _?: void) => unknown = guarded((task: Slot, error: unknown) => {
  screen(error);
  drain(task);
  stack.top = task.previous;
  return error;
});
