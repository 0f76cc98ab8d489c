/** BOTS fib: two tasks and an addition per call, so nearly all of the time is the runtime's. */
import { task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { countTrial } from "./_count_trial.ts";
import { CUTOFF_PARAMS, type CutoffParams } from "./_cutoff.ts";

type FibParams = CutoffParams & { readonly n: number };

/** The last Fibonacci number that a double holds exactly. */
const MAX_N = 78;

function fibSerial(n: number): number {
  return n < 2 ? n : fibSerial(n - 1) + fibSerial(n - 2);
}

const fib = task(import.meta, (n: number): number => {
  if (n < 2) return n;
  const a = fib.spawn(n - 1);
  const b = fib.spawn(n - 2);
  return fib.join(b) + fib.join(a);
});

// In both variants, `levels` is what is left of the depth limit.
const fibManual = task(import.meta, (n: number, levels: number): number => {
  if (n < 2 || levels === 0) return fibSerial(n);
  const a = fibManual.spawn(n - 1, levels - 1);
  const b = fibManual.spawn(n - 2, levels - 1);
  return fibManual.join(b) + fibManual.join(a);
});

const fibIf = task(import.meta, (n: number, levels: number): number => {
  if (n < 2) return n;
  if (levels === 0) return fibIf.call(n - 1, 0) + fibIf.call(n - 2, 0);
  const a = fibIf.spawn(n - 1, levels - 1);
  const b = fibIf.spawn(n - 2, levels - 1);
  return fibIf.join(b) + fibIf.join(a);
});

const benchmark: Benchmark<FibParams> = {
  id: "bots/fib",
  summary: "Recursive Fibonacci numbers: the bare cost of a task",
  params: { n: { summary: "Which Fibonacci number", type: "integer", min: 0, max: MAX_N }, ...CUTOFF_PARAMS },
  sizes: {
    test: { n: 23, cutoff: "none", depth: 10 },
    small: { n: 30, cutoff: "none", depth: 10 },
    medium: { n: 40, cutoff: "none", depth: 10 },
    large: { n: 50, cutoff: "none", depth: 10 },
  },
  knownAnswer({ params: { n } }) {
    let [current, next] = [0n, 1n];
    for (let step = 0; step < n; step++) [current, next] = [next, current + next];
    return String(current);
  },
  native: { source: import.meta.resolve("./fib.c") },
  prepare: ({ params: { n, cutoff, depth } }) =>
    countTrial(
      () => fibSerial(n),
      (runtime) => cutoff === "none" ? runtime.run(fib, n) : runtime.run(cutoff === "if" ? fibIf : fibManual, n, depth),
    ),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
