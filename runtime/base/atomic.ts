/** Atomic updates of any element, doubles included, which `Atomics` does not have. */
import type { TypedArray } from "./values/arrays.ts";

/** @internal */
export type NumberArray = Exclude<TypedArray, Uint8ClampedArray | Float16Array | BigInt64Array | BigUint64Array>;

const double = new Float64Array(1);
const doubleBits = new BigInt64Array(double.buffer);
const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** The same memory as integers, so that it can be compared and swapped. */
const bitViews = new WeakMap<NumberArray, BigInt64Array | Int32Array>();

function bitsOf(array: Float32Array | Float64Array): BigInt64Array | Int32Array {
  let bits = bitViews.get(array);
  if (bits === undefined) {
    const range = [array.buffer as ArrayBuffer, array.byteOffset, array.length] as const;
    bitViews.set(array, bits = array instanceof Float64Array ? new BigInt64Array(...range) : new Int32Array(...range));
  }
  return bits;
}

type Update = (value: number, operand: number) => number;

function change(array: NumberArray, index: number, update: Update, operand: number): number {
  if (array instanceof Float64Array) {
    const bits = bitsOf(array) as BigInt64Array;
    // The plain read is only a first guess.
    for (let old = bits[index] ?? Atomics.load(bits, index), seen;; old = seen) {
      doubleBits[0] = old;
      const value = double[0];
      double[0] = update(value, operand);
      if ((seen = Atomics.compareExchange(bits, index, old, doubleBits[0])) === old) return value;
    }
  }
  const isFloat = array instanceof Float32Array;
  const bits = (isFloat ? bitsOf(array) : array) as Int32Array;
  for (let old = Atomics.load(bits, index), seen;; old = seen) {
    floatBits[0] = old;
    const value = isFloat ? float[0] : old;
    const next = float[0] = update(value, operand);
    if ((seen = Atomics.compareExchange(bits, index, old, isFloat ? floatBits[0] : next)) === old) return value;
  }
}

const plus: Update = (value, operand) => value + operand;

/**
 * Updates an element of a shared array in one indivisible step, even if it is a float. Each method returns the
 * element's value before the update, and throws a `RangeError` for an index outside the array.
 */
export const atomic: {
  add(array: NumberArray, index: number, value: number): number;
  /** `update` may be called more than once, so it must have no other effect. */
  update(array: NumberArray, index: number, update: (value: number) => number): number;
} = Object.freeze({
  add: (array: NumberArray, index: number, value: number): number =>
    array instanceof Float64Array || array instanceof Float32Array
      ? change(array, index, plus, value)
      : Atomics.add(array as Int32Array, index, value),
  update: (array: NumberArray, index: number, update: (value: number) => number): number =>
    change(array, index, (value) => update(value), 0),
});
