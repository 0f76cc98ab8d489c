/** BOTS fib: two tasks and an addition per call, so nearly all of the time is the runtime's. */
import { scratch, task, taskwait } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { countTrial } from "./_count_trial.ts";
import { CUTOFF_PARAMS, type CutoffParams } from "./_cutoff.ts";
import { PAIR_FORM_PARAMS, type PairFormParams, UNDEFERRED } from "./_form.ts";

type FibParams = CutoffParams & PairFormParams & { readonly n: number };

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

const fibPair = task(import.meta, (n: number): number => {
  if (n < 2) return n;
  const pair = fibPair.both(n - 1, n - 2);
  return pair[0] + pair[1];
});

const fibPairTo = task(import.meta, (n: number, levels: number, manual: boolean): number => {
  if (n < 2 || (manual && levels === 0)) return fibSerial(n);
  if (levels === 0) return fibPairTo.call(n - 1, 0, manual) + fibPairTo.call(n - 2, 0, manual);
  const pair = fibPairTo.both(n - 1, levels - 1, manual, n - 2, levels - 1, manual);
  return pair[0] + pair[1];
});

/** An OpenMP task has no result, so each child stores its own in its parent's memory, as in the C twin. */
function fibDeferring(n: number): number {
  if (n < 2) return n;
  const results = scratch.take(Float64Array, 2);
  fibInto.defer(results, 0, n - 1);
  fibInto.defer(results, 1, n - 2);
  taskwait();
  const sum = results[0] + results[1];
  scratch.release(results);
  return sum;
}

const fibInto = task(import.meta, (results: Float64Array, index: number, n: number): void => {
  results[index] = fibDeferring(n);
});

function fibDeferringTo(n: number, levels: number, manual: boolean): number {
  if (n < 2 || (manual && levels === 0)) return fibSerial(n);
  const results = scratch.take(Float64Array, 2);
  for (let child = 0; child < 2; child++) {
    if (levels > 0) fibLimitedInto.defer(results, child, n - 1 - child, levels - 1, manual);
    else fibLimitedInto.deferWith(UNDEFERRED, results, child, n - 1 - child, 0, manual);
  }
  if (levels > 0) taskwait();
  const sum = results[0] + results[1];
  scratch.release(results);
  return sum;
}

const fibLimitedInto = task(
  import.meta,
  (results: Float64Array, index: number, n: number, levels: number, manual: boolean): void => {
    results[index] = fibDeferringTo(n, levels, manual);
  },
);

const fibDeferred = task(
  import.meta,
  (n: number, cutoff: CutoffParams["cutoff"], depth: number): number =>
    cutoff === "none" ? fibDeferring(n) : fibDeferringTo(n, depth, cutoff === "manual"),
);

const benchmark: Benchmark<FibParams> = {
  id: "bots/fib",
  summary: "Recursive Fibonacci numbers: the bare cost of a task",
  params: {
    n: { summary: "Which Fibonacci number", type: "integer", min: 0, max: MAX_N },
    ...CUTOFF_PARAMS,
    ...PAIR_FORM_PARAMS,
  },
  sizes: {
    test: { n: 23, cutoff: "none", depth: 10, form: "join" },
    small: { n: 30, cutoff: "none", depth: 10, form: "join" },
    medium: { n: 40, cutoff: "none", depth: 10, form: "join" },
    large: { n: 50, cutoff: "none", depth: 10, form: "join" },
  },
  knownAnswer({ params: { n } }) {
    let [current, next] = [0n, 1n];
    for (let step = 0; step < n; step++) [current, next] = [next, current + next];
    return String(current);
  },
  native: { source: import.meta.resolve("./fib.c"), untied: true },
  rust: { source: import.meta.resolve("./fib.rs"), lacks: { "undeferred tasks": { cutoff: "if" } } },
  prepare: ({ params: { n, cutoff, depth, form } }) =>
    countTrial(() => fibSerial(n), (runtime) => {
      if (form === "defer") return runtime.run(fibDeferred, n, cutoff, depth);
      if (form === "pair") {
        return cutoff === "none" ? runtime.run(fibPair, n) : runtime.run(fibPairTo, n, depth, cutoff === "manual");
      }
      return cutoff === "none" ? runtime.run(fib, n) : runtime.run(cutoff === "if" ? fibIf : fibManual, n, depth);
    }),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
