/**
 * The words of shared memory that the calling thread touches too. An address counts 32-bit words.
 *
 * After them come the areas that modules claim with `reserve`, and then the heap. Everything before the heap is zeroed
 * before each run, so zero is the initial state of every protocol.
 */

/** Words in 128 bytes: a cache line and the neighbour that processors fetch with it. */
export const LINE = 32;

/** No address. The first line is never used. */
export const NONE = 0;

/** Non-zero once the run is cancelled. Anyone writes it; every wait reads it. */
export const CANCELLED = LINE;

/** How many workers are asleep or about to be. Sleepers write it; whoever publishes work reads it. */
export const SLEEPERS = 2 * LINE;

const FIRST_WORKER = 3 * LINE;
const WORKER_WORDS = 2 * LINE;

/**
 * The handle at which a worker next leaves the fast path. The worker sets it and reads it at each spawn and join;
 * anyone may zero it to get the worker's attention.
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

/** Ends the run: every worker leaves the fast path, or its sleep, and finds the flag. Any thread may call it. */
export function cancelRun(words: Int32Array, threads: number): void {
  // The flag comes first: a worker reads it after each change to one of the two words below.
  Atomics.store(words, CANCELLED, 1);
  for (let worker = 0; worker < threads; worker++) {
    Atomics.store(words, attentionOf(worker), 0);
    Atomics.store(words, sleepOf(worker), 0);
    Atomics.notify(words, sleepOf(worker));
  }
}
