/**
 * The BOLT paper's three microbenchmarks (its figures 5a, 9a and 9b): a parallel loop inside a parallel loop, with a
 * thread for each iteration. They differ only in the work of an inner iteration.
 */
import { region, type Settings, sharedArray, task } from "../../mod.ts";
import type { Benchmark, Outcome, Size, Trial } from "../benchmark.ts";
import { LINE, markWorker, WIDTHS, workerMarks, workersUsed } from "./_nest.ts";

type Widths = { readonly outer: number; readonly inner: number };

const STATIC = { nowait: true } as const;
/** A step is two dependent integer operations, about four cycles. The paper's iterations take 20,000. */
const STEPS = 5000;
/** A nest takes far less time than starting a run, so a repetition is as many as fit in this. */
const REPETITION_MS = 4;

/** Its result is odd, but the optimizer cannot know. */
function compute(steps: number): number {
  let state = 1;
  for (let step = 0; step < steps; step++) state = (Math.imul(state, 1664525) + 2) | 0;
  return state & 1;
}

/** Each row of counts has its own cache lines. */
function rowWords(inner: number): number {
  return Math.ceil(inner / LINE) * LINE;
}

const innerLoop = region(
  import.meta,
  (team, counts: Int32Array, marks: Int32Array, row: number, inner: number, steps: number) => {
    markWorker(marks, team.worker);
    team.for(row, row + inner, STATIC, (from, to) => {
      for (let cell = from; cell < to; cell++) counts[cell] += compute(steps);
    });
  },
);

const outerLoop = region(
  import.meta,
  (team, counts: Int32Array, marks: Int32Array, work: Int32Array, inner: number) => {
    team.for(0, work.length, STATIC, (from, to) => {
      for (let row = from; row < to; row++) {
        innerLoop.fork({ threads: inner }, counts, marks, row * rowWords(inner), inner, work[row]);
      }
    });
  },
);

function nestSerial(counts: Int32Array, work: Int32Array, inner: number): void {
  for (let row = 0; row < work.length; row++) {
    for (let column = 0; column < inner; column++) counts[row * rowWords(inner) + column] += compute(work[row]);
  }
}

interface Timing {
  readonly nests: number;
  readonly nestNs: number;
}

/** Runs batches of 1, 2, 4 and so on, so that reading the clock costs nothing. */
function repeat(nest: () => void): Timing {
  const start = performance.now();
  for (let nests = 0, batch = 1;; batch *= 2) {
    for (let done = 0; done < batch; done++) nest();
    nests += batch;
    const elapsedMs = performance.now() - start;
    if (elapsedMs >= REPETITION_MS) return { nests, nestNs: elapsedMs * 1e6 / nests };
  }
}

const wakeUp = region(import.meta, () => {});

const nestRepeatedly = task(import.meta, (counts: Int32Array, marks: Int32Array, work: Int32Array, inner: number) => {
  wakeUp.fork({ bind: "close" });
  return repeat(() => outerLoop.fork({ threads: work.length }, counts, marks, work, inner));
});

/** @param steps The work of an inner iteration, for each outer one. */
function nestTrial(steps: readonly number[], inner: number): Trial {
  const work = sharedArray(Int32Array, steps.length);
  work.set(steps);
  const [counts, spare] = [0, 1].map(() => sharedArray(Int32Array, steps.length * rowWords(inner)));
  const marks = workerMarks();
  let timing: Timing | undefined;
  let threads = 1;
  return {
    reset() {
      counts.fill(0);
      marks.fill(0);
      timing = undefined;
    },
    serial: () => timing = repeat(() => nestSerial(counts, work, inner)),
    async parallel(runtime) {
      threads = runtime.threads;
      timing = await runtime.run(nestRepeatedly, counts, marks, work, inner);
    },
    outcome(): Outcome {
      const complete = counts.filter((count, cell) => cell % rowWords(inner) < inner && count === timing?.nests).length;
      const metrics = [{ metric: "time", value: timing?.nestNs ?? 0, unit: "ns" }, workersUsed(marks)];
      if (steps.some((count) => count > 0)) {
        const workNs = repeat(() => nestSerial(spare, work, inner)).nestNs;
        // No nest can end before its longest iteration.
        const share = Math.max(1 / threads, Math.max(...steps) / (inner * steps.reduce((sum, count) => sum + count)));
        metrics.push({ metric: "ideal_time", value: workNs * share, unit: "ns" });
      }
      return { answer: String(complete), metrics };
    },
  };
}

function nested<Params extends Widths & Settings>(
  name: string,
  summary: string,
  stepsOf: (params: Params) => number[],
  shape: Pick<Benchmark<Params>, "params" | "sweeps"> & { readonly base: Params; readonly wide: Widths },
): Benchmark<Params> {
  const { params, sweeps, base, wide } = shape;
  const sizes: Record<Size, Params> = { test: base, small: base, medium: base, large: { ...base, ...wide } };
  return {
    id: `nested/${name}`,
    summary,
    params,
    sizes,
    sweeps,
    nests: true,
    // The iterations that ran exactly once in every nest.
    knownAnswer: ({ params }) => String(params.outer * params.inner),
    native: { source: import.meta.resolve("./loops.c"), data: ({ params }) => stepsOf(params) },
    prepare: ({ params }) => nestTrial(stepsOf(params), params.inner),
  };
}

function unevenSteps({ outer, alpha }: Widths & { readonly alpha: number }): number[] {
  const weights = Array.from({ length: outer }, (_, row) => (row + 1) ** alpha);
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => Math.round(STEPS * outer * weight / total));
}

const FEW = { outer: [2, 8] };
const MANY = { outer: [1, 2, 4, 8, 16, 32, 56] };
const ALPHAS = { alpha: [0.1, 0.3, 1, 3, 10] };

export const benchmarks: readonly Benchmark[] = [
  nested<Widths>("empty", "Nested regions with no work: their bare cost", ({ outer }) => new Array(outer).fill(0), {
    params: WIDTHS,
    base: { outer: 8, inner: 8 },
    wide: { outer: 100, inner: 100 },
    sweeps: { test: FEW, small: FEW, medium: MANY },
  }),
  nested<Widths>(
    "insufficient",
    "Neither loop alone has enough iterations",
    ({ outer }) => new Array(outer).fill(STEPS),
    {
      params: WIDTHS,
      base: { outer: 1, inner: 4 },
      wide: { outer: 14, inner: 28 },
      sweeps: { test: { outer: [1, 4] }, small: { outer: [1, 4] }, medium: MANY },
    },
  ),
  nested("unbalanced", "The inner loops differ in their work", unevenSteps, {
    params: {
      ...WIDTHS,
      alpha: { summary: "Outer iteration i works in proportion to i to this power", type: "real", min: 0, max: 20 },
    },
    base: { outer: 4, inner: 4, alpha: 1 },
    wide: { outer: 56, inner: 56 },
    sweeps: { test: { alpha: [0.1, 10] }, small: { alpha: [0.1, 1, 10] }, medium: ALPHAS, large: ALPHAS },
  }),
] as Benchmark[];
