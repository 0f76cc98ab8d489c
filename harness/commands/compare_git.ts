/** What `compare --git` and `nightly` share: from flags to a comparison of commits, and its folder. */
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { accept, type DifferenceKind, kindOf, KINDS } from "../compare/accept.ts";
import { bisect } from "../compare/bisect.ts";
import { findCommit, repositoryRoot } from "../compare/checkout.ts";
import { type Change, DEFAULT_THRESHOLD, fails, isAlarm } from "../compare/judge.ts";
import { compareRevisions, type Findings, type RevisionComparison, shortCommit, SIDES } from "../compare/revisions.ts";
import { type Comparison, comparisonMarkdown, comparisonText } from "../compare/tables.ts";
import { whyNothingCompared } from "../compare/warnings.ts";
import { isDirty } from "../process/git.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { claimFolder, replaceFile } from "../results/folder.ts";
import { readVersionedJson } from "../results/versioned_json.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { CELL_FLAGS, ROUND_FLAGS } from "./cell_flags.ts";
import type { Arguments, Flag } from "./command.ts";
import { methodFromFlags, planFromFlags, requestFromFlags } from "./plan_from_flags.ts";
import { deriveFiles } from "./report.ts";

export const COMPARISON_FILE = "comparison.md";
/** What a comparison needs to be resumed. Names such as HEAD may have moved by then. */
export const STATE_FILE = "comparison.json";
const FORMAT_VERSION = 1;

interface SavedComparison {
  readonly command: readonly string[];
  readonly commits: readonly [base: string, next: string];
}

export const THRESHOLD_FLAG: Flag = {
  value: "PERCENT",
  summary: `The least change that matters (default: ${100 * DEFAULT_THRESHOLD})`,
};

/** The flags by which a user lets a comparison pass. */
export const ACCEPT_FLAGS = {
  accept: { summary: "Accept every difference that was found, except a cell that newly fails" },
  "accept-only": { value: "KIND,...", summary: `Accept only these: ${Object.keys(KINDS).join(", ")}` },
  "allow-empty": { summary: "Exit with 0 even if no cell could be compared" },
} as const satisfies Record<string, Flag>;

/** @throws {UsageError} For an unknown kind. */
function acceptedKinds(args: Arguments): Set<DifferenceKind | undefined> {
  const [known, named] = [Object.keys(KINDS), args.list("accept-only")];
  const unknown = named.find((name) => !known.includes(name));
  if (unknown) throw new UsageError(`Cannot use --accept-only "${unknown}": ${suggest(unknown, known)}`);
  if (args.has("accept") && named.length > 0) throw new UsageError("Cannot use --accept with --accept-only");
  return new Set((args.has("accept") ? known : named) as DifferenceKind[]);
}

/** Whether the flags accept a change. */
export function acceptedOf(args: Arguments): (change: Change) => boolean {
  const kinds = acceptedKinds(args);
  return (change) => kinds.has(kindOf(change));
}

/** The flags that say what to measure in each revision, and how. */
export const REVISION_FLAGS = {
  build: { value: "COMMAND", summary: "A shell command to run in each revision's checkout before measuring" },
  ...CELL_FLAGS,
  ...ROUND_FLAGS,
} as const satisfies Record<string, Flag>;

export function thresholdOf(args: Arguments): number {
  return (args.number("threshold", "real", 0, 1000) ?? 100 * DEFAULT_THRESHOLD) / 100;
}

/** @throws {UsageError} Unless the repository has this commit. */
export async function requireCommit(revision: string): Promise<string> {
  const commit = await findCommit(revision);
  if (commit === undefined) {
    throw new UsageError(`Unknown revision "${revision}": this shallow clone has no such commit`);
  }
  return commit;
}

export const shallowLack = (revision: string): string =>
  `the base "${revision}" is not in this shallow clone. Fetch it, as with git fetch --unshallow or fetch-depth: 0`;

/** @param args Its operands are the selectors. */
export async function trialFromFlags(
  args: Arguments,
  commit: string,
  bases: RevisionComparison["bases"],
): Promise<RevisionComparison> {
  // A mistyped kind is refused before anything is measured.
  acceptedKinds(args);
  return {
    ...{ root: await repositoryRoot(), commit, bases, command: [args.command, ...args.raw] },
    wish: { flags: requestFromFlags(args), planFile: args.value("plan"), build: args.value("build") },
    threshold: thresholdOf(args),
    method: methodFromFlags(args),
    // What the working copy cannot plan either is a mistake in the command, unless a build would have made it.
    onUnknown: async () => void (args.has("build") || await planFromFlags(args)),
  };
}

export function claimComparison(args: Arguments): string {
  return asUsage(() => claimFolder(args.value("out"), [COMPARISON_FILE, STATE_FILE, ...SIDES], "compare-"));
}

/**
 * Compares commits, and writes the runs' derived files.
 *
 * @throws The signal's reason, once it is aborted.
 */
