/** Shared arrays that WebAssembly can reach. A memory travels to the workers in place of its buffer. */
import { type ArrayType, checkShape, type TypedArray, viewOf } from "./arrays.ts";

const PAGE_BYTES = 2 ** 16;
const MAX_PAGES = 2 ** 16;

interface Numbered {
  readonly id: number;
  readonly memory: WebAssembly.Memory;
}
export type SentBuffer = SharedArrayBuffer | Numbered;

const byBuffer = new WeakMap<ArrayBufferLike, Numbered>();
const ids = { last: 0 };
/** On a worker: those of the last run. Each arrives as a new object, and keeping the old one keeps its instances valid. */
let received = new Map<number, Numbered>();

function register(entry: Numbered): SharedArrayBuffer {
  byBuffer.set(entry.memory.buffer, entry);
  return entry.memory.buffer as unknown as SharedArrayBuffer;
}

/**
 * As `sharedArray`, at address 0 of a shared `WebAssembly.Memory` of its own, for kernels that use SIMD.
 *
 * @throws {RangeError} If it would take over 4 GiB, or the memory cannot be had.
 */
export function wasmArray<Made extends TypedArray>(type: ArrayType<Made>, length: number): Made {
  checkShape("allocate a WebAssembly array", type, length);
  const bytes = length * type.BYTES_PER_ELEMENT;
  const pages = Math.ceil(bytes / PAGE_BYTES);
  if (pages > MAX_PAGES) {
    throw new RangeError(`Cannot allocate a WebAssembly array of ${bytes} bytes: the limit is 4 GiB`);
  }
  const memory = new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  return viewOf(type, register({ id: ++ids.last, memory }), 0, length);
}

/**
 * The memory behind an array from `wasmArray`, or behind any view of it, on any thread.
 *
 * @throws {TypeError} For another array.
 */
export function wasmMemoryOf(array: ArrayBufferView): WebAssembly.Memory {
  const entry = byBuffer.get(array?.buffer);
  if (entry === undefined) throw new TypeError("Cannot find an array's WebAssembly memory: make it with wasmArray()");
  return entry.memory;
}

export function forSending(buffer: SharedArrayBuffer): SentBuffer {
  return byBuffer.get(buffer) ?? buffer;
}

export function receiveBuffers(sent: readonly SentBuffer[]): SharedArrayBuffer[] {
  const earlier = received;
  received = new Map();
  return sent.map((item) => {
    if (item instanceof SharedArrayBuffer) return item;
    const entry = earlier.get(item.id) ?? item;
    received.set(entry.id, entry);
    return register(entry);
  });
}
