/**
 * XQueue's ring, for one producer and one consumer. An empty slot is zero, so each side keeps its own position and
 * they share only the slots: no lock and no read-modify-write.
 *
 * Invariant: the producer alone fills a slot, and only an empty one; the consumer alone empties it.
 */
import { jitter } from "../shared/jitter.ts";
import { NONE } from "../shared/layout.ts";

/** One side's view of a ring. */
export class Ring {
  readonly #words: Int32Array;
  readonly #first: number;
  readonly #mask: number;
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

  /** For the producer: whether it can push `count` more tasks, at most the capacity. Only its pushes undo a yes. */
  hasRoom(count = 1): boolean {
    return Atomics.load(this.#words, this.#first + ((this.#position + count - 1) & this.#mask)) === NONE;
  }

  /** For the producer, after `hasRoom`. The store publishes the task's descriptor too. */
  push(task: number): void {
    jitter();
    Atomics.store(this.#words, this.#first + this.#position, task);
    this.#position = (this.#position + 1) & this.#mask;
  }

  /** For the consumer: the oldest task, or `NONE`. */
  pop(): number {
    const slot = this.#first + this.#position;
    const task = Atomics.load(this.#words, slot);
    if (task !== NONE) {
      jitter();
      Atomics.store(this.#words, slot, NONE);
      this.#position = (this.#position + 1) & this.#mask;
    }
    return task;
  }
}
