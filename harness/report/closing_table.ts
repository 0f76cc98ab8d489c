/** A run's results for the terminal: a block a problem, a line a cell. */
import { cellId, describeCell, problemId } from "../results/cell_key.ts";
import { memoize } from "../results/memoize.ts";
import { BASELINE, MAIN_METRICS, type Run, type RunInfo, type Summary } from "../results/records.ts";
import { variantLabel } from "../results/swept_options.ts";
import { isSequential, scalingOf, twinSpeedup } from "../statistics/baselines.ts";
import { differenceBetween, differsFromZero, fitsRatio, lowestOf, ratioBetween } from "../statistics/contrast.ts";
import { differsFromOne, type Estimate } from "../statistics/estimate.ts";
import { granularities, type Granularity, metgText } from "../statistics/metg.ts";
import { type Overview, overviewConditions, overviewOf, rankingTitle, type Standing } from "../statistics/overview.ts";
import { indentedColumns } from "../text/columns.ts";
import { formatBytes, formatCount, formatNs, formatRatio, formatShares } from "../text/units.ts";
import { caveats } from "./caveats.ts";
import { GRID_LEGEND, gridBlocks } from "./closing_grid.ts";
import { conclusions } from "./conclusions.ts";
import { bySuite } from "./groups.ts";
import { busyProcessors, latencyRange, precisionSentences, runLatency } from "./conditions.ts";

const LEGEND = [
  `speed-up: the time of ${BASELINE} over this one. vs best: this over the best parallel time at the same thread count.`,
  "±: how far a ratio's 95% interval reaches. ~: within the noise, or no interval to tell.",
  "busy: processor time over wall time. moved: the share of tasks that left the worker that made them.",
];

const TWIN_LEGEND =
  "over own C: the time of the C twin's sequential form over this one, which leaves the language out.";

/** Columns that only a problem with their metric has. */
const EXTRAS = [
  { metric: "workers_used", title: "workers", format: formatCount },
  { metric: "ideal_time", title: "ideal", format: formatNs },
];

/** A ratio, marked unless its interval is known and excludes 1. */
function marked(ratio: Estimate | undefined): string {
  return ratio ? (differsFromOne(ratio) ? "" : "~") + formatRatio(ratio.value) : "";
}

/** A marked ratio, with how far its interval reaches on the wider side. */
function withReach(ratio: Estimate | undefined): string {
  if (ratio?.high === undefined) return marked(ratio);
  const percent = 100 * Math.max(ratio.high - ratio.value, ratio.value - ratio.low!) / ratio.value;
  return `${marked(ratio)} ±${percent < 9.95 ? percent.toFixed(1) : Math.round(percent)}%`;
}

function isClearlyAbove(row: Summary, best: Summary): boolean {
  const isRatio = fitsRatio(row) && fitsRatio(best);
  const excess = isRatio ? ratioBetween(row, best) : differenceBetween(row, best);
  return (excess.low ?? -Infinity) > Number(isRatio);
}

/** What one problem's lines have in common. */
function layoutOf(info: RunInfo, problem: readonly Summary[]) {
  const parallel = problem.filter(({ config, median }) => median !== undefined && !isSequential(info, config));
  const fields = [...Map.groupBy(parallel, ({ threads, metric }) => `${threads} ${metric}`).values()];
  return {
    /** By cell, those that it is compared with and the fastest of them. */
    fields: new Map(
      fields.filter((rivals) => rivals.length > 1).flatMap((rivals) => {
        const field = { rivals, best: lowestOf(rivals) };
        return rivals.map((row) => [row, field] as const);
      }),
    ),
    hasTwins: problem.some((row) => twinSpeedup(info, row, problem)),
    /** Where no sequential form ran, as for a user's program, each configuration is set against its own single thread. */
    showsScaling: problem.every(({ speedup }) => speedup === undefined) &&
      problem.some((row) => scalingOf(row, problem)),
  };
}

type ProblemLayout = ReturnType<typeof layoutOf>;

function versusBest(row: Summary, { fields }: ProblemLayout): string {
  if (!fields.has(row)) return "";
  const { rivals, best } = fields.get(row)!;
  if (best === row) return rivals.every((rival) => rival === row || isClearlyAbove(rival, row)) ? "best" : "~best";
  if (fitsRatio(row) && fitsRatio(best)) return withReach(ratioBetween(row, best));
  const excess = differenceBetween(row, best);
  return `${differsFromZero(excess) ? "" : "~"}${excess.value < 0 ? "" : "+"}${formatNs(excess.value)}`;
}

