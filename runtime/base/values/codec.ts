/**
 * Values as 32-bit words, for a task or a result that moves. `v8.serialize` would copy shared arrays, and is far slower.
 *
 * A value is a word with its tag in the low four bits and a small number above them, and then its contents. An object
 * gives only its head there (shapes.ts). The items and fields of all objects follow at the end, in the same order.
 */
import { lengthOf } from "./arrays.ts";
import type { BufferTable } from "./buffer_table.ts";
import type { Pedigree } from "./classes.ts";
import { Bytes, makeEmpty, pedigreeBeside, setField, shapeOf, SHAPES } from "./shapes.ts";

const SMALL_INTEGER = 0, INTEGER = 1, REAL = 2, CONSTANT = 3, STRING = 4, BIGINT = 5, SHARED_VIEW = 6;
const SHARED_BUFFER = 7, BYTES = 8, OBJECT = 9, REPEAT = 10, ARGUMENTS = 11, UTF8 = 12;
const TAG_BITS = 4;
const TAG_MASK = 15;
const CONSTANTS = [undefined, null, false, true];
/** `String.fromCharCode` takes its characters on the stack. */
const CHARACTERS_PER_CALL = 4096;

/** From this length on, a call of the host's encoder or decoder is faster than a loop. */
const LONG_TEXT = 128;
/** A decoder refuses more bytes than the longest string has characters. */
const LONGEST_UTF8 = 2 ** 27;
const [utf8Encoder, utf8Decoder] = [new TextEncoder(), new TextDecoder("utf-8", { ignoreBOM: true })];

const NO_VIEW = { byteOffset: undefined, length: undefined };
const KEPT_WORDS = 2 ** 16;

const real = new Float64Array(1);
const realHalves = new Int32Array(real.buffer);

/** The last value encoded. The next one overwrites it. */
export const encoded: { words: Int32Array; size: number } = { words: new Int32Array(256), size: 0 };

function makeRoom(count: number): void {
  const larger = new Int32Array(2 * encoded.size + count);
  larger.set(encoded.words.subarray(0, encoded.size));
  encoded.words = larger;
}

function put(word: number): void {
  if (encoded.size === encoded.words.length) makeRoom(1);
  encoded.words[encoded.size++] = word;
}

/** Whether a value is one word, which `smallWord` gives. */
export function isSmall(value: unknown): value is number {
  return typeof value === "number" && Object.is(value << TAG_BITS >> TAG_BITS, value);
}

export const smallWord = (value: number): number => value << TAG_BITS | SMALL_INTEGER;

function putNumber(value: number): void {
  if ((value | 0) !== value || Object.is(value, -0)) {
    real[0] = value;
    put(REAL);
    put(realHalves[0]);
    put(realHalves[1]);
  } else if (value << TAG_BITS >> TAG_BITS === value) put(value << TAG_BITS | SMALL_INTEGER);
  else {
    put(INTEGER);
    put(value);
  }
}

function putUtf8(text: string): void {
  // The pages that it does not reach cost nothing.
  const most = 2 + Math.ceil(text.length * 3 / 4);
  if (encoded.size + most > encoded.words.length) makeRoom(most);
  const { written } = utf8Encoder.encodeInto(text, new Uint8Array(encoded.words.buffer, 4 * (encoded.size + 2)));
  put(UTF8);
  put(written);
  encoded.size += (written + 3) >>> 2;
}

function putText(tag: number, text: string): void {
  // UTF-8 cannot hold half of a surrogate pair.
  if (tag === STRING && text.length >= LONG_TEXT && text.length <= LONGEST_UTF8 && text.isWellFormed()) {
    return putUtf8(text);
  }
  put(tag);
  put(text.length);
  for (let at = 0; at < text.length; at += 2) put(text.charCodeAt(at) | text.charCodeAt(at + 1) << 16);
}

function putBytes(bytes: Uint8Array): void {
  put(BYTES);
  putNumber(bytes.length);
  const count = Math.ceil(bytes.length / 4);
  if (encoded.size + count > encoded.words.length) makeRoom(count);
  new Uint8Array(encoded.words.buffer, 4 * encoded.size).set(bytes);
  encoded.size += count;
}

/** @param code Negative if other workers cannot reach it, and then it is not put. */
function putView(view: ArrayBufferView, code: number): boolean {
  if (code < 0) return false;
  put(code << TAG_BITS | SHARED_VIEW);
  putNumber(view.byteOffset);
  putNumber(lengthOf(view));
  return true;
}

