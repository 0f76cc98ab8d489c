/** A chapter for each group of overheads or nests: by construct, by parameter, a grid, and the rest on request. */
import { parsePairs } from "../../results/cell_key.ts";
import type { RunInfo } from "../../results/records.ts";
import { type Content, type Markup, markup } from "../../text/markup.ts";
import { formatCount, formatNs } from "../../text/units.ts";
import { mainMeasure, provenance } from "../captions.ts";
import { columnChart } from "../charts/column_chart.ts";
import { type Figure, figure, WIDTH_PX } from "../charts/figure.ts";
import { rowChart } from "../charts/row_chart.ts";
import { type BenchmarkGroup, type GridRow, mayBeZero, seriesOf, threadsOf } from "../groups.ts";
import { isMeasured, type ReportedCell, workersUsed } from "../model.ts";
import { cellName } from "../controls.ts";
import type { Chapter, Page } from "../page.ts";
import { parameterSweeps } from "../sweep_figures.ts";
import { table } from "../table.ts";
import { toRow } from "../workload_figures.ts";
import { workloadPart } from "./benchmarks.ts";

/** The first problem of each sweep over numbers. A parameter that is a word may name a construct, so all are kept. */
function constructsOf(rows: readonly GridRow[]): GridRow[] {
  const identity = ({ workload: { benchmark, params } }: GridRow) =>
    JSON.stringify([benchmark, ...[...parsePairs(params).values()].filter((value) => Number.isNaN(Number(value)))]);
  const overheads = rows.filter(({ workload }) => workload.metric === "overhead");
  return [...Map.groupBy(overheads, identity).values()].map(([first]) => first);
}

function constructFigures({ path, rows: all }: BenchmarkGroup, info: RunInfo): Figure[] {
  const rows = constructsOf(all);
  const cells = rows.flatMap(({ cells }) => [...cells.values()]);
  if (!cells.some(isMeasured)) return [];
  const columns = rows.map(({ name, cells }) => ({
    title: name,
    estimates: new Map([...cells.values()].filter(isMeasured).map(({ label, value }) => [label, value])),
  }));
  const { panels, widthPx } = columnChart(columns, seriesOf(rows), mainMeasure(rows[0].workload));
  const notes = [`On ${threadsOf(rows)}. ${provenance(info, cells)}`];
  return [figure({ name: [path, "by construct"], title: `${path}: overhead by construct`, notes }, panels, widthPx)];
}

/** For a timed problem that no sweep draws. */
function timeFigures(row: GridRow, info: RunInfo): Figure[] {
  const { workload, idealNs } = row;
  const cells = [...row.cells.values()];
  if (workload.metric !== "time" || !cells.some(isMeasured)) return [];
  const ideal = idealNs === undefined ? "" : "The dashed line is the ideal time.";
  return [figure({
    name: [workload.benchmark, workload.params, "compared"],
    title: `${workload.benchmark}: time`,
    notes: [workload.params, `${provenance(info, cells)} ${ideal}`],
  }, [
    rowChart(
      cells.map((cell) => toRow(cell, cell.sequential ? "Sequential" : threadsOf([row]), cell.value)),
      mainMeasure(workload),
      idealNs,
    ),
  ])];
}

function entry(cell: ReportedCell | undefined, { winner }: GridRow): Content {
  if (!cell) return;
  if (!cell.value) return markup`<span class="${cell.status === "skipped" ? "muted" : "bad"}">${cell.status}</span>`;
  const text = (mayBeZero(cell) ? "~" : "") + formatNs(cell.value.median);
  const { low, high } = cell.value;
  const workers = workersUsed(cell);
  return [
    cell === winner ? markup`<b>${text}</b>` : text,
    low !== undefined && markup` <small class="under">${formatNs(low)} to ${formatNs(high!)}</small>`,
    workers !== undefined && markup` <small class="under">${formatCount(workers)} used</small>`,
  ];
}

function grid({ rows, series }: BenchmarkGroup): Markup {
  const hasIdeal = rows.some(({ idealNs }) => idealNs !== undefined);
  const cells = rows.flatMap(({ cells }) => [...cells.values()]);
  const title = ({ config, label }: ReportedCell) =>
    markup`${cellName({ config, label: config })} <small class="under">${label.slice(config.length)}</small>`;
  const lines = rows.map((row) => [
    row.name,
    ...series.map(({ label }) => entry(row.cells.get(label), row)),
    ...hasIdeal ? [row.idealNs === undefined ? undefined : formatNs(row.idealNs)] : [],
  ]);
  const notes = [
    `Medians on ${threadsOf(rows)}, over their 95% intervals. One is bold if it beats every rival beyond the noise. `,
    cells.some(mayBeZero) && "~ marks an overhead whose interval reaches zero; it enters no ratio. ",
    cells.some(workersUsed) && "Under a figure are the workers used: for a native runtime, system threads.",
  ];
  return markup`${table(["Problem", ...series.map(title), ...hasIdeal ? ["Ideal"] : []], lines)}
<p class="note">${notes}</p>`;
}

export function regions(page: Page): Chapter[] {
  const { info } = page.run;
  return page.regionGroups.map((group) => {
    const parts = [...Map.groupBy(group.rows, ({ workload }) => workload.benchmark)].map(([benchmark, rows]) => {
      const workloads = rows.map(({ workload }) => workload);
      const sweeps = parameterSweeps(workloads, page);
      const leading = sweeps.filter(({ leads }) => leads);
      const lead = leading.length > 0 ? leading : rows.flatMap((row) => page.draw(() => timeFigures(row, info)));
      const detail = markup`<h3>${benchmark}</h3>${page.show(sweeps.filter(({ leads }) => !leads))}
${workloads.map((workload) => workloadPart(page, workload, true))}`;
      return { lead, detail };
    });
    const figures = [...page.draw(() => constructFigures(group, info)), ...parts.flatMap(({ lead }) => lead)];
    const body = [
      page.showWide(figures.filter(({ widthPx }) => widthPx > WIDTH_PX)),
      page.show(figures.filter(({ widthPx }) => widthPx <= WIDTH_PX)),
      grid(group),
      markup`<details><summary>Each problem in detail</summary>${parts.map(({ detail }) => detail)}</details>`,
    ];
    return { title: group.path, body };
  });
}
