/**
 * Sleeping and waking.
 *
 * A sleeper announces itself, looks once more for a reason to stay awake, and only then waits on its own word. A waker
 * publishes the reason with an atomic store and then reads that word. Atomics have one total order, so either the
 * sleeper sees the reason or the waker sees the announcement: no wake-up is lost, and no sleep needs a time limit.
 *
 * It follows that a run has stalled exactly when every worker has found no reason and none has been woken. The last one
 * to count itself sees that. It asks a reluctant sleeper to run what it would rather not; with none left, the run is
 * deadlocked.
 */
import { isCancelled } from "./cancellation.ts";
import { jitter } from "./jitter.ts";
import { ASLEEP, cancelRun, DEADLOCKED, SLEEPERS, sleepOf, URGED, WATCHERS } from "./layout.ts";
import { WORKER } from "./memory.ts";

const { self, threads, words } = WORKER;

// A sleep word is zero, or a sum of these.
const ANNOUNCED = 1;
/** It will run any task. */
const AVAILABLE = 2;
/** It waits for a barrier, lock or turn, whose releaser does not know who waits. */
const WATCHING = 4;
/** It has had its last look, and is counted in `ASLEEP`. */
const COMMITTED = 8;
/** It has left work alone that could deadlock it. */
const RELUCTANT = 16;

const OWN = sleepOf(Math.max(self, 0));

/** @returns What to pass to `sleep`. */
export function announceSleep(available: boolean, watching: boolean, reluctant: boolean): number {
  const state = ANNOUNCED + (available ? AVAILABLE : 0) + (watching ? WATCHING : 0) + (reluctant ? RELUCTANT : 0);
  // The counts come first. A waker that finds the word lowers them, and one too low would hide another sleeper.
  Atomics.add(words, SLEEPERS, 1);
  if (watching) Atomics.add(words, WATCHERS, 1);
  jitter();
  Atomics.store(words, OWN, state);
  jitter();
  return state;
}

function breakStall(): void {
  for (let worker = 0; worker < threads; worker++) {
    if ((Atomics.load(words, sleepOf(worker)) & RELUCTANT) === 0) continue;
    Atomics.store(words, URGED, worker + 1);
    rouse(sleepOf(worker));
    return;
  }
  cancelRun(words, threads, DEADLOCKED);
}

/**
 * Returns at once if a waker came since the announcement.
 *
 * @returns Whether the run has stalled, and this worker must put its reluctance aside.
 */
export function sleep(state: number): boolean {
  jitter();
  if (Atomics.compareExchange(words, OWN, state, state + COMMITTED) !== state || isCancelled()) return false;
  jitter();
  if (Atomics.add(words, ASLEEP, 1) + 1 === threads) breakStall();
  Atomics.wait(words, OWN, state + COMMITTED);
  return Atomics.compareExchange(words, URGED, self + 1, 0) === self + 1;
}

/** Whoever clears the word also lowers the counts, so that a worker on its way up draws no more wake-ups. */
function rouse(word: number): boolean {
  // First, or a sleeper that got up and lay down again before this could be counted twice.
  Atomics.sub(words, ASLEEP, 1);
  const state = Atomics.exchange(words, word, 0);
  jitter();
  if (state & COMMITTED) Atomics.notify(words, word);
  else Atomics.add(words, ASLEEP, 1);
  if (state === 0) return false;
  Atomics.sub(words, SLEEPERS, 1);
  if (state & WATCHING) Atomics.sub(words, WATCHERS, 1);
  return true;
}

/** Follows every announcement, whether or not the worker slept. */
export function withdrawSleep(): void {
  rouse(OWN);
}

export function wake(worker: number): void {
  if (Atomics.load(words, sleepOf(worker)) !== 0) rouse(sleepOf(worker));
}

function wakeThose(flag: number, count: number): void {
  for (let step = 1; step < threads && count > 0; step++) {
    const word = sleepOf((self + step) % threads);
    if ((Atomics.load(words, word) & flag) !== 0 && rouse(word)) count--;
  }
}

/** Wakes up to `count` workers that will run any task. */
export function wakeSome(count: number): void {
  if (Atomics.load(words, SLEEPERS) !== 0) wakeThose(AVAILABLE, count);
}

/** Follows the release of a barrier, lock or turn. */
export function wakeWatchers(): void {
  if (Atomics.load(words, WATCHERS) !== 0) wakeThose(WATCHING, threads);
}

export function wakeAll(): void {
  for (let worker = 0; worker < threads; worker++) wake(worker);
}
