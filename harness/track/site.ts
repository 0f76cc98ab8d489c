/** A history's static site: an index, the list of runs, and a page for each benchmark on each machine. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { figure } from "../report/charts/figure.ts";
import { htmlDocument } from "../report/document.ts";
import { threadsLabel } from "../report/model.ts";
import { claimName } from "../report/names.ts";
import { problemName, table } from "../report/table.ts";
import { cellId } from "../results/cell_key.ts";
import type { CellKey } from "../results/records.ts";
import { type Content, type Markup, markup } from "../text/markup.ts";
import { formatNs, formatRatio } from "../text/units.ts";
import type { Finding, HistoryEntry } from "./history.ts";
import { kindOf } from "./machines.ts";
import { reportOf } from "./prune.ts";
import { trendChart } from "./trend_chart.ts";
import { changesOf, type Trend, type TrendChange } from "./trends.ts";
import { type HistoryWriter, namesIn } from "./writer.ts";

/** The index shows this many rows of a list. A benchmark's page has all of its own. */
const MAX_LISTED = 50;
/** A chart with more series is split, since they could not be told apart. */
const MAX_SERIES = 12;
/** These bound the site's size, and the time that it takes to build. Series that get no chart are listed in a table. */
const MAX_CHARTS = 1000;
const MAX_CHARTS_A_PAGE = 60;
const TRENDS = "trends";

const isOurs = (page: string) => page.includes("Forklab history</title>");

/** A run's time, which leads to its report if it still has one. */
type RunLink = (entry: HistoryEntry) => Content;

/** @param up The way from the page to the history's folder. */
function runLinker(dir: string, up: string): RunLink {
  return (entry) => {
    const time = entry.startedAt.slice(0, 16).replace("T", " ");
    return existsSync(join(dir, reportOf(entry)))
      ? markup`<a href="${up}runs/${encodeURIComponent(entry.id)}/report.html">${time}</a>`
      : time;
  };
}

const shortCommit = (commit: string | undefined) => commit?.replace(/^([\da-f]{10})[\da-f]+/, "$1");

const aside = (text: string | undefined) => markup`<small class="under" style="white-space: normal">${text}</small>`;

const cellNames = (key: CellKey) => [
  problemName(key),
  markup`<span title="${key.options}">${key.config}</span>, ${threadsLabel(key.threads)}`,
];

/** A finding, with the nights that repeated it, oldest first. */
interface Repeated {
  readonly finding: Finding;
  readonly nights: readonly HistoryEntry[];
}

const RANKS = { slower: 0, failed: 0, accepted: 1, faster: 2 };

/** Those that were last seen come first, and among them the failures. */
function findingsOf(entries: readonly HistoryEntry[]): Repeated[] {
  const all: { finding: Finding; nights: HistoryEntry[]; place: number }[] = [];
  /** By machine, what its previous night found. */
  const previous = new Map<string, Map<string, typeof all[number]>>();
  for (const [place, entry] of entries.entries()) {
    if (!entry.night) continue;
    const machine = entry.hosted ? kindOf(entry.machine) : entry.machine;
    const shown = entry.night.findings.filter(({ verdict }) => verdict !== "only in new").map((finding) => {
      const id = `${cellId(finding.key)} ${finding.verdict} ${RANKS[finding.mark] > 0 && entry.commit}`;
      const row = previous.get(machine)?.get(id) ?? { finding, nights: [], place };
      if (row.nights.push(entry) === 1) all.push(row);
      return [id, Object.assign(row, { finding, place })] as const;
    });
    previous.set(machine, new Map(shown));
  }
  return all.sort((a, b) => b.place - a.place || RANKS[a.finding.mark] - RANKS[b.finding.mark]);
}

function findingsTable(findings: readonly Repeated[], runLink: RunLink): Content {
  if (findings.length === 0) return markup`<p>No night has reported a difference.</p>`;
  const rows = findings.map(({ finding: { key, mark, verdict, ratio, remark, baseline }, nights }) => [
    ...cellNames(key),
    markup`<span class="${RANKS[mark] === 0 && "bad"}">${verdict}</span>${ratio ? `, ${formatRatio(ratio)}` : ""}
${aside(remark)}`,
    markup`${shortCommit(nights[0].commit)} <small class="under">${
      baseline?.lastGood && `last good: ${shortCommit(baseline.lastGood)}`
    }</small>`,
    markup`${runLink(nights.at(-1)!)} <small class="under">${nights.length > 1 && `${nights.length} nights`}</small>`,
    nights.at(-1)!.machine,
  ]);
  return table(["Problem", "Configuration", "Verdict", "First at commit", "Latest run", "Machine"], rows);
}

