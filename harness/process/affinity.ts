/** Choosing the processors of another process, on Linux. */
import { openLibc } from "../../runtime/base/topology/libc.ts";

const AFFINITY_CALL = { parameters: ["i32", "usize", "buffer"], result: "i32" } as const;
const SYMBOLS = { sched_getaffinity: AFFINITY_CALL, sched_setaffinity: AFFINITY_CALL };
/** A bit for each of the 8192 processors that Linux can be built for. */
const MASK_BYTES = 1024;

let libc: Deno.DynamicLibrary<typeof SYMBOLS> | string | undefined;

function threadsOf(pid: number): number[] {
  try {
    return [...Deno.readDirSync(`/proc/${pid}/task`)].map(({ name }) => Number(name));
  } catch {
    return [];
  }
}

/**
 * Moves every thread of a process that is pinned to `from`, or to a few processors that include it, to `to` alone.
 * Threads that may run wherever this process may, such as a compiler's, are left free.
 *
 * @returns Whether the process has such threads, and all of them are now on `to`.
 */
export function movePinnedThreads(pid: number, from: number, to: number): boolean {
  libc ??= openLibc(SYMBOLS);
  if (typeof libc === "string") return false;
  const { sched_getaffinity, sched_setaffinity } = libc.symbols;
  const maskOf = (thread: number) => {
    const mask = new Uint8Array(MASK_BYTES);
    sched_getaffinity(thread, BigInt(MASK_BYTES), mask);
    return mask;
  };
  const free = maskOf(Deno.pid);
  const pinned = threadsOf(pid).filter((thread) => {
    const mask = maskOf(thread);
    return (mask[from >> 3] & 1 << (from & 7)) !== 0 && mask.some((byte, index) => byte !== free[index]);
  });
  const target = new Uint8Array(MASK_BYTES);
  target[to >> 3] = 1 << (to & 7);
  return pinned.length > 0 && pinned.every((thread) => sched_setaffinity(thread, BigInt(MASK_BYTES), target) === 0);
}

/** Calls `spawn`, whose process inherits these processors from the calling thread. That then gets its own back. */
export function spawnOn<Process>(processors: readonly number[] | undefined, spawn: () => Process): Process {
  libc ??= openLibc(SYMBOLS);
  if (!processors || typeof libc === "string") return spawn();
  const { sched_getaffinity, sched_setaffinity } = libc.symbols;
  const [own, wanted] = [new Uint8Array(MASK_BYTES), new Uint8Array(MASK_BYTES)];
  for (const processor of processors) wanted[processor >> 3] |= 1 << (processor & 7);
  sched_getaffinity(0, BigInt(MASK_BYTES), own);
  if (sched_setaffinity(0, BigInt(MASK_BYTES), wanted) !== 0) {
    throw new Error(`the system does not let it use processors ${processors.join(", ")}`);
  }
  try {
    return spawn();
  } finally {
    sched_setaffinity(0, BigInt(MASK_BYTES), own);
  }
}

/** Confines some processes' main threads, and whatever those start later, until the result is disposed of. */
export function confine(pids: readonly number[], processors: readonly number[]): Disposable {
  libc ??= openLibc(SYMBOLS);
  const restore = new DisposableStack();
  if (typeof libc === "string") return restore;
  const { sched_getaffinity, sched_setaffinity } = libc.symbols;
  const mask = new Uint8Array(MASK_BYTES);
  for (const cpu of processors) mask[cpu >> 3] |= 1 << (cpu & 7);
  for (const pid of pids) {
    const before = new Uint8Array(MASK_BYTES);
    sched_getaffinity(pid, BigInt(MASK_BYTES), before);
    sched_setaffinity(pid, BigInt(MASK_BYTES), mask);
    restore.defer(() => void sched_setaffinity(pid, BigInt(MASK_BYTES), before));
  }
  return restore;
}
