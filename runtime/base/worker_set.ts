/**
 * A set of workers in shared memory, a bit for each. Consecutive workers form a cohort, which has a word on a line of its
 * own. So a search costs a load for each 32 workers, and a change disturbs only one cohort's word.
 */
import { context } from "./context.ts";
import * as layout from "./layout.ts";
import { reserve, WORKER } from "./memory.ts";

const { LINE } = layout;
const { self, threads, words } = WORKER;
const { cohortSize } = context;

export const COHORTS: number = Math.ceil(threads / cohortSize) | 0;
export const SET_WORDS: number = COHORTS * LINE;

export function cohortOf(worker: number): number {
  return worker / cohortSize | 0;
}

export function sizeOfCohort(cohort: number): number {
  return Math.min(cohortSize, threads - cohort * cohortSize);
}

const OWN_COHORT = cohortOf(Math.max(self, 0));
const bitOf = (worker: number): number => 1 << worker % cohortSize;

export class WorkerSet {
  readonly #address: number = 0;

  /** @param address `SET_WORDS` words. The set is empty if each line's first is zero. */
  constructor(address: number = reserve(SET_WORDS)) {
    this.#address = address;
  }

  #wordOf(worker: number): number {
    return this.#address + cohortOf(worker) * LINE;
  }

  /** Only while no other worker can reach the set. */
  clear(): void {
    for (let cohort = 0; cohort < COHORTS; cohort++) words[this.#address + cohort * LINE] = 0;
  }

  isEmpty(): boolean {
    for (let cohort = 0; cohort < COHORTS; cohort++) {
      if (Atomics.load(words, this.#address + cohort * LINE) !== 0) return false;
    }
    return true;
  }

  has(worker: number): boolean {
    return (Atomics.load(words, this.#wordOf(worker)) & bitOf(worker)) !== 0;
  }

  add(worker: number): void {
    Atomics.or(words, this.#wordOf(worker), bitOf(worker));
  }

  /** Returns whether the worker was in the set. */
  remove(worker: number): boolean {
    return (Atomics.and(words, this.#wordOf(worker), ~bitOf(worker)) & bitOf(worker)) !== 0;
  }

  /** How many of this worker's own cohort are not in the set. A hint. */
  absentNearby(): number {
    let absent = sizeOfCohort(OWN_COHORT);
    for (let bits = words[this.#address + OWN_COHORT * LINE]; bits !== 0; bits &= bits - 1) absent--;
    return absent;
  }

  /**
   * The first other worker in the set, from `first` on and going round its cohort, or else the same in the next cohort
   * that has one. Otherwise -1. A hint.
   */
  otherFrom(first: number): number {
    for (let step = 0; step < COHORTS; step++) {
      const cohort = (cohortOf(first) + step) % COHORTS;
      const all = words[this.#address + cohort * LINE] & ~(cohort === OWN_COHORT ? bitOf(self) : 0);
      const bits = all & -bitOf(first) || all;
      if (bits !== 0) return cohort * cohortSize + 31 - Math.clz32(bits & -bits);
    }
    return -1;
  }

  /** Visits the other workers in the set, this worker's cohort first, until `visit` returns true. Returns whether it did. */
  someOther(visit: (worker: number) => boolean): boolean {
    for (let step = 0; step < COHORTS; step++) {
      const cohort = (OWN_COHORT + step) % COHORTS;
      for (let bits = Atomics.load(words, this.#address + cohort * LINE); bits !== 0; bits &= bits - 1) {
        const worker = cohort * cohortSize + 31 - Math.clz32(bits & -bits);
        if (worker !== self && visit(worker)) return true;
      }
    }
    return false;
  }
}
