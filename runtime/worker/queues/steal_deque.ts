/**
 * Chase and Lev's lock-free deque, bounded. Its owner works at the bottom and thieves at the top.
 *
 * The tasks are at the positions from `TOP` up to `BOTTOM`. A thief claims one by advancing `TOP` with a
 * compare-and-swap. The owner lowers `BOTTOM` before it reads `TOP`, so the two can both want only the last task, and
 * then the owner uses the same compare-and-swap. Positions wrap, and only their differences are used.
 */
import { jitter } from "../../base/jitter.ts";
import { LINE, NONE } from "../../base/layout.ts";

/** Thieves advance it. */
const TOP = 0;
/** The owner writes it and the items. The first items share its cache line, which saves a thief a miss. */
const BOTTOM = LINE;
const ITEMS = BOTTOM + 1;

/** In place of a task: another worker took it first. */
export const OUTRUN = -1;

export class StealDeque {
  readonly #words: Int32Array;
  readonly #address: number = 0;
  readonly #mask: number = 0;

  /** @param capacity A power of two. */
  constructor(words: Int32Array, address: number, capacity: number) {
    this.#words = words;
    this.#address = address;
    this.#mask = capacity - 1;
  }

  static wordsFor(capacity: number): number {
    return Math.ceil((ITEMS + capacity) / LINE) * LINE;
  }

  /** For a thief it is only a hint, and may be negative. */
  size(): number {
    return (this.#words[this.#address + BOTTOM] - Atomics.load(this.#words, this.#address + TOP)) | 0;
  }

  /** For the owner, while `size` is below the capacity. */
  push(task: number): void {
    const bottom = this.#words[this.#address + BOTTOM];
    this.#words[this.#address + ITEMS + (bottom & this.#mask)] = task;
    jitter();
    // Publishes the item and the task's descriptor.
    Atomics.store(this.#words, this.#address + BOTTOM, bottom + 1);
  }

  /** For the owner: the newest task, or `NONE`. If `only` is given, no other task is taken. */
  pop(only = NONE): number {
    const words = this.#words;
    const deque = this.#address;
    const last = (words[deque + BOTTOM] - 1) | 0;
    const task = words[deque + ITEMS + (last & this.#mask)];
    // `TOP` only rises, so even a stale value proves the deque empty.
    if (((last - words[deque + TOP]) | 0) < 0 || (only !== NONE && task !== only)) return NONE;
    Atomics.store(words, deque + BOTTOM, last);
    jitter();
    const others = (last - Atomics.load(words, deque + TOP)) | 0;
    if (others > 0) return task;
    jitter();
    const won = others === 0 && Atomics.compareExchange(words, deque + TOP, last, last + 1) === last;
    Atomics.store(words, deque + BOTTOM, last + 1);
    return won ? task : NONE;
  }

  /**
   * The oldest task, or `NONE` if the deque was empty at some moment.
   *
   * @param persists Whether to try again when another takes that task first. Otherwise it then gives `OUTRUN`.
   */
  steal(persists = true): number {
    const words = this.#words;
    const deque = this.#address;
    for (;;) {
      const top = Atomics.load(words, deque + TOP);
      if (((Atomics.load(words, deque + BOTTOM) - top) | 0) <= 0) return NONE;
      // If the owner has reused the item, `TOP` has moved on and the swap fails.
      const task = words[deque + ITEMS + (top & this.#mask)];
      jitter();
      if (Atomics.compareExchange(words, deque + TOP, top, top + 1) === top) return task;
      if (!persists) return OUTRUN;
    }
  }
}
