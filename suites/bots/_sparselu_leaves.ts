/** The block operations of sparselu, on m x m blocks at offsets in one array from `wasmArray`. */
import { sparseluKernels } from "../simd/kernels.ts";

/** Factors a diagonal block. */
export function lu0(values: Float32Array, m: number, diagonal: number): void {
  sparseluKernels(values).lu0(m, diagonal);
}

/** Solves a block to the right of the diagonal with its lower triangle. */
export function fwd(values: Float32Array, m: number, diagonal: number, block: number): void {
  sparseluKernels(values).fwd(m, diagonal, block);
}

/** Solves a block below the diagonal with its upper triangle. */
export function bdiv(values: Float32Array, m: number, diagonal: number, block: number): void {
  sparseluKernels(values).bdiv(m, diagonal, block);
}

/** Subtracts the product of the blocks `left` and `right` from `block`. */
export function bmod(values: Float32Array, m: number, left: number, right: number, block: number): void {
  sparseluKernels(values).bmod(m, left, right, block);
}
