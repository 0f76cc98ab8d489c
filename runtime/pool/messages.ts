/**
 * The messages between the calling thread and a worker, for what cannot go through shared memory (order_tree.ts). An
 * ordinary run needs none.
 */
import type { Context } from "../base/context.ts";
import { BufferTable } from "../base/values/buffer_table.ts";
import { decode, encode, takeEncoded } from "../base/values/codec.ts";
import { copyError } from "../base/values/copy.ts";
import type { KindEntry } from "../worker/kinds.ts";
import type { SentBuffer } from "./buffer_transfer.ts";
import type { ModuleArrays } from "./module_arrays.ts";

/** A value in the encoding of values/codec.ts. */
export type Encoded = Int32Array;

/** Code that a worker runs before it loads the runtime, and around its part of each run. The harness's tools use it. */
export interface Preamble {
  /** A module that exports `prepare`. */
  readonly url: string;
  readonly data: unknown;
}

export interface PreambleModule {
  /** @param note Sends a value to the calling thread, even in the middle of a run. */
  prepare(data: never, note: (value: unknown) => void): Promise<RunHooks>;
}

export interface RunHooks {
  begin(): void;
  end(): void;
}

/** The first message. It comes without an order. */
export interface StartMessage extends LoadMessage {
  readonly context: Context;
  /** The memory whose buffer is `context.memory`, if there is one. */
  readonly wasmMemory?: WebAssembly.Memory;
  readonly orderTree: SharedArrayBuffer;
  /** The processor to pin to. */
  readonly cpu?: number;
  readonly preamble?: Preamble;
}

export interface LoadMessage {
  /** The tasks that were defined since the last such message. */
  readonly kinds: readonly KindEntry[];
  readonly modules: readonly string[];
  readonly arrays: ModuleArrays;
}

export interface RunMessage {
  /** The buffers to hold from now on, in place of those of the last run. */
  readonly buffers?: readonly SentBuffer[];
  /** For worker 0. */
  readonly args?: Encoded;
}

export type Message = StartMessage | LoadMessage | RunMessage | { readonly wantsProfile: true };

export interface WorkerReply {
  /** Why the order failed, or why this worker cancelled the run. */
  readonly fault?: Encoded;
}

export interface LoadReply extends WorkerReply {
  /** The shared numbers of the tasks that it lacks. */
  readonly missing: readonly number[];
  /** The error of each module that it could not import. */
  readonly failures: readonly (readonly [module: string, error: Encoded])[];
}

export interface StartReply extends LoadReply {
  readonly unpinnedBecause?: string;
  /** Where the heap begins and ends. */
  readonly reservedEnd: number;
  readonly lastingStart: number;
}

export interface RunReply extends WorkerReply {
  /** Who waits for what on this worker, if the run deadlocked. */
  readonly waits?: readonly string[];
  /** From worker 0. */
  readonly outcome?: Encoded;
}

/** Worker 0 leaves a list of one of these and a value. */
export const RUN_RETURNED = 0;
export const RUN_THREW = 1;
export const RUN_CANCELLED = 2;

const NO_BUFFERS = new BufferTable([], false);

export function encodeError(error: unknown): Encoded {
  encode(copyError(error, NO_BUFFERS), NO_BUFFERS);
  return takeEncoded();
}

export function decodeError(error: Encoded): unknown {
  return decode(error, 0, NO_BUFFERS);
}
