/**
 * What an access to shared memory costs, by a model of the coherence protocol.
 *
 * Each line of 64 bytes has a set of workers that hold it. Reading a line that one holds, or writing one that nobody else
 * does, is a hit and is free. Anything else is a transfer: a read fetches the line from the nearest holder, and a write
 * waits for the farthest to give it up. A line changes owner once at a time, so atomic accesses queue for it. Caches have
 * no limit, and a line that nobody has touched counts as held by the first who does.
 */
import type { MachineCosts } from "../results/records.ts";

export const WORDS_PER_LINE = 16;

export interface LineTables {
  /** For each line, a bit for each worker. */
  readonly holders: Int32Array;
  /** For each line, when its last transfer or write ends. */
  readonly busyUntilNs: Float64Array;
  /** For each line, the last worker to have read, modified and written it, plus one. */
  readonly modifiers: Uint16Array;
  /** For each line, whether a compare-and-swap on it has ever failed. */
  readonly isRacedFor: Uint8Array;
}

/** The number of bits that are set, up to 2. */
const fewOrMany = (bits: number) => bits === 0 ? 0 : (bits & bits - 1) === 0 ? 1 : 2;
const wordsFor = (threads: number) => Math.ceil(threads / 32);

/** Pages that no access reaches take no memory. */
export function allocateLines(lines: number, threads: number): LineTables {
  return {
    holders: new Int32Array(new SharedArrayBuffer(4 * lines * wordsFor(threads))),
    busyUntilNs: new Float64Array(new SharedArrayBuffer(8 * lines)),
    modifiers: new Uint16Array(new SharedArrayBuffer(2 * lines)),
    isRacedFor: new Uint8Array(new SharedArrayBuffer(lines)),
  };
}

/** One worker's view. `read` and `write` take the time at which the access starts, and return when it ends. */
export interface CacheLines {
  holds(line: number): boolean;
  /** Whether no other worker holds it. */
  isPrivate(line: number): boolean;
  read(line: number, nowNs: number, isAtomic: boolean): number;
  write(line: number, nowNs: number, isAtomic: boolean): number;
  /** What the transfer of the last write took, beside any wait for its turn. */
  lastTransferNs(): number;
}

/** @param onInvalidate Is told of each worker that loses a line to this one's write, of when that write ends,
 * and of whether that worker was the only one. */
export function cacheLines(
  { holders, busyUntilNs }: LineTables,
  self: number,
  zones: readonly number[],
  { sameZone, otherZone, atomic }: Pick<MachineCosts, "sameZone" | "otherZone" | "atomic">,
  onInvalidate: (worker: number, atNs: number, wasAlone: boolean) => void,
): CacheLines {
  const width = wordsFor(zones.length);
  const [ownWord, ownBit] = [self >> 5, 1 << self];
  const neighbours = new Int32Array(width);
  zones.forEach((zone, worker) => neighbours[worker >> 5] |= Number(zone === zones[self]) << worker);
  const othersIn = (line: number, word: number) => holders[line * width + word] & ~(word === ownWord ? ownBit : 0);

  const last = { transferNs: 0.5 };

  return {
    lastTransferNs: () => last.transferNs,
    holds: (line) => (holders[line * width + ownWord] & ownBit) !== 0,
    isPrivate(line) {
      for (let word = 0; word < width; word++) if (othersIn(line, word) !== 0) return false;
      return true;
    },
    read(line, nowNs, isAtomic) {
      let near = 0, count = 0;
      for (let word = 0; word < width; word++) {
        const others = othersIn(line, word);
        near |= others & neighbours[word];
        count += fewOrMany(others);
      }
      holders[line * width + ownWord] |= ownBit;
      if (count === 0) return nowNs;
      // A plain read is a hint, or follows an atomic one that has waited for the writer already.
      const endNs = (isAtomic ? Math.max(nowNs, busyUntilNs[line]) : nowNs) + (near !== 0 ? sameZone : otherZone);
      // Once a line is shared, its readers do not wait for each other.
      if (count === 1 && endNs > busyUntilNs[line]) busyUntilNs[line] = endNs;
      return endNs;
    },
    write(line, nowNs, isAtomic) {
      let any = 0, far = 0;
      for (let word = 0; word < width; word++) {
        any += fewOrMany(othersIn(line, word));
        far |= othersIn(line, word) & ~neighbours[word];
      }
      const startNs = isAtomic && any !== 0 ? Math.max(nowNs, busyUntilNs[line]) : nowNs;
      last.transferNs = any === 0 ? 0 : far !== 0 ? otherZone : sameZone;
      const endNs = startNs + Math.max(isAtomic ? atomic : 0, last.transferNs);
      if (endNs > busyUntilNs[line]) busyUntilNs[line] = endNs;
      for (let word = 0; any !== 0 && word < width; word++) {
        for (let bits = othersIn(line, word); bits !== 0; bits &= bits - 1) {
          onInvalidate(32 * word + 31 - Math.clz32(bits & -bits), endNs, any === 1);
        }
        holders[line * width + word] = 0;
      }
      holders[line * width + ownWord] = ownBit;
      return endNs;
    },
  };
}
