/** Shared arrays that WebAssembly can reach. A memory travels to the workers in place of its buffer. */
import { type ArrayType, checkShape, type TypedArray, viewOf } from "./arrays.ts";

export const PAGE_BYTES = 2 ** 16;
const MAX_PAGES = 2 ** 16;

const byBuffer = new WeakMap<ArrayBufferLike, WebAssembly.Memory>();

/** pool/module_arrays.ts wraps this. */
export const memoryMaker = {
  make: (pages: number): WebAssembly.Memory => new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }),
};

/** Returns the memory's buffer, from which `findMemory` then finds it. */
export function registerMemory(memory: WebAssembly.Memory): SharedArrayBuffer {
  byBuffer.set(memory.buffer, memory);
  return memory.buffer as unknown as SharedArrayBuffer;
}

export function findMemory(buffer: ArrayBufferLike): WebAssembly.Memory | undefined {
  return byBuffer.get(buffer);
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
  return viewOf(type, registerMemory(memoryMaker.make(pages)), 0, length);
}

/**
 * The memory behind an array from `wasmArray` or `scratch`, or behind any view of it, on any thread.
 *
 * @throws {TypeError} For another array.
 */
export function wasmMemoryOf(array: ArrayBufferView): WebAssembly.Memory {
  const memory = findMemory(array?.buffer);
  if (memory !== undefined) return memory;
  throw new TypeError(
    `Cannot find an array's WebAssembly memory: make it with wasmArray(), or start the runtime with "wasmMemory"`,
  );
}
