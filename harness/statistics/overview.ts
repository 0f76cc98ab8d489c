/** A whole run against one baseline: every problem by configuration, and each configuration's geometric mean. */
import { problemId } from "../results/cell_key.ts";
import { BASELINE, type CellKey, MAIN_METRICS, type Run, type Summary } from "../results/records.ts";
import { seriesNamer } from "../results/swept_options.ts";
import { chooseBaseline, gainOver, isSequential } from "./baselines.ts";
import { differenceBetween, differsFromZero, lowestOf } from "./contrast.ts";
import { differsFromOne, type Estimate, geometricMean } from "./estimate.ts";

/** One configuration on one problem. Under a thread limit it is another, such as `libgomp limit=threads`. */
export interface OverviewEntry {
  /** Its main metric, or its failure. Where options were swept, the fastest. */
  readonly row: Summary;
  /** The baseline's figure over this one, so that higher is better. */
  readonly ratio: Estimate | undefined;
  /** The same with the baseline at its best thread count. */
  readonly ratioToBest: Estimate | undefined;
  /** Where an overhead allows no ratio: this figure less the baseline's, and whether that is beyond the noise. */
  readonly difference: { readonly ns: number; readonly clear: boolean } | undefined;
  /** The fraction of its tasks that moved between workers. */
  readonly moved: number | undefined;
}

export interface RankedProblem {
  readonly benchmark: string;
  readonly params: string;
  /** The thread count at which its parallel configurations are compared. */
  readonly threads: number;
  /** The time of `serial` over the number of tasks. */
  readonly taskNs: number | undefined;
  readonly entries: ReadonlyMap<string, OverviewEntry>;
}

/** One configuration over the problems of a ranking. */
export interface Standing {
  readonly config: string;
  /** The geometric mean of its ratios. */
  readonly mean: Estimate;
  readonly meanToBest: Estimate | undefined;
  /** The problems on which it is faster, or slower, beyond the noise. */
  readonly wins: number;
  readonly losses: number;
  /** The least and the greatest fraction of tasks moved. */
  readonly moved: readonly [number, number] | undefined;
}

/** Means that can be compared with each other, because all are over the same problems. */
export interface Ranking {
  readonly problems: readonly RankedProblem[];
  /** How many more problems all of them attempted. On each, one of them failed or has no ratio. */
  readonly leftOut: number;
  readonly standings: readonly Standing[];
}

export interface Overview {
  readonly baseline: string;
  /** Whether the baseline ran some problem on several thread counts, so that it can be said to have a best one. */
  readonly hasBestThreads: boolean;
  /** From the smallest tasks to the largest, and then those whose task size is unknown. */
  readonly problems: readonly RankedProblem[];
  /** Every configuration but the baseline. */
  readonly configs: readonly string[];
  /** From the most problems to the fewest. */
  readonly rankings: readonly Ranking[];
  /** The configurations of which some entry is the best of several sets of options. */
  readonly swept: readonly string[];
}

function lowest(rows: readonly Summary[]): Summary | undefined {
  return rows.length > 0 ? lowestOf(rows) : undefined;
}

/** The most threads that the machine can run. Failed cells count, so that a failure is not replaced by an easier cell. */
function threadsFor({ info }: Run, cells: readonly CellKey[]): number {
  const counts = cells.filter((cell) => !isSequential(info, cell.config)).map((cell) => cell.threads);
  counts.sort((a, b) => a - b);
  return counts.findLast((count) => count <= info.topology.usableCpus) ?? counts[0] ?? 1;
}

function taskNsOf(rows: readonly Summary[]): number | undefined {
  const serialNs = rows.find((row) => row.config === BASELINE && row.metric === "time")?.median;
  // The largest count, because a pool that batches makes fewer tasks than the workload has.
  const tasks = rows.reduce((most, row) => Math.max(most, row.metric === "tasks" ? row.median ?? 0 : 0), 0);
  return serialNs && tasks ? serialNs / tasks : undefined;
}

function movedOf({ config, options, threads }: CellKey, rows: readonly Summary[]): number | undefined {
  const own = rows.filter((row) => row.config === config && row.options === options && row.threads === threads);
  const [moved, tasks] = ["tasks_moved", "tasks"].map((metric) => own.find((row) => row.metric === metric)?.median);
  return moved !== undefined && tasks ? moved / tasks : undefined;
}

function differenceOf(row: Summary, base: Summary | undefined): OverviewEntry["difference"] {
  if (row.median === undefined || base?.median === undefined) return;
  const difference = differenceBetween(row, base);
  return { ns: difference.value, clear: differsFromZero(difference) };
}

function standingOf(config: string, problems: readonly RankedProblem[]): Standing {
  const entries = problems.map(({ entries }) => entries.get(config)!);
  const clear = entries.flatMap(({ ratio }) => differsFromOne(ratio!) ? [ratio!.value] : []);
  const toBest = entries.flatMap(({ ratioToBest }) => ratioToBest ?? []);
  const moved = entries.flatMap(({ moved }) => moved ?? []);
  return {
    config,
    mean: geometricMean(entries.map(({ ratio }) => ratio!)),
    meanToBest: toBest.length === entries.length ? geometricMean(toBest) : undefined,
    wins: clear.filter((ratio) => ratio > 1).length,
    losses: clear.filter((ratio) => ratio < 1).length,
    moved: moved.length > 0 ? [Math.min(...moved), Math.max(...moved)] : undefined,
  };
}

