/** A run's summaries regrouped as a reader meets them: by benchmark, then by parameters, then by cell. */
import { cellId, parsePairs, selectPairs } from "../results/cell_key.ts";
import { memoize } from "../results/memoize.ts";
import { type CellKey, MAIN_METRICS, type Run, type RunInfo, type Status, type Summary } from "../results/records.ts";
import { sweptOptions } from "../results/swept_options.ts";
import { isSequential, twinOf, twinSpeedup } from "../statistics/baselines.ts";
import { lowestOf } from "../statistics/contrast.ts";
import type { Estimate as Statistic } from "../statistics/estimate.ts";
import { formatShare } from "../text/units.ts";
import { compareConfigs } from "./colours.ts";
import { latencyRange } from "./conditions.ts";

/** A median and its 95% interval, which is absent after a single round. */
export interface MedianEstimate {
  readonly median: number;
  readonly low: number | undefined;
  readonly high: number | undefined;
}

export interface ReportedCell extends CellKey {
  /** The configuration with those of its options that vary in this benchmark. */
  readonly label: string;
  /** Whether it runs without a runtime, which makes it a baseline and never a rival. */
  readonly sequential: boolean;
  /** `not run` is a planned cell that left no sample. */
  readonly status: Status | "not run";
  readonly reason: string;
  readonly answer: string;
  readonly rounds: number;
  /** The main metric, in ns. Like every figure here, absent unless the cell is `ok`. */
  readonly value: MedianEstimate | undefined;
  readonly speedup: MedianEstimate | undefined;
  /** For a native cell, the sequential form of its build, and the speed-up over that. */
  readonly twin: string | undefined;
  readonly twinSpeedup: MedianEstimate | undefined;
  readonly metrics: ReadonlyMap<string, Summary>;
  /** The row of the main metric. */
  readonly main: Summary | undefined;
}

export type MeasuredCell = ReportedCell & { readonly value: MedianEstimate; readonly main: Summary };

/** One benchmark at one set of parameters: the cells that can be compared with each other. */
export interface ReportedWorkload {
  readonly benchmark: string;
  readonly params: string;
  readonly metric: "time" | "overhead";
  /** Sequential ones first, then by threads, configuration and options. */
  readonly cells: readonly ReportedCell[];
}

export function workersUsed(cell: ReportedCell): number | undefined {
  return cell.metrics.get("workers_used")?.median;
}

export function isMeasured(cell: ReportedCell): cell is MeasuredCell {
  return cell.value !== undefined;
}

/** A statistic in the form that charts and tables take. */
export function shown(statistic: Statistic): MedianEstimate;
export function shown(statistic: Statistic | undefined): MedianEstimate | undefined;
export function shown(statistic: Statistic | undefined): MedianEstimate | undefined {
  return estimate(statistic?.value, statistic?.low, statistic?.high);
}

export function distinct<T>(values: readonly T[]): T[] {
  return [...new Set(values)];
}

/** `cells` must not be empty. */
export function fastest(cells: readonly MeasuredCell[]): MeasuredCell {
  const lowest = lowestOf(cells.map(({ main }) => main));
  return cells.find(({ main }) => main === lowest)!;
}

/** The range of the cross-core latency while these cells ran. */
export function latencyOf(cells: readonly ReportedCell[]): string | undefined {
  return latencyRange(cells.flatMap(({ metrics }) => [...metrics.values()]));
}

export function threadsLabel(threads: number): string {
  return threads === 1 ? "1 thread" : `${threads} threads`;
}

const collator = new Intl.Collator("en", { numeric: true });

/** Orders lists of pairs by value, so that 0.25 precedes 0.5 and 8 precedes 16. */
function comparePairs(a: string, b: string): number {
  if (a === b) return 0;
  const others = parsePairs(b);
  for (const [name, value] of parsePairs(a)) {
    const other = others.get(name) ?? "";
    const order = Number(value) - Number(other) || collator.compare(value, other);
    if (order !== 0) return order;
  }
  return collator.compare(a, b);
}

