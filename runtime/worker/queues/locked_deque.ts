/** A bounded deque under a lock, as in LLVM's runtime. Its owner works at the new end and thieves at the old one. */
import * as layout from "../../base/layout.ts";
import { padded, WORKER } from "../../base/memory.ts";
import { lock, unlock } from "../../base/mutex.ts";

const { LINE, NONE } = layout;
const { words } = WORKER;

// The lock guards the rest. `SIZE` rises by an atomic store, so that an empty deque can be passed over without locking.
const LOCK = 0;
const SIZE = 1;
const OLDEST = 2;
const ITEMS = LINE;

export class LockedDeque {
  readonly #address: number = 0;
  readonly #mask: number = 0;

  /** @param capacity A power of two. */
  constructor(address: number, capacity: number) {
    this.#address = address;
    this.#mask = capacity - 1;
  }

  static wordsFor(capacity: number): number {
    return ITEMS + padded(capacity);
  }

  #itemAt(offset: number): number {
    return this.#address + ITEMS + ((words[this.#address + OLDEST] + offset) & this.#mask);
  }

  /** A hint. */
  get size(): number {
    return words[this.#address + SIZE];
  }

  /** For the owner. It alone raises the size, so a stale read can only err towards full. */
  hasRoom(): boolean {
    return words[this.#address + SIZE] <= this.#mask;
  }

  /** For the owner, after `hasRoom`. */
  push(task: number): void {
    const deque = this.#address;
    lock(deque + LOCK);
    const size = words[deque + SIZE];
    words[this.#itemAt(size)] = task;
    Atomics.store(words, deque + SIZE, size + 1);
    unlock(deque + LOCK);
  }

  /** For the owner: the newest task, or `NONE`. If `only` is given, no other task is taken. */
  pop(only = NONE): number {
    const deque = this.#address;
    if (words[deque + SIZE] === 0) return NONE;
    lock(deque + LOCK);
    const size = words[deque + SIZE];
    let task = size === 0 ? NONE : words[this.#itemAt(size - 1)];
    if (only !== NONE && task !== only) task = NONE;
    if (task !== NONE) words[deque + SIZE] = size - 1;
    unlock(deque + LOCK);
    return task;
  }

  /** The oldest task, or `NONE`. */
  steal(): number {
    const deque = this.#address;
    if (Atomics.load(words, deque + SIZE) === 0) return NONE;
    lock(deque + LOCK);
    const task = words[deque + SIZE] > 0 ? this.#takeOldest() : NONE;
    unlock(deque + LOCK);
    return task;
  }

  /** Up to `most` of the oldest tasks, oldest first. */
  stealMany(most: number): number[] {
    const deque = this.#address;
    if (Atomics.load(words, deque + SIZE) === 0) return [];
    lock(deque + LOCK);
    const tasks = Array.from({ length: Math.min(most, words[deque + SIZE]) }, () => this.#takeOldest());
    unlock(deque + LOCK);
    return tasks;
  }

  #takeOldest(): number {
    const task = words[this.#itemAt(0)];
    words[this.#address + OLDEST] = (words[this.#address + OLDEST] + 1) & this.#mask;
    words[this.#address + SIZE]--;
    return task;
  }
}
