/**
 * Ending a run early. The calling thread does so for `close` or an abort signal, and a worker after a fault: an error
 * that may have cut a protocol short, such as a stack overflow. Nothing is repaired. Every worker unwinds without
 * waiting for anything, and the next run starts from zeroed memory.
 */
import * as layout from "./layout.ts";
import { WORKER } from "./memory.ts";

const { CANCELLED, cancelRun } = layout;
const { self, threads, words } = WORKER;

const OVERFLOW = "Maximum call stack size exceeded";

const local: { fault: Error | undefined; overflow: Error | undefined } = { fault: undefined, overflow: undefined };

export function resetFault(): void {
  local.fault = local.overflow = undefined;
}

/** Cancels the run, which rejects with this error. */
export function failRun(error: Error): never {
  local.fault ??= error;
  cancelRun(words, threads);
  throw error;
}

/** Why this worker cancelled the run, if it did. */
export function ownFault(): Error | undefined {
  return local.fault;
}

function failForOverflow(original: Error | undefined): never {
  const error = new RangeError(
    "Cannot finish the run: a worker's stack overflowed, and it cannot grow. Joined tasks nest like calls; " +
      "for deep work, use defer() inside a taskgroup(), since deferred tasks do not nest",
  );
  error.stack = `RangeError: ${error.message}${original?.stack?.replace(/^.*/, "") ?? ""}`;
  failRun(error);
}

/** Cancels the run after finding a frame that an overflow left behind. */
export function failForBrokenStack(): never {
  failForOverflow(local.overflow);
}

/** Throws an `AbortError` if the run has been cancelled. */
export function checkRun(): void {
  if (local.overflow !== undefined) failForOverflow(local.overflow);
  // The plain read is only a hint, but a wait rereads the flag atomically before it sleeps.
  if (words[CANCELLED] !== 0 && self >= 0) throw new DOMException("The run was cancelled", "AbortError");
}

export function isCancelled(): boolean {
  return Atomics.load(words, CANCELLED) !== 0;
}

/** Call it with every error that the runtime catches. It throws unless the run may go on. */
export function screen(error: unknown): void {
  if (error instanceof RangeError && error.message === OVERFLOW) local.overflow ??= error;
  checkRun();
}

/** Wraps a way into the runtime, so that an overflow inside it is noticed even if the caller swallows the error. */
export function guarded<A, B, C, Result>(enter: (a: A, b: B, c: C) => Result): (a: A, b: B, c: C) => Result {
  return (a, b, c) => {
    try {
      return enter(a, b, c);
    } catch (error) {
      // Not `screen`: there may be no stack left for a call.
      if (error instanceof RangeError && error.message === OVERFLOW) local.overflow ??= error;
      throw error;
    }
  };
}