function changesTable(changes: readonly TrendChange[], runLink: RunLink): Content {
  if (changes.length === 0) return markup`<p>No series shows a lasting change yet.</p>`;
  const rows = changes.map(({ trend: { key, reference, machine }, entry, previous, ratio }) => [
    ...cellNames(key),
    markup`<span class="${ratio > 1 && "bad"}">${formatRatio(Math.max(ratio, 1 / ratio))} ${
      ratio > 1 ? "slower" : "faster"
    }</span>`,
    reference ? `Ratio to ${reference}` : "Time",
    runLink(entry),
    entry.commit && previous.commit && `${shortCommit(previous.commit)}..${shortCommit(entry.commit)}`,
    machine,
  ]);
  return table(["Problem", "Configuration", "Change", "In", "First run", "Commits", "Machine"], rows);
}

function runsTable(entries: readonly HistoryEntry[], runLink: RunLink): Markup {
  const rows = entries.toReversed().map((entry) => {
    const { commit, cells, night, machine } = entry;
    const failed = cells.filter(({ status }) => status !== "ok" && status !== "skipped").length;
    return [
      runLink(entry),
      shortCommit(commit),
      night && markup`<span class="${!night.passed && "bad"}">${night.passed ? "passed" : "failed"}</span>
${aside(night.reason)}`,
      cells.length,
      markup`<span class="${failed > 0 && "bad"}">${failed}</span>`,
      machine,
    ];
  });
  return table(["Run (UTC)", "Commit", "Night", "Cells", "Failed cells", "Machine"], rows);
}

/** The series of each chart of a page. */
function chartsOf(trends: readonly Trend[]): Trend[][] {
  const groups = Map.groupBy(trends, ({ key, reference }) => JSON.stringify([key.params, key.threads, reference]));
  return [...groups.values()].flatMap((own) =>
    Array.from(
      { length: Math.ceil(own.length / MAX_SERIES) },
      (_, index) => own.slice(index * MAX_SERIES, (index + 1) * MAX_SERIES),
    )
  );
}

const formatterOf = ({ reference }: Trend) => reference ? formatRatio : formatNs;

function chartFigure(trends: readonly Trend[]): Markup {
  const [{ key: { params, threads }, reference }] = trends;
  const name = `${reference ? "Ratio" : "Time or overhead"}, lower is better`;
  const title = `${reference ? `Ratio to ${reference}` : "Median"}, ${threadsLabel(threads)}`;
  const panels = trendChart(trends, { name, format: formatterOf(trends[0]) });
  return markup`<figure>${figure({ name: [], title, notes: [params] }, panels).svg}</figure>`;
}

function seriesTable(trends: readonly Trend[]): Markup {
  const rows = trends.map((trend) => {
    const { key, reference, points } = trend;
    const figures = [points[0], points.at(-1)!].map(({ value }) => formatterOf(trend)(value));
    return [...cellNames(key), key.options, reference ? `Ratio to ${reference}` : "Time", points.length, ...figures];
  });
  return table(["Problem", "Configuration", "Options", "In", "Runs", "First", "Latest"], rows);
}

function trendPage(
  charts: readonly Trend[][],
  drawn: ReadonlySet<Trend[]>,
  findings: readonly Repeated[],
  runLink: RunLink,
): string {
  const [[{ machine, key: { benchmark } }]] = charts;
  const rest = charts.filter((chart) => !drawn.has(chart)).flat();
  const body = markup`<p><a href="../index.html">All benchmarks</a> · <a href="../runs.html">All runs</a></p>
<h1>${benchmark}</h1><p class="muted">${machine}</p>
<div class="figures">${charts.filter((chart) => drawn.has(chart)).map(chartFigure)}</div>
<p class="note">A ring marks the first run at a new level. Ratios are within one run, so they cancel the machine's speed that night.</p>
<h2>What the nights found</h2>${findingsTable(findings, runLink)}
<h2>Changes of level</h2>${changesTable(changesOf(charts.flat()), runLink)}
${rest.length > 0 && markup`<h2>Series without a chart</h2>${seriesTable(rest)}`}`;
  return htmlDocument(`${benchmark}, Forklab history`, body);
}