/** Puts a value unless it is an object that must be copied. Returns whether it did. */
function putSimple(value: unknown, table: BufferTable): boolean {
  if (typeof value === "number") putNumber(value);
  else if (typeof value === "string") putText(STRING, value);
  else if (typeof value === "bigint") putText(BIGINT, value.toString());
  else if (typeof value !== "object" || value === null) put(CONSTANTS.indexOf(value as boolean) << TAG_BITS | CONSTANT);
  else if (ArrayBuffer.isView(value)) return putView(value, table.codeOf(value));
  else if (value instanceof SharedArrayBuffer && table.numberOf(value) !== undefined) {
    put(table.numberOf(value)! << TAG_BITS | SHARED_BUFFER);
  } else if (value instanceof Bytes) putBytes(value.array);
  else return false;
  return true;
}

function putObjects(root: object, table: BufferTable): void {
  const numbers = new Map<unknown, number>();
  const shapes: number[] = [];
  function putValue(value: unknown): void {
    if (putSimple(value, table)) return;
    if (numbers.has(value)) return put(numbers.get(value)! << TAG_BITS | REPEAT);
    const shape = shapeOf(value as object)!;
    put(shape << TAG_BITS | OBJECT);
    putValue(pedigreeBeside(value as object, shape));
    if (SHAPES[shape].head) putAll(SHAPES[shape].head(value as object));
    numbers.set(value, shapes.push(shape) - 1);
  }
  function putAll(values: readonly unknown[]): void {
    put(values.length);
    for (let index = 0; index < values.length; index++) putValue(values[index]);
  }
  putValue(root);
  for (const [value, number] of numbers) {
    const { items, isBare } = SHAPES[shapes[number]];
    if (items) putAll(items(value as object));
    if (isBare) continue;
    const keys = Object.keys(value as object);
    put(keys.length);
    for (const key of keys) {
      putText(STRING, key);
      putValue((value as Record<string, unknown>)[key]);
    }
  }
}

/** Encodes a value that `copyData` made into `encoded`. An array that other workers cannot reach is copied. */
export function encode(value: unknown, table: BufferTable): void {
  encoded.size = 0;
  if (!putSimple(value, table)) putObjects(value as object, table);
}

/** As `encode`, and faster, for the first `count` of a list. Returns false if one is an array that had to be copied. */
export function encodeArguments(args: readonly unknown[], table: BufferTable, count: number = args.length): boolean {
  encoded.size = 0;
  put(count << TAG_BITS | ARGUMENTS);
  for (let index = 0; index < count; index++) {
    if (putSimple(args[index], table)) continue;
    encode(args.slice(0, count), table);
    return !ArrayBuffer.isView(args[index]);
  }
  return true;
}

/**
 * As `encodeArguments`, straight into `target`, for the usual task: one with small integers and arrays that other workers
 * can reach. Returns false for any other, or if `room` words may not be enough.
 */
export function putUsualArguments(
  target: Int32Array,
  at: number,
  room: number,
  args: readonly unknown[],
  count: number,
  table: BufferTable,
): boolean {
  const end = at + room - 3;
  target[at++] = count << TAG_BITS | ARGUMENTS;
  for (let index = 0; index < count; index++) {
    const value = args[index];
    if (at > end) return false;
    if (isSmall(value)) target[at++] = smallWord(value);
    else {
      const code = ArrayBuffer.isView(value) ? table.codeOf(value) : -1;
      const { byteOffset, length } = code < 0 ? NO_VIEW : value as Uint8Array;
      if (!isSmall(byteOffset) || !isSmall(length)) return false;
      target[at++] = code << TAG_BITS | SHARED_VIEW;
      target[at++] = smallWord(byteOffset);
      target[at++] = smallWord(length);
    }
  }
  return true;
}

/** The last value encoded, in an array of its own. */
export function takeEncoded(): Int32Array {
  return encoded.words.slice(0, encoded.size);
}

/** Between runs: lets go of the room that a large value needed. */
export function trimEncoded(): void {
  if (encoded.words.length > KEPT_WORDS) encoded.words = new Int32Array(KEPT_WORDS);
}

/** What decoding needs of a table. */
export type Buffers = Pick<BufferTable, "view" | "buffers">;

const cursor = { at: 0 };
/** The objects of the value being decoded, and the shape of each. */
const objects: object[] = [];
const objectShapes: number[] = [];

const unitsByLength = Array.from({ length: LONG_TEXT }, (_, length) => new Array<number>(length).fill(0));

