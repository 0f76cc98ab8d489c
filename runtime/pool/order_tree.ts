/**
 * How the calling thread starts the workers on an order, and learns that they are done, without a message to each.
 *
 * The workers form a tree. The calling thread writes the order and signals worker 0, and each worker signals its children
 * before it begins. As they finish they report up the same tree: the last of a worker and its children to finish reports
 * to the parent, and the last of all to the calling thread. No thread makes more than a few steps either way.
 *
 * A notification may come late, from the order before, so every wait reads its word again when it wakes.
 *
 * Orders are numbered, and one is under way at a time. `STARTED` holds the number of a worker's last order. These
 * words have a buffer of their own, since they outlast the zeroing of the pool's memory.
 */
import { LINE } from "../base/layout.ts";
import { type Buffers, decode } from "../base/values/codec.ts";

const BRANCHES = 4;

// The first line. The calling thread writes it before it signals.
const ORDER = 0;
const HAS_MESSAGE = 1;
const SHARED_ID = 2;
const IS_ZEROED = 3;
/** The number of the last order that every worker has finished. */
const DONE = LINE;
/** The arguments, and later the outcome, which worker 0 writes. */
const VALUE = 2 * LINE;
const VALUE_ROOM = 4096;

// Two lines for each worker.
const FIRST_WORKER = VALUE + VALUE_ROOM;
const STARTED = 0;
/** It and its children add to it as they finish. */
const FINISHERS = LINE;
// It writes these before it reports: the last order that it finished, whether it sent a message, and a double for each count.
const FINISHED = LINE + 1;
const HAS_REPLIED = LINE + 2;
const COUNTS = LINE + 4;

/** Counts from one run: those of `Runtime.lastRun`, and two that only the harness reads. */
export const NO_COUNTS = { tasks: 0, tasksMoved: 0, tasksQueued: 0, tasksOverridden: 0 };
export type AllCounts = Readonly<typeof NO_COUNTS>;
const COUNT_NAMES = Object.keys(NO_COUNTS) as (keyof AllCounts)[];

/** A worker blocks on `STARTED` for so long before it waits in its event loop, from which it wakes more slowly. */
const BLOCKING_REST_MS = 20;
/** The calling thread blocks for so long, which is enough for a short run, but only if its event loop has turned lately. */
const BLOCKING_WAIT_MS = 0.2;
const EVENT_LOOP_TURN_MS = 2;

export const RUN = 1;
/** There is nothing to do but read the message. */
export const READ = 2;
export const QUIT = 3;

export interface WorkerOrder {
  readonly order: number;
  /** Whether each worker has been sent a message that belongs to it. */
  readonly hasMessage: boolean;
  readonly sharedId: number;
  readonly isZeroed: boolean;
}

const linesOf = (worker: number): number => FIRST_WORKER + 2 * LINE * worker;

/** One thread's view. */
export class OrderTree {
  readonly #words: Int32Array;
  readonly #reals: Float64Array;
  /** The number of the last order. */
  #number = 0;
  #turnedAtMs = 0;

  constructor(
    readonly threads: number,
    readonly buffer: SharedArrayBuffer = new SharedArrayBuffer(4 * linesOf(threads)),
  ) {
    this.#words = new Int32Array(buffer);
    this.#reals = new Float64Array(buffer);
  }

