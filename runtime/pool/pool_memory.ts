/**
 * Getting a pool's memory. The collector does not see a shared buffer's size and is slow to free one, and Linux refuses
 * to start a subprocess once they add up to more than the machine has. So a closed pool's buffer goes to the next pool.
 */
import { findMemory, memoryMaker, PAGE_BYTES, registerMemory } from "../base/values/wasm_memory.ts";

export const MIB = 2 ** 20;
const DEFAULT_BYTES = 4096 * MIB;

let spares: WeakRef<SharedArrayBuffer>[] = [];

function takeSpare(bytes: number, isWasm: boolean): SharedArrayBuffer | undefined {
  const memory = spares.map((spare) => spare.deref()).find((spare) =>
    spare?.byteLength === bytes && isWasm === (findMemory(spare) !== undefined)
  );
  spares = spares.filter((spare) => ![undefined, memory].includes(spare.deref()));
  return memory;
}

/**
 * Its contents are unspecified. Where address space is limited, the default size shrinks until it fits.
 *
 * @param isWasm Whether it is a WebAssembly memory. V8 counts all of one as in use, and then frees other buffers later.
 */
export function obtainMemory(requestedBytes: number | undefined, isWasm: boolean): SharedArrayBuffer {
  for (let bytes = requestedBytes ?? DEFAULT_BYTES;; bytes /= 2) {
    const whole = bytes - bytes % (isWasm ? PAGE_BYTES : 128);
    try {
      return takeSpare(whole, isWasm) ??
        (isWasm ? registerMemory(memoryMaker.make(whole / PAGE_BYTES)) : new SharedArrayBuffer(whole));
    } catch (cause) {
      if (requestedBytes === undefined && bytes > 16 * MIB) continue;
      throw new RangeError(`Cannot start a runtime: the system refused ${bytes} bytes; lower "memoryBytes"`, { cause });
    }
  }
}

/** Call it only when no worker will touch the memory again. */
export function recycleMemory(memory: SharedArrayBuffer): void {
  spares.push(new WeakRef(memory));
}
