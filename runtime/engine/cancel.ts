/** Cancelling a task group, loop or region, as in OpenMP. worker/cancel_flags.ts has the protocol. */
import { checkRun } from "../base/cancellation.ts";
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { isRaised, raiseFlag } from "../worker/cancel_flags.ts";
import { flagOf, type Scope } from "../worker/scope.ts";
import { FRAMES } from "../worker/frames.ts";
import { requireTask, STACK } from "../worker/stack.ts";

const { CANCELLED_GROUPS, NONE } = layout;
const { stack } = STACK;
const { running } = FRAMES;
const { words } = WORKER;

const MESSAGE = "The task group, loop or region was cancelled";

export function isScopeCancelled(scope: Scope): boolean {
  if (words[CANCELLED_GROUPS] === 0) return false;
  while (scope.outer !== undefined && scope.address === NONE) scope = scope.outer;
  return isRaised(scope.flag, false);
}

/** What unwinds the tasks and members of something that was cancelled. */
export function cancellation(): DOMException {
  return new DOMException(MESSAGE, "AbortError");
}

export function isCancellation(error: unknown, scope: Scope): boolean {
  return error instanceof DOMException && error.message === MESSAGE &&
    (isRaised(scope.flag, true) || isScopeCancelled(scope));
}

/** Keeps a deferred task's error for the end of its group, unless the group was cancelled and it only says so. */
export function failScope(scope: Scope, error: unknown): void {
  if (!isCancellation(error, scope)) scope.fail(error);
}

/**
 * Cancels the innermost task group, loop or region around the running task, and returns. Deferred tasks and chunks of
 * it that have not started never will, and those that are running stop at their next `checkCancelled`. The group, loop
 * or region then ends without an error, and its reduction holds what was contributed.
 *
 * @throws {Error} If there is none.
 */
export function cancel(): void {
  requireTask("cancel");
  const flag = flagOf(running.frame.scope);
  if (flag === NONE) throw new Error("Cannot cancel: no task group, loop or region is around this task");
  raiseFlag(flag);
}

/**
 * Throws if the run has been cancelled, or a task group, loop or region around the running task has. A loop or region
 * that has failed counts as cancelled. A long loop that never calls the runtime should call this now and then.
 *
 * @throws {DOMException} An `AbortError`. Let it propagate.
 */
export function checkCancelled(): void {
  checkRun();
  if (stack.active && isScopeCancelled(running.frame.scope)) throw cancellation();
}