  #signal(word: number): void {
    Atomics.store(this.#words, word, this.#number);
    Atomics.notify(this.#words, word);
  }

  /** Stores a run's arguments or outcome. Returns false if they must go by message. */
  writeValue(words: Int32Array, size: number): boolean {
    const fits = size <= VALUE_ROOM;
    for (let word = 0; fits && word < size; word++) this.#words[VALUE + word] = words[word];
    return fits;
  }

  /** @param byMessage What the message held, if they did not fit. */
  readValue(byMessage: Int32Array | undefined, buffers: Buffers): unknown {
    return byMessage === undefined ? decode(this.#words, VALUE, buffers) : decode(byMessage, 0, buffers);
  }

  // For the calling thread.

  give({ order, hasMessage, sharedId, isZeroed }: WorkerOrder): void {
    this.#words[ORDER] = order;
    this.#words[HAS_MESSAGE] = Number(hasMessage);
    this.#words[SHARED_ID] = sharedId;
    this.#words[IS_ZEROED] = Number(isZeroed);
    this.#number = (this.#number + 1) | 0;
    this.#signal(linesOf(0) + STARTED);
  }

  /** Whether the order is done, or is after a wait so brief that the event loop does not miss it. */
  isDoneSoon(): boolean {
    if (performance.now() - this.#turnedAtMs > EVENT_LOOP_TURN_MS) return false;
    const last = (this.#number - 1) | 0;
    Atomics.wait(this.#words, DONE, last, BLOCKING_WAIT_MS);
    return Atomics.load(this.#words, DONE) !== last;
  }

  /** Resolves when the order is done or abandoned, and not before the event loop has turned. */
  async done(): Promise<void> {
    const last = (this.#number - 1) | 0;
    do {
      const { value } = Atomics.waitAsync(this.#words, DONE, last);
      await (value instanceof Promise ? value : new Promise((resolve) => setTimeout(resolve)));
    } while (Atomics.load(this.#words, DONE) === last);
    this.#turnedAtMs = performance.now();
  }

  /** Ends the wait for an order that will never be done, and tells every worker to quit. */
  abandon(): void {
    this.#signal(DONE);
    this.#words[ORDER] = QUIT;
    this.#number = (this.#number + 1) | 0;
    for (let worker = 0; worker < this.threads; worker++) this.#signal(linesOf(worker) + STARTED);
  }

  hasFinished(worker: number): boolean {
    return Atomics.load(this.#words, linesOf(worker) + FINISHED) === this.#number;
  }

  hasReplied(worker: number): boolean {
    return this.#words[linesOf(worker) + HAS_REPLIED] !== 0;
  }

  counts(): AllCounts {
    const totals = { ...NO_COUNTS };
    for (let worker = 0; worker < this.threads; worker++) {
      COUNT_NAMES.forEach((name, index) => totals[name] += this.#reals[((linesOf(worker) + COUNTS) >> 1) + index]);
    }
    return totals;
  }

  // For a worker.

  /** Waits for the next order, and passes it on. */
  async next(self: number): Promise<WorkerOrder> {
    const [words, started] = [this.#words, linesOf(self) + STARTED];
    Atomics.wait(words, started, this.#number, BLOCKING_REST_MS);
    while (Atomics.load(words, started) === this.#number) await Atomics.waitAsync(words, started, this.#number).value;
    this.#number = Atomics.load(words, started);
    for (let child = BRANCHES * self + 1; child <= BRANCHES * self + BRANCHES && child < this.threads; child++) {
      this.#signal(linesOf(child) + STARTED);
    }
    return {
      order: words[ORDER],
      hasMessage: words[HAS_MESSAGE] !== 0,
      sharedId: words[SHARED_ID],
      isZeroed: words[IS_ZEROED] !== 0,
    };
  }

  report(self: number, hasReplied: boolean, counts: AllCounts): void {
    const words = this.#words;
    words[linesOf(self) + HAS_REPLIED] = Number(hasReplied);
    words[linesOf(self) + FINISHED] = this.#number;
    COUNT_NAMES.forEach((name, index) => this.#reals[((linesOf(self) + COUNTS) >> 1) + index] = counts[name]);
    for (let worker = self;; worker = Math.floor((worker - 1) / BRANCHES)) {
      const children = Math.max(0, Math.min(BRANCHES, this.threads - 1 - BRANCHES * worker));
      if (Atomics.add(words, linesOf(worker) + FINISHERS, 1) < children) return;
      words[linesOf(worker) + FINISHERS] = 0;
      if (worker === 0) return this.#signal(DONE);
    }
  }
}
