/** `forklab compare`: tells a regression from noise, between two runs or two revisions. */
import { judge } from "../compare/judge.ts";
import type { Comparison } from "../compare/tables.ts";
import { objectionsTo, warningsOf, whyNothingCompared } from "../compare/warnings.ts";
import { withAddedSettings } from "../results/added_settings.ts";
import { differentCode } from "../results/differences.ts";
import { checkWritable } from "../results/folder.ts";
import type { Sample } from "../results/records.ts";
import { relativeTo, seriesOf } from "../statistics/series.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { RETRY_FLAG } from "./cell_flags.ts";
import { type Arguments, type Command, parseArguments } from "./command.ts";
import {
  ACCEPT_FLAGS,
  compareWithGit,
  presentComparison,
  resumeComparison,
  REVISION_FLAGS,
  THRESHOLD_FLAG,
  thresholdOf,
} from "./compare_git.ts";
import { openRecord } from "./report.ts";

function checkMeasured(flag: string, config: string, samples: readonly Sample[], dir: string): void {
  const known = [...new Set(samples.map(({ config }) => config))];
  if (!known.includes(config)) {
    throw new UsageError(`Cannot use --${flag}: "${dir}" has no "${config}"; ${suggest(config, known)}`);
  }
}

function compareFolders(args: Arguments): Comparison {
  const misplaced = [...Object.keys(REVISION_FLAGS), "bisect"].find(args.has);
  if (misplaced) throw new UsageError(`Cannot use --${misplaced}: it chooses what to run, which needs --git`);
  if (args.operands.length > 2) throw new UsageError(`Cannot compare ${args.operands.length} folders: it takes two`);
  const names = args.operands as [string, string];
  const records = withAddedSettings(names.map(openRecord));
  if (!records[0].info.simulation !== !records[1].info.simulation) {
    throw new UsageError(`Cannot compare "${names[0]}" with "${names[1]}": one is simulated and the other measured`);
  }
  const reference = args.value("reference");
  const pair = args.value("pair")?.split(":");
  if (pair && (pair.length !== 2 || reference)) {
    throw new UsageError("Cannot use --pair: it takes BASE:NEW, and no --reference");
  }
  const [base, next] = records.map(({ samples: rows }, side) => {
    // Another program's report words its answers in its own way.
    const isForeign = pair && records.some(({ info }, side) => info.imported?.includes(pair[side]));
    const samples = isForeign ? rows.map((row) => ({ ...row, answer: "" })) : rows;
    if (reference) checkMeasured("reference", reference, samples, names[side]);
    if (!pair) return reference ? relativeTo(seriesOf(samples), reference) : seriesOf(samples);
    checkMeasured("pair", pair[side], samples, names[side]);
    const own = samples.filter(({ config }) => config === pair[side]);
    const isSwept = new Set(own.map(({ options }) => options)).size > 1;
    return seriesOf(
      own.map((sample) => ({ ...sample, config: pair.join(":"), options: isSwept ? sample.options : "" })),
    );
  });
  const [first, second] = records.map(({ info }) => info);
  // Two configurations of one run took turns with each other.
  const isOneRun = first.turns?.taken === true && JSON.stringify(first) === JSON.stringify(second);
  const paired = isOneRun || (first.pairing !== undefined && first.pairing === second.pairing);
  const threshold = thresholdOf(args);
  const changes = judge(base, next, { threshold, paired, sources: [first.sources, second.sources] })
    .filter((change) => change.key.config !== reference || change.verdict !== "undecided");
  const corrected = paired || reference !== undefined;
  const warnings = [...differentCode(first, second), ...warningsOf(records[0], records[1], changes, corrected)];
  const objections = objectionsTo(records[0], records[1], reference !== undefined);
  return { names, threshold, reference, changes, warnings, objections, whyEmpty: whyNothingCompared(changes) };
}

/** Goes on with an interrupted `compare --git`. */
export function resumeCompare(dir: string, retry: boolean): Promise<number> {
  return resumeComparison(dir, retry, (words) => parseArguments(compareCommand, words));
}

export const compareCommand: Command = {
  name: "compare",
  summary: "Tell regressions from noise, between two runs or two git revisions",
  operands: "BASE NEW [SELECTOR...]",
  flags: {
    threshold: THRESHOLD_FLAG,
    markdown: { value: "FILE", summary: "Also write the table in Markdown, for a pull request" },
    reference: { value: "NAME", summary: "Compare ratios to this configuration, which cancels the machine's speed" },
    pair: { value: "BASE:NEW", summary: "Compare one configuration of BASE with another of NEW" },
    ...ACCEPT_FLAGS,
    git: { summary: "BASE and NEW are revisions: measure both, on the cells that the flags below choose" },
    bisect: { summary: "With --git, find the commit that brought each slowdown, failure or changed answer" },
    resume: { value: "DIR", summary: "Continue an interrupted compare --git, from the folder that it was started in" },
    retry: RETRY_FLAG,
    ...REVISION_FLAGS,
  },
  examples: [
    ["compare results/runs/before results/runs/after --markdown comment.md", "Two runs"],
    ["compare --git main HEAD bots/fib --config lazy", "Two revisions, interleaved, with suspects measured again"],
    ["compare --git v1.0 HEAD ./mine.ts --build make --bisect", "Build each revision, and find the commit at fault"],
  ],

  run(args) {
    if (args.has("resume")) {
      if (args.without(["resume", "retry", "git"]).length === 0) {
        return resumeCompare(args.value("resume")!, args.has("retry"));
      }
      throw new UsageError("Cannot use --resume with other arguments: it repeats the comparison's own command");
    }
    if (args.has("retry")) throw new UsageError("Cannot use --retry without --resume");
    if (args.operands.length < 2) throw new UsageError("Cannot compare: it takes BASE and NEW");
    if (args.has("markdown")) asUsage(() => checkWritable(args.value("markdown")!));
    if (!args.has("git")) return presentComparison(compareFolders(args), args);
    const misplaced = ["reference", "pair"].find(args.has);
    if (misplaced) throw new UsageError(`Cannot use --${misplaced} with --git`);
    return compareWithGit(args);
  },
};
