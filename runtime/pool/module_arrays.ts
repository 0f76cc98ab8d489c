/**
 * Shared arrays that a module makes as it loads. A worker runs the module again, and is handed the calling thread's
 * buffer in place of a new one, so the variable means the same memory on every thread. The two are matched by the calls
 * that made them.
 *
 * The module's initialization must find zeros, and must not undo what the program has written since. So the worker
 * borrows the buffer: it saves and zeroes the contents, and restores them when the import ends. Nothing else may use the
 * buffer meanwhile. The calling thread therefore grants a loan only while none of its pools is in a run, and blocks until
 * the loan ends, which also makes the workers take turns.
 */
import { nodeBuffers } from "../base/values/arrays.ts";
import { findMemory, memoryMaker, registerMemory } from "../base/values/wasm_memory.ts";
import { callsIn, captureStack } from "../worker/kinds.ts";

type Backing = SharedArrayBuffer | WebAssembly.Memory;
/** The calling thread's buffers, by the calls that made each. */
export type ModuleArrays = ReadonlyMap<string, Backing>;

// The states of a loan's word. The worker writes the first and the last, and the calling thread the others.
const ASKED = 0, GRANTED = 1, REFUSED = 2, RETURNED = 3;
const LOAN_DEADLINE_MS = 60_000;

const RUNTIME = new URL("../", import.meta.url).href;
const ROOT = new URL("../", RUNTIME).href;
/** A stack may show a path with its escapes undone. */
const below = (folder: string, module: string): string => module.replace(folder, "/").replace(decodeURI(folder), "/");

const made = new Map<string, WeakRef<SharedArrayBuffer>>();
const collected = new FinalizationRegistry<string>((key) => made.delete(key));
const timesCalled = new Map<string, number>();

/** Set while a worker imports a module. */
let importing: { arrays: ModuleArrays; borrow(buffer: SharedArrayBuffer): void } | undefined;
/** A worker's buffers that the calling thread has no match for, with what they held after the import. */
const unmatched: { place: string; bytes: Uint8Array; loaded?: Uint8Array }[] = [];

const bufferOf = (backing: Backing) => backing instanceof WebAssembly.Memory ? registerMemory(backing) : backing;