function share(part: number | undefined, whole: number | undefined): string {
  if (part === undefined || !whole) return "";
  const percent = 100 * part / whole;
  return percent > 0 && percent < 0.1 ? "<0.1%" : `${percent.toFixed(1)}%`;
}

function figures(
  info: RunInfo,
  row: Summary,
  problem: readonly Summary[],
  cell: readonly Summary[],
  extras: typeof EXTRAS,
  layout: ProblemLayout,
): string[] {
  // The opening lines give each reason for skipping once.
  if (row.median === undefined) return [row.status === "skipped" ? row.status : `${row.status}: ${row.reason}`];
  const beside = (metric: string) => cell.find((other) => other.metric === metric)?.median;
  const memory = beside("peak_memory");
  return [
    formatNs(row.median),
    row.ciLow === undefined || row.ciHigh === undefined ? "" : `${formatNs(row.ciLow)} to ${formatNs(row.ciHigh)}`,
    row.speedup === undefined || row.config === BASELINE
      ? ""
      : withReach({ value: row.speedup, low: row.speedupLow, high: row.speedupHigh }),
    ...layout.hasTwins ? [withReach(twinSpeedup(info, row, problem))] : [],
    ...layout.showsScaling ? [withReach(scalingOf(row, problem))] : [],
    versusBest(row, layout),
    busyProcessors(cell) ?? "",
    share(beside("tasks_moved"), beside("tasks")),
    memory === undefined ? "" : formatBytes(memory),
    ...extras.map(({ metric, format }) => beside(metric) === undefined ? "" : format(beside(metric)!)),
  ];
}

/** Each configuration's geometric mean against the baseline, and what is needed to judge it. */
function overviewLines(info: RunInfo, overview: Overview): string {
  const { baseline, hasBestThreads, problems, rankings } = overview;
  const header = [
    "configuration",
    "mean",
    "95% interval",
    "faster",
    "slower",
    ...hasBestThreads ? ["vs its best"] : [],
    "moved",
  ];
  const parallel = ({ config }: Standing) => Number(!isSequential(info, config));
  const rowOf = ({ config, mean, meanToBest, wins, losses, moved }: Standing) => [
    `  ${config}`,
    marked(mean),
    mean.low === undefined ? "" : `${formatRatio(mean.low)} to ${formatRatio(mean.high!)}`,
    ...[wins, losses].map(String),
    ...hasBestThreads ? [marked(meanToBest)] : [],
    moved ? formatShares(moved) : "",
  ];
  const rows = rankings.flatMap((ranking) => [
    [`Over ${rankingTitle(ranking)}:`],
    ...ranking.standings.toSorted((a, b) => parallel(a) - parallel(b)).map(rowOf),
  ]);
  const unranked = overview.configs.filter((name) =>
    !rankings.some(({ standings }) => standings.some(({ config }) => config === name))
  );
  return [
    indentedColumns([header, ...rows], [...header.keys()].slice(1)),
    ...unranked.length > 0 ? [`  No problem to compare with ${baseline}: ${unranked.join(", ")}.`] : [],
    `  ${overviewConditions(overview)}`,
    "  mean: geometric; compare only those under one heading. faster, slower: problems beyond the noise.",
    ...rankings.some(({ leftOut }) => leftOut > 0) ||
        problems.some(({ entries }) => [...entries.values()].some(({ difference }) => difference))
      ? ["  A problem is left out for all if one of them failed, or has an overhead whose interval reaches zero."]
      : [],
    ...hasBestThreads
      ? [`  vs its best: the same mean with ${baseline} at its best thread count on each problem.`]
      : [],
  ].join("\n");
}

function metgLines(curves: readonly Granularity[]): string {
  const rows = curves.map((curve) => [
    variantLabel(curve, curves),
    String(curve.threads),
    metgText(curve),
    curve.metg?.low === undefined ? "" : `${formatNs(curve.metg.low)} to ${formatNs(curve.metg.high!)}`,
  ]);
  return indentedColumns([["configuration", "threads", "METG", "95% interval"], ...rows], [1, 2, 3]);
}

/** A grid shows one thread count and no reasons, so its failures are listed, those of one cause together. */
function failureLines(main: readonly Summary[]): string[] {
  const failed = main.filter(({ status }) => status !== "ok" && status !== "skipped");
  return [...Map.groupBy(failed, ({ status, reason }) => `${status}: ${reason}`)].map(([cause, [first, ...rest]]) =>
    `  ${describeCell({ ...first, options: "" })}${rest.length > 0 ? ` and ${rest.length} more` : ""}: ${cause}`
  );
}

