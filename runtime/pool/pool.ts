/** The pool of workers, from the calling thread's side. `Runtime` is its public face. */
import { context } from "../base/context.ts";
import { mainModule } from "../base/host.ts";
import { CANCELLED, cancelRun, fixedEnd, INTACT, LASTING_STATE } from "../base/layout.ts";
import { baseClassOf, lengthOf, makeView } from "../base/values/arrays.ts";
import type { BufferTable } from "../base/values/buffer_table.ts";
import { findMemory } from "../base/values/wasm_memory.ts";
import { type Kind, nameOf } from "../worker/kinds.ts";
import type { Profile } from "../worker/profiling/profile.ts";
import { assembleProfile, type ProfilePart } from "./assemble_profile.ts";
import { BufferSender } from "./buffer_transfer.ts";
import { deadlockError } from "./deadlock.ts";
import { type AllCounts, NO_COUNTS, READ, RUN } from "./order_tree.ts";
import type { Buffers } from "../base/values/codec.ts";
import { type Encoded, type LoadReply, RUN_RETURNED, RUN_THREW, type RunReply, type WorkerReply } from "./messages.ts";
import { Loading, START_IN_WORKER } from "./loading.ts";
import { interceptBuffers, withoutLoans } from "./module_arrays.ts";
import { resolveSetup, type RuntimeOptions, type Setup, withPolicyLoaded } from "./options.ts";
import { obtainMemory, recycleMemory } from "./pool_memory.ts";
import { claimProfileFolder, writeProfile } from "./profile_files.ts";
import { type Instrumentation, throwFault, WorkerThreads } from "./worker_threads.ts";

// Before the modules that import Forklab make their arrays.
if (context.id < 0) interceptBuffers(false);

/** How long `close` waits for running tasks to notice that they are cancelled. */
const CLOSE_DEADLINE_MS = 3000;

const READ_ORDER = { order: READ, sharedId: 0, isZeroed: false };

/** A run that has been asked for. */
export interface RunRequest {
  readonly kind: Kind;
  /** The tasks that the workers must have for it, with that one. */
  readonly needed: readonly Kind[];
  readonly args: Encoded;
  /** Turns what the first task returned into the run's result. */
  readonly finish?: (value: unknown, buffers: Buffers) => unknown;
  readonly table: BufferTable;
  /** Any of them cancels this run alone. */
  readonly signals: readonly AbortSignal[];
}

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

function tellWatchers(this: AbortSignal): void {
  for (const watcher of watchers.get(this)!) watcher();
}

/** All the runs that wait on a signal share one listener, because Node.js warns of a leak from the eleventh. */
function watchAbort(signal: AbortSignal, watcher: () => void): () => void {
  const all = watchers.get(signal) ?? new Set();
  watchers.set(signal, all.add(watcher));
  if (all.size === 1) signal.addEventListener("abort", tellWatchers);
  return () => {
    if (all.delete(watcher) && all.size === 0) signal.removeEventListener("abort", tellWatchers);
  };
}

/** Worker threads with their memory, and what they know. */
class Generation {
  readonly words: Int32Array;
  readonly workers: WorkerThreads;
  readonly loading = new Loading();
  readonly sender: BufferSender;
  heap = { start: 0, end: 0 };

  constructor(readonly memory: SharedArrayBuffer, readonly threads: number, onCollected: () => void) {
    this.words = new Int32Array(memory).fill(0, 0, fixedEnd(threads));
    this.workers = new WorkerThreads(threads, () => this.cancelRun());
    this.sender = new BufferSender(onCollected);
  }

  cancelRun(): void {
    cancelRun(this.words, this.threads);
  }

  /** Makes the memory ready for a run. Returns whether that took zeroing the lasting areas too. */
  zero(): boolean {
    const { heap, words } = this;
    const isZeroed = words[LASTING_STATE] !== INTACT || words[CANCELLED] !== 0;
    if (isZeroed) words.fill(0, heap.end);
    words.fill(0, 0, heap.start);
    words[LASTING_STATE] = INTACT;
    return isZeroed;
  }
}

export class Pool {
  pinning: { readonly pinned: boolean; readonly reason?: string } = { pinned: false };
  lastRun: AllCounts = NO_COUNTS;
  #generation: Generation;
  /** Settles when every run asked for so far has ended. */
  #queue: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;
  /** A worker that will not stop rejects its run, and whoever calls `close` later. */
  readonly #onAbort = (): void => void this.close().catch(() => {});

