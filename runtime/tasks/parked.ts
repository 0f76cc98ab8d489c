/**
 * Tasks that a restricted waiter took out of its queues but may not run (see wait.ts): one locked list, newest first,
 * which every worker checks. It is nearly always empty.
 */
import { NONE } from "../shared/layout.ts";
import { reserve, WORKER } from "../shared/memory.ts";
import { lock, unlock } from "../shared/mutex.ts";
import { wakeAll } from "../shared/sleep.ts";
import { type Descriptor, NEXT } from "./descriptor.ts";

const { words } = WORKER;

const LOCK = reserve(2);
const HEAD = LOCK + 1;

export function park(task: Descriptor): void {
  lock(LOCK);
  words[task + NEXT] = words[HEAD];
  Atomics.store(words, HEAD, task);
  unlock(LOCK);
  wakeAll();
}

/** Takes the newest task that the waiter accepts; any task if there is no waiter to ask. */
export function unpark(waiter: { needs(task: Descriptor): boolean } | undefined): Descriptor {
  if (Atomics.load(words, HEAD) === NONE) return NONE;
  lock(LOCK);
  let link = HEAD;
  let task = words[link];
  for (; task !== NONE && waiter?.needs(task) === false; task = words[link]) link = task + NEXT;
  if (task !== NONE) Atomics.store(words, link, words[task + NEXT]);
  unlock(LOCK);
  return task;
}
