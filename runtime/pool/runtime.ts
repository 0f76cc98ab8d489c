/** The public face of a pool: it checks and copies the arguments of runs. */
import type { Loop, LoopOptions } from "../api/loop.ts";
import { decodeResults, encodeBatches, MAP } from "../api/map.ts";
import { launcherOf, type Region } from "../api/region.ts";
import { kindOf, type Task } from "../api/task.ts";
import { inspect } from "../base/host.ts";
import { optionChecker } from "../base/settings.ts";
import { type ArrayType, sharedArray, type TypedArray } from "../base/values/arrays.ts";
import { BufferTable } from "../base/values/buffer_table.ts";
import { encodeArguments, takeEncoded, trimEncoded } from "../base/values/codec.ts";
import type { ForkOptions, MaybeReducing } from "../engine/teams/team.ts";
import { type Kind, nameOf } from "../worker/kinds.ts";
import type { Profile } from "../worker/profiling/profile.ts";
import { type Reducer, reducerKindOf, reducerToken, type Reduction } from "../worker/reductions.ts";
import { copyArguments } from "../worker/values.ts";
import { faultInSignal, type RuntimeOptions } from "./options.ts";
import { Pool } from "./pool.ts";

const faultInViewOptions = optionChecker({ signal: "any" });

/** Wraps a pool that the harness has started with instrumentation. */
export let runtimeOn: (pool: Pool) => Runtime;

/** A pool of worker threads that runs tasks. The thread that starts it is not one of them. */
export class Runtime {
  readonly #pool: Pool;
  /** Any of them cancels the runs that were asked for through this object. */
  readonly #signals: readonly AbortSignal[];
  /** Only a view has one. Closing the view aborts it. */
  readonly #closer: AbortController | undefined;

  static {
    runtimeOn = (pool) => new Runtime(pool, []);
  }

  private constructor(pool: Pool, signals: readonly AbortSignal[], closer?: AbortController) {
    this.#pool = pool;
    this.#signals = signals;
    this.#closer = closer;
  }

  /**
   * Starts the workers. Each imports every module that has defined a task. An idle runtime does not keep the process alive.
   *
   * @throws {RangeError} For an unknown option or a value out of range.
   */
  static async start(options: RuntimeOptions = {}): Promise<Runtime> {
    return runtimeOn(await Pool.start(options));
  }

  /** The number of workers. */
  get threads(): number {
    return this.#pool.setup.context.threads;
  }

  /** Whether every worker is pinned to a processor, or why not. */
  get pinning(): { readonly pinned: boolean; readonly reason?: string } {
    return this.#pool.pinning;
  }

  /** Counts from the run that ended last. */
  get lastRun(): {
    /** Tasks spawned, deferred or called, not counting the first. */
    readonly tasks: number;
    /** Those that ran on another worker than their creator. */
    readonly tasksMoved: number;
  } {
    const { tasks, tasksMoved } = this.#pool.lastRun;
    return { tasks, tasksMoved };
  }

  /** A zeroed array that tasks can share once it is passed to `run`. The same as `sharedArray`. */
  alloc<Made extends TypedArray>(type: ArrayType<Made>, length: number): Made {
    return sharedArray(type, length);
  }

