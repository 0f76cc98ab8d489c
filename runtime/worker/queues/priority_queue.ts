/** GOMP's queue: tasks under one lock, in order of priority. Among equal priorities, newer ones come first. */
import * as layout from "../../base/layout.ts";
import { reserve, WORKER } from "../../base/memory.ts";
import { lock, unlock } from "../../base/mutex.ts";
import { type Descriptor, TASK } from "../descriptor.ts";
import { heapInsert, heapRemove } from "./pairing_heap.ts";

const { NONE } = layout;
const { words } = WORKER;
const { HEAP_LINKS, QUEUE } = TASK;

// The lock guards the rest. `SIZE` rises by an atomic store, so that an empty queue can be passed over without locking.
const LOCK = 0;
const SIZE = 1;
const HEAP = 2;

export class PriorityQueue {
  readonly #address = reserve(HEAP + 1);

  /** A hint. */
  get size(): number {
    return words[this.#address + SIZE];
  }

  /** The heap of all its tasks. */
  protected get all(): number {
    return this.#address + HEAP;
  }

  /** These two are called under the lock. */
  protected insert(task: Descriptor): void {
    heapInsert(this.all, HEAP_LINKS, task);
  }

  protected remove(task: Descriptor): void {
    heapRemove(this.all, HEAP_LINKS, task);
  }

  push(task: Descriptor): void {
    const queue = this.#address;
    lock(queue + LOCK);
    words[task + QUEUE] = queue;
    this.insert(task);
    Atomics.store(words, queue + SIZE, words[queue + SIZE] + 1);
    unlock(queue + LOCK);
  }

  /** The first task, or `NONE`. If `only` is given, no other task is taken, and it need not be the first. */
  pop(only: Descriptor = NONE): Descriptor {
    return this.take(this.all, only, undefined);
  }

  /** As `pop`, from a heap that holds some of the queue's tasks. A task that fails `accepts` is left. */
  protected take(heap: number, only: Descriptor, accepts: ((task: Descriptor) => boolean) | undefined): Descriptor {
    const queue = this.#address;
    if (Atomics.load(words, queue + SIZE) === 0) return NONE;
    lock(queue + LOCK);
    let task = only === NONE ? words[heap] : words[only + QUEUE] === queue ? only : NONE;
    if (task !== NONE && accepts?.(task) === false) task = NONE;
    if (task !== NONE) {
      words[task + QUEUE] = NONE;
      this.remove(task);
      words[queue + SIZE]--;
    }
    unlock(queue + LOCK);
    return task;
  }
}
