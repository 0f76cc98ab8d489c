/**
 * A binary tree of tasks that all have one length, from which the report finds the shortest that a runtime can afford:
 * the METG of Slaughter et al., "Task Bench".
 */
import { task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";

type GrainParams = { readonly steps: number; readonly work: number };

/** Enough to hide the start of a run at any length, and few enough for a native runtime to finish in a second. */
const MAX_TASKS = 2 ** 18;
const CALIBRATION_STEPS = 2 ** 17;
const CALIBRATIONS = 5;
const SWEEP = { steps: [1, 4, 16, 64, 256, 1024, 4096, 16384] };

/** Each step needs the one before, so no compiler can merge two. */
export function churn(state: number, steps: number): number {
  for (let step = 0; step < steps; step++) state = Math.imul(state ^ state >>> 15, 0x2c1b3c6d) + 1 | 0;
  return state;
}

/** Results keep 24 bits, which sum without overflow. */
const MASK = 0xffffff;

function walk(from: number, to: number, steps: number): number {
  const middle = (from + 1 + to) >> 1;
  const below = (from + 1 < middle ? walk(from + 1, middle, steps) : 0) + (middle < to ? walk(middle, to, steps) : 0);
  return (below + (churn(from, steps) & MASK)) & MASK;
}

/** Task `from` does its own steps, and shares out the others below `to`. */
const grain = task(import.meta, (from: number, to: number, steps: number): number => {
  const middle = (from + 1 + to) >> 1;
  if (middle >= to) return churn(from, steps) & MASK;
  const high = grain.spawn(middle, to, steps);
  if (from + 1 === middle) return ((churn(from, steps) & MASK) + grain.join(high)) & MASK;
  const low = grain.spawn(from + 1, middle, steps);
  return ((churn(from, steps) & MASK) + grain.join(low) + grain.join(high)) & MASK;
});

const taskCount = ({ steps, work }: GrainParams) => Math.max(1, Math.min(MAX_TASKS, Math.floor(work / steps)));

const sink = new Int32Array(1);

function plainLoop(tasks: number, steps: number): void {
  for (let task = 0; task < tasks; task++) sink[0] = churn(task, steps);
}

/**
 * A task's time in a plain loop, at best of a few. A processor overlaps short tasks there as it does under a runtime,
 * so the time of one long chain would overstate their length, and the efficiency with it.
 */
function taskNs(steps: number): number {
  const tasks = Math.ceil(CALIBRATION_STEPS / steps);
  // Code that V8 enters in the middle of a long loop is a third slower, so have it compile the whole function first.
  for (let call = 0; call < 2048; call++) plainLoop(4, 4);
  let leastMs = Infinity;
  for (let trial = 0; trial < CALIBRATIONS; trial++) {
    const start = performance.now();
    plainLoop(tasks, steps);
    leastMs = Math.min(leastMs, performance.now() - start);
  }
  return leastMs * 1e6 / tasks;
}

const benchmark: Benchmark<GrainParams> = {
  id: "apps/grain",
  summary: "Tasks of one length, swept to find the shortest that a runtime can afford (METG)",
  params: {
    steps: { summary: "A task's length, in steps of 1 to 2 ns", type: "integer", min: 1, max: 2 ** 24 },
    work: {
      summary: `Steps in all, unless that would take over ${MAX_TASKS} tasks`,
      type: "integer",
      min: 1,
      max: 2 ** 40,
    },
  },
  sizes: {
    test: { steps: 256, work: 2 ** 20 },
    small: { steps: 256, work: 2 ** 23 },
    medium: { steps: 256, work: 2 ** 26 },
    large: { steps: 256, work: 2 ** 30 },
  },
  sweeps: { small: SWEEP, medium: SWEEP, large: SWEEP },
  native: { source: import.meta.resolve("./grain.c"), data: ({ params }) => [taskCount(params)] },
  prepare({ params }) {
    const [tasks, { steps }] = [taskCount(params), params];
    let sum = -1;
    let threads = 1;
    return {
      reset: () => void (sum = -1),
      serial: () => void (sum = walk(0, tasks, steps)),
      async parallel(runtime) {
        threads = runtime.threads;
        sum = await runtime.run(grain, 0, tasks, steps);
      },
      outcome() {
        const lengthNs = taskNs(steps);
        const metrics = [
          { metric: "task_length", value: lengthNs, unit: "ns" },
          { metric: "ideal_time", value: lengthNs * tasks / threads, unit: "ns" },
        ];
        return { answer: String(sum), metrics };
      },
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
