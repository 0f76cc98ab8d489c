/** Every cell of one workload as a table. A column in which no cell has anything to say is left out. */
import { memoize } from "../results/memoize.ts";
import { BASELINE, LATENCY_METRIC } from "../results/records.ts";
import { scalingOf } from "../statistics/baselines.ts";
import { type Content, type Markup, markup } from "../text/markup.ts";
import { formatBytes, formatCount, formatNs, formatShare } from "../text/units.ts";
import { busyProcessors } from "./conditions.ts";
import { delayFault } from "./delays.ts";
import { gap, leadAmong } from "./findings.ts";
import {
  distinct,
  isMeasured,
  latencyOf,
  type ReportedCell,
  type ReportedWorkload,
  shareMoved,
  shown,
} from "./model.ts";
import { cellName } from "./controls.ts";
import { ratioWithInterval, remarked } from "./table.ts";

interface TableColumn {
  readonly title: string;
  content(cell: ReportedCell): Content;
}

/** Metrics that have a column of their own below. */
const KNOWN_METRICS = ["tasks", "tasks_moved", "tasks_at_once", "peak_memory", "cpu_time", "wall_time", LATENCY_METRIC];

/** A simulation has dozens of counters, and the page shows those of where tasks ran. */
const ONLY_IN_FILES = /^(N(?!TASKS_(SELF|LOCAL|REMOTE)$)[A-Z_]+|simulator_.*|operations|time_resolution)$/;

const TITLES: ReadonlyMap<string, string> = new Map([
  ["workers_used", "Workers used"],
  ["short_teams", "Short teams"],
  ["ideal_time", "Ideal time"],
  ["test_time", "Test time"],
  ["reference_time", "Reference time"],
  ["median_overhead", "Median overhead, by EPCC"],
  ["flat_overhead", "Flat overhead"],
  ["nested_overhead", "Nested overhead"],
  ["nested_to_flat", "Nested to flat"],
]);

function interval({ value }: ReportedCell): Content {
  if (value?.low === undefined || value.high === undefined) return;
  return `${formatNs(value.low)} to ${formatNs(value.high)}`;
}

function speedup(cell: ReportedCell): Content {
  if (cell.speedup === undefined || cell.config === BASELINE) return;
  return ratioWithInterval(cell.speedup);
}

/** What the rows of one workload are compared with. */
const contextOf = memoize(({ cells }: ReportedWorkload) => {
  const parallel = cells.filter(isMeasured).filter(({ sequential }) => !sequential);
  const fields = [...Map.groupBy(parallel, ({ threads }) => threads)];
  return {
    hasSpeedup: cells.some(({ speedup }) => speedup),
    mainRows: cells.flatMap(({ main }) => main ?? []),
    references: cells.flatMap(({ metrics }) => metrics.get("reference_time") ?? []),
    leads: new Map(fields.map(([threads, field]) => [threads, leadAmong(field)])),
  };
});

/** Stands in for the speed-up where no sequential form ran. */
function scaling({ main }: ReportedCell, workload: ReportedWorkload): Content {
  const { hasSpeedup, mainRows } = contextOf(workload);
  if (!main || hasSpeedup) return;
  const ratio = scalingOf(main, mainRows);
  return ratio && ratioWithInterval(shown(ratio));
}

function twinTime({ twin, twinSpeedup }: ReportedCell, { cells }: ReportedWorkload): Content {
  const value = twinSpeedup && cells.find(({ config }) => config === twin)?.value;
  return value && markup`${formatNs(value.median)} <small>${twin}</small>`;
}

function standing(cell: ReportedCell, workload: ReportedWorkload): Content {
  const lead = contextOf(workload).leads.get(cell.threads);
  if (!isMeasured(cell) || cell.sequential || !lead) return;
  if (lead.first === cell) return lead.clarity === "clear" ? markup`<b>lowest</b>` : remarked("lowest", lead.clarity);
  const { text, clarity } = gap(cell, lead.first);
  return remarked(text, clarity);
}

function offDelay({ metrics }: ReportedCell, workload: ReportedWorkload): Content {
  const reference = metrics.get("reference_time");
  const fault = reference && delayFault(reference, contextOf(workload).references);
  return fault && markup`<span class="bad">${fault}</span>`;
}

