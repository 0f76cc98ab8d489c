/** What a worker does whenever it leaves the fast path: housekeeping, noticing cancellation, and serving thieves. */
import { held } from "../exclusion/holders.ts";
import { scheduler } from "../policies.ts";
import { checkCancelled, failRun } from "../shared/cancellation.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { backlog } from "./backlog.ts";
import { beat, emptyStack, MAX_SLOTS, SLOT_STACK } from "./stack.ts";

const { attention, stack } = SLOT_STACK;
const { self } = WORKER;

export const run = {
  active: false,
  tasksMoved: 0,
  /** Whether the running task is final. A wait or a fork clears it for the other work that it runs. */
  final: false,
  /** The shared number of the innermost task that came out of a queue, or -1. */
  movedKind: -1,
};
onReset(() => Object.assign(run, { tasksMoved: 0, final: false, movedKind: -1 }));

/** @param action Such as "spawn a task". */
export function requireTask(action: string): void {
  if (!run.active) refuseOutside(action);
}

function refuseOutside(action: string): never {
  emptyStack();
  const where = self < 0 ? "outside a task: start the first one with runtime.run()" : "while a module loads";
  throw new Error(`Cannot ${action} ${where}`);
}

function heartbeat(): void {
  if (stack.top.index > MAX_SLOTS) {
    failRun(
      new RangeError(
        `Cannot spawn a task: ${MAX_SLOTS} on this worker are waiting to be joined. Join them sooner, or use defer()`,
      ),
    );
  }
  beat();
}

export function heed(): void {
  if (stack.serial >= stack.nextBeat) heartbeat();
  if (!scheduler.eager) return heedLazily();
  checkCancelled();
  scheduler.attend();
}

function heedLazily(): void {
  if (backlog.isDry) return checkCancelled();
  // Whoever wants attention changes something and then zeroes the word. Setting it before looking loses no request.
  if (attention[0] !== stack.nextBeat) Atomics.store(attention, 0, stack.nextBeat);
  try {
    checkCancelled();
  } catch (error) {
    attention[0] = 0;
    throw error;
  }
  if (scheduler.attend() || held.count > 0 || run.final) attention[0] = 0;
}
