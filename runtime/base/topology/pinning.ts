/** Binding a thread to one processor, through the C library. */
import { openLibc } from "./libc.ts";

const AFFINITY_CALL = { parameters: ["i32", "usize", "buffer"], result: "i32" } as const;
const SYMBOLS = { sched_getaffinity: AFFINITY_CALL, sched_setaffinity: AFFINITY_CALL };
/** A bit for each of the 8192 processors that Linux can be built for. */
const MASK_BYTES = 1024;
const CALLING_THREAD = 0;

/** As `pinCurrentThread`, but a subprocess that this thread starts with `Deno.Command` may use all of the process's processors. */
export function pinWorker(cpu: number): string | undefined {
  const reason = pinCurrentThread(cpu);
  if (reason !== undefined) return reason;
  for (const name of ["spawn", "output", "outputSync"] as const) {
    const start: (this: Deno.Command) => unknown = Deno.Command.prototype[name];
    const startUnpinned = function (this: Deno.Command): unknown {
      pinCurrentThread(undefined);
      try {
        return start.call(this);
      } finally {
        pinCurrentThread(cpu);
      }
    };
    Object.defineProperty(Deno.Command.prototype, name, { value: startUnpinned });
  }
}

/**
 * Pins the calling thread. Never prompts and never throws.
 *
 * @param cpu The operating system's number of a processor in the main thread's mask. Without one, it gets that mask.
 * @returns Why the thread could not be pinned, or `undefined` if it was.
 */
export function pinCurrentThread(cpu: number | undefined): string | undefined {
  const libc = openLibc(SYMBOLS);
  if (typeof libc === "string") return `pinning needs ${libc}`;
  try {
    const mask = new Uint8Array(MASK_BYTES);
    if (libc.symbols.sched_getaffinity(Deno.pid, BigInt(MASK_BYTES), mask) !== 0) return "sched_getaffinity failed";
    if (cpu !== undefined) {
      // The kernel would let a thread leave the mask that taskset or a batch system gave the process.
      const bit = 1 << (cpu & 7);
      if (cpu !== (cpu | 0) || (mask[cpu >> 3] & bit) === 0) return `processor ${cpu} is not in the affinity mask`;
      mask.fill(0)[cpu >> 3] = bit;
    }
    const status = libc.symbols.sched_setaffinity(CALLING_THREAD, BigInt(MASK_BYTES), mask);
    return status === 0 ? undefined : `sched_setaffinity refused processor ${cpu}`;
  } finally {
    libc.close();
  }
}