function takeBytes(source: Int32Array, length: number): Uint8Array {
  const bytes = new Uint8Array(source.buffer, source.byteOffset + 4 * cursor.at, length);
  cursor.at += Math.ceil(length / 4);
  return bytes;
}

function takeText(source: Int32Array): string {
  const length = source[cursor.at++];
  if (length < LONG_TEXT) {
    const units = unitsByLength[length];
    for (let at = 0; at < length; at++) units[at] = source[cursor.at + (at >> 1)] >>> (at << 4) & 0xffff;
    cursor.at += (length + 1) >> 1;
    return Reflect.apply(String.fromCharCode, undefined, units);
  }
  const characters = new Uint16Array(source.buffer, source.byteOffset + 4 * cursor.at, length);
  cursor.at += (length + 1) >> 1;
  let text = "";
  for (let at = 0; at < length; at += CHARACTERS_PER_CALL) {
    text += Reflect.apply(String.fromCharCode, undefined, characters.subarray(at, at + CHARACTERS_PER_CALL));
  }
  return text;
}

function takeNumber(source: Int32Array, table: Buffers): number {
  return (source[cursor.at] & TAG_MASK) === SMALL_INTEGER
    ? source[cursor.at++] >> TAG_BITS
    : takeValue(source, table) as number;
}

function takeValue(source: Int32Array, table: Buffers): unknown {
  const head = source[cursor.at++];
  const count = head >>> TAG_BITS;
  switch (head & TAG_MASK) {
    case SMALL_INTEGER:
      return head >> TAG_BITS;
    case INTEGER:
      return source[cursor.at++];
    case REAL:
      realHalves[0] = source[cursor.at++];
      realHalves[1] = source[cursor.at++];
      return real[0];
    case CONSTANT:
      return CONSTANTS[count];
    case STRING:
      return takeText(source);
    case UTF8:
      return utf8Decoder.decode(takeBytes(source, source[cursor.at++]));
    case BIGINT:
      return BigInt(takeText(source));
    case SHARED_VIEW: {
      return table.view(count, takeNumber(source, table), takeNumber(source, table));
    }
    case SHARED_BUFFER:
      return table.buffers[count];
    case BYTES:
      return new Bytes(takeBytes(source, takeNumber(source, table)));
    case REPEAT:
      return objects[count];
    case ARGUMENTS:
      return takeValues(source, table, count);
    default: {
      const pedigree = takeValue(source, table) as Pedigree | undefined;
      const made = makeEmpty(count, SHAPES[count].head ? takeValues(source, table, source[cursor.at++]) : [], pedigree);
      objects.push(made);
      objectShapes.push(count);
      return made;
    }
  }
}

function takeValues(source: Int32Array, table: Buffers, count: number): unknown[] {
  const values = [];
  for (let index = 0; index < count; index++) values.push(takeValue(source, table));
  return values;
}

function completeObjects(source: Int32Array, table: Buffers): void {
  try {
    for (let number = 0; number < objects.length; number++) {
      const { fill, isBare } = SHAPES[objectShapes[number]];
      fill?.(objects[number], takeValues(source, table, source[cursor.at++]));
      for (let fields = isBare ? 0 : source[cursor.at++]; fields > 0; fields--) {
        setField(objects[number], takeValue(source, table) as string, takeValue(source, table));
      }
    }
  } finally {
    objects.length = objectShapes.length = 0;
  }
}

/** As `decode`, for arguments, which it puts at the start of `into`. Returns how many there are. */
export function decodeArguments(source: Int32Array, at: number, table: Buffers, into: unknown[]): number {
  if ((source[at] & TAG_MASK) !== ARGUMENTS) {
    const args = decode(source, at, table) as unknown[];
    return (Object.assign(into, args), args.length);
  }
  const count = source[at] >>> TAG_BITS;
  for (let index = 0, next = at + 1; index < count; index++) {
    if ((source[next] & TAG_MASK) === SMALL_INTEGER) into[index] = source[next++] >> TAG_BITS;
    else {
      cursor.at = next;
      into[index] = takeValue(source, table);
      next = cursor.at;
    }
  }
  return count;
}

export function decode(source: Int32Array, at: number, table: Buffers): unknown {
  if ((source[at] & TAG_MASK) === SMALL_INTEGER) return source[at] >> TAG_BITS;
  cursor.at = at;
  const value = takeValue(source, table);
  if (objects.length > 0) completeObjects(source, table);
  return value;
}
