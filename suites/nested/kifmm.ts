/**
 * The upward traversal of the kernel-independent fast multipole method (the BOLT paper's figure 11). Level by level, a
 * parallel loop over an octree's nodes calls dgemv, a library function that opens a region of its own.
 */
import { currentTeam, loop, sharedArray, task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { checksum, fillSeeded, markWorker, WIDTHS, workerMarks, workersUsed } from "./_nest.ts";

type KifmmParams = { readonly levels: number; readonly order: number; readonly inner: number };

const CHILDREN = 8;

/** The points on the surface of a cube with `order` along each edge. */
function pointsOf(order: number): number {
  return 6 * (order - 1) ** 2 + 2;
}

/** Nodes are numbered level by level, so node i's children are 8i + 1 to 8i + 8. */
function firstOfLevel(level: number): number {
  return (CHILDREN ** level - 1) / (CHILDREN - 1);
}

/** Rows of y = A x, where A has eight times as many columns as rows. Both vectors lie in `vectors`. */
function multiplyRows(
  from: number,
  to: number,
  matrix: Float64Array,
  vectors: Float64Array,
  x: number,
  y: number,
  rows: number,
): void {
  const columns = CHILDREN * rows;
  for (let row = from; row < to; row++) {
    let even = 0, odd = 0;
    for (let column = 0, at = row * columns; column < columns; column += 2, at += 2) {
      even += matrix[at] * vectors[x + column];
      odd += matrix[at + 1] * vectors[x + column + 1];
    }
    vectors[y + row] = even + odd;
  }
}

const rowsLoop = loop(
  import.meta,
  (from, to, matrix: Float64Array, vectors: Float64Array, x: number, y: number, rows: number, marks: Int32Array) => {
    markWorker(marks, currentTeam().worker);
    multiplyRows(from, to, matrix, vectors, x, y, rows);
  },
);

const nodesLoop = loop(
  import.meta,
  (from, to, matrix: Float64Array, vectors: Float64Array, points: number, inner: number, marks: Int32Array) => {
    for (let node = from; node < to; node++) {
      rowsLoop.for(
        0,
        points,
        { threads: inner },
        matrix,
        vectors,
        (CHILDREN * node + 1) * points,
        node * points,
        points,
        marks,
      );
    }
  },
);

const upward = task(
  import.meta,
  (matrix: Float64Array, vectors: Float64Array, marks: Int32Array, params: KifmmParams) => {
    for (let level = params.levels - 1; level >= 0; level--) {
      nodesLoop.for(
        firstOfLevel(level),
        firstOfLevel(level + 1),
        {},
        matrix,
        vectors,
        pointsOf(params.order),
        params.inner,
        marks,
      );
    }
  },
);

const benchmark: Benchmark<KifmmParams> = {
  id: "nested/kifmm",
  summary: "A tree traversal whose nodes call a parallel matrix-vector product",
  params: {
    levels: { summary: "Levels of the octree above its leaves", type: "integer", min: 1, max: 5 },
    order: { summary: "Points along a cube's edge, the paper's NP", type: "integer", min: 2, max: 14 },
    inner: WIDTHS.inner,
  },
  sizes: {
    test: { levels: 2, order: 5, inner: 4 },
    small: { levels: 3, order: 8, inner: 4 },
    medium: { levels: 4, order: 8, inner: 4 },
    large: { levels: 4, order: 12, inner: 8 },
  },
  nests: true,
  native: { source: import.meta.resolve("./kifmm.c") },
  prepare({ params }) {
    const points = pointsOf(params.order);
    const innerNodes = firstOfLevel(params.levels);
    const matrix = fillSeeded(sharedArray(Float64Array, CHILDREN * points * points), 1);
    const vectors = fillSeeded(sharedArray(Float64Array, firstOfLevel(params.levels + 1) * points), 2);
    const marks = workerMarks();
    return {
      reset() {
        vectors.fill(NaN, 0, innerNodes * points);
        marks.fill(0);
      },
      serial() {
        for (let node = innerNodes - 1; node >= 0; node--) {
          multiplyRows(0, points, matrix, vectors, (CHILDREN * node + 1) * points, node * points, points);
        }
      },
      parallel: (runtime) => runtime.run(upward, matrix, vectors, marks, params),
      outcome: () => ({
        answer: checksum(vectors.subarray(0, innerNodes * points)),
        // Every other value feeds the root's.
        fault: vectors.subarray(0, points).some(Number.isNaN) ? "Part of the tree was not computed" : undefined,
        metrics: [workersUsed(marks)],
      }),
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