function makeOrMatch<Made extends Backing>(make: () => Made, isWorker: boolean): Made {
  if (isWorker && importing === undefined) return make();
  const stack = callsIn(captureStack());
  const calls = stack.filter(([, module]) => below(RUNTIME, module) === module);
  // No worker repeats what a runtime allocates, and a package may well want a buffer of its own on each thread.
  const isOwn = !isWorker && stack.some(([, module]) => /^\/pool\/(?!module_arrays)/.test(below(RUNTIME, module)));
  if (isOwn || calls.length === 0 || /\/node_modules\/|\/npm\//.test(below(ROOT, calls[0][1]))) return make();
  const places = calls.map(([call]) => call.replace(/.*?(file|https?):/, ""));
  const trail = places.join();
  timesCalled.set(trail, (timesCalled.get(trail) ?? 0) + 1);
  const key = `${trail} ${timesCalled.get(trail)}`;
  const fresh = make();
  const buffer = bufferOf(fresh);
  if (importing === undefined) {
    made.set(key, new WeakRef(buffer));
    collected.register(buffer, key);
    return fresh;
  }
  if (buffer.byteLength === 0 && !buffer.growable) return fresh;
  const match = importing.arrays.get(key);
  if (match === undefined) {
    unmatched.push({ place: places[0].replace(/.*\/|:\d+$/g, ""), bytes: new Uint8Array(buffer) });
    return fresh;
  }
  if (!buffer.growable && bufferOf(match).byteLength !== buffer.byteLength) {
    throw new RangeError(`Cannot share the array made at ${places[0]}: its length differs between threads`);
  }
  importing.borrow(bufferOf(match));
  return match as Made;
}

/** Sees each shared buffer that this thread makes, until the function that it returns is called. */
export function interceptBuffers(isWorker: boolean): () => void {
  const [plain, make] = [SharedArrayBuffer, memoryMaker.make];
  plain.prototype.constructor = globalThis.SharedArrayBuffer = new Proxy(plain, {
    construct: (type, args, newTarget) => makeOrMatch(() => Reflect.construct(type, args, newTarget), isWorker),
  });
  memoryMaker.make = (pages) => makeOrMatch(() => make(pages), isWorker);
  return () => {
    plain.prototype.constructor = globalThis.SharedArrayBuffer = plain;
    memoryMaker.make = make;
  };
}

// On the calling thread.

export function moduleArrays(): ModuleArrays {
  const arrays = new Map<string, Backing>();
  for (const [key, reference] of made) {
    const buffer = reference.deref();
    if (buffer !== undefined) arrays.set(key, findMemory(buffer) ?? buffer);
  }
  return arrays;
}

let runsUnderWay = 0;
const waitingLoans = new Set<() => void>();

/** Holds loans back until the run has ended. */
export async function withoutLoans<Result>(run: Promise<Result>): Promise<Result> {
  runsUnderWay++;
  try {
    return await run;
  } finally {
    if (--runsUnderWay === 0) { for (const grant of waitingLoans) grant(); }
  }
}

/** Answers a worker that asks for a loan. Calls `onOverdue` if the worker does not end it. */
export function lend(loan: Int32Array, isWanted: () => boolean, onOverdue: (error: Error) => void): void {
  const answer = (state: number) => {
    clearTimeout(timer);
    waitingLoans.delete(grant);
    Atomics.store(loan, 0, state);
    Atomics.notify(loan, 0);
    if (state === REFUSED || Atomics.wait(loan, 0, GRANTED, LOAN_DEADLINE_MS) !== "timed-out") return;
    onOverdue(new Error(`Cannot load a module that makes a shared array: it took over ${LOAN_DEADLINE_MS} ms`));
  };
  const grant = () => answer(isWanted() ? GRANTED : REFUSED);
  const timer = setTimeout(answer, LOAN_DEADLINE_MS, REFUSED);
  if (runsUnderWay === 0) grant();
  else waitingLoans.add(grant);
}

// On a worker. A large array is often still untouched, and these three then take no physical memory for it.

const isSame = (a: Uint8Array, b: Uint8Array): boolean => nodeBuffers().compare(a, b) === 0;

function assign(target: Uint8Array, source: Uint8Array): Uint8Array {
  if (!isSame(target, source)) target.set(source);
  return target;
}

const contentsOf = (bytes: Uint8Array): Uint8Array => assign(new Uint8Array(bytes.length), bytes);

/** @param ask Sends a loan's word to `lend`. */
export async function importSharing(
  module: string,
  arrays: ModuleArrays,
  ask: (loan: Int32Array) => void,
): Promise<void> {
  const loan = new Int32Array(new SharedArrayBuffer(4));
  const saved: [bytes: Uint8Array, contents: Uint8Array][] = [];
  const borrow = (buffer: SharedArrayBuffer) => {
    if (Atomics.load(loan, 0) === ASKED) ask(loan);
    Atomics.wait(loan, 0, ASKED);
    if (Atomics.load(loan, 0) === REFUSED) {
      throw new Error(`Cannot share a module's array: another runtime's run did not end within ${LOAN_DEADLINE_MS} ms`);
    }
    const bytes = new Uint8Array(buffer);
    saved.push([bytes, contentsOf(bytes)]);
    assign(bytes, new Uint8Array(bytes.length));
  };
  importing = { arrays, borrow };
  const stopIntercepting = interceptBuffers(true);
  try {
    await import(module);
  } finally {
    stopIntercepting();
    importing = undefined;
    for (const [bytes, contents] of saved) assign(bytes, contents);
    Atomics.store(loan, 0, RETURNED);
    Atomics.notify(loan, 0);
    for (const array of unmatched) array.loaded ??= contentsOf(array.bytes);
  }
}

/** After a run: the error for a write to a buffer that this worker alone has. The write is undone. */
export function findLostWrite(): Error | undefined {
  const written = unmatched.filter(({ bytes, loaded }) => !isSame(bytes, loaded!));
  if (written.length === 0) return undefined;
  for (const { bytes, loaded } of written) assign(bytes, loaded!);
  return new Error(
    `Cannot keep what a task wrote to the shared array made at ${written[0].place}: each worker has its own copy of ` +
      `it. Make it with sharedArray() on every thread, or pass it as an argument`,
  );
}
