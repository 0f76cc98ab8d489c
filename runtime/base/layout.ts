/**
 * The words of shared memory that the calling thread touches too. An address counts 32-bit words.
 *
 * After them come the areas that modules claim with `reserve`, then the heap, and last the areas claimed with
 * `reserveLasting`. Everything before the heap is zeroed before each run, so zero is the initial state of every protocol.
 */

/** Words in 128 bytes: a cache line and the neighbour that processors fetch with it. */
export const LINE = 32;

/** No address. No record lies in the first line. */
export const NONE = 0;

/** Holds `INTACT` while the lasting areas are as a complete run left them. Only the calling thread touches it. */
export const LASTING_STATE = 1;
export const INTACT = 0x1a57;

/** Zero, or why the run was cancelled. Anyone writes it; every wait reads it. */
export const CANCELLED = LINE;
const STOPPED = 1;
export const DEADLOCKED = 2;

/** How many gangs have not ended. It is written under the lock in engine/teams/gangs.ts, which publishes it to their members. */
export const GANGS = CANCELLED + 1;

/** How many task groups and teams are cancelled and have not ended (worker/cancel_flags.ts). */
export const CANCELLED_GROUPS = CANCELLED + 2;

const FIRST_WORKER = 2 * LINE;
const WORKER_WORDS = 2 * LINE;

/**
 * Two words that say whether a worker's next task runs at once, so that code in any language can make that test.
 *
 * The first is the handle at which the worker next leaves the fast path. The worker sets it, and anyone may zero it to get
 * the worker's attention. The second is an address, which its scheduler sets. Until that handle, a task runs at once if
 * the word at that address is not zero. The word at `NONE` always is zero.
 */
export function attentionOf(worker: number): number {
  return FIRST_WORKER + worker * WORKER_WORDS;
}

/** Non-zero while a worker sleeps. The worker sets it; its waker clears it. */
export function sleepOf(worker: number): number {
  return attentionOf(worker) + LINE;
}

/** The first address after these words. */
export function fixedEnd(threads: number): number {
  return attentionOf(threads);
}

/** Sends every worker off the fast path. It follows the atomic store of whatever they must notice. */
export function callForAttention(words: Int32Array, threads: number): void {
  for (let worker = 0; worker < threads; worker++) {
    if (Atomics.load(words, attentionOf(worker)) !== 0) Atomics.store(words, attentionOf(worker), 0);
  }
}

/** Ends the run: every worker leaves the fast path, or its sleep, and finds the flag. Any thread may call it. */
export function cancelRun(words: Int32Array, threads: number, reason: number = STOPPED): void {
  // The flag comes first: a worker reads it after each change to one of the two words below.
  Atomics.compareExchange(words, CANCELLED, 0, reason);
  callForAttention(words, threads);
  for (let worker = 0; worker < threads; worker++) {
    Atomics.store(words, sleepOf(worker), 0);
    Atomics.notify(words, sleepOf(worker));
  }
}
