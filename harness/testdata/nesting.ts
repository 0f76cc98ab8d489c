/** Fib, declared as a nesting workload with a sweep and no sequential form, for tests of the planner. */
import type { Benchmark } from "../../suites/benchmark.ts";
import { loadBenchmark } from "../../suites/catalog.ts";

export const benchmarks: Benchmark[] = [{
  ...await loadBenchmark("bots/fib"),
  id: "test/nesting",
  sweeps: { test: { n: [5, 6], depth: [1, 2] } },
  parallelOnly: true,
  nests: true,
}];
