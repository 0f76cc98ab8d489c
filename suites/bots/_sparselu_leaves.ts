/**
 * The block operations of sparselu, on m x m blocks at offsets in one array. sparselu_leaves.h is the same in C.
 *
 * Loops are reordered for speed, but each element meets upstream's operations in upstream's order, and each operation
 * is rounded to single precision. So the result is the same to the bit.
 */
const { fround } = Math;

function subtractRow(values: Float32Array, to: number, from: number, count: number, factor: number): void {
  for (let j = 0; j < count; j++) values[to + j] -= fround(factor * values[from + j]);
}

/** Eliminates the first `count` entries of a row with the upper triangle of the diagonal block. */
function eliminate(values: Float32Array, m: number, diagonal: number, row: number, count: number): void {
  for (let k = 0; k < count; k++) {
    const pivot = diagonal + k * m + k;
    values[row + k] /= values[pivot];
    subtractRow(values, row + k + 1, pivot + 1, m - k - 1, values[row + k]);
  }
}

/** Factors a diagonal block. */
export function lu0(values: Float32Array, m: number, diagonal: number): void {
  for (let i = 1; i < m; i++) eliminate(values, m, diagonal, diagonal + i * m, i);
}

/** Solves a block to the right of the diagonal with its lower triangle. */
export function fwd(values: Float32Array, m: number, diagonal: number, block: number): void {
  for (let i = 1; i < m; i++) {
    for (let k = 0; k < i; k++) subtractRow(values, block + i * m, block + k * m, m, values[diagonal + i * m + k]);
  }
}

/** Solves a block below the diagonal with its upper triangle. */
export function bdiv(values: Float32Array, m: number, diagonal: number, block: number): void {
  for (let i = 0; i < m; i++) eliminate(values, m, diagonal, block + i * m, m);
}

/** Updates a 4 x 4 tile in registers. */
function updateTile(values: Float32Array, m: number, left: number, right: number, r0: number): void {
  const r1 = r0 + m, r2 = r1 + m, r3 = r2 + m;
  let c00 = values[r0], c01 = values[r0 + 1], c02 = values[r0 + 2], c03 = values[r0 + 3];
  let c10 = values[r1], c11 = values[r1 + 1], c12 = values[r1 + 2], c13 = values[r1 + 3];
  let c20 = values[r2], c21 = values[r2 + 1], c22 = values[r2 + 2], c23 = values[r2 + 3];
  let c30 = values[r3], c31 = values[r3 + 1], c32 = values[r3 + 2], c33 = values[r3 + 3];
  for (let k = 0; k < m; k++, left++, right += m) {
    const q0 = values[right], q1 = values[right + 1], q2 = values[right + 2], q3 = values[right + 3];
    const p0 = values[left], p1 = values[left + m], p2 = values[left + 2 * m], p3 = values[left + 3 * m];
    c00 = fround(c00 - fround(p0 * q0)), c01 = fround(c01 - fround(p0 * q1));
    c02 = fround(c02 - fround(p0 * q2)), c03 = fround(c03 - fround(p0 * q3));
    c10 = fround(c10 - fround(p1 * q0)), c11 = fround(c11 - fround(p1 * q1));
    c12 = fround(c12 - fround(p1 * q2)), c13 = fround(c13 - fround(p1 * q3));
    c20 = fround(c20 - fround(p2 * q0)), c21 = fround(c21 - fround(p2 * q1));
    c22 = fround(c22 - fround(p2 * q2)), c23 = fround(c23 - fround(p2 * q3));
    c30 = fround(c30 - fround(p3 * q0)), c31 = fround(c31 - fround(p3 * q1));
    c32 = fround(c32 - fround(p3 * q2)), c33 = fround(c33 - fround(p3 * q3));
  }
  values[r0] = c00, values[r0 + 1] = c01, values[r0 + 2] = c02, values[r0 + 3] = c03;
  values[r1] = c10, values[r1 + 1] = c11, values[r1 + 2] = c12, values[r1 + 3] = c13;
  values[r2] = c20, values[r2 + 1] = c21, values[r2 + 2] = c22, values[r2 + 3] = c23;
  values[r3] = c30, values[r3 + 1] = c31, values[r3 + 2] = c32, values[r3 + 3] = c33;
}

/** Subtracts the product of the blocks `left` and `right` from `block`. */
export function bmod(values: Float32Array, m: number, left: number, right: number, block: number): void {
  const tiled = m & ~3;
  for (let i = 0; i < tiled; i += 4) {
    for (let j = 0; j < tiled; j += 4) updateTile(values, m, left + i * m, right + j, block + i * m + j);
    for (let j = tiled; j < m; j++) updateColumn(values, m, left + i * m, right + j, block + i * m + j);
  }
  for (let i = tiled; i < m; i++) {
    for (let k = 0; k < m; k++) subtractRow(values, block + i * m, right + k * m, m, values[left + i * m + k]);
  }
}

/** Updates a 4 x 1 tile at the right edge. */
function updateColumn(values: Float32Array, m: number, left: number, right: number, at: number): void {
  let c0 = values[at], c1 = values[at + m], c2 = values[at + 2 * m], c3 = values[at + 3 * m];
  for (let k = 0; k < m; k++, left++, right += m) {
    const q = values[right];
    c0 = fround(c0 - fround(values[left] * q));
    c1 = fround(c1 - fround(values[left + m] * q));
    c2 = fround(c2 - fround(values[left + 2 * m] * q));
    c3 = fround(c3 - fround(values[left + 3 * m] * q));
  }
  values[at] = c0, values[at + m] = c1, values[at + 2 * m] = c2, values[at + 3 * m] = c3;
}
