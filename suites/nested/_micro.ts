/** What the three microbenchmarks declare alike. */
import type { Benchmark } from "../benchmark.ts";
import { type Nest, nestTrial, pairResults } from "./_nest.ts";
import { WIDTHS } from "./_workers.ts";

export type NestParams = { readonly outer: number; readonly inner: number; readonly millis: number };
export type WorkParams = NestParams & { readonly cycles: number };

/** The latency of one step of `xorshift`. */
export const CYCLES_PER_STEP = 6;
/** Some tens of seconds for one nest. */
const MAX_NEST_CYCLES = 1e11;

export const NEST_PARAMS = {
  ...WIDTHS,
  millis: { summary: "The nest is repeated for at least this many milliseconds", type: "integer", min: 1, max: 10_000 },
} as const;

export const WORK_PARAMS = {
  ...NEST_PARAMS,
  cycles: { summary: "Mean work of an inner iteration, in nominal cycles", type: "integer", min: 0, max: 10_000_000 },
} as const;

export function validateWork({ outer, inner, cycles }: WorkParams): void {
  if (outer * inner * cycles <= MAX_NEST_CYCLES) return;
  throw new RangeError(
    `Cannot run ${outer} by ${inner} iterations of ${cycles} cycles: their product must be at most ${MAX_NEST_CYCLES}`,
  );
}

/** The parts of a benchmark that follow from the shape of its nest. */
export function nestBenchmark<Params extends NestParams>(
  nestOf: (params: Params) => Nest,
): Pick<Benchmark<Params>, "nests" | "knownAnswer" | "native" | "prepare"> {
  return {
    nests: true,
    knownAnswer: ({ params }) => String(params.outer * params.inner),
    native: {
      source: import.meta.resolve("./nest.c"),
      data({ params }) {
        const nest = nestOf(params);
        return [...nest.steps, ...pairResults(nest)];
      },
    },
    prepare: ({ params }) => nestTrial(nestOf(params), params.millis),
  };
}
