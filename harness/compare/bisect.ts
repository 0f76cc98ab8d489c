/** Finding the commits that brought slowdowns, failures and changed answers. */
import { join } from "node:path";
import { git } from "../process/git.ts";
import { cellId, describeCell } from "../results/cell_key.ts";
import { UsageError } from "../text/usage_error.ts";
import { type Change, isAlarm, isCompared } from "./judge.ts";
import { compareRevisions, type RevisionComparison, shortCommit } from "./revisions.ts";

/** For each cell, whether a commit has its fault. A cell is absent if the commit shows neither that nor its absence. */
export type Probe = (commit: string, ids: ReadonlySet<string>) => Promise<ReadonlyMap<string, boolean | undefined>>;

/**
 * Halves the range for each cell, sharing the measurements as long as the cells agree.
 *
 * @param commits Oldest first. Every cell is bad at the last, and was measured as good at the parent of the first.
 * @returns By cell, the commits that may be the first bad one. There are several if some could not be measured.
 */
export async function narrow(
  commits: readonly string[],
  ids: readonly string[],
  probe: Probe,
  skipped: ReadonlySet<string> = new Set(),
): Promise<Map<string, readonly string[]>> {
  const candidates = commits.slice(0, -1).filter((commit) => !skipped.has(commit));
  if (ids.length === 0 || candidates.length === 0) return new Map(ids.map((id) => [id, commits]));
  const middle = candidates[(candidates.length - 1) >> 1];
  const found = await probe(middle, new Set(ids));
  const those = (verdict: boolean | undefined) => ids.filter((id) => found.get(id) === verdict);
  const cut = commits.indexOf(middle) + 1;
  return new Map([
    ...await narrow(commits.slice(0, cut), those(true), probe, skipped),
    ...await narrow(commits.slice(cut), those(false), probe, skipped),
    ...await narrow(commits, those(undefined), probe, new Set([...skipped, middle])),
  ]);
}

/** What went wrong with a cell, as a noun. A cell that fails with no status was never started. */
function faultOf({ verdict, status }: Change): string {
  if (verdict === "slower") return "slowdown";
  if (verdict === "changed answer") return verdict;
  if (verdict === "newly skipped") return "skipping";
  return status === "timeout" ? "time-out" : status === "wrong" ? "wrong answer" : status ? "crash" : "failure";
}

/**
 * Whether a commit's change from the base shows the fault that is sought. A commit that fails in another way, as one that
 * does not build, shows nothing.
 */
export function hasFault(sought: Change, found: Change, threshold: number): boolean | undefined {
  if (isAlarm(found)) {
    // The first words of a crash's reason tell a program that died from one that could not be compiled or started.
    const cause = ({ status, remark = "" }: Change) => status === "crashed" ? remark.split(" ", 3).join(" ") : "";
    if (faultOf(found) === faultOf(sought) && cause(found) === cause(sought)) return true;
    if (sought.verdict === "slower" && found.status === "timeout") return true;
  }
  if (sought.verdict !== "slower") {
    const hasRun = isCompared(found) || found.before !== undefined || found.verdict === "changed answer";
    return hasRun ? false : undefined;
  }
  if (found.verdict === "suspect") return (found.ratio?.value ?? 0) >= 1 + threshold || undefined;
  return isCompared(found) ? false : undefined;
}

/** The commits from a child of `base` to `tip`, each a parent of the next. There are none unless it is an ancestor. */
async function lineFrom(base: string, tip: string): Promise<string[]> {
  const listed = await git(["rev-list", "--ancestry-path", "--parents", `${base}..${tip}`]);
  const parents = new Map(listed?.split("\n").map((line) => line.split(" ")).map(([own, ...rest]) => [own, rest]));
  const line = [];
  for (let commit = tip; parents.has(commit);) {
    line.push(commit);
    commit = parents.get(commit)!.find((parent) => parent === base || parents.has(parent))!;
  }
  return line.reverse();
}

/** What follows "The slowdown of a cell". */
async function blame(commits: readonly string[]): Promise<string> {
  if (commits.length > 1) {
    return `came with one of ${commits.map(shortCommit).join(", ")}; all but the last could not be judged.`;
  }
  return `came with commit ${commits[0]}: ${await git(["show", "--no-patch", "--format=%s", commits[0]])}`;
}

/**
 * Follows first parents back from the trial's commit, and leaves each step's runs under `dir`.
 *
 * @returns A sentence for each commit that it blames, and for the cells for which it can blame none.
 */
export async function bisect(
  trial: RevisionComparison,
  base: string,
  changes: readonly Change[],
  dir: string,
  signal: AbortSignal,
): Promise<string[]> {
  const sought = new Map(changes.filter(isAlarm).map((change) => [cellId(change.key), change]));
  if (sought.size === 0) return [];
  const listed = await git(["rev-list", "--first-parent", "--reverse", `${base}..${trial.commit}`]);
  if (!listed) return ["There is nothing to bisect: the new commit is not later than the base."];
  let step = 0;
  const probe: Probe = async (commit, only) => {
    console.error(`Bisecting: ${shortCommit(commit)}`);
    const folder = join(dir, "bisect", `${++step}-${shortCommit(commit)}`);
    try {
      const { changes } = await compareRevisions({ ...trial, commit, only, onUnknown: undefined }, folder, signal);
      const found = changes.map((change) => [cellId(change.key), change] as const).filter(([id]) => only.has(id));
      return new Map(found.map(([id, change]) => [id, hasFault(sought.get(id)!, change, trial.threshold)]));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      console.error(error.message);
      return new Map();
    }
  };

  // The line starts at the base only if the base is on it. Otherwise its start must be measured too.
  const [ids, line] = [[...sought.keys()], listed.split("\n")];
  const start = await git(["rev-parse", "--quiet", "--verify", `${line[0]}^`]);
  const atStart = start && start !== base ? await probe(start, new Set(ids)) : undefined;
  const { good = [], rest = [] } = Object.groupBy(
    ids,
    (id) => start === base || atStart?.get(id) === false ? "good" : "rest",
  );
  // A base that was merged in leads to the new commit by another line.
  const merged = await lineFrom(base, trial.commit);
  const culprits = new Map([...await narrow(line, good, probe), ...await narrow(merged, rest, probe)]);

  const unblamed = (id: string) =>
    "has no commit to blame: the base is no ancestor of the new commit, " +
    (!start
      ? "and they share no history."
      : `whose branch ${atStart?.get(id) ? "already had it" : "could not be judged"} at ${
        shortCommit(start)
      }, where it forked.`);
  const groups = Map.groupBy(ids, (id) => `${faultOf(sought.get(id)!)} ${culprits.get(id)} ${atStart?.get(id)}`);
  return await Promise.all([...groups.values()].map(async ([id, ...others]) => {
    const [change, commits] = [sought.get(id)!, culprits.get(id)!];
    const cells = describeCell({ ...change.key, options: "" }) + (others.length ? ` and ${others.length} more` : "");
    return `The ${faultOf(change)} of ${cells} ${commits.length > 0 ? await blame(commits) : unblamed(id)}`;
  }));
}
