/** The configurations that others are measured against, and the ratios to them. */
import { memoize } from "../results/memoize.ts";
import { BASELINE, MAIN_METRICS, RAYON, type Run, type RunInfo, type Summary } from "../results/records.ts";
import { suggest } from "../text/suggest.ts";
import { fitsRatio, ratioBetween } from "./contrast.ts";
import type { Estimate } from "./estimate.ts";

/** Named here as well, because a run may hold a sequential form without the runtime that it is the twin of. */
const SEQUENTIAL = [BASELINE, "serial-gcc", "serial-clang"];

/** The overview's baseline is the first of these that was measured. `central` has libgomp's design. */
const DEFAULT_BASELINES = ["libgomp", "central", BASELINE];

/** A configuration and all that it is defined from. */
function ancestryOf({ definitions }: RunInfo, config: string): Set<string> {
  // A set visits what is added while it is read, but once, so a loop in an edited run.json ends.
  const ancestry = new Set([config]);
  for (const name of ancestry) ancestry.add(definitions?.[name]?.from ?? name);
  return ancestry;
}

/** Whether a configuration runs without a runtime, and so is a baseline and never a rival. */
export function isSequential(info: RunInfo, config: string): boolean {
  const ancestry = ancestryOf(info, config);
  return [...SEQUENTIAL, ...Object.values(info.serialTwins ?? {})].some((name) => ancestry.has(name));
}

/** Whether a configuration runs Rust twins. Like a native one it has compiler flags, but it has no sequential form. */
export function runsRust(info: RunInfo, config: string): boolean {
  return ancestryOf(info, config).has(RAYON);
}

/** The sequential form of a native configuration. */
export function twinOf({ serialTwins }: RunInfo, config: string): string | undefined {
  return serialTwins && Object.hasOwn(serialTwins, config) ? serialTwins[config] : undefined;
}

/** How many times faster `row` is than `base`, if both have a figure that fits a ratio. */
export function gainOver(base: Summary | undefined, row: Summary | undefined): Estimate | undefined {
  if (!base || !row || !fitsRatio(base) || !fitsRatio(row)) return;
  return base === row ? { value: 1 } : ratioBetween(base, row);
}

const timesByConfig = memoize((problem: readonly Summary[]) =>
  Map.groupBy(problem.filter(({ metric }) => metric === "time"), ({ config }) => config)
);

const timesOnOneThread = memoize((problem: readonly Summary[]) =>
  Map.groupBy(
    problem.filter(({ metric, threads }) => metric === "time" && threads === 1),
    ({ config, options }) => `${config}\n${options}`,
  )
);

/** A native time's speed-up over its own sequential form, which is sought among the rows of its `problem`. */
export function twinSpeedup(info: RunInfo, row: Summary, problem: readonly Summary[]): Estimate | undefined {
  const twin = twinOf(info, row.config);
  if (twin === undefined || row.metric !== "time") return;
  return gainOver(timesByConfig(problem).get(twin)?.[0], row);
}

/** The parallel cells of a problem that have a figure on as many threads as `row`, which may be among them. */
export function rivalsOf(info: RunInfo, row: Summary, problem: readonly Summary[]): Summary[] {
  return problem.filter(({ threads, config, metric, median }) =>
    threads === row.threads && metric === row.metric && median !== undefined && !isSequential(info, config)
  );
}

/**
 * The overview's baseline: `wanted`, or else the default. There is none in a run without figures.
 *
 * @throws {RangeError} If the run has no figure for `wanted`.
 */
export function chooseBaseline({ summaries }: Run, wanted?: string): string | undefined {
  const rows = summaries.filter((row) => MAIN_METRICS.includes(row.metric) && row.median !== undefined);
  const measured = [...new Set(rows.map((row) => row.config))];
  if (wanted === undefined) return DEFAULT_BASELINES.find((name) => measured.includes(name)) ?? measured[0];
  if (measured.includes(wanted)) return wanted;
  const choices = measured.length > 20 ? `it has ${measured.join(", ")}` : suggest(wanted, measured);
  throw new RangeError(
    `Cannot use "${wanted}" as the baseline: it is not among the run's measured configurations; ${choices}`,
  );
}

/** How many times faster a cell is than the same configuration on one thread. */
export function scalingOf(row: Summary, problem: readonly Summary[]): Estimate | undefined {
  if (row.threads === 1 || row.metric !== "time") return;
  return gainOver(timesOnOneThread(problem).get(`${row.config}\n${row.options}`)?.[0], row);
}
