/**
 * Qbox's 3D FFT (the BOLT paper's figure 13): a parallel loop over planes calls a library's 2D FFT, which opens a region
 * for each of its dimensions. A last flat loop transforms across the planes.
 */
import { currentTeam, loop, sharedArray, task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { checksum, fillSeeded, markWorker, WIDTHS, workerMarks, workersUsed } from "./_nest.ts";

type QboxParams = { readonly planes: number; readonly side: number; readonly inner: number };

const MAX_LENGTH = 256;
const TOLERANCE = 1e-9;

/** exp(-2 pi i k / MAX_LENGTH) for k below half of it, interleaved. The C twin is given these, so that both round alike. */
const ROOTS = Float64Array.from(
  { length: MAX_LENGTH },
  (_, at) => (at % 2 === 0 ? Math.cos : Math.sin)(-2 * Math.PI * (at >> 1) / MAX_LENGTH),
);

/** Each worker's own. */
const line = new Float64Array(2 * MAX_LENGTH);

/** Transforms `count` complex numbers in place, from `first` and `stride` apart, by radix 2. */
function transformLine(grid: Float64Array, first: number, stride: number, count: number): void {
  for (let index = 0, reversed = 0; index < count; index++) {
    line[2 * reversed] = grid[2 * (first + index * stride)];
    line[2 * reversed + 1] = grid[2 * (first + index * stride) + 1];
    for (let bit = count >> 1; bit > 0 && ((reversed ^= bit) & bit) === 0;) bit >>= 1;
  }
  for (let half = 1, rootStep = MAX_LENGTH; half < count; half *= 2, rootStep >>= 1) {
    for (let k = 0; k < half; k++) {
      const cos = ROOTS[k * rootStep], sin = ROOTS[k * rootStep + 1];
      for (let low = 2 * k, high = low + 2 * half; low < 2 * count; low += 4 * half, high += 4 * half) {
        const re = line[high] * cos - line[high + 1] * sin, im = line[high] * sin + line[high + 1] * cos;
        line[high] = line[low] - re;
        line[high + 1] = line[low + 1] - im;
        line[low] += re;
        line[low + 1] += im;
      }
    }
  }
  for (let index = 0; index < count; index++) {
    grid[2 * (first + index * stride)] = line[2 * index];
    grid[2 * (first + index * stride) + 1] = line[2 * index + 1];
  }
}

/** Line i starts at `origin + i * spacing`. */
function transformLines(
  from: number,
  to: number,
  grid: Float64Array,
  origin: number,
  spacing: number,
  stride: number,
  count: number,
): void {
  for (let index = from; index < to; index++) transformLine(grid, origin + index * spacing, stride, count);
}

const linesLoop = loop(
  import.meta,
  (from, to, grid: Float64Array, origin: number, spacing: number, stride: number, count: number, marks: Int32Array) => {
    markWorker(marks, currentTeam().worker);
    transformLines(from, to, grid, origin, spacing, stride, count);
  },
);

const planesLoop = loop(import.meta, (from, to, grid: Float64Array, side: number, inner: number, marks: Int32Array) => {
  for (let plane = from; plane < to; plane++) {
    linesLoop.for(0, side, { threads: inner }, grid, plane * side * side, side, 1, side, marks);
    linesLoop.for(0, side, { threads: inner }, grid, plane * side * side, 1, side, side, marks);
  }
});

const transform = task(import.meta, (grid: Float64Array, marks: Int32Array, { planes, side, inner }: QboxParams) => {
  planesLoop.for(0, planes, {}, grid, side, inner, marks);
  linesLoop.for(0, side * side, {}, grid, 0, 1, side * side, planes, marks);
});

function transformSerial(grid: Float64Array, { planes, side }: QboxParams): void {
  for (let plane = 0; plane < planes; plane++) {
    transformLines(0, side, grid, plane * side * side, side, 1, side);
    transformLines(0, side, grid, plane * side * side, 1, side, side);
  }
  transformLines(0, side * side, grid, 0, 1, side * side, planes);
}

/** A few outputs by the definition: where each lies, and its real and imaginary parts. */
function directSums(input: Float64Array, { planes, side }: QboxParams): [at: number, re: number, im: number][] {
  return [[0, 0, 1], [planes - 1, 1, side - 1], [planes >> 1, side - 1, 3 % side]].map(([kz, ky, kx]) => {
    let re = 0, im = 0;
    for (let at = 0; at < input.length / 2; at++) {
      const turns = kz * Math.floor(at / side ** 2) / planes + (ky * Math.floor(at / side) + kx * at) % side / side;
      const cos = Math.cos(-2 * Math.PI * turns), sin = Math.sin(-2 * Math.PI * turns);
      re += input[2 * at] * cos - input[2 * at + 1] * sin;
      im += input[2 * at] * sin + input[2 * at + 1] * cos;
    }
    return [(kz * side + ky) * side + kx, re, im];
  });
}

const length = (summary: string, min: number) =>
  ({ summary, type: "integer", min, max: MAX_LENGTH, powerOfTwo: true }) as const;

const benchmark: Benchmark<QboxParams> = {
  id: "nested/qbox",
  summary: "A 3D FFT made of parallel 2D ones",
  params: {
    planes: length("Planes, the outer loop's iterations", 1),
    side: length("Points along a plane's side", 2),
    inner: WIDTHS.inner,
  },
  sizes: {
    test: { planes: 4, side: 64, inner: 4 },
    small: { planes: 16, side: 256, inner: 4 },
    medium: { planes: 64, side: 256, inner: 4 },
    large: { planes: 256, side: 256, inner: 8 },
  },
  nests: true,
  native: { source: import.meta.resolve("./qbox.c"), data: () => ROOTS },
  prepare({ params }) {
    const input = fillSeeded(new Float64Array(2 * params.planes * params.side ** 2), 3);
    const grid = sharedArray(Float64Array, input.length);
    const expected = directSums(input, params);
    const marks = workerMarks();
    return {
      reset() {
        grid.set(input);
        marks.fill(0);
      },
      serial: () => transformSerial(grid, params),
      parallel: (runtime) => runtime.run(transform, grid, marks, params),
      outcome() {
        const limit = TOLERANCE * Math.sqrt(input.length);
        const wrong = expected.find(([at, re, im]) => !(Math.hypot(grid[2 * at] - re, grid[2 * at + 1] - im) < limit));
        const fault = wrong && `Output ${wrong[0]} differs from its direct sum`;
        return { answer: checksum(grid), fault, metrics: [workersUsed(marks)] };
      },
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
