/**
 * The matrix of the factorizations, and the product that does most of their work. tiles.h is the C twin.
 *
 * A matrix of side `n` is stored as block columns of width `b`, one after another, each row by row. So a tile, or a
 * whole panel, is a plain row-major matrix.
 */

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
  for (let i = 0; i < rows; i += 4) {
    for (let j = 0; j < b; j += 4) {
      let s00 = 0, s01 = 0, s02 = 0, s03 = 0, s10 = 0, s11 = 0, s12 = 0, s13 = 0;
      let s20 = 0, s21 = 0, s22 = 0, s23 = 0, s30 = 0, s31 = 0, s32 = 0, s33 = 0;
      for (let p = 0, x = (a + i * down) | 0, y = (first + j) | 0; p < b; p++, x = (x + across) | 0, y = (y + b) | 0) {
        const b0 = bs[y], b1 = bs[(y + 1) | 0], b2 = bs[(y + 2) | 0], b3 = bs[(y + 3) | 0];
        const a0 = as[x],
          a1 = as[(x + down) | 0],
          a2 = as[(x + down + down) | 0],
          a3 = as[(x + down + down + down) | 0];
        s00 += a0 * b0, s01 += a0 * b1, s02 += a0 * b2, s03 += a0 * b3;
        s10 += a1 * b0, s11 += a1 * b1, s12 += a1 * b2, s13 += a1 * b3;
        s20 += a2 * b0, s21 += a2 * b1, s22 += a2 * b2, s23 += a2 * b3;
        s30 += a3 * b0, s31 += a3 * b1, s32 += a3 * b2, s33 += a3 * b3;
      }
      let at = c + i * b + j;
      cs[at] -= s00, cs[at + 1] -= s01, cs[at + 2] -= s02, cs[at + 3] -= s03, at += b;
      cs[at] -= s10, cs[at + 1] -= s11, cs[at + 2] -= s12, cs[at + 3] -= s13, at += b;
      cs[at] -= s20, cs[at + 1] -= s21, cs[at + 2] -= s22, cs[at + 3] -= s23, at += b;
      cs[at] -= s30, cs[at + 1] -= s31, cs[at + 2] -= s32, cs[at + 3] -= s33;
    }
  }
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
  for (let index = 0; index < count; index++) to[at + index] -= factor * from[first + index];
}