  private constructor(
    readonly setup: Setup,
    readonly signal: AbortSignal | undefined,
    readonly instrumentation: Instrumentation | undefined,
  ) {
    this.#generation = this.#generationOn(setup.context.memory);
  }

  static async start(options: RuntimeOptions, instrumentation?: Instrumentation): Promise<Pool> {
    if (context.id >= 0) throw new Error(START_IN_WORKER);
    const setup = resolveSetup(await withPolicyLoaded(options));
    const { signal } = options;
    const profileDir = signal?.aborted ? undefined : setup.profileDir && claimProfileFolder(setup.profileDir);
    const pool = new Pool({ ...setup, profileDir }, signal, instrumentation);
    const interrupt = () => pool.#generation.workers.dismiss(signal!.reason);
    signal?.addEventListener("abort", interrupt);
    try {
      signal?.throwIfAborted();
      await pool.#greet();
      pool.#generation.loading.checkGuards();
      signal?.addEventListener("abort", pool.#onAbort);
      return pool;
    } catch (error) {
      pool.#generation.workers.dismiss(error);
      setup.releaseProcessors();
      throw error;
    } finally {
      signal?.removeEventListener("abort", interrupt);
    }
  }

  /** The memory that the workers share. */
  get memory(): SharedArrayBuffer {
    return this.#generation.memory;
  }

  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  #generationOn(memory: SharedArrayBuffer): Generation {
    const letGo = async () => {
      const { sender, workers } = this.#generation;
      const buffers = sender.replace([]);
      await workers.order(READ_ORDER, () => ({ buffers }));
    };
    return new Generation(memory, this.setup.context.threads, () => void this.#inTurn(letGo).catch(() => {}));
  }

  async #greet(): Promise<void> {
    const { setup: { context, cpus }, instrumentation } = this;
    const { loading, memory, workers } = this.#generation;
    const shared = {
      kinds: [],
      modules: [],
      arrays: new Map(),
      wasmMemory: findMemory(memory),
      ...loading.messageFor([]),
      orderTree: workers.orderTree.buffer,
      preamble: instrumentation?.preamble,
    };
    const messageFor = (id: number) => ({
      ...shared,
      context: { ...context, ...instrumentation?.context, id, memory },
      cpu: typeof cpus === "string" ? undefined : cpus[id],
    });
    const replies = await workers.start(messageFor, context.stackBytes, instrumentation?.onNote);
    throwFault(replies);
    loading.record(replies);
    const { start, end } = this.#generation.heap = { start: replies[0].reservedEnd, end: replies[0].lastingStart };
    if (start >= end) {
      const bytes = memory.byteLength + 4 * (start - end);
      throw new RangeError(`Cannot start a runtime: its queues alone take ${bytes} bytes; raise "memoryBytes"`);
    }
    // Now, so that the first run is not charged for it.
    this.#generation.zero();
    const reason = typeof cpus === "string" ? cpus : replies.find((reply) => reply.unpinnedBecause)?.unpinnedBecause;
    this.pinning = reason === undefined ? { pinned: true } : { pinned: false, reason };
  }

