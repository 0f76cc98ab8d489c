/** The sequential parts of strassen. A matrix is an array and a row stride. strassen_leaves.h is the same in C. */
import { wasmArray } from "../../mod.ts";
import { tileKernels } from "../simd/kernels.ts";

export type Matrix = Float64Array;

/** The side of the blocks at which the classical recursion ends. */
export const BLOCK = 16;

/** The largest product that is done in the staging area, where three of them stay in the cache. */
const STAGED = 64;
/** Rows there are a little longer, so that those of a block fall into different sets of the cache. */
const STAGE_ROW = STAGED + 2;
const STAGE_AREA = STAGED * STAGE_ROW;

/** WebAssembly cannot reach scratch memory, so each thread copies operands into a memory of its own. */
let stage: Matrix | undefined;

function copySquare(
  to: Matrix,
  at: number,
  toRow: number,
  from: Matrix,
  first: number,
  fromRow: number,
  size: number,
): void {
  for (let row = 0; row < size; row++, at += toRow, first += fromRow) {
    for (let j = 0; j < size; j += 4) {
      const x0 = from[first + j], x1 = from[first + j + 1], x2 = from[first + j + 2], x3 = from[first + j + 3];
      to[at + j] = x0, to[at + j + 1] = x1, to[at + j + 2] = x2, to[at + j + 3] = x3;
    }
  }
}

/** As `multiplyClassical`, on offsets in the staging area. */
function multiplyStaged(a: number, b: number, c: number, size: number, add: boolean): void {
  if (size === BLOCK) return tileKernels(stage!).multiplyBlock(8 * a, 8 * b, 8 * c, 8 * STAGE_ROW, Number(add));
  const half = size >> 1;
  for (let part = 0; part < 8; part++) {
    const i = (part >> 2) * half, j = (part >> 1 & 1) * half, k = (part & 1) * half;
    multiplyStaged(a + i * STAGE_ROW + k, b + k * STAGE_ROW + j, c + i * STAGE_ROW + j, half, add || k > 0);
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
  if (size <= STAGED) {
    stage ??= wasmArray(Float64Array, 3 * STAGE_AREA);
    copySquare(stage, 0, STAGE_ROW, a, aAt, aRow, size);
    copySquare(stage, STAGE_AREA, STAGE_ROW, b, bAt, bRow, size);
    if (add) copySquare(stage, 2 * STAGE_AREA, STAGE_ROW, c, cAt, cRow, size);
    multiplyStaged(0, STAGE_AREA, 2 * STAGE_AREA, size, add);
    return copySquare(c, cAt, cRow, stage, 2 * STAGE_AREA, STAGE_ROW, size);
  }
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
