/** The project's speed targets, and where a run stands on each. */
import type { Run, Summary } from "../../harness/results/records.ts";
import { differsFromOne, type Estimate, geometricMean } from "../../harness/statistics/estimate.ts";
import { BENCHMARKS } from "../../suites/mod.ts";
import { best, type Duel, duel, NATIVE, over, type Query } from "./cells.ts";

/** A ratio, and what a reader needs beside it. */
export interface Measured extends Estimate {
  /** The cell of ours that it judges, if there is just one. */
  readonly cell?: Summary;
  readonly remark?: string;
}

export interface Target {
  readonly name: string;
  readonly bound: "at least" | "at most";
  readonly limit: number;
  /** @throws {RangeError} If the run lacks a cell that it needs. */
  readonly measure: (run: Run) => Measured;
}

/** Which side of the limit the median is on, and whether the interval agrees. */
export function verdict({ bound, limit }: Target, { value, low = -Infinity, high = Infinity }: Estimate): string {
  const isMet = bound === "at least" ? value >= limit : value <= limit;
  return (isMet ? "met" : "missed") + (low < limit && limit < high ? ", within the noise" : "");
}

const atLeast = (limit: number, name: string, measure: Target["measure"]): Target => (
  { name, bound: "at least", limit, measure }
);
const atMost = (limit: number, name: string, measure: Target["measure"]): Target => (
  { name, bound: "at most", limit, measure }
);

export const meanGain = (duels: readonly Duel[]): Estimate => geometricMean(duels.map(({ gain }) => gain));

/** How many gains are above and below 1 beyond the noise. One large win can carry a mean, so none goes without this. */
export function tally(gains: readonly Estimate[]): { won: number; lost: number } {
  const clear = gains.filter(differsFromOne);
  const won = clear.filter(({ value }) => value > 1).length;
  return { won, lost: clear.length - won };
}

export function score(duels: readonly Duel[]): string {
  const { won, lost } = tally(duels.map(({ gain }) => gain));
  return `${won} won, ${lost} lost, ${duels.length - won - lost} undecided`;
}

export const idsUnder = (path: string): string[] =>
  BENCHMARKS.map(({ id }) => id).filter((id) => id.startsWith(`${path}/`));

export const botsWithoutFib = (run: Run, config?: string): Duel[] =>
  idsUnder("bots").filter((id) => id !== "bots/fib").map((benchmark) => duel(run, { benchmark, config }));
export const epccTasks = (run: Run, config?: string): Duel[] =>
  idsUnder("epcc/task").map((benchmark) => duel(run, { benchmark, config }));
export const epccSync = (run: Run): Duel[] =>
  ["parallel", "for", "barrier", "reduction"].map((name) => duel(run, { benchmark: `epcc/sync/${name}` }));

/** The time of one way to write fib's tree of tasks, over fib's. */
export function costOverFib(run: Run, benchmark: string, having = ""): Estimate {
  const fib = best(run, ["lazy"], { benchmark: "bots/fib", having: "n=30", threads: 1 });
  return over(best(run, ["lazy"], { benchmark, having, threads: 1 }), fib);
}

const SHAPES = {
  "in-order": "Joins in the order of spawning",
  "string": "A string argument",
  "null": "A null argument",
  "default": "A default parameter",
};

/** An overhead that cannot be told from zero has no ratio. */
const withRatios = (duels: readonly Duel[]) => duels.filter(({ gain }) => gain.low !== undefined);

const meanOf = (duels: readonly Duel[]): Measured => ({ ...meanGain(withRatios(duels)), remark: score(duels) });

function worstOf(duels: readonly Duel[]): Measured {
  const { gain, ours, name } = withRatios(duels).reduce((worst, next) =>
    next.gain.value < worst.gain.value ? next : worst
  );
  return { ...gain, cell: ours, remark: name };
}

const faster = (query: Query, rivals = NATIVE) => (run: Run): Measured => {
  const { gain, ours } = duel(run, query, "", rivals);
  return { ...gain, cell: ours };
};

const timeOver = (query: Query, config: string, rival: string) => (run: Run): Measured => {
  const cell = best(run, [config], query);
  return { ...over(cell, best(run, [rival], query)), cell };
};

const FIB = { benchmark: "bots/fib", having: "n=30" };
const LONG_FIB = { benchmark: "bots/fib", having: "n=33 form=join" };
const PAIRED_FIB = { benchmark: "bots/fib", having: "form=pair" };
const DEFERRING_FIB = { benchmark: "bots/fib", having: "form=defer" };

export const TARGETS: readonly Target[] = [
  atLeast(2.5, "fib on xgomptb, 1 thread: faster than native", faster({ ...FIB, config: "xgomptb", threads: 1 })),
  ...["xgomptb", "na-rp", "na-ws"].map((config) =>
    atLeast(1.5, `fib on ${config}: faster than native`, faster({ ...FIB, config }))
  ),
  atLeast(1.1, "fib with defer on xgomptb: faster than native", faster({ ...DEFERRING_FIB, config: "xgomptb" })),
  atLeast(4, "fib with defer on lazy, 1 thread: faster than native", faster({ ...DEFERRING_FIB, threads: 1 })),
  atLeast(0.85, "BOTS without fib on xgomptb: faster than native", (run) => meanOf(botsWithoutFib(run, "xgomptb"))),
  atLeast(1, "EPCC's tasks on xgomptb: faster than native", (run) => meanOf(epccTasks(run, "xgomptb"))),
  atMost(1.25, "fib: central's time over libgomp's", timeOver(FIB, "central", "libgomp")),
  atMost(1.25, "fib: deque's time over libomp's", timeOver(FIB, "deque", "libomp")),
  atMost(1.25, "fib: XQueue as a policy over xgomptb", timeOver(FIB, "xqueue_policy", "xgomptb")),
  ...[1, 2].map((threads) =>
    atLeast(
      1.3,
      `fib in pairs on ${threads} of 2 cores: faster than rayon`,
      faster({ ...PAIRED_FIB, threads }, ["rayon"]),
    )
  ),
  atLeast(
    1.85,
    "fib on lazy: 2 threads faster than 1",
    (run) => over(best(run, ["lazy"], { ...LONG_FIB, threads: 1 }), best(run, ["lazy"], LONG_FIB)),
  ),
  ...Object.entries(SHAPES).map(([shape, name]) =>
    atMost(2, `${name}: cost over fib's`, (run) => costOverFib(run, "apps/shapes", `shape=${shape}`))
  ),
  atMost(2, "Ten kinds of task: cost over fib's", (run) => costOverFib(run, "apps/kinds")),
  atLeast(2, "EPCC's tasks on lazy: faster than native", (run) => meanOf(epccTasks(run))),
  atLeast(0.67, "The same at worst", (run) => worstOf(epccTasks(run))),
  atLeast(1.1, "BOTS without fib on lazy: faster than native", (run) => meanOf(botsWithoutFib(run))),
  atLeast(0.6, "The same at worst", (run) => worstOf(botsWithoutFib(run))),
];
