/** A run's results for the terminal: a block a problem, a line a cell. */
import { caveats } from "./caveats.ts";
import { indentedColumns } from "./columns.ts";
import { cellId, problemId } from "./results/cell_key.ts";
import { BASELINE, MAIN_METRICS, type Run, type Summary } from "./results/records.ts";
import { ratioOf } from "./statistics/estimate.ts";
import { estimateOf } from "./statistics/summarize.ts";
import { formatBytes, formatNs, formatRatio } from "./units.ts";

const LEGEND = [
  `speed-up: the time of ${BASELINE} over this one. vs best: this over the best at the same thread count.`,
  "moved: the share of tasks that left the worker that made them. ~: within the noise, or no interval to tell.",
];

/** A ratio, marked unless its interval is known and excludes 1. */
function marked(ratio: number, low: number | undefined, high: number | undefined): string {
  const distinct = low !== undefined && high !== undefined && (low > 1 || high < 1);
  return (distinct ? "" : "~") + formatRatio(ratio);
}

/** Whether a row has a figure that is clearly above zero. An overhead may not. */
const fitsRatio = (row: Summary) => row.median !== undefined && (row.ciLow ?? row.median) > 0;

function versusBest(row: Summary, problem: readonly Summary[]): string {
  const rivals = problem.filter((other) =>
    other.threads === row.threads && other.config !== BASELINE && other.median !== undefined
  );
  if (rivals.length < 2 || !rivals.includes(row)) return "";
  const best = rivals.reduce((best, other) => other.median! < best.median! ? other : best);
  if (best === row) return "best";
  if (!fitsRatio(row) || !fitsRatio(best)) {
    const distinct = row.ciLow !== undefined && best.ciHigh !== undefined && row.ciLow > best.ciHigh;
    return `${distinct ? "" : "~"}+${formatNs(row.median! - best.median!)}`;
  }
  const { value, low, high } = ratioOf(estimateOf(row), estimateOf(best));
  return marked(value, low, high);
}

function share(part: number | undefined, whole: number | undefined): string {
  if (part === undefined || !whole) return "";
  const percent = 100 * part / whole;
  return percent > 0 && percent < 0.1 ? "<0.1%" : `${percent.toFixed(1)}%`;
}

function figures(row: Summary, problem: readonly Summary[], cell: readonly Summary[]): string[] {
  if (row.median === undefined) return [`${row.status}: ${row.reason}`];
  const beside = (metric: string) => cell.find((other) => other.metric === metric)?.median;
  const memory = beside("peak_memory");
  return [
    formatNs(row.median),
    row.ciLow === undefined || row.ciHigh === undefined ? "" : `${formatNs(row.ciLow)} to ${formatNs(row.ciHigh)}`,
    row.speedup === undefined || row.config === BASELINE ? "" : marked(row.speedup, row.speedupLow, row.speedupHigh),
    versusBest(row, problem),
    share(beside("tasks_moved"), beside("tasks")),
    memory === undefined ? "" : formatBytes(memory),
  ];
}

/** The tables, their legend and the run's caveats. */
export function closingTable(run: Run, colour: boolean): string {
  const bold = (text: string) => colour ? `\x1b[1m${text}\x1b[0m` : text;
  const cells = Map.groupBy(run.summaries, cellId);
  const main = run.summaries.filter((row) => MAIN_METRICS.includes(row.metric));
  const blocks = [...Map.groupBy(main, problemId).values()].map((problem) => {
    const { benchmark, params, metric } = problem[0];
    const answers = new Set(problem.filter((row) => row.status === "ok").map((row) => row.answer));
    const title = bold(`${benchmark} ${params}`.trim()) + (answers.size === 1 ? `  (answer ${[...answers][0]})` : "");
    const header = ["configuration", "threads", metric, "95% interval", "speed-up", "vs best", "moved", "memory"];
    const rows = problem.toSorted((a, b) => a.threads - b.threads).map((row) => {
      // Options are shown where they tell two lines apart; the CSV files have them all.
      const siblings = problem.filter((other) => other.config === row.config).map((other) => other.options.split(" "));
      const swept = row.options.split(" ").filter((pair) => siblings.some((options) => !options.includes(pair)));
      const label = [row.config, ...swept].join(" ");
      return [label, String(row.threads), ...figures(row, problem, cells.get(cellId(row))!)];
    });
    return `${title}\n${indentedColumns([header, ...rows], [1, 2, 3, 4, 5, 6, 7])}`;
  });

  const { plan, crossCoreLatencyNs } = run.info;
  const statuses = [...Map.groupBy(main, (row) => row.status)].map(([status, rows]) => `${rows.length} ${status}`);
  if (plan.cells.length > main.length) statuses.push(`${plan.cells.length - main.length} not run`);
  const footer = [
    ...main.some((row) => row.status === "ok") ? LEGEND : [],
    ...crossCoreLatencyNs === undefined ? [] : [`Cross-core latency: ${formatNs(crossCoreLatencyNs)} there and back.`],
    ...caveats(run).map((caveat) => `Note: ${caveat}`),
    bold(`Cells: ${statuses.join(", ")}.`),
  ];
  return [...blocks, footer.join("\n")].join("\n\n");
}
