/**
 * What a night compares each cell with.
 *
 * A cell's last good commit catches a sudden slowdown, even after broken or slower nights. Its anchor, the commit at which
 * it last reached a new level, catches small slowdowns once they add up. A level is new when the cell first appears, gets
 * clearly faster, or has a difference accepted. A night on which a cell fails moves neither.
 */
import { cellId, wholeOf } from "../results/cell_key.ts";
import type { CellKey, Status } from "../results/records.ts";
import { type Baseline, commitOfEntry, type Finding, type HistoryEntry } from "./history.ts";

export interface CellStanding {
  /** Absent if the commit no longer has the cell. */
  readonly status?: Status;
  readonly finding?: Finding;
}

/** These outlast later runs of their commit. Accepting outweighs a slowdown, and a slowdown a run that missed it. */
const LASTING = ["accepted", "slower"] as const;

/** What the runs of one commit say of each cell. */
export function standingsAt(runs: readonly HistoryEntry[]): Map<string, CellStanding> {
  const standings = new Map<string, CellStanding>();
  for (const { cells, night } of runs) {
    const statuses = new Map(cells.map(({ key, status }) => [cellId(key), status]));
    const findings = new Map(night?.findings.map((finding) => [cellId(finding.key), finding]));
    for (const id of new Set([...statuses.keys(), ...findings.keys()])) {
      const both = [findings.get(id), standings.get(id)?.finding];
      const lasting = LASTING.map((mark) => both.find((finding) => finding?.mark === mark)).find(Boolean);
      // Only a night can clear what a night found, and a speed-up stays.
      const finding = lasting ?? both[0] ?? (!night || both[1]?.mark === "faster" ? both[1] : undefined);
      standings.set(id, { status: statuses.get(id), finding });
    }
  }
  return standings;
}

/**
 * By cell, with those that were seen last at the end, and among them those that failed.
 *
 * @param entries Of one machine, oldest first. One that names no commit counts as the commit "".
 */
export function baselinesOf(entries: readonly HistoryEntry[]): Map<string, Baseline> {
  const baselines = new Map<string, Baseline>();
  for (const [commit, runs] of Map.groupBy(entries, (entry) => commitOfEntry(entry) ?? "")) {
    const failed = new Map<string, Baseline>();
    for (const [id, { status = "skipped", finding }] of standingsAt(runs)) {
      const [mark, before] = [finding?.mark, baselines.get(id) ?? finding?.baseline];
      baselines.delete(id);
      if (status === "ok" && mark !== "slower" && mark !== "failed") {
        baselines.set(id, { lastGood: commit, anchor: mark ? commit : before?.anchor ?? commit });
      } else if (before && !(status === "skipped" && mark === "accepted")) (mark ? failed : baselines).set(id, before);
    }
    for (const [id, baseline] of failed) baselines.set(id, baseline);
  }
  return baselines;
}

const benchmarkOf = (id: string): string => JSON.parse(id)[0];

/**
 * Stand-ins for the planned cells that have no baseline: that of their benchmark, or else the newest good commit. So a
 * night that is given another size or more threads still compares something.
 */
export function inheritedBy(
  planned: readonly CellKey[],
  baselines: ReadonlyMap<string, Baseline>,
): Map<string, Baseline> {
  const newest = [...baselines.values()].at(-1)?.lastGood;
  if (newest === undefined) return new Map();
  const known = new Set([...baselines.keys()].flatMap((id) => [id, wholeOf(id)]));
  const byBenchmark = new Map([...baselines].map(([id, baseline]) => [benchmarkOf(id), baseline]));
  return new Map(
    planned.filter((key) => !known.has(cellId(key)))
      .map((key) => [cellId(key), byBenchmark.get(key.benchmark) ?? { lastGood: newest, anchor: newest }]),
  );
}
