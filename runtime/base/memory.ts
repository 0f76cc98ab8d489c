/** This worker's views of the pool's memory, and the division of the parts around the heap. */
import { context } from "./context.ts";
import { fixedEnd, LINE } from "./layout.ts";

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const WORKER = {
  words: new Int32Array(context.memory) as Int32Array,
  /** The same memory: the double at an even address is `reals[address >> 1]`. */
  reals: new Float64Array(context.memory) as Float64Array,
  self: context.id,
  threads: context.threads,
} as const;

const { words } = WORKER;

/** @param sure Whether the read must be atomic, because a stale value will not do. */
export function read(address: number, sure: boolean): number {
  return sure ? Atomics.load(words, address) : words[address];
}

let end = fixedEnd(context.threads);
let lasting = words.length;

/** Rounds a number of words up to whole lines. */
export function padded(count: number): number {
  return Math.ceil(count / LINE) * LINE | 0;
}

/**
 * Claims whole lines that are zero when a run starts. Call it only while the runtime's modules load: every worker then
 * makes the same calls in the same order, and gets the same addresses.
 */
export function reserve(count: number): number {
  const address = end;
  end += padded(count);
  return address;
}

/** Where the heap begins. */
export function reservedEnd(): number {
  return end;
}

/**
 * As `reserve`, for queues that every complete run leaves empty. These lines keep their contents from one run to the
 * next, so their number does not add to the cost of a run. They are zeroed at the start, and after a cancelled run.
 */
export function reserveLasting(count: number): number {
  return lasting -= padded(count);
}

/** Where the heap ends. */
export function lastingStart(): number {
  return lasting;
}
