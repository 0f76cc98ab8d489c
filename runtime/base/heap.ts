/**
 * The allocator of shared blocks, which last until they are freed or the run ends. Blocks are whole lines, so two never
 * share one.
 *
 * Sizes up to 256 KiB are rounded up to classes. A worker cuts such blocks from a chunk of its own, and keeps those that
 * it frees, whoever allocated them. It leaves what it has too many of, in batches, at a depot that it shares with a few
 * neighbours, and any worker may fetch a batch from any depot. Chunks and larger blocks come from extents.ts.
 */
import { failRun } from "./cancellation.ts";
import { chunkWords, type Extent, firstChunkOf, returnExtents, takeExtent } from "./extents.ts";
import * as layout from "./layout.ts";
import { padded, reserve, WORKER } from "./memory.ts";
import { lock, unlock } from "./mutex.ts";

const { LINE, NONE } = layout;
const { self, threads, words } = WORKER;

/** Lines in each class: 1 to 8, and then four classes to a doubling, which wastes at most a fifth. */
const CLASS_LINES = Array.from(
  { length: 40 },
  (_, index) => index < 8 ? index + 1 : (5 + index % 4) << (index >> 2) - 1,
);
const LARGEST_CLASS_WORDS = CLASS_LINES[CLASS_LINES.length - 1] * LINE;

/** Blocks of up to 4 KiB travel in batches, and larger ones alone. */
const SMALL_LINES = 32;
const BATCH = 24;

// A batch is listed in its own first block, so that taking it costs one cache miss.
const NEXT_BATCH = 0;
const OTHERS = 1;
const FIRST_OTHER = 2;

// A depot is a lock, and the first batch of each class.
const FIRST_BATCHES = 1;
const DEPOT_WORDS = padded(FIRST_BATCHES + CLASS_LINES.length);
const DEPOTS = Math.min(32, Math.ceil(threads / 4));
const FIRST_DEPOT = reserve(DEPOTS * DEPOT_WORDS);
const OWN_DEPOT = Math.floor(Math.max(self, 0) * DEPOTS / threads);
/** For each class, a bit for each depot that has a batch. A depot's bit changes under its lock. */
const STOCKED = reserve(CLASS_LINES.length);

const kept: number[][] = CLASS_LINES.map(() => []);
/** What is left of this worker's chunk. */
const chunk = { start: 0, end: 0 };

export function resetHeap(): void {
  for (const blocks of kept) if (blocks.length > 0) blocks.length = 0;
  chunk.start = firstChunkOf() | 0;
  chunk.end = chunk.start + chunkWords() | 0;
}

function classOf(size: number): number {
  const last = (size - 1) >>> 5;
  if (last < 8) return last;
  const shift = 29 - Math.clz32(last);
  return 4 * shift + (last >> shift);
}

// Addresses are made integers with `| 0`. V8 would carry one that came out of a division as a double, wherever it went.

/** A block of `size` words with unspecified contents, or `NONE` if the heap is exhausted. */
export function tryAllocate(size: number): number {
  return (size > LARGEST_CLASS_WORDS ? undefined : kept[classOf(size)].pop()) ??
    (obtain(size) || obtainAtLast(size)) | 0;
}

/** As `tryAllocate`, for the runtime's own records, without which the run cannot go on. */
export function allocate(size: number): number {
  const block = tryAllocate(size);
  return block !== NONE ? block : failRun(exhausted("finish the run"));
}

export function exhausted(action: string): RangeError {
  return new RangeError(
    `Cannot ${action}: the ${words.byteLength} bytes of shared memory are used up. ` +
      `Release scratch arrays sooner, or raise the option "memoryBytes" of Runtime.start`,
  );
}

/** Adds a batch from some depot to the kept blocks. Returns whether there was one. */
function fetchBatch(sizeClass: number): boolean {
  for (let stocked; (stocked = Atomics.load(words, STOCKED + sizeClass)) !== 0;) {
    const nearest = stocked >>> OWN_DEPOT << OWN_DEPOT || stocked;
    const bit = nearest & -nearest;
    const depot = FIRST_DEPOT + (31 - Math.clz32(bit)) * DEPOT_WORDS;
    lock(depot);
    const batch = words[depot + FIRST_BATCHES + sizeClass];
    if (batch !== NONE && (words[depot + FIRST_BATCHES + sizeClass] = words[batch + NEXT_BATCH]) === NONE) {
      Atomics.and(words, STOCKED + sizeClass, ~bit);
    }
    unlock(depot);
    if (batch === NONE) continue;
    for (let other = 0; other < words[batch + OTHERS]; other++) {
      kept[sizeClass].push(words[batch + FIRST_OTHER + other]);
    }
    kept[sizeClass].push(batch);
    return true;
  }
  return false;
}

function obtain(size: number): number {
  if (size > LARGEST_CLASS_WORDS) return size < words.length ? takeExtent(padded(size), true) : NONE;
  const sizeClass = classOf(size);
  if (fetchBatch(sizeClass)) return kept[sizeClass].pop()!;
  const needed = CLASS_LINES[sizeClass] * LINE;
  if (chunk.end - chunk.start < needed) {
    const start = 4 * needed > chunkWords() ? NONE : takeExtent(chunkWords(), false);
    if (start === NONE) return takeExtent(needed, false);
    if (chunk.start < chunk.end) returnExtents([[chunk.start, chunk.end - chunk.start]]);
    [chunk.start, chunk.end] = [start | 0, start + chunkWords() | 0];
  }
  return (chunk.start += needed) - needed;
}

/** Merges all the free blocks that this worker can reach, and tries again. */
function obtainAtLast(size: number): number {
  const extents: Extent[] = [];
  for (const [sizeClass, blocks] of kept.entries()) {
    while (fetchBatch(sizeClass));
    for (const block of blocks.splice(0)) extents.push([block, CLASS_LINES[sizeClass] * LINE]);
  }
  returnExtents(extents.sort(([a], [b]) => a - b));
  return obtain(size);
}

/** Any worker may free a block, with the size that it was allocated with. */
export function free(block: number, size: number): void {
  if (size > LARGEST_CLASS_WORDS) return returnExtents([[block, padded(size)]]);
  const sizeClass = classOf(size);
  const blocks = kept[sizeClass];
  const others = CLASS_LINES[sizeClass] <= SMALL_LINES ? BATCH - 1 : 0;
  if (blocks.length < 3 * others) {
    blocks.push(block);
    return;
  }
  words[block + OTHERS] = others;
  for (let other = 0; other < others; other++) words[block + FIRST_OTHER + other] = blocks.pop()!;
  const depot = FIRST_DEPOT + OWN_DEPOT * DEPOT_WORDS;
  lock(depot);
  const next = words[block + NEXT_BATCH] = words[depot + FIRST_BATCHES + sizeClass];
  words[depot + FIRST_BATCHES + sizeClass] = block;
  if (next === NONE) Atomics.or(words, STOCKED + sizeClass, 1 << OWN_DEPOT);
  unlock(depot);
}