  #inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(step);
    this.#queue = result.catch(() => {});
    return result;
  }

  /** Runs take turns. One that is aborted before its turn rejects at once. */
  run(request: RunRequest): Promise<unknown> {
    const { signals } = request;
    if (signals.length === 0) return this.#inTurn(() => this.#runNow(request));
    return new Promise((resolve, reject) => {
      let isRunning = false;
      const abort = () => isRunning ? this.#generation.cancelRun() : reject(this.#whyCancelled(request));
      if (signals.some(({ aborted }) => aborted)) return abort();
      const unwatches = signals.map((signal) => watchAbort(signal, abort));
      this.#inTurn(async () => {
        try {
          isRunning = true;
          resolve(await this.#runNow(request));
        } catch (error) {
          reject(error);
        } finally {
          for (const unwatch of unwatches) unwatch();
        }
      });
    });
  }

  #whyCancelled({ kind, signals }: RunRequest): unknown {
    const signal = [...signals, this.signal].find((signal) => signal?.aborted);
    return signal
      ? signal.reason
      : new DOMException(`Cannot finish task ${nameOf(kind)}: the runtime was closed`, "AbortError");
  }

  /** The old workers may still be using their memory, so the new ones get other memory. */
  async #replaceWorkers(): Promise<void> {
    this.#generation = this.#generationOn(obtainMemory(this.memory.byteLength, findMemory(this.memory) !== undefined));
    await this.#greet().catch((error) => {
      this.#generation.workers.dismiss(error);
      throw error;
    });
  }

  async #runNow(request: RunRequest): Promise<unknown> {
    const { kind, needed, args, table, signals } = request;
    const isCancelled = () => this.isClosed || signals.some(({ aborted }) => aborted);
    if (this.#generation.workers.broken !== undefined && !isCancelled()) await this.#replaceWorkers();
    const { loading, memory, sender, workers } = this.#generation;
    for (let message; !isCancelled() && (message = loading.messageFor(needed)) !== undefined;) {
      const load = message;
      loading.record(await workers.order<LoadReply>(READ_ORDER, () => load));
    }
    if (isCancelled()) throw this.#whyCancelled(request);
    for (const one of needed) loading.check(one);

    // No worker is in a run, and giving the order publishes the zeros.
    const order = { order: RUN, sharedId: kind.id - 1, isZeroed: this.#generation.zero() };
    const buffers = sender.changesFor(table.buffers.slice(1));
    const fits = workers.orderTree.writeValue(args, args.length);
    const messageFor = (id: number) => ({ buffers, args: id === 0 && !fits ? args : undefined });
    const replies = await withoutLoans(workers.order<RunReply>(order, fits && !buffers ? undefined : messageFor));
    this.lastRun = workers.orderTree.counts();
    throwFault(replies);
    if (replies.some(({ waits }) => waits)) throw deadlockError(replies.flatMap(({ waits }) => waits ?? []));
    table.buffers[0] = memory;
    const outliving = {
      buffers: table.buffers,
      view: (...range: Parameters<BufferTable["view"]>) => outliveRun(table.view(...range), memory),
    };
    const [end, value] = workers.orderTree.readValue(replies[0]?.outcome, outliving) as unknown[];
    if (end === RUN_RETURNED) return request.finish ? request.finish(value, outliving) : value;
    throw end === RUN_THREW ? value : this.#whyCancelled(request);
  }

  takeProfile(): Promise<Profile> {
    const { config, crowded, profile } = { ...this.setup.context, ...this.instrumentation?.context };
    return this.#inTurn(async () => {
      if (!profile) throw new Error(`Cannot take a profile: start the runtime with { profile: {} }`);
      const parts = await this.#generation.workers.order<ProfilePart & WorkerReply>(
        READ_ORDER,
        () => ({ wantsProfile: true }),
      );
      return assembleProfile(config, crowded, parts);
    });
  }

  close(): Promise<void> {
    return this.#closing ??= this.#shutDown();
  }

  async #shutDown(): Promise<void> {
    this.signal?.removeEventListener("abort", this.#onAbort);
    this.#generation.cancelRun();
    let timer;
    const deadline = new Promise((resolve) => timer = setTimeout(resolve, CLOSE_DEADLINE_MS, true));
    const isLate = await Promise.race([this.#queue.then(() => false), deadline]);
    clearTimeout(timer);
    const { memory, workers } = this.#generation;
    const error = new Error(
      isLate
        ? `Cannot close the runtime: worker ${workers.busy.join(" and worker ")} did not stop within ` +
          `${CLOSE_DEADLINE_MS} ms. A long loop should call checkCancelled(); exiting ends the process regardless`
        : "Cannot use the runtime: it is closed",
    );
    try {
      if (isLate) throw error;
      if (workers.broken !== undefined) return;
      const { profileDir } = this.setup;
      if (profileDir) writeProfile(await this.takeProfile(), profileDir, mainModule().replace(/.*\//, ""));
      recycleMemory(memory);
    } finally {
      workers.dismiss(error);
      this.setup.releaseProcessors();
    }
  }
}

/** Copies a scratch array, whose memory the next run reuses. */
function outliveRun(view: ArrayBufferView, memory: SharedArrayBuffer): ArrayBufferView {
  if (view.buffer !== memory) return view;
  const buffer = memory.slice(view.byteOffset, view.byteOffset + view.byteLength);
  return makeView(baseClassOf(view), buffer, 0, lengthOf(view));
}
