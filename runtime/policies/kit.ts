/** The parts that `forklab/policy` offers, in forms that check their arguments and hide the layout of memory. */
import { context } from "../base/context.ts";
import { NONE } from "../base/layout.ts";
import { reserve, reserveLasting, WORKER } from "../base/memory.ts";
import { moveOldest } from "../worker/backlog.ts";
import { creatorOf, type Descriptor } from "../worker/descriptor.ts";
import { countingSteals, countStolen } from "../worker/profiling/counters.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { LockedDeque } from "../worker/queues/locked_deque.ts";
import { PriorityQueue } from "../worker/queues/priority_queue.ts";
import type { Balancer, Rings } from "./balancing/balancer.ts";
import { runAtOnceWhile as watchWord, type Scheduler } from "./schedulers/scheduler.ts";
import { XQUEUE_DEFAULTS, xqueueScheduler } from "./schedulers/xqueue.ts";

/** Where a worker stands among the others. */
export interface WorkerPlace {
  /** Its number, from 0. */
  readonly id: number;
  /** The number of workers. */
  readonly threads: number;
  /** The NUMA zone of each worker. */
  readonly zones: readonly number[];
}

/** A stack that every worker may use, under one lock. It is never full. */
export interface TaskStack {
  /** How many tasks it holds. Another worker may change that at once. */
  readonly size: number;
  /** Adds a task. */
  push(task: Descriptor): void;
  /** Takes the newest task, or gives `NONE`. */
  pop(): Descriptor;
}

/** A bounded deque under a lock. Only one worker, its owner, may push and pop, and any may steal. */
export interface TaskDeque {
  /** How many tasks it holds. Another worker may change that at once. */
  readonly size: number;
  /** Whether `push` may be called. */
  hasRoom(): boolean;
  /** Adds a task at the owner's end. */
  push(task: Descriptor): void;
  /** Takes the newest task, or gives `NONE`. */
  pop(): Descriptor;
  /** Takes the oldest task, or gives `NONE`. */
  steal(): Descriptor;
  /** Takes up to `most` of the oldest tasks in one step, oldest first. */
  stealMany(most: number): Descriptor[];
}

const MAX_WORDS = 2 ** 20;
/** The address of each array from `sharedWords`. */
const addresses = new Map<Int32Array, number>();

function checkSize(what: string, size: number, isPowerOfTwo: boolean): void {
  if (context.id < 0) throw new Error(`Cannot make ${what} here: do it inside the scheduler or barrier function`);
  if (Number.isInteger(isPowerOfTwo ? Math.log2(size) : size) && size >= 1 && size <= MAX_WORDS) return;
  const kind = isPowerOfTwo ? "a power of two" : "an integer";
  throw new RangeError(`Cannot make ${what}: its size must be ${kind} from 1 to ${MAX_WORDS}, received ${size}`);
}

/** The worker on which the calling scheduler or barrier runs. */
export function thisWorker(): WorkerPlace {
  const { id, threads, zones } = context;
  return { id, threads, zones };
}

/**
 * Integers that all workers share, for use with `Atomics`. They start on a cache line of their own, and are zero when a
 * run starts. Every worker must make the same calls of this and the other `shared` functions, in the same order, while
 * its scheduler and barrier are being built. That is how they come to mean the same memory.
 */
export function sharedWords(count: number): Int32Array {
  checkSize("shared words", count, false);
  const first = reserve(count);
  const words = WORKER.words.subarray(first, first + count);
  addresses.set(words, first);
  return words;
}

/** A stack of tasks in shared memory. See {@linkcode sharedWords} for when to call it. */
export function sharedStack(): TaskStack {
  checkSize("a stack", 1, false);
  return new PriorityQueue();
}

/** A deque of tasks in shared memory, whose capacity is a power of two. See {@linkcode sharedWords} for when to call it. */
export function sharedDeque(capacity: number = 256): TaskDeque {
  checkSize("a deque", capacity, true);
  const deque = new LockedDeque(reserveLasting(LockedDeque.wordsFor(capacity)), capacity);
  return {
    get size() {
      return deque.size;
    },
    hasRoom: () => deque.hasRoom(),
    push(task) {
      if (!deque.hasRoom()) throw new RangeError(`Cannot push a task: the deque is full. Ask hasRoom() in place()`);
      deque.push(task);
    },
    pop: () => deque.pop(NONE),
    steal: () => deque.steal(),
    stealMany(most) {
      if (!(most >= 0)) throw new RangeError(`Cannot steal ${most} tasks: the number must be 0 or more`);
      const tasks = deque.stealMany(Math.floor(most));
      // The first is counted when the scheduler's `steal` returns it.
      for (let index = 1; index < tasks.length; index++) countStolen(creatorOf(tasks[index]), index + 1);
      return tasks;
    },
  };
}

/** The scheduler of `xgomptb`, with a load balancer of your own if you give one. */
export function xqueue(balancer?: (rings: Rings) => Balancer, slots: number = XQUEUE_DEFAULTS.slots): Scheduler {
  checkSize("XQueue's rings", slots, true);
  const counted = (rings: Rings): Rings => ({
    ...rings,
    pushTo: (worker, task) => (rings.pushTo(worker, task), countStolen(worker, 1)),
  });
  return xqueueScheduler({ ...XQUEUE_DEFAULTS, slots }, balancer && ((rings) => balancer(counted(rings))));
}

/**
 * Call it from `place`, before answering `RUN_NOW`. Later tasks then run at once, without a call of `place`, for as long as
 * `words[index]` is not zero.
 *
 * @param words An array from {@linkcode sharedWords}.
 */
export function runAtOnceWhile(words: Int32Array, index: number): void {
  const first = addresses.get(words);
  if (first === undefined || !(index >= 0 && index < words.length)) {
    throw new RangeError(`Cannot watch word ${index}: it must be one of an array from sharedWords()`);
  }
  watchWord(first + index);
}

/** Under profiling, counts each call of a policy's `steal` as a request, unless no worker can take from another. */
export function countingOwnSteals(scheduler: Scheduler): Scheduler {
  if (!PROFILING.counting || scheduler.steal === undefined || scheduler.exclusive) return scheduler;
  const steal = scheduler.steal.bind(scheduler);
  scheduler.steal = (polls, last) => countSteal(steal(polls, last));
  return scheduler;
}

function countSteal(task: Descriptor): Descriptor {
  return countingSteals(() => task)(task === NONE ? context.id : creatorOf(task));
}

/** Passes up to `most` of the tasks that this worker has kept to `send`, oldest first, so that others can run them. */
export function giveKeptTasks(most: number, send: (task: Descriptor) => void): void {
  moveOldest(most, send);
}
