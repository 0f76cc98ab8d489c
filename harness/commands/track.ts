/** `forklab track`: keeps a history of runs, finds where they changed, and builds its site. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasFigures, SERVICE_FORMATS } from "../export/services.ts";
import { withAddedSettings } from "../results/added_settings.ts";
import { differentAnswers, differentCode, differentConditions } from "../results/differences.ts";
import type { Run } from "../results/records.ts";
import { indentedColumns } from "../text/columns.ts";
import { shellWords } from "../text/quoting.ts";
import { suggest } from "../text/suggest.ts";
import { formatRatio } from "../text/units.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import {
  addToHistory,
  type HistoryEntry,
  lockHistory,
  type Night,
  orderHistory,
  readHistory,
} from "../track/history.ts";
import { pruneReports } from "../track/prune.ts";
import { changesOf, trendsOf } from "../track/trends.ts";
import type { HistoryWriter } from "../track/writer.ts";
import { type Arguments, type Command, type Flag, warn } from "./command.ts";
import { THRESHOLD_FLAG, thresholdOf } from "./compare_git.ts";
import { writeNotebook } from "./export.ts";
import { deriveFiles, openRecord, openRun } from "./report.ts";

const DEFAULT_HISTORY = join("results", "history");
const MAX_PRINTED = 20;

export const HISTORY_FLAGS = {
  history: { value: "DIR", summary: `The history, which is also its site (default: ${DEFAULT_HISTORY})` },
  reference: {
    value: "NAME",
    summary: "The configuration to take ratios to (default: serial, else libomp or libgomp)",
  },
  machine: { value: "NAME", summary: "What to call the machine (default: its processor and system)" },
  threshold: THRESHOLD_FLAG,
} satisfies Record<string, Flag>;

export const historyOf = (args: Arguments) => args.value("history") ?? DEFAULT_HISTORY;

export function openHistory(args: Arguments): HistoryEntry[] {
  return asUsage(() => readHistory(historyOf(args), warn));
}

/** Turns what a file or folder refuses into a `UsageError`. */
function blame(context?: string): (cause: Error) => never {
  return (cause) => {
    throw new UsageError([context ?? [], cause.message].flat().join(": "), { cause });
  };
}

export const openWriter = (args: Arguments): Promise<HistoryWriter> => lockHistory(historyOf(args)).catch(blame());

/** Says how each new run differs from the one before it, other than in its times. */
function printDifferences(dir: string, entries: readonly HistoryEntry[], earlier: readonly HistoryEntry[]): void {
  const sentences = entries.flatMap(({ id }, index) => {
    if (index === 0 || earlier.some((entry) => entry.id === id)) return [];
    const [a, b] = withAddedSettings([entries[index - 1].id, id].map((name) => openRecord(join(dir, "runs", name))));
    return [
      ...differentConditions(a.info, b.info),
      ...differentAnswers(a.samples, b.samples),
      ...differentCode(a.info, b.info),
    ]
      .map((sentence) => `Since the run before ${id}: ${sentence}`);
  });
  for (const sentence of sentences.slice(-MAX_PRINTED)) console.log(sentence);
}

/** @returns The files that were not written, because somebody else's has their name. */
function writeExports(writer: HistoryWriter, entries: readonly HistoryEntry[], latest: Run): string[] {
  // In any service's format, an export holds all the figures of one of the history's runs.
  const isOurs = (text: string) => {
    const values = new Set(Array.from(text.matchAll(/"value": (\S+?),?$/gm), ([, value]) => Number(value)));
    return entries.some(({ cells }) =>
      cells.some(({ ns }) => ns !== undefined) && cells.every(({ ns }) => ns === undefined || values.has(ns))
    );
  };
  // An empty file would pass for a good night, and an old one for tonight's.
  return Object.entries(SERVICE_FORMATS).flatMap(([name, format]) =>
    writer.replace(`${name}.json`, hasFigures(latest) ? format(latest) : undefined, isOurs) ? [] : [`${name}.json`]
  );
}

