/** GOMP's queue: one list under one lock, in order of priority, and newest first within a priority. */
import { NONE } from "../shared/layout.ts";
import { reserve, WORKER } from "../shared/memory.ts";
import { lock, unlock } from "../shared/mutex.ts";
import { type Descriptor, NEXT, PRIORITY } from "../tasks/descriptor.ts";

const { words } = WORKER;

// The lock guards the rest. `SIZE` rises by an atomic store, so that an empty list can be passed over without locking.
const LOCK = 0;
const SIZE = 1;
const HEAD = 2;

export class PriorityList {
  readonly #address = reserve(HEAD + 1);

  /** A hint. */
  get size(): number {
    return words[this.#address + SIZE];
  }

  push(task: Descriptor): void {
    const list = this.#address;
    const priority = words[task + PRIORITY];
    lock(list + LOCK);
    let link = list + HEAD;
    while (words[link] !== NONE && words[words[link] + PRIORITY] > priority) link = words[link] + NEXT;
    words[task + NEXT] = words[link];
    words[link] = task;
    Atomics.store(words, list + SIZE, words[list + SIZE] + 1);
    unlock(list + LOCK);
  }

  /** The first task, or `NONE`. If `only` is given, that task, or the first that passes that test. */
  pop(only?: Descriptor | ((task: Descriptor) => boolean)): Descriptor {
    const list = this.#address;
    if (Atomics.load(words, list + SIZE) === 0) return NONE;
    lock(list + LOCK);
    let link = list + HEAD;
    while (
      only !== undefined && words[link] !== NONE &&
      !(typeof only === "number" ? only === words[link] : only(words[link]))
    ) {
      link = words[link] + NEXT;
    }
    const task = words[link];
    if (task !== NONE) {
      words[link] = words[task + NEXT];
      words[list + SIZE]--;
    }
    unlock(list + LOCK);
    return task;
  }
}
