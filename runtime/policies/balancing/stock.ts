/**
 * Which workers' queues may hold something, so that a thief's last look before it sleeps need not visit every worker.
 *
 * Whoever adds to a queue then makes sure that its worker is in the set, and only then wakes a thief. Only that worker
 * takes itself out, when it is idle and its queue is empty. A busy worker therefore stays in, and writes nothing.
 */
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { WorkerSet } from "../../base/worker_set.ts";

const { self, threads } = WORKER;

export class Stock {
  readonly #set = new WorkerSet();

  /** Follows an addition to this worker's queue. */
  show(worker: number): void {
    if (!this.#set.has(worker)) this.#set.add(worker);
  }

  /** Follows a look that found this worker's own queue empty. If others add to that queue, it must look again. */
  hide(): void {
    if (this.#set.has(self)) this.#set.remove(self);
  }

  /** A victim that may have something: `near` itself, or the next that is in the set. Negative if there is none. */
  victimFrom(near: number): number {
    return this.#set.otherFrom(near);
  }

  /** Tries each victim that may have something. Returns the first task, or `NONE`. */
  search(stealFrom: (victim: number) => number): number {
    let task = NONE;
    this.#set.someOther((victim) => (task = stealFrom(victim)) !== NONE);
    return task;
  }

  /**
   * As `search`, in a given order. So that a poll costs little, every second one stops after the first victim, every
   * fourth after the first two, and so on. The first and the last poll of a wait try them all.
   *
   * @param ranks Each victim's place in that order.
   */
  searchInOrder(stealFrom: (victim: number) => number, ranks: readonly number[], polls: number, last: boolean): number {
    const victims: number[] = [];
    this.#set.someOther((victim) => (victims.push(victim), false));
    if (victims.length > 1) victims.sort((a, b) => ranks[a] - ranks[b]);
    const most = Math.min(victims.length, last || polls === 0 ? threads : polls & -polls);
    let task = NONE;
    for (let index = 0; task === NONE && index < most; index++) task = stealFrom(victims[index]);
    return task;
  }
}

/** An idle worker leaves the set at this poll. A shorter gap is not worth two writes to a word that others read. */
export const POLLS_BEFORE_HIDING = 3;