function shareAtOnce({ metrics }: ReportedCell): Content {
  const [atOnce, tasks] = ["tasks_at_once", "tasks"].map((name) => metrics.get(name)?.median);
  return tasks && atOnce !== undefined ? formatShare(atOnce / tasks) : undefined;
}

function metricColumn(title: string, metric: string): TableColumn {
  return {
    title,
    content({ metrics }) {
      const { median, unit = "" } = metrics.get(metric) ?? {};
      if (median === undefined) return;
      if (unit === "ns") return formatNs(median);
      if (metric === "peak_memory" || unit === "bytes") return formatBytes(median);
      return metric === "tasks" || unit === "count" ? formatCount(median) : `${formatCount(median)} ${unit}`;
    },
  };
}

function columnsOf(workload: ReportedWorkload): TableColumn[] {
  const { cells, metric } = workload;
  const ownMetrics = distinct(cells.flatMap((cell) => [...cell.metrics.keys()]))
    .filter((name) => name !== metric && !KNOWN_METRICS.includes(name) && !ONLY_IN_FILES.test(name));
  const roundsDiffer = distinct(cells.filter(isMeasured).map((cell) => cell.rounds)).length > 1;
  const columns: TableColumn[] = [
    { title: "Threads", content: (cell) => cell.threads },
    {
      title: `Median ${metric}`,
      content: ({ value, status }) =>
        value ? formatNs(value.median) : status === "ok" ? undefined : markup`<span class="bad">${status}</span>`,
    },
    { title: "95% interval", content: interval },
    { title: "Rounds", content: (cell) => roundsDiffer && cell.rounds > 0 ? cell.rounds : undefined },
    { title: "Speed-up", content: speedup },
    { title: "Over 1 thread", content: (cell) => scaling(cell, workload) },
    { title: "Own C serial", content: (cell) => twinTime(cell, workload) },
    { title: "Over own C", content: ({ twinSpeedup }) => twinSpeedup && ratioWithInterval(twinSpeedup) },
    { title: "Against lowest", content: (cell) => standing(cell, workload) },
    { title: "Busy", content: ({ metrics }) => busyProcessors(metrics.values()) },
    metricColumn("Tasks", "tasks"),
    { title: "Moved", content: shareMoved },
    { title: "Run at once", content: shareAtOnce },
    metricColumn("Peak memory", "peak_memory"),
    ...ownMetrics.map((name) => metricColumn(TITLES.get(name) ?? name, name)),
    { title: "Delay is off", content: (cell) => offDelay(cell, workload) },
  ];
  return columns.filter((column) => cells.some((cell) => column.content(cell) !== undefined));
}

/** What the rows leave unsaid: the answer, the latency, and the options that are not part of a label. */
function footnote({ cells }: ReportedWorkload): Content {
  const answers = distinct(cells.filter(isMeasured).map((cell) => cell.answer));
  const latency = latencyOf(cells);
  const fixed = cells.flatMap(({ config, label, options }) =>
    label === config && options ? [`${config} ${options}`] : []
  );
  return [
    answers.length === 1 && answers[0] !== "" && markup`<p class="note">Answer: ${answers[0]}</p>`,
    latency && markup`<p class="note">Cross-core latency: ${latency}</p>`,
    fixed.length > 0 && markup`<p class="note">Options: ${distinct(fixed).join("; ")}</p>`,
  ];
}

export function workloadTable(workload: ReportedWorkload): Markup {
  const columns = columnsOf(workload);
  const row = (cell: ReportedCell) =>
    markup`<tr><th scope="row" title="${cell.options}">${cellName(cell)}</th>${
      columns.map((column) => markup`<td>${column.content(cell) ?? "–"}</td>`)
    }</tr>\n`;
  const groups = [...Map.groupBy(workload.cells, (cell) => cell.sequential ? 0 : cell.threads).values()];
  return markup`<div class="scroll" tabindex="0"><table>
<thead><tr><th scope="col">Configuration</th>${
    columns.map(({ title }) => markup`<th scope="col">${title}</th>`)
  }</tr></thead>
${groups.map((cells) => markup`<tbody>${cells.map(row)}</tbody>`)}</table></div>${footnote(workload)}`;
}
