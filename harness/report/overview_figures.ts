/** The overview's figures, after figures 4 and 5 of the XGOMP paper: times, ratios to the baseline, and their means. */
import { selectPairs, varyingNames } from "../results/cell_key.ts";
import { estimateOf, fitsRatio } from "../statistics/contrast.ts";
import { type Overview, overviewConditions, type OverviewEntry, rankingTitle } from "../statistics/overview.ts";
import { formatNs, formatRatio } from "../text/units.ts";
import { provenance } from "./captions.ts";
import { type Band, bandChart } from "./charts/band_chart.ts";
import { type Figure, figure } from "./charts/figure.ts";
import { rowChart } from "./charts/row_chart.ts";
import { compareConfigs } from "./colours.ts";
import { type MedianEstimate, shown } from "./model.ts";
import type { Page } from "./page.ts";

/** A band a problem, titled with the parameters that tell it from the benchmark's other problems. */
function bandsOf({ problems }: Overview, pick: (entry: OverviewEntry) => MedianEstimate | undefined): Band[] {
  const varying = new Map(
    [...Map.groupBy(problems, ({ benchmark }) => benchmark)]
      .map(([benchmark, own]) => [benchmark, varyingNames(own.map(({ params }) => params))]),
  );
  return problems.map(({ benchmark, params, taskNs, entries }) => ({
    title: `${benchmark} ${selectPairs(params, (name) => varying.get(benchmark)!.includes(name))}`.trimEnd() +
      (taskNs === undefined ? "" : ` · ${formatNs(taskNs)} a task`),
    estimates: new Map([...entries].flatMap(([config, entry]) => {
      const estimate = pick(entry);
      return estimate ? [[config, estimate] as const] : [];
    })),
  }));
}

/** A figure with a band for each of more problems than this would be too long to read. The table has them all. */
const MAX_BANDS = 500;

/** Those of the three figures for which the run has data, or only that of the means. */
export function overviewFigures({ run, workloads }: Page, overview: Overview, onlyMeans: boolean): Figure[] {
  const hasBands = !onlyMeans && overview.problems.length <= MAX_BANDS;
  const { baseline, problems, rankings } = overview;
  const configs = [baseline, ...overview.configs].sort(compareConfigs);
  const counts = new Set(problems.map(({ threads }) => threads));
  const cells = workloads.flatMap(({ cells }) => cells).filter(({ threads }) => counts.has(threads));
  const conditions = `${provenance(run.info, cells)} ${overviewConditions(overview)}`;
  const order = "Smallest tasks first. A configuration without a usable figure has no mark.";
  const measure = { name: "Times faster, higher is better", format: formatRatio };
  const times = bandsOf(overview, ({ row }) => fitsRatio(row) ? shown(estimateOf(row)) : undefined);
  const ratios = bandsOf(overview, ({ row, ratio }) => row.config === baseline ? undefined : shown(ratio));
  const hasOverhead = workloads.some(({ metric }) => metric === "overhead");
  const timeName = hasOverhead ? "Time or overhead" : "Time";
  const figures: Figure[] = [];
  if (hasBands && times.some(({ estimates }) => estimates.size > 0)) {
    figures.push(figure(
      { name: ["overview", "time"], title: `${timeName} of every problem`, notes: [`${conditions} ${order}`] },
      bandChart(times, configs, { name: `${timeName}, lower is better`, format: formatNs }),
    ));
  }
  if (rankings.length === 0) return figures;
  const line = `Left of the dashed line is slower than ${baseline}.`;
  const rows = rankings.flatMap((ranking) => {
    const standings = ranking.standings.toSorted((a, b) => compareConfigs(a.config, b.config));
    const group = rankingTitle(ranking);
    // A baseline that more threads slow down flatters everything else, so the widest ranking also shows it at its best.
    const isSlowed = ranking === rankings[0] &&
      standings.some(({ mean, meanToBest }) => mean.value !== meanToBest?.value);
    return [
      ...standings.map(({ config, mean, wins, losses }) => (
        { config, label: `${config} (${wins} : ${losses})`, estimate: shown(mean), absence: "–", group }
      )),
      ...(isSlowed ? standings : []).map(({ config, meanToBest }) => ({
        ...{ config, label: config, estimate: shown(meanToBest), absence: "–" },
        group: `The same, ${baseline} at its best threads`,
      })),
    ];
  });
  return [
    ...figures,
    ...hasBands
      ? [figure(
        {
          name: ["overview", "ratio"],
          title: `Speed relative to ${baseline}`,
          notes: [`${conditions} ${order} ${line}`],
        },
        bandChart(ratios, configs, measure, 1),
      )]
      : [],
    figure({
      name: ["overview", "mean"],
      title: `Geometric mean relative to ${baseline}`,
      notes: [
        `${conditions} Only the means under one heading are over the same problems. In brackets: clear wins and losses. ${line}`,
      ],
    }, [rowChart(rows, measure, 1)]),
  ];
}
