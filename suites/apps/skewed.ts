/** A loop of tasks of which a few are long. A scheduler that runs one of those at once hides all the later ones. */
import { sharedArray, task, taskwait } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { churn } from "./grain.ts";

type SkewedParams = {
  readonly tasks: number;
  readonly every: number;
  readonly short: number;
  readonly long: number;
  readonly form: "join" | "defer";
};

function step(states: Int32Array, index: number, steps: number): void {
  states[index] = churn(index, steps);
}

const stepTask = task(import.meta, step);

const stepsOf = (index: number, { every, short, long }: SkewedParams): number =>
  (index + 1) % every === 0 ? long : short;

const loop = task(import.meta, (states: Int32Array, params: SkewedParams): void => {
  const start = params.form === "defer" ? stepTask.defer : stepTask.spawn;
  for (let index = 0; index < states.length; index++) start(states, index, stepsOf(index, params));
  // Spawned children are joined as this task returns.
  taskwait();
});

const SHAPE = { every: 500, short: 1, form: "join" } as const;

const benchmark: Benchmark<SkewedParams> = {
  id: "apps/skewed",
  summary: "A loop of tiny tasks with a long one here and there: the balance of a scheduler that runs tasks at once",
  params: {
    tasks: { summary: "The number of tasks", type: "integer", min: 1, max: 2 ** 20 },
    every: { summary: "One task in this many is long", type: "integer", min: 1, max: 2 ** 20 },
    short: { summary: "The steps of a short task", type: "integer", min: 0, max: 2 ** 30 },
    long: { summary: "The steps of a long task", type: "integer", min: 0, max: 2 ** 30 },
    form: {
      summary: "Whether tasks are spawned (join) or deferred (defer)",
      type: "choice",
      choices: ["join", "defer"],
    },
  },
  sizes: {
    test: { tasks: 2000, long: 2 ** 14, ...SHAPE },
    small: { tasks: 10_000, long: 2 ** 21, ...SHAPE },
    medium: { tasks: 50_000, long: 2 ** 23, ...SHAPE },
    large: { tasks: 500_000, long: 2 ** 25, ...SHAPE },
  },
  prepare({ params }) {
    const states = sharedArray(Int32Array, params.tasks);
    return {
      reset: () => void states.fill(-1),
      serial: () => states.forEach((_, index) => step(states, index, stepsOf(index, params))),
      parallel: (runtime) => runtime.run(loop, states, params),
      outcome: () => ({ answer: String(states.reduce((sum, state) => Math.imul(sum, 31) + state >>> 0, 0)) }),
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