/**
 * What the run shows, an overview against `baseline` if it has several problems, their tables, a legend and the caveats.
 * Many problems are shown as a grid, unless `full`.
 */
export function closingTable(run: Run, colour: boolean, baseline?: string, full = false): string {
  const { info } = run;
  const emphasize = (text: string) => colour ? `\x1b[1m${text}\x1b[0m` : text;
  const bold = (text: string) => emphasize(info.simulation ? `${text} (simulated)` : text);
  const cells = Map.groupBy(run.summaries, cellId);
  const main = run.summaries.filter((row) => MAIN_METRICS.includes(row.metric));
  const problems = [...Map.groupBy(main, problemId).values()].sort(([a], [b]) => bySuite(a.benchmark, b.benchmark));
  const parallel = (row: Summary) => Number(!isSequential(info, row.config));
  const layout = memoize((problem: readonly Summary[]) => layoutOf(info, problem));
  const grid = full ? undefined : gridBlocks(run, bold);
  const blocks = grid ?? problems.map((problem) => {
    const { benchmark, params, metric } = problem[0];
    const answers = new Set(problem.filter((row) => row.status === "ok").map((row) => row.answer));
    const title = bold(`${benchmark} ${params}`.trim()) + (answers.size === 1 ? `  (answer ${[...answers][0]})` : "");
    const speedups = layout(problem).hasTwins ? ["speed-up", "over own C"] : ["speed-up"];
    if (layout(problem).showsScaling) speedups.push("over 1 thread");
    const measured = new Set(problem.flatMap((row) => cells.get(cellId(row))!).map(({ metric }) => metric));
    const extras = EXTRAS.filter(({ metric }) => measured.has(metric));
    const header = [
      "configuration",
      "threads",
      info.simulation ? `simulated ${metric}` : metric,
      "95% interval",
      ...speedups,
      "vs best",
      "busy",
      "moved",
      "memory",
    ];
    header.push(...extras.map(({ title }) => title));
    const rows = problem.toSorted((a, b) => parallel(a) - parallel(b) || a.threads - b.threads).map((row) => {
      return [
        variantLabel(row, problem),
        String(row.threads),
        ...figures(info, row, problem, cells.get(cellId(row))!, extras, layout(problem)),
      ];
    });
    const latency = latencyRange(problem.flatMap((row) => cells.get(cellId(row))!));
    const lines = indentedColumns([header, ...rows], [...header.keys()].slice(1));
    return `${title}\n${lines}${latency ? `\n  Cross-core latency: ${latency}.` : ""}`;
  });

  const failures = grid ? failureLines(main) : [];
  if (failures.length > 0) blocks.push([bold("Without a figure"), ...failures].join("\n"));

  const curves = granularities(run.summaries).filter(({ config }) => !isSequential(info, config));
  if (curves.length > 0) {
    blocks.push(`${bold("METG(50%): the shortest task at half the ideal throughput")}\n${metgLines(curves)}`);
  }

  const overview = problems.length > 1 ? overviewOf(run, baseline) : undefined;
  if (overview) {
    blocks.unshift(`${bold(`Overview: times faster than ${overview.baseline}`)}\n${overviewLines(info, overview)}`);
  }

  const { plan } = info;
  const latency = runLatency(run);
  const statuses = [...Map.groupBy(main, (row) => row.status)].map(([status, rows]) => `${rows.length} ${status}`);
  const waiting = plan.cells.filter((cell) => !cells.has(cellId(cell))).length;
  if (waiting > 0) statuses.push(`${waiting} not run`);
  const footer = [
    ...main.some((row) => row.status === "ok") ? (grid ? GRID_LEGEND : LEGEND) : [],
    ...!grid && problems.some((problem) => layout(problem).hasTwins) ? [TWIN_LEGEND] : [],
    ...!grid && problems.some((problem) => layout(problem).showsScaling)
      ? ["over 1 thread: the same configuration's time on one thread over this one."]
      : [],
    ...latency ? [`Cross-core latency: ${latency} there and back.`] : [],
    ...precisionSentences(info),
    ...caveats(run).map((caveat) => `Note: ${caveat}`),
    emphasize(`Cells: ${statuses.join(", ")}.`),
  ];
  return [conclusions(run).join("\n"), ...blocks, footer.join("\n")].join("\n\n");
}