  /**
   * A view of the same workers, whose runs the signal cancels. They reject with its reason, and other runs go on.
   * Closing the view cancels its runs too, and leaves the workers running.
   */
  with(options: { readonly signal: AbortSignal }): Runtime {
    const fault = faultInViewOptions(options) ?? faultInSignal(options.signal);
    if (fault !== undefined) throw new TypeError(`Cannot make a view of the runtime: ${fault}`);
    const closer = new AbortController();
    return new Runtime(this.#pool, [...this.#signals, options.signal ?? [], closer.signal].flat(), closer);
  }

  /**
   * Runs a task and all that it starts. Runs that overlap take turns, in the order of the calls.
   *
   * @returns The task's result. Rejects with its error, or with that of a deferred task outside any group; the runtime
   * stays usable.
   */
  async run<Args extends unknown[], Result>(task: Task<Args, Result>, ...args: Args): Promise<Result> {
    return await this.#enqueue("task", definedAs("task", task, kindOf(task)), args) as Result;
  }

  /**
   * Runs a task for each item, in parallel and as one run.
   *
   * @param shared Further arguments, which the task gets after each item.
   * @returns The results, in the order of the items. If one fails, the rest are not started, and it rejects with that error.
   */
  async map<Item, Shared extends unknown[], Result>(
    task: Task<[Item, ...Shared], Result>,
    items: Iterable<Item>,
    ...shared: Shared
  ): Promise<Result[]> {
    const kind = definedAs("task", task, kindOf(task));
    if (typeof items?.[Symbol.iterator] !== "function") {
      throw new TypeError(`Cannot map task ${nameOf(kind)}: the items must be iterable, received ${inspect(items)}`);
    }
    return await this.#enqueue("map of task", kind, [[...items], ...shared], MAP) as Result[];
  }

  /** As the third form, and returns the reduction. */
  fork<Args extends unknown[]>(
    region: Region<Args>,
    options: ForkOptions & { readonly reduce: Reduction },
    ...args: Args
  ): Promise<number>;
  /** As the third form, and returns the value of a reducer. */
  fork<Args extends unknown[], Value>(
    region: Region<Args>,
    options: ForkOptions & { readonly reduce: Reducer<Value> },
    ...args: Args
  ): Promise<Value>;
  /** A run that is one `region.fork`. */
  fork<Args extends unknown[]>(region: Region<Args>, options: ForkOptions, ...args: Args): Promise<void>;
  async fork(region: Region<unknown[]>, ...args: unknown[]): Promise<unknown> {
    const kind = definedAs("region", region, "fork" in Object(region) ? launcherOf(region) : undefined);
    return await this.#enqueue("region", kind, args, kind, 0);
  }

  /** As the third form, and returns the reduction. */
  for<Args extends unknown[]>(
    loop: Loop<Args>,
    from: number,
    to: number,
    options: LoopOptions & { readonly reduce: Reduction },
    ...args: Args
  ): Promise<number>;
  /** As the third form, and returns the value of a reducer. */
  for<Args extends unknown[], Value>(
    loop: Loop<Args>,
    from: number,
    to: number,
    options: LoopOptions & { readonly reduce: Reducer<Value> },
    ...args: Args
  ): Promise<Value>;
  /** A run that is one `loop.for`. */
  for<Args extends unknown[]>(
    loop: Loop<Args>,
    from: number,
    to: number,
    options: LoopOptions,
    ...args: Args
  ): Promise<void>;
  async for(loop: Loop<unknown[]>, ...args: unknown[]): Promise<unknown> {
    const kind = definedAs("loop", loop, "for" in Object(loop) ? launcherOf(loop) : undefined);
    return await this.#enqueue("loop", kind, args, kind, 2);
  }

  /**
   * @param first The run's first task. If it is not `kind`, it gets that one's shared number before the arguments.
   * @param optionsAt Which argument may name a reducer.
   */
  #enqueue(noun: string, kind: Kind, args: unknown[], first: Kind = kind, optionsAt?: number): Promise<unknown> {
    if (this.#pool.isClosed) throw new Error(`Cannot run ${noun} ${nameOf(kind)}: the runtime is closed`);
    const needed = [kind];
    const options = (optionsAt === undefined ? undefined : args[optionsAt]) as MaybeReducing | undefined;
    const reducer = reducerKindOf(options?.reduce);
    if (reducer !== undefined) {
      needed.push(reducer);
      args[optionsAt!] = { ...options, reduce: reducerToken(reducer.id - 1) };
    }
    const table = new BufferTable([this.#pool.memory], true);
    copyArguments(`run ${noun}`, kind, args, table, "run");
    if (first === MAP) args[0] = encodeBatches(args[0] as unknown[], this.threads, table);
    encodeArguments(first === kind ? args : [kind.id - 1, ...args], table);
    const encodedArgs = takeEncoded();
    trimEncoded();
    const finish = first === MAP ? decodeResults : undefined;
    return this.#pool.run({ kind: first, needed, args: encodedArgs, table, signals: this.#signals, finish });
  }

  /**
   * The profile of all runs since the start, or since the last call.
   *
   * @throws {Error} Unless the runtime was started with the option `profile`.
   */
  takeProfile(): Promise<Profile> {
    return this.#pool.takeProfile();
  }

  /**
   * Cancels any run under way, and ends the workers.
   *
   * @throws {Error} After three seconds, if a task has neither called the runtime nor `checkCancelled`.
   */
  close(): Promise<void> {
    if (this.#closer === undefined) return this.#pool.close();
    this.#closer.abort(new DOMException("Cannot finish the run: its view of the runtime was closed", "AbortError"));
    return Promise.resolve();
  }

  /** Closes the runtime at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function definedAs(noun: string, given: unknown, kind: Kind | undefined): Kind {
  if (kind !== undefined) return kind;
  throw new TypeError(`Cannot run ${inspect(given)}: it is not a ${noun} made by ${noun}(import.meta, body)`);
}