/**
 * A ranking for each set of problems that some configuration attempted beside the baseline. It holds every configuration
 * that attempted them all, over those on which each of them has a ratio.
 */
function rankingsOf(problems: readonly RankedProblem[], configs: readonly string[], baseline: string): Ranking[] {
  const attempts = (config: string, { entries }: RankedProblem) =>
    (entries.get(config)?.row.status ?? "skipped") !== "skipped";
  const able = configs.filter((config) => problems.some(({ entries }) => entries.get(config)?.ratio));
  const rankings = new Map<string, Ranking>();
  const places = new Map(problems.map((problem, index) => [problem, index]));
  const ranked = new Set<string>();
  const idOf = (some: readonly RankedProblem[]) => some.map((problem) => places.get(problem)).join();
  for (const config of able) {
    const attempted = problems.filter((problem) => attempts(config, problem) && attempts(baseline, problem));
    if (ranked.has(idOf(attempted))) continue;
    const field = able.filter((other) => attempted.every((problem) => attempts(other, problem)));
    const sharedBy = (all: readonly string[]) =>
      attempted.filter(({ entries }) => all.every((one) => entries.get(one)!.ratio));
    // Configurations that completed nothing in common cannot be ranked together.
    const members = sharedBy(field).length > 0 ? field : [config];
    const shared = sharedBy(members);
    if (members === field) ranked.add(idOf(attempted));
    const id = idOf(shared);
    const names = new Set([...rankings.get(id)?.standings.map(({ config }) => config) ?? [], ...members]);
    const leftOut = Math.max(attempted.length - shared.length, rankings.get(id)?.leftOut ?? 0);
    rankings.set(id, { problems: shared, leftOut, standings: [...names].map((name) => standingOf(name, shared)) });
  }
  return [...rankings.values()].sort((a, b) => b.problems.length - a.problems.length);
}

/** Which problems a ranking is over, such as `10 problems of bots`. */
export function rankingTitle({ problems, leftOut }: Ranking): string {
  const ids = [...new Set(problems.map(({ benchmark }) => benchmark))].sort();
  const names = ids.length <= 3 ? ids : [...new Set(ids.map((id) => id.split("/")[0]))];
  return `${problems.length} problem${problems.length === 1 ? "" : "s"} of ${names.join(", ")}` +
    (leftOut > 0 ? `, with ${leftOut} left out` : "");
}

/**
 * Compares every configuration with a baseline. There is no overview of fewer than two configurations.
 *
 * @throws {RangeError} If the run has no figure for the baseline `wanted`.
 */
export function overviewOf(run: Run, wanted?: string): Overview | undefined {
  const baseline = chooseBaseline(run, wanted);
  if (baseline === undefined) return;
  const planned = Map.groupBy(run.info.plan.cells, problemId);
  const swept = new Set<string>();
  const seriesOf = seriesNamer(run.summaries);
  const measured = new Set(run.summaries.filter(({ metric }) => MAIN_METRICS.includes(metric)).map(problemId));
  const summaries = run.summaries.filter((row) => measured.has(problemId(row))).map((row) => ({
    ...row,
    config: seriesOf(row),
  }));
  const problems = [...Map.groupBy(summaries, problemId)].map(([id, rows]): RankedProblem => {
    const threads = threadsFor(run, [...planned.get(id) ?? [], ...rows]);
    const main = rows.filter((row) => MAIN_METRICS.includes(row.metric) || row.status !== "ok");
    const field = main.filter((row) => row.threads === threads || isSequential(run.info, row.config));
    const base = lowest(field.filter((row) => row.config === baseline));
    const best = lowest(main.filter((row) => row.config === baseline));
    const byConfig = Map.groupBy(rows, (row) => row.config);
    const entries = new Map<string, OverviewEntry>();
    for (const [config, own] of Map.groupBy(field, (row) => row.config)) {
      if (own.some(({ options }) => options !== own[0].options)) swept.add(config);
      const row = lowest(own)!;
      const ratio = gainOver(base, row);
      entries.set(config, {
        row,
        ratio,
        difference: ratio ? undefined : differenceOf(row, base),
        ratioToBest: ratio && gainOver(best, row),
        moved: movedOf(row, byConfig.get(config)!),
      });
    }
    return { benchmark: rows[0].benchmark, params: rows[0].params, threads, taskNs: taskNsOf(rows), entries };
  });
  problems.sort((a, b) => (a.taskNs ?? Number.MAX_VALUE) - (b.taskNs ?? Number.MAX_VALUE));
  const others = [...new Set(summaries.map((row) => row.config))].filter((config) => config !== baseline);
  if (others.length === 0) return;
  const hasBestThreads = [...Map.groupBy(summaries.filter(({ config }) => config === baseline), problemId).values()]
    .some((rows) => rows.some(({ threads }) => threads !== rows[0].threads));
  const rankings = rankingsOf(problems, others, baseline);
  return { baseline, hasBestThreads, problems, configs: others, rankings, swept: [...swept] };
}

/** The conditions of an overview's comparisons, in whole sentences. */
export function overviewConditions({ problems, swept }: Overview): string {
  const counts = [...new Set(problems.map(({ threads }) => threads))].sort((a, b) => a - b);
  return `Parallel configurations are on ${counts.join(" or ")} thread${counts.at(-1) === 1 ? "" : "s"}.` +
    (swept.length > 0 ? ` Each problem takes the fastest options of ${swept.join(", ")}.` : "");
}
