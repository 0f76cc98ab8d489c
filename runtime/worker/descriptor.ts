/**
 * A task in shared memory, which is how schedulers see one. Its creator writes it, and the atomic store that puts it
 * in a queue publishes it. From then on it belongs to whoever takes it out.
 *
 * The runner of a deferred task frees the descriptor. The runner of a spawned one replaces the arguments with the
 * outcome and hands it back through `STATE`. A task with a few numbers and shared arrays uses only the first 64 bytes.
 */
import { allocate, free } from "../base/heap.ts";
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { wordsBeside, writeArguments } from "../base/values/payload.ts";
import { protectOffspring } from "./frames.ts";
import type { Kind } from "./kinds.ts";
import { type Scope, shareScope } from "./scope.ts";

const { LINE, NONE } = layout;
const { self, words } = WORKER;

/** The address of a descriptor, or `NONE`. */
export type Descriptor = number;

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const TASK = {
  STATE: 0,
  /** The task's shared number, above that of the worker that made it. */
  ORIGIN: 1,
  SCOPE: 2,
  /** The record of a deferred task's family, or `NONE`. */
  FAMILY_RECORD: 3,
  /** The address of the priority queue that holds it, whose lock guards this word, or `NONE`. */
  QUEUE: 4,
  /** Three words: a link to its parent (frames.ts). */
  PARENT_LINK: 5,
  /** The arguments, and later the outcome. */
  PAYLOAD: 8,
  PAYLOAD_ROOM: LINE - 10,
  // These two are written only in the states with clauses.
  PRIORITY: LINE - 2,
  /** Its node in a dependence graph, or `NONE`. */
  NODE: LINE - 1,
  /** The second line is for the priority queue that holds it. Other queues never touch that line. */
  HEAP_LINKS: LINE,
  WORDS: 2 * LINE,
} as const;

export const TASK_STATES = { SPAWNED: 0, RETURNED: 1, THREW: 2, DEFERRED: 3, WITH_CLAUSES: 4, FINAL: 5 } as const;

const { FAMILY_RECORD, ORIGIN, PAYLOAD, PAYLOAD_ROOM, PRIORITY, QUEUE, SCOPE, STATE, WORDS } = TASK;
const { WITH_CLAUSES } = TASK_STATES;
const WORKER_BITS = 10;

export function creatorOf(task: Descriptor): number {
  return words[task + ORIGIN] & (1 << WORKER_BITS) - 1;
}

export function sharedIdOf(task: Descriptor): number {
  return words[task + ORIGIN] >> WORKER_BITS;
}

/** How much shared memory a task that has not started takes. */
export function wordsOf(task: Descriptor): number {
  return WORDS + wordsBeside(task + PAYLOAD);
}

export function priorityOf(task: Descriptor): number {
  return words[task + STATE] >= WITH_CLAUSES ? words[task + PRIORITY] : 0;
}

/**
 * Writes all but the link to the parent. Returns `NONE` for a task that is non-migratable, because other workers lack its
 * function or cannot reach one of its arrays.
 */
export function describe(state: number, kind: Kind, args: unknown[], count: number, scope: Scope): Descriptor {
  const task = allocate(WORDS);
  if (kind.sharedId < 0 || !writeArguments(task + PAYLOAD, PAYLOAD_ROOM, args, count, false)) {
    free(task, WORDS);
    return NONE;
  }
  protectOffspring();
  words[task + STATE] = state;
  words[task + ORIGIN] = kind.sharedId << WORKER_BITS | self;
  words[task + SCOPE] = scope.address || shareScope(scope);
  words[task + FAMILY_RECORD] = words[task + QUEUE] = NONE;
  return task;
}