export async function measureCommits(trial: RevisionComparison, dir: string, signal: AbortSignal): Promise<Findings> {
  const findings = await compareRevisions(trial, dir, signal).catch((error) => {
    // A comparison that was refused leaves the folder free.
    if (error instanceof UsageError && SIDES.every((name) => !existsSync(join(dir, name)))) {
      for (const name of [COMPARISON_FILE, STATE_FILE]) rmSync(join(dir, name), { force: true });
    }
    throw error;
  });
  for (const run of findings.runs) await deriveFiles(run);
  return findings;
}

export async function comparisonOf(
  { root, commit, threshold }: RevisionComparison,
  findings: Findings,
): Promise<Comparison> {
  const { bases, changes, lacks, faults, warnings } = findings;
  const dirty = await isDirty(root) ? ["The working copy has uncommitted changes, and they were not measured."] : [];
  const sentence = (clause: string) => `I${clause.slice(1)}.`;
  return {
    names: [bases.map(shortCommit).join(", ") || "none", shortCommit(commit)],
    ...{ threshold, reference: undefined, changes, whyEmpty: whyNothingCompared(changes, lacks) },
    objections: faults.map((fault) => ({ kind: "missing", text: sentence(fault) })),
    warnings: [...lacks.filter((lack) => !faults.includes(lack)).map(sentence), ...warnings, ...dirty],
  };
}

/** A comparison, less what the flags accept. An objection that is accepted is still a warning. */
function withAccepted(found: Comparison, args: Arguments): Comparison {
  const kinds = acceptedKinds(args);
  const changes = accept(found.changes, acceptedOf(args));
  const { accepted = [], objections = [] } = Object.groupBy(
    found.objections ?? [],
    ({ kind }) => kinds.has(kind) ? "accepted" : "objections",
  );
  return {
    ...{ ...found, changes, objections },
    warnings: [...accepted.map(({ text }) => text), ...found.warnings],
    whyEmpty: changes.some(({ verdict }) => verdict === "accepted") ? undefined : found.whyEmpty,
  };
}

/** Prints a comparison, and writes it to any `--markdown` file and into `dir`. @returns The exit status. */
export function presentComparison(found: Comparison, args: Arguments, dir?: string): number {
  const comparison = withAccepted(found, args);
  console.log(comparisonText(comparison));
  for (const file of [dir && join(dir, COMPARISON_FILE), args.value("markdown")]) {
    if (file) asUsage(() => Deno.writeTextFileSync(file, comparisonMarkdown(comparison)), `Cannot write "${file}"`);
  }
  const { changes, objections, whyEmpty } = comparison;
  if (whyEmpty) return args.has("allow-empty") && !changes.some(isAlarm) ? 0 : 1;
  return changes.some(fails) || objections?.length ? 1 : 0;
}

async function compareInto(
  dir: string,
  args: Arguments,
  [base, next]: SavedComparison["commits"],
  retry: boolean,
): Promise<number> {
  const selecting = { ...args, operands: args.operands.slice(2) };
  const trial = { ...await trialFromFlags(selecting, next, () => [{ commit: base }]), retry };
  using interrupt = onInterrupt();
  const comparison = await interrupt.survive((async () => {
    const findings = await measureCommits(trial, dir, interrupt.signal);
    const culprits = args.has("bisect") ? await bisect(trial, base, findings.changes, dir, interrupt.signal) : [];
    return { ...await comparisonOf(trial, findings), culprits };
  })());
  if (!comparison) return interrupt.exitStatus();
  const status = presentComparison(comparison, args, dir);
  console.error(`Runs: ${dir}`);
  return status;
}

/** `compare --git`. @returns The exit status. */
export async function compareWithGit(args: Arguments): Promise<number> {
  const [base, next] = [await findCommit(args.operands[0]), await requireCommit(args.operands[1])];
  const threshold = thresholdOf(args);
  if (base === undefined) {
    const names = [args.operands[0], shortCommit(next)] as const;
    const whyEmpty = shallowLack(names[0]);
    return presentComparison({ names, threshold, reference: undefined, changes: [], warnings: [], whyEmpty }, args);
  }
  // Bad flags are refused before a folder is made.
  await trialFromFlags(args, next, () => []);
  const dir = claimComparison(args);
  const state: SavedComparison = { command: args.raw, commits: [base, next] };
  replaceFile(join(dir, STATE_FILE), `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...state }, null, 2)}\n`);
  return await compareInto(dir, args, state.commits, false);
}

/** @param parse Reads the stored words as `compare` does. */
export function resumeComparison(
  dir: string,
  retry: boolean,
  parse: (words: readonly string[]) => Arguments,
): Promise<number> {
  const file = join(dir, STATE_FILE);
  if (!existsSync(file)) throw new UsageError(`Cannot resume "${dir}": it was not made by compare --git`);
  const state = asUsage(() =>
    readVersionedJson<SavedComparison>(file, FORMAT_VERSION, () => ({ array: ["command", "commits"] }))
  );
  return compareInto(dir, parse(state.command), state.commits, retry);
}
