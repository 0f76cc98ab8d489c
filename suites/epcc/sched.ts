/** EPCC schedbench: what a whole loop costs under each schedule and chunk size. */
import { loop, region, type ScheduleOptions } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { checkIn, delays } from "./_delay.ts";
import { BOUND, epccBenchmarks, type EpccTest, type Setting } from "./_method.ts";

type SchedParams = { readonly chunk: number; readonly iterations: number };

const loops = region(
  import.meta,
  function* (team, reps: number, length: number, iterations: number, options: ScheduleOptions) {
    checkIn(team);
    const body = (from: number, to: number) => delays(to - from, length);
    for (let rep = 0; rep < reps; rep++) yield* team.for(0, iterations * team.size, options, body);
  },
);

const pieces = loop(import.meta, (from, to, length: number) => delays(to - from, length));

const taskloops = region(import.meta, (team, reps: number, length: number, iterations: number, chunk: number) => {
  checkIn(team);
  if (team.threadNum !== 0) return;
  const options = { numTasks: Math.max(1, Math.floor(iterations * team.size / (chunk || iterations))) };
  for (let rep = 0; rep < reps; rep++) pieces.taskloop(0, iterations * team.size, options, length);
});

const PER_LOOP = {
  reference: ({ reps, length, params }: Setting<SchedParams>) => delays(reps * params.iterations, length),
  delays: ({ reps, threads, params }: Setting<SchedParams>) => reps * threads * params.iterations,
};

function scheduled(schedule: ScheduleOptions["schedule"], summary: string): EpccTest<SchedParams> {
  return {
    summary,
    run: ({ reps, length, params: { chunk, iterations } }) =>
      loops.fork(BOUND, reps, length, iterations, { schedule, chunk: chunk || undefined }),
    ...PER_LOOP,
  };
}

const ALL_CHUNKS = { chunk: [0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512] };

export const benchmarks: readonly Benchmark[] = epccBenchmarks<SchedParams>(import.meta, {
  path: "epcc/sched",
  source: import.meta.resolve("./sched.c"),
  params: {
    chunk: {
      summary: "Iterations in a chunk or task; 0 gives the schedule none",
      type: "integer",
      min: 0,
      max: 2 ** 20,
    },
    iterations: { summary: "Iterations for each thread", type: "integer", min: 1, max: 2 ** 20 },
  },
  defaults: { chunk: 1, iterations: 1024 },
  sweeps: { test: { chunk: [1, 32] }, small: { chunk: [1, 8, 64] }, medium: ALL_CHUNKS, large: ALL_CHUNKS },
  tests: {
    "static": scheduled("static", "Chunks dealt round the members"),
    "dynamic": scheduled("dynamic", "Chunks claimed on demand, in any order that the runtime likes"),
    "dynamic-monotonic": scheduled("dynamic", "Chunks claimed on demand, in rising order"),
    "guided": scheduled("guided", "Shrinking chunks claimed on demand"),
    "taskloop": {
      summary: "One member cuts the loop into tasks",
      run: ({ reps, length, params }) => taskloops.fork(BOUND, reps, length, params.iterations, params.chunk),
      ...PER_LOOP,
    },
  },
});
