/**
 * Sleeping and waking, and noticing that every worker sleeps.
 *
 * Each worker has a sleep word, and is in one of three states.
 *
 * - Awake: the word is zero.
 * - Announced: it has set the word, joined the sets that say what wakes it, and is taking its last look for a reason to
 *   stay awake.
 * - Asleep: it found none, added `COMMITTED` by compare-and-swap, counted itself as asleep, and waits on the word.
 *
 * A waker first publishes the reason with an atomic store. It then reads the word, or the set, and clears the word of
 * the sleeper that it finds.
 *
 * The race to prevent is a reason that appears after the last look and is never noticed. Atomics have one total order.
 * If the waker's read comes after the announcement, it clears the word, so that the compare-and-swap fails or the wait
 * ends. If it comes before, so does the publication, and the last look sees it. No sleep therefore needs a time limit.
 *
 * Each cohort of workers counts its sleepers. A count never exceeds the number that are asleep and have not been woken,
 * because a waker lowers it before it clears a word. When all counts are full at one moment the run has stalled: nobody
 * is left to wake anybody. A worker that fills its own count therefore reads the others, twice. Every lowering also
 * raises a version in the same word, so two equal readings show such a moment. That worker then wakes the sleeper that
 * offered the mildest remedy (engine/waiting/stall.ts). If none offered any, the run is deadlocked.
 */
import { isCancelled } from "./cancellation.ts";
import { jitter } from "./jitter.ts";
import * as layout from "./layout.ts";
import { reserve, WORKER } from "./memory.ts";
import { cohortOf, COHORTS, sizeOfCohort, WorkerSet } from "./worker_set.ts";

const { cancelRun, DEADLOCKED, LINE, sleepOf } = layout;
const { self, threads, words } = WORKER;

// A sleep word is zero, or a sum of these.
const ANNOUNCED = 1;
/** It will run any task. */
const AVAILABLE = 2;
/** It watches a word, such as a barrier's or a lock's, whose writer does not know who waits. */
const WATCHING = 4;
/** It has had its last look, and is counted as asleep. */
const COMMITTED = 8;
/** The bits from here on hold its remedy for a stall. */
const REMEDY_SHIFT = 4;

export const NO_REMEDY = 0;

// A sleeper adds and removes itself. A waker that removes it must then notify it.
const available = new WorkerSet();
const watching = new WorkerSet();

/** A line for each cohort, with its count in the low bits. The wakers of a whole pool cannot take it round to full. */
const ASLEEP = reserve(COHORTS * LINE);
const COUNT_MASK = 4095;
/** Adding this lowers the count by one, and raises the version. */
const LOWERING = COUNT_MASK;

/** The worker, plus one, that was woken to end a stall. */
const RESCUER = reserve(1);

const OWN = sleepOf(Math.max(self, 0));
const countOf = (worker: number): number => ASLEEP + cohortOf(worker) * LINE;
const isFull = (count: number, cohort: number): boolean => (count & COUNT_MASK) === sizeOfCohort(cohort);

/** @returns What to pass to `sleep` and `withdrawSleep`. */
export function announceSleep(isAvailable: boolean, isWatching: boolean): number {
  const announced = ANNOUNCED + (isAvailable ? AVAILABLE : 0) + (isWatching ? WATCHING : 0);
  // The word comes first, so that a waker which takes this worker out of a set finds it.
  Atomics.store(words, OWN, announced);
  jitter();
  if (isAvailable) available.add(self);
  if (isWatching) watching.add(self);
  jitter();
  return announced;
}

/** Whether the run has stalled. If so, the first count is left lowered, so that no other worker finds the same stall. */
function claimStall(): boolean {
  const counts = [];
  for (let cohort = 0; cohort < COHORTS; cohort++) {
    counts.push(Atomics.load(words, ASLEEP + cohort * LINE));
    if (!isFull(counts[cohort], cohort)) return false;
  }
  return counts.every((count, cohort) => cohort === 0 || Atomics.load(words, ASLEEP + cohort * LINE) === count) &&
    Atomics.compareExchange(words, ASLEEP, counts[0], counts[0] + LOWERING) === counts[0];
}

function endStall(): void {
  let rescuer = -1;
  for (let worker = 0, mildest = Infinity; worker < threads; worker++) {
    const remedy = Atomics.load(words, sleepOf(worker)) >> REMEDY_SHIFT;
    if (remedy !== NO_REMEDY && remedy < mildest) [rescuer, mildest] = [worker, remedy];
  }
  if (rescuer < 0) return cancelRun(words, threads, DEADLOCKED);
  Atomics.store(words, RESCUER, rescuer + 1);
  notify(rescuer);
  // The rescuer may be asleep again by now, and so this may be the last count of the next stall.
  Atomics.add(words, ASLEEP, 1);
}

/**
 * Returns at once if a waker came since the announcement.
 *
 * @param remedy What this worker could do about a stall. A lower number is milder.
 * @param limitMs Only for a worker that has no remedy, and whose waking by itself cannot end a stall.
 * @returns `stalled` if the run has stalled, and this worker must apply its remedy.
 */
export function sleep(announced: number, remedy: number, limitMs: number = Infinity): "woken" | "stalled" | "expired" {
  const asleep = announced + COMMITTED + (remedy << REMEDY_SHIFT);
  jitter();
  if (Atomics.compareExchange(words, OWN, announced, asleep) !== announced || isCancelled()) return "woken";
  jitter();
  if (isFull(Atomics.add(words, countOf(self), 1) + 1, cohortOf(self))) {
    while (claimStall()) endStall();
  }
  if (Atomics.wait(words, OWN, asleep, limitMs) === "timed-out") return "expired";
  const isRescuer = remedy !== NO_REMEDY && Atomics.compareExchange(words, RESCUER, self + 1, 0) === self + 1;
  return isRescuer ? "stalled" : "woken";
}

/** Returns whether the worker had announced its sleep. */
function notify(worker: number): boolean {
  // First, or a sleeper that got up and lay down again before this could be counted twice.
  Atomics.add(words, countOf(worker), LOWERING);
  const state = Atomics.exchange(words, sleepOf(worker), 0);
  jitter();
  if (state & COMMITTED) Atomics.notify(words, sleepOf(worker));
  else Atomics.add(words, countOf(worker), 1);
  return state !== 0;
}

/** Returns whether the worker was asleep, or about to be. */
export function wake(worker: number): boolean {
  return Atomics.load(words, sleepOf(worker)) !== 0 && notify(worker);
}

/** Follows every announcement, whether or not the worker slept. */
export function withdrawSleep(announced: number): void {
  if (announced & AVAILABLE) available.remove(self);
  if (announced & WATCHING) watching.remove(self);
  wake(self);
}

const wanted = { count: 0 };
const wakeAvailable = (worker: number): boolean => available.remove(worker) && wake(worker) && --wanted.count <= 0;
const wakeWatcher = (worker: number): boolean => (watching.remove(worker) && wake(worker), false);

/** Wakes up to `count` workers that will run any task, and at least one if there is one. */
export function wakeSome(count: number): void {
  wanted.count = count;
  available.someOther(wakeAvailable);
}

/** Follows the store to a word that sleepers may watch. */
export function wakeWatchers(): void {
  if (!watching.isEmpty()) watching.someOther(wakeWatcher);
}

/** Wakes every sleeping worker, whatever it is waiting for, as a barrier must when it releases them all at once. */
export function wakeAll(): void {
  for (let worker = 0; worker < threads; worker++) wake(worker);
}
