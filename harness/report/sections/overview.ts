/** The whole run against one baseline: figures, each configuration's mean, and every problem by configuration. */
import {
  type Overview,
  overviewConditions,
  type OverviewEntry,
  overviewOf,
  type Ranking,
  rankingTitle,
} from "../../statistics/overview.ts";
import { type Content, type Markup, markup } from "../../text/markup.ts";
import { formatNs, formatShares } from "../../text/units.ts";
import { compareConfigs } from "../colours.ts";
import { runLatency } from "../conditions.ts";
import { MAX_OPEN_PROBLEMS } from "../groups.ts";
import { distinct, isMeasured, shown } from "../model.ts";
import { overviewFigures } from "../overview_figures.ts";
import { baselineChooser, cellName } from "../controls.ts";
import type { Chapter, Page } from "../page.ts";
import { problemName, ratioWithInterval, remarked, table } from "../table.ts";

const configName = (config: string) => cellName({ config, label: config });

function meansTable(ranking: Ranking, { baseline, hasBestThreads }: Overview): Markup {
  const atBest = hasBestThreads ? [`With ${baseline} at its best threads`] : [];
  const standings = ranking.standings.toSorted((a, b) => compareConfigs(a.config, b.config));
  const rows = standings.map(({ config, mean, meanToBest, wins, losses, moved }) => [
    configName(config),
    ratioWithInterval(shown(mean)),
    ...hasBestThreads ? [meanToBest && ratioWithInterval(shown(meanToBest))] : [],
    ...[wins, losses, ranking.problems.length - wins - losses],
    moved && formatShares(moved),
  ]);
  const counts = ["Faster", "Slower", "Within noise or unknown"];
  return markup`<h3>Over ${rankingTitle(ranking)}</h3>
${table(["Configuration", "Geometric mean", ...atBest, ...counts, "Tasks moved"], rows)}`;
}

function entryContent(entry: OverviewEntry | undefined, baseline: string): Content {
  if (!entry) return;
  const { row, row: { config, median, status }, ratio, difference } = entry;
  if (median === undefined) return markup`<span class="${status === "skipped" ? "muted" : "bad"}">${status}</span>`;
  const gap = difference &&
    remarked(
      `${formatNs(Math.abs(difference.ns))} ${difference.ns < 0 ? "less" : "more"}`,
      difference.clear ? "clear" : row.ciLow === undefined ? "unknown" : "noise",
    );
  const relative = config === baseline ? "baseline" : ratio ? ratioWithInterval(shown(ratio)) : gap ?? "no ratio";
  return markup`${relative} <small class="under">${formatNs(median)}</small>`;
}

function problemsTable({ baseline, problems, configs: others }: Overview, isDefault: boolean): Markup {
  const configs = [baseline, ...others.toSorted(compareConfigs)];
  const rows = problems.filter(({ entries }) => isDefault || entries.has(baseline)).map((problem) => [
    problemName(problem),
    problem.taskNs && formatNs(problem.taskNs),
    problem.threads,
    ...configs.map((config) => entryContent(problem.entries.get(config), baseline)),
  ]);
  return table(["Problem", "Task size", "Threads", ...configs.map(configName)], rows);
}

/** Another baseline's view repeats the whole table, so a large run offers only those that ran the most problems. */
const MAX_ENTRIES = 6000;
/** The plot has the same means, so more tables than this are folded away. */
const MAX_OPEN_RANKINGS = 3;

/** @param isDefault The other views have only the plot of the means. */
function against(page: Page, found: Overview, isDefault: boolean): Markup {
  const range = runLatency(page.run);
  const latency = range && `A cache line took ${range} to another core and back.`;
  const all = overviewFigures(page, found, !isDefault);
  const figures = isDefault ? all : all.map((figure) => ({ ...figure, name: [...figure.name, found.baseline] }));
  const isLong = found.problems.length > MAX_OPEN_PROBLEMS;
  const folded = figures.filter(({ name }) => isLong && !name.includes("mean"));
  const byProblem = markup`${page.show(folded)}${problemsTable(found, isDefault)}
<p class="note">Task size is the time of <code>serial</code> over the number of tasks. An overhead whose interval reaches
zero is compared as a difference, and left out of the means.</p>`;
  const means = markup`${found.rankings.map((ranking) => meansTable(ranking, found))}
<p class="note">The means in one table are over the same problems. A problem is left out for all if one of them failed on
it or has no ratio.</p>`;
  return markup`<p>Each ratio is the time of <strong>${found.baseline}</strong> over the configuration's: above 1×
is faster, and below it slower. ${overviewConditions(found)} ${latency}</p>
${page.show(figures.filter((figure) => !folded.includes(figure)))}
${
    found.rankings.length > MAX_OPEN_RANKINGS
      ? markup`<details><summary>The means in tables</summary>${means}</details>`
      : means
  }
${
    isLong
      ? markup`<details><summary>By problem</summary>${byProblem}</details>`
      : markup`<h3>By problem</h3>${byProblem}`
  }`;
}

export function overview(page: Page): Chapter[] {
  const usual = overviewOf(page.run, page.baseline);
  if (!usual) return [];
  const measured = page.workloads.flatMap(({ cells }) =>
    distinct(cells.filter(isMeasured).map(({ config }) => config))
  );
  const others = [...Map.groupBy(measured, (config) => config)].sort(([, a], [, b]) => b.length - a.length)
    .map(([config]) => config).filter((config) => config !== usual.baseline)
    .slice(0, Math.max(3, Math.floor(MAX_ENTRIES / measured.length))).sort(compareConfigs);
  const views = [usual, ...others.map((config) => overviewOf(page.run, config)!)]
    .map((found) => ({ baseline: found.baseline, body: against(page, found, found === usual) }));
  return [{ title: "Overview", body: baselineChooser(views) }];
}
