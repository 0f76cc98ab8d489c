/** BOLT's figure 9a: neither loop alone is wide enough for the machine. */
import type { Benchmark } from "../benchmark.ts";
import { CYCLES_PER_STEP, nestBenchmark, validateWork, WORK_PARAMS, type WorkParams } from "./_micro.ts";

const benchmark: Benchmark<WorkParams> = {
  id: "nested/insufficient",
  summary: "Nested loops that are each too narrow to fill the machine",
  params: WORK_PARAMS,
  sizes: {
    test: { outer: 4, inner: 2, cycles: 20_000, millis: 4 },
    small: { outer: 16, inner: 8, cycles: 20_000, millis: 20 },
    medium: { outer: 56, inner: 28, cycles: 20_000, millis: 100 },
    large: { outer: 128, inner: 64, cycles: 20_000, millis: 200 },
  },
  sweeps: {
    test: { outer: [1, 2, 4] },
    small: { outer: [1, 2, 4, 16] },
    medium: { outer: [1, 2, 4, 8, 16, 32, 56] },
    large: { outer: [2, 8, 32, 128] },
  },
  validate: validateWork,
  ...nestBenchmark<WorkParams>(({ outer, inner, cycles }) => ({
    inner,
    steps: new Array(outer).fill(Math.round(cycles / CYCLES_PER_STEP)),
  })),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
