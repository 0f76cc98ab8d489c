/**
 * The matrix of the factorizations, and the product that does most of their work. tiles.h is the C twin.
 *
 * A matrix of side `n` is stored as block columns of width `b`, one after another, each row by row. So a tile, or a
 * whole panel, is a plain row-major matrix.
 *
 * The matrix and its auxiliary array share one WebAssembly memory, with the matrix at its start.
 */
import { tileKernels } from "../simd/kernels.ts";

/** An element's place in that memory. */
export function addressOf(array: Float64Array, index: number): number {
  return array.byteOffset + 8 * index;
}

/** Where a row of a block column starts. */
export function rowAt(n: number, b: number, blockColumn: number, row: number): number {
  return (blockColumn * n + row) * b;
}

export function element(matrix: Float64Array, n: number, b: number, row: number, column: number): number {
  return matrix[rowAt(n, b, Math.floor(column / b), row) + column % b];
}

/**
 * C -= A B, in 4 by 4 blocks held in registers. B and C are row-major and `b` wide. A has `rows` rows and `b`
 * columns, `down` and `across` apart, so that it can be a transpose.
 */
export function subtractProduct(
  cs: Float64Array,
  c: number,
  as: Float64Array,
  a: number,
  down: number,
  across: number,
  bs: Float64Array,
  first: number,
  rows: number,
  b: number,
): void {
  tileKernels(cs).subtractProduct(
    addressOf(cs, c),
    addressOf(as, a),
    8 * down,
    8 * across,
    addressOf(bs, first),
    rows,
    b,
  );
}

/** Subtracts `factor` times one run of `count` elements from another. */
export function subtractRow(
  to: Float64Array,
  at: number,
  factor: number,
  from: Float64Array,
  first: number,
  count: number,
): void {
  tileKernels(to).subtractRow(addressOf(to, at), factor, addressOf(from, first), count);
}
