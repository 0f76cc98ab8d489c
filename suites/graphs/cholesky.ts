/** Tiled Cholesky factorization of the lower triangle. `aux` is a second matrix, for each finished tile's transpose. */
import { task, taskwait } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { tileKernels } from "../simd/kernels.ts";
import { factorizationBenchmark, timesUpper } from "./_graph.ts";
import { addressOf, rowAt, subtractProduct } from "./_tiles.ts";

/** Solves the tile of panel `k` that starts at row `first`. On the diagonal, that factors it. */
function solveTile(matrix: Float64Array, aux: Float64Array, n: number, b: number, k: number, first: number): void {
  const diagonal = rowAt(n, b, k, k * b), tile = rowAt(n, b, k, first);
  tileKernels(matrix).solveTile(8 * tile, 8 * diagonal, addressOf(aux, tile), b);
}

function updateTile(
  matrix: Float64Array,
  aux: Float64Array,
  n: number,
  b: number,
  k: number,
  j: number,
  row: number,
): void {
  subtractProduct(matrix, rowAt(n, b, j, row), matrix, rowAt(n, b, k, row), b, 1, aux, rowAt(n, b, k, j * b), b, b);
}

const solveTask = task(import.meta, solveTile);
const tileTask = task(import.meta, updateTile);

const benchmark = factorizationBenchmark(import.meta, {
  name: "cholesky",
  summary: "Tiled Cholesky, where a panel's broadcast should overlap the trailing update",
  operations: 1 / 3,
  positiveDefinite: true,
  auxLength: (n) => n * n,
  panel(matrix, aux, n, b, k, threads) {
    solveTile(matrix, aux, n, b, k, k * b);
    for (let row = k * b + b; row < n; row += b) (threads > 0 ? solveTask.defer : solveTile)(matrix, aux, n, b, k, row);
    if (threads > 0) taskwait();
  },
  update(matrix, aux, n, b, k, j, parallel) {
    for (let row = j * b; row < n; row += b) (parallel ? tileTask.defer : updateTile)(matrix, aux, n, b, k, j, row);
  },
  apply(at, _aux, _n, _b, vector) {
    const upper = timesUpper((row, column) => at(column, row), vector);
    return upper.map((_, row) =>
      upper.reduce((sum, value, column) => column <= row ? sum + at(row, column) * value : sum, 0)
    );
  },
});

export const benchmarks: readonly Benchmark[] = [benchmark];
