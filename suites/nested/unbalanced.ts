/** BOLT's figure 9b: the work of outer iteration i grows as (i + 1)^alpha, and the total stays the same. */
import type { Benchmark } from "../benchmark.ts";
import { CYCLES_PER_STEP, nestBenchmark, validateWork, WORK_PARAMS, type WorkParams } from "./_micro.ts";

type UnbalancedParams = WorkParams & { readonly alpha: number };

/** The paper's W_i, in steps. */
export function unbalancedSteps(outer: number, cycles: number, alpha: number): number[] {
  const weights = Array.from({ length: outer }, (_, i) => (i + 1) ** alpha);
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => Math.round(cycles * outer * weight / total / CYCLES_PER_STEP));
}

const benchmark: Benchmark<UnbalancedParams> = {
  id: "nested/unbalanced",
  summary: "Nested loops whose outer iterations differ in cost",
  params: { ...WORK_PARAMS, alpha: { summary: "The imbalance; 0 is none", type: "real", min: 0, max: 100 } },
  sizes: {
    test: { outer: 4, inner: 4, cycles: 20_000, alpha: 1, millis: 4 },
    small: { outer: 16, inner: 16, cycles: 20_000, alpha: 1, millis: 20 },
    medium: { outer: 56, inner: 56, cycles: 20_000, alpha: 1, millis: 100 },
    large: { outer: 100, inner: 100, cycles: 20_000, alpha: 1, millis: 200 },
  },
  sweeps: {
    test: { alpha: [0.1, 1, 10] },
    small: { alpha: [0.1, 1, 10] },
    medium: { alpha: [0.1, 0.2, 0.5, 1, 2, 5, 10] },
    large: { alpha: [0.1, 1, 10] },
  },
  validate: validateWork,
  ...nestBenchmark<UnbalancedParams>(({ outer, inner, cycles, alpha }) => ({
    inner,
    steps: unbalancedSteps(outer, cycles, alpha),
  })),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
