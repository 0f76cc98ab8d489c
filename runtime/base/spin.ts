/**
 * How long a wait spins before it sleeps.
 *
 * A long spin spares a wake-up, but only if the awaited worker has a processor of its own. On a busy machine the kernel
 * may put two workers on one. Every hand-over between them then costs a whole spin or time slice, a thousand times its
 * usual price. A worker cannot see where the others run, so it goes by its own waits: when long spins keep failing it
 * spins briefly, and tries a long one now and then. If the waits were truly long, a wake-up adds little to them.
 *
 * Either limit is safe, because sleep.ts loses no wake-up.
 */
import { context, type Spins } from "./context.ts";
import { perRun } from "./per_run.ts";

/**
 * @param crowded Whether the workers outnumber the processors, so that the awaited one probably needs this very one.
 * @param passive Whether the user asked for waiting workers to sleep soon.
 */
export function spinsFor(crowded: boolean, passive: boolean): Spins {
  const mutex = crowded ? 20 : 2000;
  return crowded || passive
    ? { quiet: 0, brief: 30, long: 30, mutex }
    : { quiet: 100, brief: 400, long: 50_000, mutex };
}

/** Some milliseconds, far above the cost of a wake-up. */
const LONG_POLLS = context.spins.long;

/** About the cost of a wake-up. It must be above `QUIET_POLLS`, or a wait would sleep without trying to steal. */
const BRIEF_POLLS = context.spins.brief;

/** Less than a time slice. A wait that took longer may have ended only because the kernel took the processor away. */
const VAIN_POLLS = 10_000;

/** After so many long spins in a row have failed, only every so many is long. */
const VAIN_SPINS = 8;
const RETRY_SPINS = 64;

/**
 * Polls in which a member, a forker, or a worker that has just run a member looks only at its own words: a few
 * microseconds. The next barrier or region is usually that close, and stealing would move cache lines on its path.
 */
export const QUIET_POLLS: number = context.spins.quiet;

/** Tells the processor that this is a spin loop, where the host can. */
export const pause: () => void = (Atomics as unknown as { pause?(): void }).pause ?? (() => {});

/**
 * Present only in virtual time, where a wait calls it once a poll. It lets time pass in place of up to `most` polls that
 * would see nothing new, and returns how many. The wait counts them as made, and so gives up when it would have.
 */
export const skipPolls: ((polls: number, most: number) => number) | undefined = Reflect.get(Atomics, "skipPolls");

/** `limit` is the polls before the next wait sleeps. */
export const SPIN = perRun(() => ({ limit: LONG_POLLS, failures: 0 }));
const spin = SPIN;

/** Follows a wait, whether or not it slept. One that even a brief spin would cover says nothing about long ones. */
export function spunFor(polls: number): void {
  if (polls < BRIEF_POLLS) return;
  spin.failures = polls < Math.min(spin.limit, VAIN_POLLS) ? 0 : spin.failures + 1;
  spin.limit = spin.failures < VAIN_SPINS || spin.failures % RETRY_SPINS === 0 ? LONG_POLLS : BRIEF_POLLS;
}
