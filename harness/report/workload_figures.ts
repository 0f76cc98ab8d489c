/** The figures of one workload: time, speed-up and scaling. */
import { BASELINE, type RunInfo } from "../results/records.ts";
import { seriesNamer } from "../results/swept_options.ts";
import { runsRust } from "../statistics/baselines.ts";
import { mainMeasure, provenance, SPEEDUP } from "./captions.ts";
import { type Figure, figure } from "./charts/figure.ts";
import { hasTrend, lineChart } from "./charts/line_chart.ts";
import { type ChartRow, rowChart } from "./charts/row_chart.ts";
import { idealOf } from "./groups.ts";
import { compareVariants, distinct, fastest, isMeasured, threadsLabel } from "./model.ts";
import type { MedianEstimate, ReportedCell, ReportedWorkload } from "./model.ts";

/** Beyond this many thread counts, rows show only the ends of the range and the scaling figure shows the rest. */
const MAX_THREAD_GROUPS = 3;

/** Beyond this many option sets, a configuration is drawn at its best one; a line has no more kinds of dash. */
const MAX_VARIANTS = 4;

/** Thins out large option sweeps, and says so. The table keeps every cell. */
export function withFewVariants(cells: readonly ReportedCell[]): { cells: ReportedCell[]; note: string } {
  const chosen = new Map<string, string>();
  const seriesOf = seriesNamer(cells);
  for (const [series, own] of Map.groupBy(cells.filter(isMeasured), seriesOf)) {
    if (distinct(own.map((cell) => cell.options)).length > MAX_VARIANTS) chosen.set(series, fastest(own).options);
  }
  return {
    cells: cells.filter((cell) => (chosen.get(seriesOf(cell)) ?? cell.options) === cell.options),
    note: chosen.size === 0
      ? ""
      : `Only the options with the lowest median are drawn for ${[...chosen.keys()].join(", ")}.`,
  };
}

function withFewThreadCounts(
  cells: readonly ReportedCell[],
  usableCpus: number,
): { cells: readonly ReportedCell[]; note: string } {
  if (distinct(cells.map((cell) => cell.threads)).length <= MAX_THREAD_GROUPS) return { cells, note: "" };
  const ends = [...Map.groupBy(cells, (cell) => cell.label).values()].flatMap((
    own,
  ) => [own[0], own.findLast((cell) => cell.threads <= usableCpus)]);
  const drawn = new Set(ends);
  return {
    cells: cells.filter((cell) => drawn.has(cell)),
    note: "Only the fewest threads and the most that fit are drawn.",
  };
}

/** A cell as a row of a chart. */
export function toRow(cell: ReportedCell, group: string, estimate: MedianEstimate | undefined): ChartRow {
  const absence = cell.status === "ok" ? "–" : cell.status;
  return { group, label: cell.label, config: cell.config, estimate, absence };
}

function threadGroup(cell: ReportedCell): string {
  return cell.sequential ? "Sequential" : threadsLabel(cell.threads);
}

function idealRows(cells: readonly ReportedCell[], group: string): ChartRow[] {
  const median = idealOf(cells);
  if (median === undefined) return [];
  return [{
    group,
    label: "ideal",
    config: BASELINE,
    estimate: { median, low: undefined, high: undefined },
    absence: "",
  }];
}

function rowFigures(workload: ReportedWorkload, info: RunInfo): Figure[] {
  const { benchmark, params, metric } = workload;
  const variants = withFewVariants(workload.cells);
  const { cells, note } = withFewThreadCounts(variants.cells, info.topology.usableCpus);
  const notes = (line: string) => [params, `${provenance(info, cells)} ${variants.note} ${note} ${line}`];
  const serial = cells.find((cell) => cell.config === BASELINE)?.value?.median;
  const parallel = cells.filter((cell) => !cell.sequential);
  const isNative = (cell: ReportedCell) => cell.twin !== undefined || Object.hasOwn(info.compilerFlags, cell.config);
  const figures: Figure[] = [];
  if (cells.some(isMeasured)) {
    const title = `${benchmark}: ${metric} per configuration`;
    const rows = [...Map.groupBy(cells, threadGroup)].flatMap((
      [group, own],
    ) => [...own.map((cell) => toRow(cell, group, cell.value)), ...idealRows(own, group)]);
    figures.push(figure(
      {
        name: [benchmark, params, metric],
        title,
        notes: notes(serial === undefined ? "" : "The dashed line is serial."),
      },
      [rowChart(rows, mainMeasure(workload), serial)],
    ));
  }
  if (parallel.some((cell) => cell.speedup)) {
    const title = `${benchmark}: speed-up over serial`;
    const rows = parallel.map((cell) => toRow(cell, threadGroup(cell), cell.speedup));
    figures.push(figure(
      { name: [benchmark, params, "speedup"], title, notes: notes("Left of the dashed line is slower than serial.") },
      [rowChart(rows, SPEEDUP, 1)],
    ));
  }
  if (parallel.some((cell) => cell.twinSpeedup)) {
    const title = `${benchmark}: speed-up within each language`;
    const line = "Native configurations are over their own sequential C, and the others over serial.";
    const rows = parallel.filter(({ config }) => !runsRust(info, config)).map((cell) =>
      toRow(cell, threadGroup(cell), isNative(cell) ? cell.twinSpeedup : cell.speedup)
    );
    figures.push(
      figure({ name: [benchmark, params, "own speedup"], title, notes: notes(line) }, [rowChart(rows, SPEEDUP, 1)]),
    );
  }
  return figures;
}

function scalingFigures(workload: ReportedWorkload, info: RunInfo): Figure[] {
  const { benchmark, params } = workload;
  const { cells, note } = withFewVariants(workload.cells.filter((cell) => !cell.sequential));
  const bySpeedup = cells.filter(isMeasured).every((cell) => cell.speedup);
  const series = [...Map.groupBy(cells.toSorted(compareVariants), (cell) => cell.label)]
    .filter(([, own]) => own.some(isMeasured))
    .map(([label, own]) => ({
      label,
      config: own[0].config,
      points: own.map((cell) => ({ x: cell.threads, estimate: bySpeedup ? cell.speedup : cell.value })),
    }));
  if (!hasTrend(series)) return [];
  const { usableCpus } = info.topology;
  const explanation = [
    provenance(info, cells),
    note,
    bySpeedup ? "The dashed horizontal line is serial." : "",
    cells.some((cell) => cell.threads > usableCpus) ? "In the shaded part, threads exceed processors." : "",
  ].join(" ");
  return [figure(
    { name: [benchmark, params, "scaling"], title: `${benchmark}: scaling with threads`, notes: [params, explanation] },
    lineChart(series, {
      xName: "Threads",
      measure: bySpeedup ? SPEEDUP : mainMeasure(workload),
      reference: bySpeedup ? 1 : undefined,
      shadeAbove: usableCpus,
    }),
  )];
}

/** Those of the time, speed-up and scaling figures for which a workload has data. */
export function workloadFigures(workload: ReportedWorkload, info: RunInfo): Figure[] {
  return [...rowFigures(workload, info), ...scalingFigures(workload, info)];
}
