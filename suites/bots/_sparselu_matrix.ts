/** sparselu's matrix: its storage, its input, and the check of its factors. */
import { sharedArray, wasmArray } from "../../mod.ts";
import type { Outcome } from "../benchmark.ts";

/** An n x n grid of m x m blocks. Block (I, J) has the index I n + J. */
export interface BlockMatrix {
  readonly n: number;
  readonly m: number;
  readonly values: Float32Array;
  /** Each block's offset in `values`. Room is kept for every block that the factorization will create. */
  readonly places: Int32Array;
  /** Whether a block exists yet. Written by the task that creates it, and read after that stage's wait. */
  readonly present: Uint8Array;
}

/** Blocks are padded to a cache line, so that tasks do not share one. */
const LINE_FLOATS = 16;

function startsPresent(i: number, j: number): boolean {
  return Math.abs(i - j) <= 1 || (i % 2 === 0 && j % 2 === 0 && Math.min(i, j) % 3 === 0);
}

/** Allocates a matrix. `fillMatrix` gives it values. */
export function createMatrix(n: number, m: number): BlockMatrix {
  const needed = Uint8Array.from({ length: n * n }, (_, index) => +startsPresent(Math.floor(index / n), index % n));
  for (let k = 0; k < n; k++) {
    for (let i = k + 1; i < n; i++) {
      if (needed[i * n + k]) { for (let j = k + 1; j < n; j++) needed[i * n + j] |= needed[k * n + j]; }
    }
  }
  const places = sharedArray(Int32Array, n * n);
  let length = 0;
  for (let index = 0; index < n * n; index++) {
    places[index] = length;
    length += needed[index] * Math.ceil(m * m / LINE_FLOATS) * LINE_FLOATS;
  }
  return { n, m, values: wasmArray(Float32Array, length), places, present: sharedArray(Uint8Array, n * n) };
}

/** Restores upstream's input. The room for absent blocks is not a number. */
export function fillMatrix({ n, m, values, places, present }: BlockMatrix): void {
  values.fill(NaN);
  for (let index = 0, state = 1325; index < n * n; index++) {
    present[index] = +startsPresent(Math.floor(index / n), index % n);
    if (!present[index]) continue;
    for (let at = places[index], end = at + m * m; at < end; at++) {
      state = 3125 * state & 0xffff;
      values[at] = (state - 32768) / 16384;
    }
  }
}

/** The sum of the bit patterns of all elements, modulo 2^32, in hexadecimal. */
function checksum({ m, values, places, present }: BlockMatrix): string {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  let sum = 0;
  for (let index = 0; index < present.length; index++) {
    if (present[index]) { for (let at = places[index], end = at + m * m; at < end; at++) sum = (sum + bits[at]) | 0; }
  }
  return (sum >>> 0).toString(16).padStart(8, "0");
}

/** A vector, and beside it what it would be if no terms cancelled. */
type Bounded = { readonly value: Float64Array; readonly bound: Float64Array };

/** Multiplies a vector by the whole matrix, its upper triangle, or its lower triangle with a unit diagonal. */
function apply(
  { n, m, values, places, present }: BlockMatrix,
  part: "whole" | "upper" | "lower",
  to: Bounded,
): Bounded {
  const start = (vector: Float64Array) => part === "lower" ? vector.slice() : new Float64Array(n * m);
  const value = start(to.value), bound = start(to.bound);
  for (let index = 0; index < n * n; index++) {
    if (!present[index]) continue;
    const top = Math.floor(index / n) * m, left = index % n * m;
    for (let row = top; row < top + m; row++) {
      const at = places[index] + (row - top) * m - left;
      const end = part === "lower" ? Math.min(row, left + m) : left + m;
      for (let column = part === "upper" ? Math.max(row, left) : left; column < end; column++) {
        value[row] += values[at + column] * to.value[column];
        bound[row] += Math.abs(values[at + column]) * to.bound[column];
      }
    }
  }
  return { value, bound };
}

/**
 * Reads the input now, and returns the check of its factors: L (U v) against A v. However bad the conditioning,
 * elimination of N rows leaves |A - L U| within about N u |L| |U|, where u is the unit roundoff 2^-24.
 */
export function factorCheck(matrix: BlockMatrix): () => Outcome {
  const rows = matrix.n * matrix.m;
  const weights = Float64Array.from({ length: rows }, (_, row) => 1 + row * Math.SQRT2 % 1);
  const vector = { value: weights, bound: weights };
  const expected = apply(matrix, "whole", vector).value;
  return () => {
    const answer = checksum(matrix);
    const { value, bound } = apply(matrix, "lower", apply(matrix, "upper", vector));
    if (!bound.every(Number.isFinite)) {
      return { answer, fault: "The factors are not finite; if serial's are not either, a pivot is zero: change m" };
    }
    const row = value.findIndex((sum, row) => Math.abs(sum - expected[row]) > rows * 2 ** -23 * bound[row]);
    if (row < 0) return { answer };
    return {
      answer,
      fault: `Row ${row} of L U has the weighted sum ${value[row]}, but the input's is ${expected[row]}`,
    };
  };
}
