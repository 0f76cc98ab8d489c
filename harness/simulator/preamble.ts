/** What a simulated worker runs before the runtime loads: it ties memory, the clock and random numbers to virtual time. */
import { context } from "../../runtime/base/context.ts";
import { pinCurrentThread } from "../../runtime/base/topology/pinning.ts";
import type { RunHooks } from "../../runtime/pool/messages.ts";
import type { MachineCosts } from "../results/records.ts";
import { WORDS_PER_LINE } from "./cache_lines.ts";
import { installMeter, type ModuleTable } from "./meter.ts";
import { virtualTime, type VirtualTimeline } from "./virtual_time.ts";

/** Shared buffers other than the pool's have no identity across threads. They share this many words, by their size. */
export const OTHER_WORDS: number = 2 ** 22;
/** In place of an address or a line. Shifting leaves it as it is. */
const PRIVATE = -1;
const LINE_SHIFT = Math.log2(WORDS_PER_LINE);
const UPDATES = ["store", "add", "sub", "and", "or", "xor", "exchange", "compareExchange"];

export interface SimulationBriefing {
  readonly modules: ModuleTable;
  readonly timeline: VirtualTimeline;
  readonly costs: MachineCosts;
  readonly seed: number;
  /** A processor for all the workers. Only one runs at a time, and the baton passes faster on a single one. */
  readonly cpu: number;
}

type SharedAccess = (array: Int32Array, index: number, first: number, second: number) => unknown;

/** Mulberry32. */
function seededRandom(seed: number): () => number {
  return () => {
    let bits = seed = seed + 0x6d2b79f5 | 0;
    bits = Math.imul(bits ^ bits >>> 15, bits | 1);
    bits ^= bits + Math.imul(bits ^ bits >>> 7, bits | 61);
    return ((bits ^ bits >>> 14) >>> 0) / 2 ** 32;
  };
}

export async function prepare(briefing: SimulationBriefing, note: (value: unknown) => void): Promise<RunHooks> {
  const { modules, timeline, costs, seed, cpu } = briefing;
  const { id: self, zones, memory } = context;
  const random = Math.random = seededRandom(Math.imul(seed, 0x9e3779b1) + Math.imul(self, 0x85ebca6b));
  const time = virtualTime(timeline, self, zones, costs, random, () => note("Every worker sleeps, and none can wake"));
  const poolWords = memory.byteLength / 4;
  const state = { isActive: false, isPinned: false, words: new Int32Array(0) as unknown };
  /** The address of each view's first byte, in words. */
  const starts = new WeakMap<object, number>();

  function startOf({ buffer, byteOffset }: ArrayBufferView): number {
    if (buffer === memory) return byteOffset / 4;
    if (!(buffer instanceof SharedArrayBuffer)) return PRIVATE;
    return poolWords +
      ((Math.imul(buffer.byteLength, 0x9e3779b1) >>> 16) * 32 + byteOffset / 4) % (OTHER_WORDS / 2);
  }

  function addressOf(array: unknown, index: number): number {
    if (array === state.words) return index;
    if (!ArrayBuffer.isView(array) || !(index >= 0 && index < (array as Int32Array).length)) return PRIVATE;
    let start = starts.get(array);
    if (start === undefined) starts.set(array, start = startOf(array));
    const offset = index * (array as Int32Array).BYTES_PER_ELEMENT / 4;
    return start === PRIVATE ? PRIVATE : Math.floor(start + (start < poolWords ? offset : offset % (OTHER_WORDS / 2)));
  }

  const lineOf = (array: unknown, index: number) => {
    if (!state.isActive || typeof index !== "number") return PRIVATE;
    if (array === state.words) return index >> LINE_SHIFT;
    if (Array.isArray(array)) return PRIVATE;
    const address = addressOf(array, index);
    return address >> LINE_SHIFT;
  };

  installMeter(modules, (array, index, isWrite) => {
    const line = lineOf(array, index);
    if (line === PRIVATE) return index;
    if (isWrite) time.write(line, false, false);
    else time.read(line, false);
    return index;
  });

  const atomics = Atomics as unknown as Record<string, SharedAccess>;
  const { load, wait, notify } = atomics;
  atomics.load = (array, index) => {
    const line = lineOf(array, index);
    if (line !== PRIVATE) time.read(line, true);
    return array === state.words ? array[index] : load(array, index, 0, 0);
  };
  for (const name of UPDATES) {
    const [update, contends, swaps] = [atomics[name], name !== "store", name === "compareExchange"];
    atomics[name] = (array, index, first, second) => {
      const line = lineOf(array, index);
      if (line !== PRIVATE) time.write(line, true, contends);
      const before = update(array, index, first, second);
      if (swaps && before !== first && line >= 0) timeline.isRacedFor[line] = 1;
      // This is how runtime/base/mutex.ts takes a lock.
      if (swaps && before === 0 && first === 0 && second === 1 && array === state.words && line >= 0) {
        time.holdLock(line);
      }
      return before;
    };
  }
  atomics.wait = (array, index, expected, timeoutMs = Infinity) => {
    if (!state.isActive) return wait(array, index, expected, timeoutMs);
    if (atomics.load(array, index, 0, 0) !== expected) return "not-equal";
    return time.sleep(addressOf(array, index), timeoutMs * 1e6) ? "ok" : "timed-out";
  };
  atomics.notify = (array, index, count = Infinity) =>
    state.isActive ? time.notify(addressOf(array, index), count) : notify(array, index, count, 0);
  Object.assign(Atomics, { pause: () => void (state.isActive && time.spend(costs.pause)), skipPolls: time.skipPolls });
  performance.now = () => {
    if (state.isActive) time.spend(costs.clock);
    return time.nowNs() / 1e6;
  };

  state.words = (await import("../../runtime/base/memory.ts")).WORKER.words;
  return {
    begin() {
      // Only now, so that the workers load side by side.
      if (!state.isPinned) pinCurrentThread(cpu);
      state.isPinned = true;
      time.begin();
      state.isActive = true;
    },
    end() {
      state.isActive = false;
      time.end();
    },
  };
}
