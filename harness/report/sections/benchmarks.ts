/** A chapter per benchmark: its sweeps, then each set of parameters with its findings, figures and table. */
import { type Markup, markup } from "../../text/markup.ts";
import { headline } from "../findings.ts";
import { isMeasured, type ReportedWorkload } from "../model.ts";
import type { Chapter, Page } from "../page.ts";
import { optionSweeps, parameterSweeps } from "../sweep_figures.ts";
import { workloadFigures } from "../workload_figures.ts";
import { workloadTable } from "../workload_table.ts";

/** With more sets of parameters than this, the sweep's figures lead and each set opens on request. */
const MAX_OPEN_WORKLOADS = 2;

export function workloadPart(page: Page, workload: ReportedWorkload, isFolded: boolean): Markup {
  const { info } = page.run;
  const findings = workload.cells.some(isMeasured)
    ? headline(workload, info.topology.usableCpus).join(" ")
    : "No cell gave a figure.";
  const body = [
    findings !== "" && markup`<p>${findings}</p>`,
    page.show(page.draw(() => [...workloadFigures(workload, info), ...optionSweeps(workload, info)])),
    workloadTable(workload),
  ];
  const title = workload.params || "No parameters";
  return isFolded
    ? markup`<details><summary>${title}</summary>${body}</details>\n`
    : markup`<h3>${title}</h3>${body}\n`;
}

export function benchmarks(page: Page): Chapter[] {
  const grouped = new Set(page.regionGroups.flatMap(({ rows }) => rows.map(({ workload }) => workload)));
  const others = page.workloads.filter((workload) => !grouped.has(workload));
  return [...Map.groupBy(others, ({ benchmark }) => benchmark)].map(([title, workloads]) => {
    const sweeps = parameterSweeps(workloads, page);
    const isFolded = (sweeps.length > 0 || page.lacksFigures) && workloads.length > MAX_OPEN_WORKLOADS;
    return { title, body: [page.show(sweeps), workloads.map((workload) => workloadPart(page, workload, isFolded))] };
  });
}
