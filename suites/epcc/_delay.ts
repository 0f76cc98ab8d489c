/** EPCC's unit of work, and each worker's tally of what it has really done. */
import type { TeamInfo } from "../../mod.ts";

/** Each worker has its own, so counting moves no cache line. */
const tally = { delays: 0, strays: 0, badCopies: 0 };

/** A chain of single-precision additions. The sum is never negative, but the optimizer cannot know. */
export function delay(length: number): void {
  let sum = 0;
  for (let index = 0; index < length; index++) sum = Math.fround(sum + Math.fround(index));
  tally.delays += sum < 0 ? 0 : 1;
}

export function delays(count: number, length: number): void {
  for (let done = 0; done < count; done++) delay(length);
}

/** The array tests' unit of work. */
export function arrayDelay(length: number, array: Float64Array): void {
  array[0] = 1;
  for (let index = 0; index < length; index++) array[0] += index;
  tally.delays += array[0] < 0 ? 0 : 1;
}

/** Every member of a bound team calls it. If member m is on worker m, no two share a worker. */
export function checkIn(team: TeamInfo): void {
  if (team.worker !== team.threadNum) tally.strays++;
}

export function noteBadCopy(): void {
  tally.badCopies++;
}

export type Tally = typeof tally;

/** Returns this worker's tally, and clears it. */
export function takeTally(): Tally {
  const taken = { ...tally };
  tally.delays = tally.strays = tally.badCopies = 0;
  return taken;
}

/** The least length, in steps of a tenth, at which a delay lasts `wantedNs`. */
export function calibrate(wantedNs: number): number {
  const calls = Math.ceil(Math.min(1000, 1e5 / wantedNs));
  const lastsLongEnough = (length: number) => {
    const start = performance.now();
    delays(calls, length);
    return (performance.now() - start) * 1e6 >= wantedNs * calls;
  };
  let length = 1;
  // Twice, so that one interruption cannot end the search.
  while (!lastsLongEnough(length) || !lastsLongEnough(length)) length = Math.trunc(1.1 * length + 1);
  return length;
}