/** Adds runs to the history, and rebuilds all that derives from it. `night` is what `nightly` found of its one run. */
export async function track(args: Arguments, folders: readonly string[], night?: Night): Promise<void> {
  const [dir, reference, threshold] = [historyOf(args), args.value("reference"), thresholdOf(args)];
  const runs = folders.map(openRun);
  for (const [index, { info: { simulation, finishedAt, command, parts } }] of runs.entries()) {
    const refuse = (cause: string) => new UsageError(`Cannot track "${folders[index]}": ${cause}`);
    if (simulation) throw refuse("it is simulated, and a history holds measurements");
    const machines = new Set(parts?.map(({ machine }) => machine));
    if (machines.size > 1) throw refuse(`it was merged from unlike machines: ${[...machines].join("; ")}`);
    const advice = `. Finish it with ${shellWords(["forklab", "bench", "--resume", folders[index]])}`;
    if (!finishedAt) throw refuse(`it was interrupted${command[0] === "bench" ? advice : ""}`);
  }
  if (runs.length === 0 && !existsSync(join(dir, "runs"))) {
    throw new UsageError(`Cannot track: "${dir}" has no run yet, so name one`);
  }
  using writer = await openWriter(args);
  const earlier = openHistory(args);
  if (earlier.length + runs.length === 0) throw new UsageError(`Cannot track: "${dir}" has no run that can be read`);
  const keys = [
    ...earlier.flatMap(({ cells }) => cells.map(({ key }) => key)),
    ...runs.flatMap(({ summaries }) => summaries),
  ];
  const known = [...new Set(keys.map(({ config }) => config))];
  if (reference && !known.includes(reference)) {
    throw new UsageError(`Unknown reference "${reference}": ${suggest(reference, known)}`);
  }

  const derive = async (copy: string) => writeNotebook(copy, await deriveFiles(copy));
  const about = { machine: args.value("machine"), night };
  for (const [index, folder] of folders.entries()) {
    const isNew = await addToHistory(writer, earlier, folder, runs[index], about, derive)
      .catch(blame(`Cannot add "${folder}" to "${dir}"`));
    if (!isNew) warn(`"${folder}" is in the history already`);
  }
  const cannotBuild = `Cannot build the site in "${dir}"`;
  const entries = await orderHistory(writer).catch(blame(cannotBuild));
  printDifferences(dir, entries, earlier);
  const trends = trendsOf(entries, reference, threshold);
  const { writeSite } = await import("../track/site.ts");
  const latest = openRun(join(dir, "runs", entries.at(-1)!.id));
  const refused = asUsage(() => {
    pruneReports(dir, entries);
    return [...writeSite(writer, entries, trends), ...writeExports(writer, entries, latest)];
  }, cannotBuild);
  for (const path of refused) warn(`"${join(dir, path)}" is not Forklab's, so it was left alone. Move it to get ours`);

  const changes = changesOf(trends);
  const rows = changes.slice(0, MAX_PRINTED).map(({ trend: { key, reference }, entry, ratio }) => [
    ...[entry.startedAt.slice(0, 10), key.benchmark, key.config, String(key.threads), formatRatio(ratio)],
    reference ? `ratio to ${reference}` : "time",
  ]);
  if (rows.length > 0) {
    console.log(
      indentedColumns([["since", "benchmark", "configuration", "threads", "after / before", "in"], ...rows], [3, 4]),
    );
  }
  console.log(`Runs: ${entries.length}. Changes: ${changes.length}.\nSite: ${join(dir, "index.html")}`);
}

export const trackCommand: Command = {
  name: "track",
  summary: "Add runs to a history, find its change points, and build its site",
  operands: "[RUN...]",
  flags: HISTORY_FLAGS,
  examples: [
    ["track results/runs/2026-01-31T09-30-00", "Add a run"],
    ["track --reference libomp", "Rebuild the site, with ratios to libomp"],
  ],

  async run(args) {
    await track(args, args.operands);
    return 0;
  },
};
