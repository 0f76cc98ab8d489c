/**
 * Getting a pool's memory. The collector does not see a shared buffer's size and is slow to free one, and Linux refuses
 * to start a subprocess once they add up to more than the machine has. So a closed pool's buffer goes to the next pool.
 */
import { tryReadText } from "../base/host.ts";
import { MAX_PAGES, memoryMaker, PAGE_BYTES, registerMemory } from "../base/values/wasm_memory.ts";

export const MIB = 2 ** 20;
const DEFAULT_BYTES = 4096 * MIB;

let spares: WeakRef<SharedArrayBuffer>[] = [];

function takeSpare(bytes: number): SharedArrayBuffer | undefined {
  const memory = spares.map((spare) => spare.deref()).find((spare) => spare?.byteLength === bytes);
  spares = spares.filter((spare) => ![undefined, memory].includes(spare.deref()));
  return memory;
}

/** WebAssembly can reach such a buffer. It reserves up to 10 GiB of addresses, which under a limit the workers may need. */
function tryWasmMemory(pages: number): SharedArrayBuffer | undefined {
  const isLimited = /^Max address space +\d/m.test(tryReadText("/proc/self/limits") ?? "");
  if (isLimited || !Number.isInteger(pages) || pages > MAX_PAGES) return undefined;
  try {
    return registerMemory(memoryMaker.make(pages));
  } catch {
    return undefined;
  }
}

/** Its contents are unspecified. Where address space is limited, the default size shrinks until it fits. */
export function obtainMemory(requestedBytes: number | undefined): SharedArrayBuffer {
  for (let bytes = requestedBytes ?? DEFAULT_BYTES;; bytes /= 2) {
    const whole = bytes - bytes % 128;
    try {
      return takeSpare(whole) ?? tryWasmMemory(whole / PAGE_BYTES) ?? new SharedArrayBuffer(whole);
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
