/** BOLT's figure 5a: two nested parallel loops with no computation, so all of the time is the runtime's. */
import type { Benchmark } from "../benchmark.ts";
import { NEST_PARAMS, nestBenchmark, type NestParams } from "./_micro.ts";

const benchmark: Benchmark<NestParams> = {
  id: "nested/empty",
  summary: "Two nested parallel loops that compute nothing: the bare cost of nesting",
  params: NEST_PARAMS,
  sizes: {
    test: { outer: 8, inner: 8, millis: 4 },
    small: { outer: 16, inner: 16, millis: 20 },
    medium: { outer: 56, inner: 56, millis: 100 },
    large: { outer: 100, inner: 100, millis: 200 },
  },
  sweeps: {
    test: { outer: [2, 4, 8] },
    small: { outer: [2, 4, 8, 16] },
    medium: { outer: [1, 2, 4, 8, 16, 32, 56] },
  },
  ...nestBenchmark<NestParams>(({ outer, inner }) => ({ inner, steps: new Array(outer).fill(0) })),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
