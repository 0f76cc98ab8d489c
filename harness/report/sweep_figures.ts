/** The figures of sweeps: the main metric against a workload's parameter or a configuration's option. */
import { parsePairs, selectPairs, varyingNames } from "../results/cell_key.ts";
import type { RunInfo } from "../results/records.ts";
import { sweptOptions } from "../results/swept_options.ts";
import { mainMeasure, provenance } from "./captions.ts";
import { type Figure, figure } from "./charts/figure.ts";
import { hasTrend, lineChart } from "./charts/line_chart.ts";
import { rowChart } from "./charts/row_chart.ts";
import { gridRow } from "./groups.ts";
import {
  compareVariants,
  distinct,
  fastest,
  isMeasured,
  type ReportedCell,
  type ReportedWorkload,
  threadsLabel,
} from "./model.ts";
import type { Page } from "./page.ts";
import { toRow, withFewVariants } from "./workload_figures.ts";

/** What the region suites' parameters mean. */
const MEANINGS: ReadonlyMap<string, string> = new Map([
  ["chunk", "chunk size"],
  ["elements", "array size"],
  ["outer", "outer nesting width"],
  ["inner", "inner nesting width"],
]);

/** The number that `name` has in a list of pairs, or `NaN`. */
function numberIn(pairs: string, name: string): number {
  const value = Number(parsePairs(pairs).get(name)?.trim() || NaN);
  return Number.isFinite(value) ? value : NaN;
}

/** Each configuration at one thread count: its highest that the machine can run, or else its lowest. */
function atMostThreads(cells: readonly ReportedCell[], usableCpus: number): ReportedCell[] {
  const threads = new Map<string, number>();
  for (const cell of cells.toSorted((a, b) => a.threads - b.threads)) {
    if (cell.threads <= usableCpus || !threads.has(cell.label)) threads.set(cell.label, cell.threads);
  }
  return cells.filter((cell) => cell.threads === threads.get(cell.label));
}

/** `workloads` differ in the parameter `name` alone. Numbers are joined by lines; words each get a group of rows. */
function parameterSweep(workloads: readonly ReportedWorkload[], name: string, fixed: string, info: RunInfo): Figure[] {
  const [{ benchmark, metric }] = workloads;
  const measure = mainMeasure(workloads[0]);
  const { cells, note } = withFewVariants(
    atMostThreads(workloads.flatMap(({ cells }) => cells), info.topology.usableCpus),
  );
  if (!cells.some(isMeasured)) return [];
  const xName = MEANINGS.get(name) ?? name;
  const counts = distinct(cells.filter((cell) => !cell.sequential).map((cell) => cell.threads));
  const threads = counts.length === 1 ? `On ${threadsLabel(counts[0])}. ` : "";
  const guide = workloads.flatMap((workload) => {
    const [x, y] = [numberIn(workload.params, name), gridRow(workload, "", info.topology.usableCpus).idealNs];
    return y === undefined || Number.isNaN(x) ? [] : [{ x, y }];
  });
  const ideal = guide.length > 0 ? "The broad grey line is the ideal time. " : "";
  const heading = {
    name: [benchmark, fixed, `by ${name}`],
    title: `${benchmark}: ${metric} by ${xName}`,
    notes: [fixed, `${threads}${provenance(info, cells)} ${ideal}${note}`],
  };
  const labelOf = (cell: ReportedCell) =>
    cell.sequential || threads ? cell.label : `${cell.label}, ${threadsLabel(cell.threads)}`;
  if (cells.some((cell) => Number.isNaN(numberIn(cell.params, name)))) {
    const groupOf = (cell: ReportedCell) => selectPairs(cell.params, (other) => other === name) || `no ${name}`;
    const rows = cells.map((cell) => ({ ...toRow(cell, groupOf(cell), cell.value), label: labelOf(cell) }));
    return [figure(heading, [rowChart(rows, measure)])];
  }
  const series = [...Map.groupBy(cells.toSorted(compareVariants), labelOf)].map(([label, own]) => ({
    label,
    config: own[0].config,
    points: own.map((cell) => ({ x: numberIn(cell.params, name), estimate: cell.value })),
  }));
  return hasTrend(series) ? [figure(heading, lineChart(series, { xName, measure, guide }))] : [];
}

/**
 * A figure for each parameter that varies among one benchmark's workloads, at each setting of the others. Of those
 * against a number, the ones where the other numbers are at their largest lead.
 */
export function parameterSweeps(
  workloads: readonly ReportedWorkload[],
  page: Page,
): (Figure & { leads: boolean })[] {
  const words = (pairs: string) => selectPairs(pairs, (name) => Number.isNaN(numberIn(pairs, name)));
  return varyingNames(workloads.map(({ params }) => params)).flatMap((name) => {
    const sweeps = [...Map.groupBy(workloads, ({ params }) => selectPairs(params, (other) => other !== name))]
      .filter(([, own]) => own.length > 1);
    const last = new Map(sweeps.map(([fixed]) => [words(fixed), fixed]));
    return sweeps.flatMap(([fixed, own]) => {
      const leads = last.get(words(fixed)) === fixed && !Number.isNaN(numberIn(own[0].params, name));
      return page.draw(() => parameterSweep(own, name, fixed, page.run.info)).map((figure) => ({ ...figure, leads }));
    });
  });
}

/** A native runtime under the cell's thread limit is swept apart from the unlimited one. */
function subjectOf({ config, options }: ReportedCell): string {
  return parsePairs(options).get("limit") === "threads" ? `${config} limit=threads` : config;
}

/** `cells` are one configuration's. Each point is the best over the `others`, the other options swept. */
function optionSweep(
  workload: ReportedWorkload,
  cells: ReportedCell[],
  name: string,
  others: string[],
  info: RunInfo,
): Figure[] {
  const { benchmark, params, metric } = workload;
  const [{ config }] = cells;
  const subject = subjectOf(cells[0]);
  const measure = mainMeasure(workload);
  const bests = [...Map.groupBy(cells, (cell) => `${cell.threads} ${parsePairs(cell.options).get(name)}`).values()]
    .map((own) => own.some(isMeasured) ? fastest(own.filter(isMeasured)) : own[0]);
  if (!bests.some(isMeasured)) return [];
  const note = others.length > 0 ? `Each point is the lowest median over ${others.join(", ")}.` : "";
  const heading = {
    name: [benchmark, params, subject, `by ${name}`],
    title: `${benchmark}: ${metric} of ${subject} by ${name}`,
    notes: [params, `${provenance(info, cells)} ${note}`],
  };
  if (cells.some((cell) => Number.isNaN(numberIn(cell.options, name)))) {
    return [
      figure(heading, [rowChart(bests.map((cell) => toRow(cell, threadsLabel(cell.threads), cell.value)), measure)]),
    ];
  }
  const series = [...Map.groupBy(bests, (cell) => cell.threads)].map(([threads, own]) => ({
    label: `${subject}, ${threadsLabel(threads)}`,
    config,
    points: own.map((cell) => ({ x: numberIn(cell.options, name), estimate: cell.value })),
  }));
  return hasTrend(series) ? [figure(heading, lineChart(series, { xName: name, measure }))] : [];
}

/** A figure for each option that varies within a configuration. */
export function optionSweeps(workload: ReportedWorkload, info: RunInfo): Figure[] {
  return [...Map.groupBy(workload.cells, subjectOf).values()].flatMap((cells) => {
    const names = sweptOptions(cells.map((cell) => cell.options));
    return names.flatMap((name) => optionSweep(workload, cells, name, names.filter((other) => other !== name), info));
  });
}
