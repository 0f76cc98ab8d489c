/**
 * A value stored in a shared record: in place if it fits, otherwise in a block of its own. Whoever publishes the
 * record with an atomic store publishes the value too.
 */
import { allocate, free } from "../heap.ts";
import { LINE } from "../layout.ts";
import { WORKER } from "../memory.ts";
import { current } from "./buffer_table.ts";
import {
  decode,
  decodeArguments,
  encode,
  encodeArguments,
  encoded,
  isSmall,
  putUsualArguments,
  smallWord,
} from "./codec.ts";

const { words } = WORKER;

/** The first word is 0 for a value in place. Otherwise it is the block's size, and the block's address follows. */
const BLOCK_SIZE = 0;
const CONTENTS = 1;

/** @param room The words at `address`, at least 2. */
export function writePayload(address: number, room: number, value: unknown): void {
  if (isSmall(value)) {
    words[address + BLOCK_SIZE] = 0;
    words[address + CONTENTS] = smallWord(value);
    return;
  }
  encode(value, current.table);
  store(address, room, false);
}

/**
 * Writes the first `count` of `args`, unless one is an array that other workers cannot reach. Returns whether it did.
 *
 * @param sparing Whether to leave alone the words that are right already, and so the caches that hold them.
 */
export function writeArguments(
  address: number,
  room: number,
  args: readonly unknown[],
  count: number,
  sparing: boolean,
): boolean {
  if (!sparing && putUsualArguments(words, address + CONTENTS, room - CONTENTS, args, count, current.table)) {
    words[address + BLOCK_SIZE] = 0;
    return true;
  }
  return encodeArguments(args, current.table, count) && (store(address, room, sparing), true);
}

function store(address: number, room: number, sparing: boolean): void {
  const { size, words: source } = encoded;
  const fits = size < room;
  const target = fits ? address + CONTENTS : words[address + CONTENTS] = allocate(size);
  if (sparing && fits) {
    for (let word = 0; word < size; word++) {
      if (words[target + word] !== source[word]) words[target + word] = source[word];
    }
    if (words[address + BLOCK_SIZE] !== 0) words[address + BLOCK_SIZE] = 0;
    return;
  }
  words[address + BLOCK_SIZE] = fits ? 0 : size;
  if (size > LINE) words.set(source.subarray(0, size), target);
  else for (let word = 0; word < size; word++) words[target + word] = source[word];
}

/** The size of a payload's own block, or 0. */
export function wordsBeside(address: number): number {
  return words[address + BLOCK_SIZE];
}

function contentsOf(address: number): number {
  return words[address + BLOCK_SIZE] === 0 ? address + CONTENTS : words[address + CONTENTS];
}

export function readPayload(address: number): unknown {
  return decode(words, contentsOf(address), current.table);
}

export function discardPayload(address: number): void {
  if (words[address + BLOCK_SIZE] !== 0) free(words[address + CONTENTS], words[address + BLOCK_SIZE]);
}

/** Reads a payload for the last time. */
export function takePayload(address: number): unknown {
  const value = readPayload(address);
  discardPayload(address);
  return value;
}

/** As `takePayload`, for arguments, which it puts at the start of `into`. Returns how many there are. */
export function takeArguments(address: number, into: unknown[]): number {
  const count = decodeArguments(words, contentsOf(address), current.table, into);
  discardPayload(address);
  return count;
}

/** Puts a value in a block of its own, and returns the block's address. */
export function boxValue(value: unknown): number {
  const box = allocate(LINE);
  writePayload(box, LINE, value);
  return box;
}

/** Reads such a block, and frees it. */
export function unboxValue(box: number): unknown {
  const value = takePayload(box);
  free(box, LINE);
  return value;
}
