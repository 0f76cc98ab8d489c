/**
 * EPCC's method: a construct's overhead is the time of some delays inside it, less the time of one thread's share of
 * them run plainly. One repetition of the harness is one sample. method.h is the C twin.
 */
import { atomic, currentTeam, region, scratch, type Settings, task } from "../../mod.ts";
import type { Benchmark, Outcome, Size } from "../benchmark.ts";
import { calibrate, delays, takeTally, type Tally } from "./_delay.ts";

/** The members of a team no larger than the pool run on distinct workers. */
export const BOUND = { bind: "close" } as const;

/** What a test runs with. */
export interface Setting<Params> {
  /** EPCC's inner repetitions. */
  readonly reps: number;
  /** Of a delay. */
  readonly length: number;
  readonly threads: number;
  readonly params: Params;
}

export interface EpccTest<Params> {
  readonly summary: string;
  /** May return what is wrong with its result. */
  run(setting: Setting<Params>): string | void;
  /** The default is `reps` delays. */
  reference?(setting: Setting<Params>): void;
  /** How many delays `run` must execute. The default is `reps` on each thread. */
  delays?(setting: Setting<Params>): number;
}

export interface EpccGroup<Params extends Settings> extends Pick<Benchmark, "sweeps" | "nests" | "validate"> {
  /** What the ids start with. */
  readonly path: string;
  /** The C twin's URL. */
  readonly source: string;
  readonly params?: Benchmark<Params>["params"];
  readonly defaults?: Params;
  readonly tests: Readonly<Record<string, EpccTest<Params>>>;
}

type MethodParams = { readonly delay: number; readonly target: number };

const METHOD_PARAMS: Benchmark<MethodParams>["params"] = {
  delay: { summary: "The time of one delay, in ns", type: "integer", min: 10, max: 1e6 },
  target: { summary: "The least time of half a timed run, in microseconds", type: "integer", min: 10, max: 1e6 },
};
const TARGETS: Readonly<Record<Size, number>> = { test: 500, small: 1000, medium: 5000, large: 20_000 };
const FIRST_REPS = 10;
/** No test is this fast unless its loop was optimized away. */
const MAX_REPS = 2 ** 28;

const collect = region(import.meta, (_team, totals: Float64Array) => {
  const { delays, strays, badCopies } = takeTally();
  [delays, strays, badCopies].forEach((count, index) => atomic.add(totals, index, count));
});

/** The sum of every worker's tally. It also leaves them all awake. */
function collectTallies(): Tally {
  const totals = scratch.take(Float64Array, 3).fill(0);
  collect.fork(BOUND, totals);
  const [delays, strays, badCopies] = totals;
  scratch.release(totals);
  return { delays, strays, badCopies };
}

function timeNs(run: () => void): number {
  const start = performance.now();
  run();
  return (performance.now() - start) * 1e6;
}

/** Twice the first count, doubling from `from`, whose run takes `targetNs`. */
function chooseReps(from: number, targetNs: number, run: (reps: number) => void): number {
  let reps = from;
  for (; timeNs(() => run(reps)) < targetNs; reps *= 2) {
    if (reps >= MAX_REPS) {
      throw new RangeError("Cannot time the test: its loop takes no time, so it was optimized away");
    }
  }
  return 2 * reps;
}

export interface Sample {
  readonly testNs: number;
  readonly referenceNs: number;
  readonly fault?: string;
  /** They only rise as the JIT warms up, so the next sample starts from them. */
  readonly reps: number;
  readonly referenceReps: number;
}

/** Takes one sample. Only a task may call it. */
export function sample<Params>(
  test: EpccTest<Params>,
  params: Params & MethodParams,
  last: Sample | undefined,
): Sample {
  const { reference = ({ reps, length }) => delays(reps, length) } = test;
  const length = calibrate(params.delay);
  const threads = currentTeam().workers;
  const at = (reps: number) => ({ reps, length, threads, params });
  const targetNs = 1000 * params.target;

  const referenceReps = chooseReps(last ? last.referenceReps / 2 : FIRST_REPS, targetNs, (reps) => reference(at(reps)));
  const referenceNs = timeNs(() => reference(at(referenceReps))) / referenceReps;

  collectTallies();
  const reps = chooseReps(last ? last.reps / 2 : FIRST_REPS, targetNs, (reps) => test.run(at(reps)));
  collectTallies();
  let fault: string | undefined;
  const testNs = timeNs(() => fault = test.run(at(reps)) ?? undefined) / reps;
  const done = collectTallies();
  const expected = test.delays?.(at(reps)) ?? reps * threads;
  if (done.strays > 0) fault ??= `${done.strays} members did not run on a worker of their own`;
  if (done.badCopies > 0) fault ??= `${done.badCopies} copies of the array were stale`;
  if (done.delays !== expected) fault ??= `${done.delays} delays were executed instead of ${expected}`;
  return { testNs, referenceNs, fault, reps, referenceReps };
}

function outcomeOf(taken: Sample | undefined): Outcome {
  if (!taken || taken.fault !== undefined) return { answer: "failed", fault: taken?.fault ?? "No sample was taken" };
  const figures = {
    overhead: taken.testNs - taken.referenceNs,
    test_time: taken.testNs,
    reference_time: taken.referenceNs,
  };
  return {
    answer: "checked",
    metrics: Object.entries(figures).map(([metric, value]) => ({ metric, value, unit: "ns" })),
  };
}

/** Call it at the top level of the module that has the tests, with its `import.meta`. */
export function epccBenchmarks<Params extends Settings>(meta: ImportMeta, group: EpccGroup<Params>): Benchmark[] {
  const { path, source, params, defaults, sweeps, nests, validate, tests } = group;
  const measure = task(
    meta,
    (name: string, params: Params & MethodParams, last: Sample | undefined) => sample(tests[name], params, last),
  );
  const sizes = Object.fromEntries(
    Object.entries(TARGETS).map(([size, target]) => [size, { delay: 100, target, ...defaults }]),
  );
  return Object.entries(tests).map(([name, { summary }]) => ({
    id: `${path}/${name}`,
    summary,
    params: { ...METHOD_PARAMS, ...params },
    sizes: sizes as unknown as Benchmark["sizes"],
    sweeps,
    nests,
    validate,
    parallelOnly: true,
    selfChecking: true,
    mainMetric: "overhead",
    native: { source, flags: ["-O1"] },
    prepare(problem) {
      let last: Sample | undefined;
      let fresh: Sample | undefined;
      return {
        reset: () => fresh = undefined,
        async parallel(runtime) {
          fresh = last = await runtime.run(measure, name, problem.params as Params & MethodParams, last);
        },
        outcome: () => outcomeOf(fresh),
      };
    },
  }));
}
