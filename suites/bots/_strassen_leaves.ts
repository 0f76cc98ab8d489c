/** The sequential parts of strassen. A matrix is an array and a row stride. strassen_leaves.h is the same in C. */
export type Matrix = Float64Array;

/** The side of the blocks at which the classical recursion ends. */
export const BLOCK = 16;

/** Adds the product of two blocks to a third, or overwrites it, in 4 x 4 tiles that stay in registers. */
function multiplyBlock(
  a: Matrix,
  aAt: number,
  aRow: number,
  b: Matrix,
  bAt: number,
  bRow: number,
  c: Matrix,
  cAt: number,
  cRow: number,
  add: boolean,
): void {
  for (let i = 0; i < BLOCK; i += 4) {
    for (let j = 0; j < BLOCK; j += 4) {
      const r0 = cAt + i * cRow + j, r1 = r0 + cRow, r2 = r1 + cRow, r3 = r2 + cRow;
      let c00 = 0, c01 = 0, c02 = 0, c03 = 0;
      let c10 = 0, c11 = 0, c12 = 0, c13 = 0;
      let c20 = 0, c21 = 0, c22 = 0, c23 = 0;
      let c30 = 0, c31 = 0, c32 = 0, c33 = 0;
      if (add) {
        c00 = c[r0], c01 = c[r0 + 1], c02 = c[r0 + 2], c03 = c[r0 + 3];
        c10 = c[r1], c11 = c[r1 + 1], c12 = c[r1 + 2], c13 = c[r1 + 3];
        c20 = c[r2], c21 = c[r2 + 1], c22 = c[r2 + 2], c23 = c[r2 + 3];
        c30 = c[r3], c31 = c[r3 + 1], c32 = c[r3 + 2], c33 = c[r3 + 3];
      }
      for (let k = 0, left = aAt + i * aRow, right = bAt + j; k < BLOCK; k++, left++, right += bRow) {
        const b0 = b[right], b1 = b[right + 1], b2 = b[right + 2], b3 = b[right + 3];
        const a0 = a[left], a1 = a[left + aRow], a2 = a[left + 2 * aRow], a3 = a[left + 3 * aRow];
        c00 += a0 * b0, c01 += a0 * b1, c02 += a0 * b2, c03 += a0 * b3;
        c10 += a1 * b0, c11 += a1 * b1, c12 += a1 * b2, c13 += a1 * b3;
        c20 += a2 * b0, c21 += a2 * b1, c22 += a2 * b2, c23 += a2 * b3;
        c30 += a3 * b0, c31 += a3 * b1, c32 += a3 * b2, c33 += a3 * b3;
      }
      c[r0] = c00, c[r0 + 1] = c01, c[r0 + 2] = c02, c[r0 + 3] = c03;
      c[r1] = c10, c[r1 + 1] = c11, c[r1 + 2] = c12, c[r1 + 3] = c13;
      c[r2] = c20, c[r2 + 1] = c21, c[r2 + 2] = c22, c[r2 + 3] = c23;
      c[r3] = c30, c[r3 + 1] = c31, c[r3 + 2] = c32, c[r3 + 3] = c33;
    }
  }
}

/** The classical product, as eight products of quadrants. It is added to `c` if `add` is set. */
export function multiplyClassical(
  a: Matrix,
  aAt: number,
  aRow: number,
  b: Matrix,
  bAt: number,
  bRow: number,
  c: Matrix,
  cAt: number,
  cRow: number,
  size: number,
  add: boolean,
): void {
  if (size === BLOCK) return multiplyBlock(a, aAt, aRow, b, bAt, bRow, c, cAt, cRow, add);
  const half = size >> 1;
  for (let part = 0; part < 8; part++) {
    const i = (part >> 2) * half, j = (part >> 1 & 1) * half, k = (part & 1) * half;
    const left = aAt + i * aRow + k, right = bAt + k * bRow + j;
    multiplyClassical(a, left, aRow, b, right, bRow, c, cAt + i * cRow + j, cRow, half, add || k > 0);
  }
}

/** Writes Winograd's sums S1 to S8 to the first eight quadrant-sized parts of `work`. */
export function formSums(a: Matrix, aRow: number, b: Matrix, bRow: number, work: Matrix, half: number): void {
  const area = half * half;
  for (let i = 0; i < half; i++) {
    const aTop = i * aRow, aLow = aTop + half * aRow, bTop = i * bRow, bLow = bTop + half * bRow;
    for (let j = 0, at = i * half; j < half; j++, at++) {
      const a11 = a[aTop + j], a21 = a[aLow + j], s1 = a21 + a[aLow + half + j], s2 = s1 - a11;
      work[at] = s1;
      work[at + area] = s2;
      work[at + 2 * area] = a11 - a21;
      work[at + 3 * area] = a[aTop + half + j] - s2;
    }
    for (let j = 0, at = 4 * area + i * half; j < half; j++, at++) {
      const b12 = b[bTop + half + j], b22 = b[bLow + half + j], s5 = b12 - b[bTop + j], s6 = b22 - s5;
      work[at] = s5;
      work[at + area] = s6;
      work[at + 2 * area] = b22 - b12;
      work[at + 3 * area] = s6 - b[bLow + j];
    }
  }
}

/** Completes `c`, whose quadrants hold P5, P6, P4 and P2, from P1, P3 and P7 in the last three parts of `work`. */
export function gatherProducts(c: Matrix, cRow: number, work: Matrix, half: number): void {
  const area = half * half;
  for (let i = 0; i < half; i++) {
    const top = i * cRow, low = top + half * cRow;
    for (let j = 0, at = 8 * area + i * half; j < half; j++, at++) {
      const p1 = work[at], p2 = c[low + half + j], u = work[at + area] + p1, v = c[low + j] + u;
      c[top + j] += p1;
      c[top + half + j] += p2 + u;
      c[low + j] = v - work[at + 2 * area];
      c[low + half + j] = p2 + v;
    }
  }
}
