/** A history as one commit sees it on one machine. */
import { git, withAncestors } from "../process/git.ts";
import { commitOfEntry, type HistoryEntry } from "./history.ts";
import { isFrom, type Machine } from "./machines.ts";

export interface Past {
  /** The machine's earlier runs of the commit itself, which are never its base, so that a second run says the same. */
  readonly own: readonly HistoryEntry[];
  /**
   * Where to look for baselines, best first: the machine's runs of ancestors and of commits that the clone has lost, then
   * its runs on other branches, as after a rebase, and then its runs that name no commit.
   */
  readonly earlier: readonly (readonly HistoryEntry[])[];
  /** Other machines' runs of ancestors, from which a new machine starts. */
  readonly others: readonly HistoryEntry[];
  /** The history's commits that this clone has. */
  readonly present: ReadonlySet<string>;
}

export async function pastOf(history: readonly HistoryEntry[], head: string, machine: Machine): Promise<Past> {
  const commitsOf = (entries: readonly HistoryEntry[]) => entries.flatMap((entry) => commitOfEntry(entry) ?? []);
  const bases = history.flatMap(({ night }) => night?.findings ?? []).flatMap(({ baseline }) =>
    Object.values(baseline ?? {})
  );
  const ancestors = new Set(await withAncestors([head]));
  const present = new Set(await withAncestors([...new Set([...commitsOf(history), ...bases])]));
  const { own = [], line = [], beside = [], unnamed = [], others = [] } = Object.groupBy(history, (entry) => {
    const commit = commitOfEntry(entry);
    const place = commit === undefined
      ? "unnamed"
      : commit === head
      ? "own"
      : ancestors.has(commit) || !present.has(commit)
      ? "line"
      : "beside";
    return isFrom(machine, entry) ? place : place === "line" ? "others" : "unused";
  });
  const descendants = new Set<string>();
  for (const commit of new Set(commitsOf(beside))) {
    if (await git(["merge-base", "--is-ancestor", head, commit]) !== undefined) descendants.add(commit);
  }
  const branches = beside.filter((entry) => !descendants.has(commitOfEntry(entry)!));
  return { own, earlier: [line, branches, unnamed], others, present };
}