/** The charts to draw: those with a change first, and then an equal share of each page. */
function chooseCharts(pages: readonly Trend[][][]): Set<Trend[]> {
  const steady = (chart: Trend[]) => Number(chart.every(({ changes }) => changes.length === 0));
  const ranked = pages.flatMap((charts) =>
    charts.toSorted((a, b) => steady(a) - steady(b)).slice(0, MAX_CHARTS_A_PAGE).map((chart, rank) => ({ chart, rank }))
  );
  ranked.sort((a, b) => steady(a.chart) - steady(b.chart) || a.rank - b.rank);
  return new Set(ranked.slice(0, MAX_CHARTS).map(({ chart }) => chart));
}

/** @returns The pages that were not written, because somebody else's file has their name. */
export function writeSite(writer: HistoryWriter, entries: readonly HistoryEntry[], trends: readonly Trend[]): string[] {
  const [topLink, trendLink] = ["", "../"].map((up) => runLinker(writer.dir, up));
  const [findings, changes] = [findingsOf(entries), changesOf(trends)];
  const byBenchmark = Map.groupBy(findings, ({ finding }) => finding.key.benchmark);
  const [taken, refused]: [Set<string>, string[]] = [new Set(), []];
  const write = (path: string, page: string) => writer.replace(path, page, isOurs) || refused.push(path);
  const pages = [...Map.groupBy(trends, ({ machine, key }) => JSON.stringify([machine, key.benchmark])).values()]
    .map(chartsOf);
  const drawn = chooseCharts(pages);

  const machines = [...Map.groupBy(pages, ([[{ machine }]]) => machine)].map(([machine, own]) => {
    const rows = own.map((charts) => {
      const [series, { benchmark }] = [charts.flat(), charts[0][0].key];
      const runs = new Set(series.flatMap(({ points }) => points.map(({ entry }) => entry)));
      const found = (byBenchmark.get(benchmark) ?? []).filter(({ nights }) =>
        nights.some((night) => night.machine === machine || kindOf(night.machine) === machine)
      );
      const file = `${TRENDS}/${claimName([benchmark, machine], taken)}.html`;
      write(file, trendPage(charts, drawn, found, trendLink));
      return [markup`<a href="${file}">${benchmark}</a>`, runs.size, found.length, changesOf(series).length];
    });
    return markup`<h3>${machine}</h3>${table(["Benchmark", "Runs", "Findings", "Changes of level"], rows)}`;
  });
  for (const name of namesIn(join(writer.dir, TRENDS))) {
    if (name.endsWith(".html") && !taken.has(name.slice(0, -".html".length))) {
      writer.replace(`${TRENDS}/${name}`, undefined, isOurs);
    }
  }

  const more = ({ length }: readonly unknown[]) =>
    length > MAX_LISTED && markup`<p>The other ${length - MAX_LISTED} are on their benchmarks' pages.</p>`;
  const index = markup`<h1>Forklab history</h1>
<p class="muted">Runs: ${entries.length}. Findings: ${findings.length}. Changes of level: ${changes.length}.</p>
<h2>What the nights found</h2>${findingsTable(findings.slice(0, MAX_LISTED), topLink)}${more(findings)}
<h2>Changes of level</h2>${changesTable(changes.slice(0, MAX_LISTED), topLink)}${more(changes)}
<h2>Trends</h2>${machines}
<h2>Latest runs</h2>${runsTable(entries.slice(-10), topLink)}<p><a href="runs.html">All runs</a></p>`;
  const runs = markup`<p><a href="index.html">All benchmarks</a></p><h1>Runs</h1>${runsTable(entries, topLink)}`;
  write("runs.html", htmlDocument("Runs, Forklab history", runs));
  write("index.html", htmlDocument("Forklab history", index));
  return refused;
}
