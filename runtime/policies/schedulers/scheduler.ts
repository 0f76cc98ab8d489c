/** What decides where tasks go. Each worker builds its own once, and the instances meet in shared memory. */
import type { Descriptor } from "../../worker/descriptor.ts";
import { STACK } from "../../worker/stack.ts";

const { attention } = STACK;

/** Leave the new task in the worker's private backlog. */
export const KEEP = 0;
/** Run it before its creator goes on. */
export const RUN_NOW = 1;
/** Describe it, and pass it to `send`. */
export const SEND = 2;
export type Placement = typeof KEEP | typeof RUN_NOW | typeof SEND;
/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const PLACEMENTS = { KEEP, RUN_NOW, SEND } as const;

/**
 * From `place`: lets later tasks run at once, without a call of `place`, for as long as the word at this address is not
 * zero. `NONE` ends that, and so does the next call of `place`.
 */
export function runAtOnceWhile(address: number): void {
  attention[1] = address;
}

/**
 * A scheduler must hand out every task that it was sent, exactly once. If it puts one where only some workers can find
 * it, `take` must find it on one of them, and that one must be woken.
 */
export interface Scheduler {
  /** Whether its own queue orders tasks by priority, and so is sent all that have one. Otherwise they bypass it. */
  readonly prioritizes?: boolean;
  /** Whether other workers have no way to take tasks from this worker's queues. */
  readonly exclusive?: boolean;
  /**
   * Where a new task goes. The runtime overrides the answer for a task that may not move, or may not run now.
   *
   * @param kind A number for the function that it runs.
   * @param isReleased Whether it is a task whose dependences have just been met, which is kept unless it is sent.
   */
  place(kind: number, isReleased: boolean): typeof KEEP | typeof RUN_NOW | typeof SEND;
  /** Follows a `place` that answered `SEND`. */
  send(task: Descriptor): void;
  /** The worker has taken a task from a queue or from its backlog, and is about to run it. It may move other tasks. */
  found?(): void;
  /** Takes a task back if it is next in this worker's own queue. Its joiner then runs it without decoding it. */
  reclaim?(task: Descriptor): boolean;
  /** Of an exclusive scheduler: takes back a task that this worker sent and nobody has taken, or gives `NONE`. */
  recall?(): Descriptor;
  /**
   * A task from the queues that this worker is responsible for, or `NONE` if they are empty.
   *
   * @param last Whether the worker sleeps if this fails. Until then, a plain read will do to pass over an empty queue.
   */
  take(last: boolean): Descriptor;
  /**
   * Looks for work elsewhere, after `take` found none.
   *
   * @param polls How many times in a row the worker has found nothing.
   * @param last Whether the worker sleeps if this fails, so that it must look everywhere.
   */
  steal?(polls: number, last: boolean): Descriptor;
  /** If `steal` has something to do at a later poll, such as asking again: how many polls later. A sleep ends by then. */
  pollsUntilDue?(polls: number): number;
  /** A wait has passed on a task from `take`, because it may not run it. Until `resume`, more would fare the same. */
  passedOn?(): void;
  /** The worker has work again after a wait, or is starting the run's first task. */
  resume?(): void;
  /**
   * Called before each run, to return its private state to the start. A cancelled run can leave anything there.
   *
   * @param isZeroed Whether the queues in shared memory have been emptied too, as they are after a cancelled run.
   */
  reset?(isZeroed: boolean): void;
}

export interface BuiltInScheduler extends Scheduler {
  /**
   * Whether it runs nearly every task at once. It then opens the fast path itself, by setting its worker's attention word,
   * which spares each task a second load.
   */
  readonly runsFreely?: boolean;
}
