/** Choosing whom to steal from. */
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { afterEachRun } from "../../base/per_run.ts";
import type { Stock } from "./stock.ts";
import { NO_VICTIM, type VictimChoice } from "./victim_choice.ts";

const { self, threads } = WORKER;

/** It is seeded at its first use in each run. */
const randomBits = new Int32Array(1);
afterEachRun(() => randomBits[0] = 0);

/** From 0 to below 1, by Marsaglia's xorshift. */
function random(): number {
  let bits = randomBits[0] || Math.random() * 2 ** 32 | 1;
  bits ^= bits << 13;
  bits ^= bits >>> 17;
  randomBits[0] = bits ^= bits << 5;
  return (bits >>> 0) / 2 ** 32;
}

/** Tries one other worker at random. Returns its task, or `NONE`. */
export function stealFromRandom(stealFrom: (victim: number) => number): number {
  return threads === 1 ? NONE : stealFrom((self + 1 + Math.floor(random() * (threads - 1))) % threads);
}

/**
 * Makes a thief, which tries the one victim that `choice` names or, with `all`, each that has stock.
 *
 * @param skipsIdle Whether a random choice is made only among those that have stock.
 */
export function thiefOf(
  choice: VictimChoice,
  stock: Stock,
  stealFrom: (victim: number) => number,
  skipsIdle = false,
): (all: boolean) => number {
  const tryVictim = (victim: number) => {
    const task = stealFrom(victim);
    choice.record(victim, task !== NONE);
    return task;
  };
  const tryStocked = (near: number) => {
    const victim = stock.victimFrom(near);
    return victim < 0 ? NONE : tryVictim(victim);
  };
  const tryRandom = skipsIdle ? tryStocked : tryVictim;
  return (all) => {
    if (all) return stock.search(tryVictim);
    return choice.next() === NO_VICTIM ? stealFromRandom(tryRandom) : tryVictim(choice.next());
  };
}

/**
 * Picks a victim in the thief's own zone with probability `local`, and otherwise outside it. If the chosen side has
 * nobody, the other is used, except that `local = 1` never leaves the zone: a thief alone there gets no victim.
 */
export function zoneAwareVictims(zones: readonly number[], thief: number): (local: number) => number | undefined {
  const others = [...zones.keys()].filter((worker) => worker !== thief);
  const near = others.filter((worker) => zones[worker] === zones[thief]);
  const far = others.filter((worker) => zones[worker] !== zones[thief]);
  return (local) => {
    const side = local === 1 || far.length === 0 || (near.length > 0 && random() < local) ? near : far;
    return side.length === 0 ? undefined : side[Math.floor(random() * side.length)];
  };
}

/**
 * The other workers in OMPi's order of stealing: those that share more of the topology first, and among equals, the
 * thief's group of 2, then of 4, and so on, each group in cyclic order from the thief.
 *
 * @param paths Each worker's way down the topology.
 */
export function nearestFirst(paths: readonly (readonly number[])[], thief: number): number[] {
  const keyOf = (worker: number) => {
    const parting = paths[worker].findIndex((child, depth) => child !== paths[thief][depth]);
    const groupBits = 32 - Math.clz32(worker ^ thief);
    return {
      worker,
      shared: parting < 0 ? paths[thief].length : parting,
      groupBits,
      ahead: (worker - thief) & (2 ** groupBits - 1),
    };
  };
  return [...paths.keys()].filter((worker) => worker !== thief).map(keyOf)
    .sort((a, b) => b.shared - a.shared || a.groupBits - b.groupBits || a.ahead - b.ahead).map(({ worker }) => worker);
}

/** Each worker's place in an order of victims. */
export function ranksIn(order: readonly number[]): number[] {
  const ranks = new Array(threads).fill(0);
  order.forEach((worker, rank) => ranks[worker] = rank);
  return ranks;
}
