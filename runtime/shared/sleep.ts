/**
 * Sleeping and waking.
 *
 * A sleeper announces itself, looks once more for a reason to stay awake, and only then waits on its own word. A waker
 * publishes the reason with an atomic store and then reads that word. Atomics have one total order, so either the
 * sleeper sees the reason or the waker sees the announcement: no wake-up is lost, and no sleep needs a time limit.
 */
import { isCancelled } from "./cancellation.ts";
import { context } from "./context.ts";
import { SLEEPERS, sleepOf } from "./layout.ts";
import { WORKER } from "./memory.ts";

const { self, threads, words } = WORKER;

const AWAKE = 0;
/** Asleep, and willing to run any task. */
const AVAILABLE = 1;
/** Asleep in a wait that runs only the tasks it needs. */
const RESTRICTED = 2;

const OWN = sleepOf(Math.max(self, 0));

/**
 * Polls before a wait sleeps: some milliseconds, far above the cost of a wake-up. In a crowded pool the worker that is
 * awaited may need this very processor.
 */
export const SPIN_POLLS: number = context.crowded ? 30 : 50_000;

/** Tells the processor that this is a spin loop. */
export const pause: () => void = (Atomics as unknown as { pause(): void }).pause;

export function announceSleep(restricted: boolean): void {
  Atomics.store(words, OWN, restricted ? RESTRICTED : AVAILABLE);
  Atomics.add(words, SLEEPERS, 1);
}

/** Returns at once if a waker came since the announcement. */
export function sleep(restricted: boolean): void {
  if (!isCancelled()) Atomics.wait(words, OWN, restricted ? RESTRICTED : AVAILABLE);
}

/** Follows every announcement, whether or not the worker slept. */
export function withdrawSleep(): void {
  if (Atomics.exchange(words, OWN, AWAKE) !== AWAKE) Atomics.sub(words, SLEEPERS, 1);
}

/** Whoever clears the word also lowers the count, so that a worker on its way up draws no more wake-ups. */
function rouse(word: number): boolean {
  if (Atomics.exchange(words, word, AWAKE) === AWAKE) return false;
  Atomics.sub(words, SLEEPERS, 1);
  Atomics.notify(words, word);
  return true;
}

export function wake(worker: number): void {
  if (Atomics.load(words, sleepOf(worker)) !== AWAKE) rouse(sleepOf(worker));
}

/** Wakes up to `count` workers that will run any task. */
export function wakeSome(count: number): void {
  if (Atomics.load(words, SLEEPERS) === 0) return;
  for (let step = 1; step < threads && count > 0; step++) {
    const word = sleepOf((self + step) % threads);
    if (Atomics.load(words, word) === AVAILABLE && rouse(word)) count--;
  }
}

export function wakeAll(): void {
  for (let worker = 0; worker < threads; worker++) wake(worker);
}
