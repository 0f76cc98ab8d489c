/**
 * XQueue's ring, for one producer and one consumer. An empty slot is zero, so each side keeps its own position and
 * they share only the slots: no lock, and no retry.
 *
 * Invariant: the producer alone fills a slot, and only an empty one. Whoever empties a slot has its task. That is the
 * consumer, except that the producer may take back the tasks that it pushed last. So the consumer empties a slot with
 * an exchange, where the paper has a store; in JavaScript the two cost the same.
 */
import { jitter } from "../../base/jitter.ts";
import * as layout from "../../base/layout.ts";

const { NONE } = layout;
/** One side's view of a ring. */
export class Ring {
  readonly #words: Int32Array;
  readonly #first: number = 0;
  readonly #mask: number = 0;
  #position = 0;

  /** @param capacity A power of two. */
  constructor(words: Int32Array, first: number, capacity: number) {
    this.#words = words;
    this.#first = first;
    this.#mask = capacity - 1;
  }

  /** Matches zeroed slots. */
  reset(): void {
    this.#position = 0;
  }

  /** The address of the slot that the producer fills next. */
  get nextSlot(): number {
    return this.#first + this.#position;
  }

  /**
   * For the producer: whether it can push `count` more tasks, at most the capacity. Only its pushes undo a yes, so a stale
   * read can only err towards full.
   */
  hasRoom(count = 1): boolean {
    return this.#words[this.#first + ((this.#position + count - 1) & this.#mask)] === NONE;
  }

  /** For the producer, after `hasRoom`. The store publishes the task's descriptor too. */
  push(task: number): void {
    jitter();
    Atomics.store(this.#words, this.#first + this.#position, task);
    this.#position = (this.#position + 1) & this.#mask;
  }

  /** For the producer: takes back the newest task that the consumer does not have, or gives `NONE`. */
  retract(): number {
    const last = (this.#position - 1) & this.#mask;
    const task = this.#words[this.#first + last] === NONE
      ? NONE
      : Atomics.exchange(this.#words, this.#first + last, NONE);
    if (task !== NONE) this.#position = last;
    return task;
  }

  /**
   * For the consumer: the oldest task, or `NONE`.
   *
   * @param sure Whether a stale view will not do, because the worker is about to sleep.
   */
  pop(sure = true): number {
    const slot = this.#first + this.#position;
    if ((sure ? Atomics.load(this.#words, slot) : this.#words[slot]) === NONE) return NONE;
    jitter();
    const task = Atomics.exchange(this.#words, slot, NONE);
    if (task !== NONE) this.#position = (this.#position + 1) & this.#mask;
    return task;
  }
}
