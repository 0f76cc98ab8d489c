/** The kinds of task that have been seen to fork in this run. A task cannot be suspended at its fork, so this predicts it. */
import { reserve, WORKER } from "../../base/memory.ts";
import { type Descriptor, sharedIdOf } from "../../worker/descriptor.ts";

const { words } = WORKER;

/** Kinds beyond this many are never predicted to fork. */
const KINDS = 1024;
/** Any worker writes and reads them. They are hints. */
const FLAGS = reserve(KINDS);

export function noteFork(sharedId: number): void {
  if (sharedId >= 0 && sharedId < KINDS && words[FLAGS + sharedId] === 0) words[FLAGS + sharedId] = 1;
}

export function willFork(task: Descriptor): boolean {
  const sharedId = sharedIdOf(task);
  return sharedId >= 0 && sharedId < KINDS && words[FLAGS + sharedId] !== 0;
}
