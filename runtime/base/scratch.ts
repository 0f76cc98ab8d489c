/**
 * Shared arrays that tasks take and release. Making a view costs as much as ten tasks, so a worker keeps released
 * arrays, views and all, on a shelf for each type and length.
 */
import { context } from "./context.ts";
import { exhausted, free, tryAllocate } from "./heap.ts";
import * as layout from "./layout.ts";
import { WORKER } from "./memory.ts";
import { afterEachRun } from "./per_run.ts";
import { ARRAY_TYPES, type ArrayType, checkShape, type TypedArray, typeIndexOf, viewOf } from "./values/arrays.ts";

const { NONE } = layout;
const { self, threads, words } = WORKER;

// A block's header, which its holder alone writes. It lets any worker check and release the array.
const MARK = 0;
const LENGTH = 1;
const TYPE = 2;
const HEADER_WORDS = 4;
/** Combined with the address, so that data is unlikely to pass for a header. */
const TAKEN = 0x5c7a7c11;

// Limits on what a worker keeps from the others.
const MAX_SHELVES = 512;
const SHELVED_WORDS = Math.min(1 << 20, Math.floor(words.length / (16 * threads)));
const BLOCKS_PER_SHELF = 1024;
const BUCKETS = 256;
const RECENT = 256;

class Shelf {
  top: Block | undefined = undefined;
  room = BLOCKS_PER_SHELF;
  constructor(readonly type: ArrayType, readonly length: number, readonly size: number, readonly next?: Shelf) {}
}

class Block {
  below: Block | undefined = undefined;
  constructor(readonly address: number, readonly view: TypedArray, readonly shelf: Shelf) {}
}

const buckets: (Shelf | undefined)[] = new Array(BUCKETS);
/** The blocks last taken. Releases mostly come in the reverse order, and then need no search. */
const recent: (Block | undefined)[] = new Array(RECENT);
const known = new Map<number, Block>();
const counts = { taken: 0, shelves: 0, shelvedWords: 0 };

function resetScratch(): void {
  if (counts.shelves === 0) return;
  // `fill(undefined)` would have V8 store them as doubles for a while, and every read would then check for that.
  buckets.forEach((_, index) => buckets[index] = undefined);
  recent.forEach((_, index) => recent[index] = undefined);
  known.clear();
  counts.shelves = counts.shelvedWords = 0;
}

afterEachRun(resetScratch);

function clearShelves(): void {
  for (let shelf of buckets) {
    for (; shelf; shelf = shelf.next) {
      for (let block = shelf.top; block; block = block.below) free(block.address, shelf.size);
    }
  }
  resetScratch();
}

function findShelf(type: ArrayType, length: number): Shelf | undefined {
  let shelf = buckets[(length ^ length >> 8) & (BUCKETS - 1)];
  while (shelf !== undefined && (shelf.length !== length || shelf.type !== type)) shelf = shelf.next;
  return shelf;
}

function sizeOf(type: ArrayType, length: number): number {
  return HEADER_WORDS + Math.ceil(length * type.BYTES_PER_ELEMENT / 4);
}

function remember(address: number, type: ArrayType, length: number): Block {
  let shelf = findShelf(type, length);
  if (shelf === undefined) {
    if (counts.shelves === MAX_SHELVES) clearShelves();
    counts.shelves++;
    const bucket = (length ^ length >> 8) & (BUCKETS - 1);
    shelf = buckets[bucket] = new Shelf(type, length, sizeOf(type, length), buckets[bucket]);
  }
  const block = new Block(address, viewOf(type, context.memory, 4 * (address + HEADER_WORDS), length), shelf);
  known.set(address, block);
  return block;
}

function takeFresh(type: ArrayType, length: number): Block {
  if (self < 0) throw new Error("Cannot take scratch memory outside a task: use runtime.alloc() or sharedArray()");
  checkShape("take scratch memory", type, length);
  let address = tryAllocate(sizeOf(type, length));
  if (address === NONE) {
    clearShelves();
    address = tryAllocate(sizeOf(type, length));
  }
  if (address === NONE) throw exhausted(`take a scratch ${type.name} of length ${length}`);
  words[address + LENGTH] = length;
  words[address + TYPE] = (ARRAY_TYPES as readonly unknown[]).indexOf(type);
  return remember(address, type, length);
}

function identify(array: TypedArray): Block {
  const address = ArrayBuffer.isView(array) && array.buffer === context.memory
    ? array.byteOffset / 4 - HEADER_WORDS
    : NONE;
  if (
    address === NONE || words[address + MARK] !== (TAKEN ^ address) ||
    words[address + LENGTH] !== (array.length | 0) || words[address + TYPE] !== typeIndexOf(array)
  ) {
    throw new TypeError(
      "Cannot release this array: it is not a whole array from scratch.take(), or was released before",
    );
  }
  const type = ARRAY_TYPES[words[address + TYPE]];
  const block = known.get(address);
  return block?.shelf.type === type && block.shelf.length === array.length
    ? block
    : remember(address, type, array.length);
}

function take<Made extends TypedArray>(type: ArrayType<Made>, length: number): Made {
  const shelf = findShelf(type, length);
  let block = shelf?.top;
  if (block === undefined) block = takeFresh(type, length);
  else {
    shelf!.top = block.below;
    shelf!.room++;
    counts.shelvedWords -= shelf!.size;
  }
  words[block.address + MARK] = TAKEN ^ block.address;
  recent[counts.taken = (counts.taken + 1) & (RECENT - 1)] = block;
  return block.view as Made;
}

function release(array: TypedArray): void {
  let block = recent[counts.taken];
  if (block === undefined || block.view !== array || words[block.address + MARK] !== (TAKEN ^ block.address)) {
    block = identify(array);
  }
  counts.taken = (counts.taken - 1) & (RECENT - 1);
  words[block.address + MARK] = 0;
  const { shelf } = block;
  if (shelf.room === 0 || counts.shelvedWords + shelf.size > SHELVED_WORDS) return free(block.address, shelf.size);
  shelf.room--;
  counts.shelvedWords += shelf.size;
  block.below = shelf.top;
  shelf.top = block;
}

/** Shared memory for tasks. Only a task may use it. */
export const scratch: {
  /**
   * An array that can be passed to other tasks. Its contents are unspecified. It lasts until it is released or the run
   * ends; one that the run returns is copied out.
   *
   * @throws {RangeError} If the runtime's `memoryBytes` are used up.
   */
  take<Made extends TypedArray>(type: ArrayType<Made>, length: number): Made;
  /**
   * Gives an array back. Any task may do so, once no task uses it.
   *
   * @throws {TypeError} If it is not a whole array from `take`, or was released before.
   */
  release(array: TypedArray): void;
} = Object.freeze({ take, release });