/** Orders cells as a legend does: by configuration, by the options in their labels, and then by the rest. */
export function compareVariants(a: ReportedCell, b: ReportedCell): number {
  const labelled = ({ label, config }: ReportedCell) => label.slice(config.length).trim();
  return compareConfigs(a.config, b.config) || comparePairs(labelled(a), labelled(b)) ||
    comparePairs(a.options, b.options);
}

function estimate(
  median: number | undefined,
  low: number | undefined,
  high: number | undefined,
): MedianEstimate | undefined {
  return median === undefined ? undefined : { median, low, high };
}

/** `problem` holds the rows of every cell with the same benchmark and parameters. */
function toCell(
  info: RunInfo,
  key: CellKey,
  rows: readonly Summary[],
  problem: readonly Summary[],
  metric: string,
  swept: readonly string[],
): ReportedCell {
  const { benchmark, params, config, options, threads } = key;
  const failure = rows.find((row) => row.status !== "ok");
  const metrics = new Map(failure ? [] : rows.map((row) => [row.metric, row]));
  const main = metrics.get(metric);
  return {
    ...{ benchmark, params, config, options, threads, metrics, main },
    label: `${config} ${selectPairs(options, (name) => swept.includes(name))}`.trimEnd(),
    sequential: isSequential(info, config),
    status: failure?.status ?? (rows.length > 0 ? "ok" : "not run"),
    reason: failure?.reason ?? "",
    answer: (failure ?? main)?.answer ?? "",
    rounds: main?.rounds ?? 0,
    value: estimate(main?.median, main?.ciLow, main?.ciHigh),
    speedup: estimate(main?.speedup, main?.speedupLow, main?.speedupHigh),
    twin: twinOf(info, config),
    twinSpeedup: shown(main && twinSpeedup(info, main, problem)),
  };
}

/** Every workload of a run, with the cells that were planned but never reached. */
export const workloadsOf: (run: Run) => readonly ReportedWorkload[] = memoize((run) => {
  const rows = Map.groupBy(run.summaries, cellId);
  const rowsOf = (key: CellKey) => rows.get(cellId(key)) ?? [];
  const keys = new Map([...run.info.plan.cells, ...run.summaries].map((key) => [cellId(key), key]));
  // A program that runs several tests is shown by those, unless it failed.
  const isShown = (key: CellKey) =>
    rowsOf(key).length === 0 || rowsOf(key).some(({ metric }) => MAIN_METRICS.includes(metric));
  return [...Map.groupBy([...keys.values()].filter(isShown), (key) => key.benchmark)].flatMap(([benchmark, all]) => {
    const metric = all.flatMap(rowsOf).some((row) => row.metric === "overhead") ? "overhead" : "time";
    const swept = new Map<string, string[]>();
    for (const [config, own] of Map.groupBy(all, (key) => key.config)) {
      swept.set(config, sweptOptions(own.map((key) => key.options)));
    }
    return [...Map.groupBy(all, (key) => key.params)].sort(([a], [b]) => comparePairs(a, b)).map(([params, own]) => {
      const problem = own.flatMap(rowsOf);
      const cells = own.map((key) => toCell(run.info, key, rowsOf(key), problem, metric, swept.get(key.config) ?? []));
      cells.sort((a, b) =>
        Number(b.sequential) - Number(a.sequential) || a.threads - b.threads || compareVariants(a, b)
      );
      return { benchmark, params, metric, cells } satisfies ReportedWorkload;
    });
  });
});

/** The share of a cell's tasks that ran on another worker than their creator, as a percentage. */
export function shareMoved({ metrics }: ReportedCell): string | undefined {
  const tasks = metrics.get("tasks")?.median;
  const moved = metrics.get("tasks_moved")?.median;
  if (!tasks || moved === undefined) return;
  return formatShare(moved / tasks);
}
