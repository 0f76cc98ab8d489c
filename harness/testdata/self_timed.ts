/** A benchmark that times itself, as EPCC's do. */
import type { Benchmark } from "../../suites/benchmark.ts";

export const benchmarks: Benchmark[] = [{
  id: "test/self-timed",
  summary: "Reports a fixed negative overhead",
  params: {},
  sizes: { test: {}, small: {}, medium: {}, large: {} },
  mainMetric: "overhead",
  selfChecking: true,
  prepare: () => ({
    serial() {},
    parallel: () => Promise.resolve(),
    outcome: () => ({ answer: "done", metrics: [{ metric: "overhead", value: -12.5, unit: "ns" }] }),
  }),
}];
