/** `forklab nightly`: measures HEAD against each cell's last good commit and its anchor, and adds it to the history. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import { accept } from "../compare/accept.ts";
import { findCommit } from "../compare/checkout.ts";
import { type Change, fails, isAlarm, isCompared } from "../compare/judge.ts";
import { type Base, shortCommit } from "../compare/revisions.ts";
import { processorName } from "../machine/processor_name.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { keyCompleter, type Known } from "../results/added_settings.ts";
import { cellId, wholeOf } from "../results/cell_key.ts";
import { machineOf, MAIN_METRICS, type Run, type RunInfo } from "../results/records.ts";
import { baselinesOf, type CellStanding, inheritedBy, standingsAt } from "../track/baselines.ts";
import { type Baseline, type Finding, type HistoryEntry, withKeys } from "../track/history.ts";
import { isHosted, type Machine } from "../track/machines.ts";
import { type Past, pastOf } from "../track/past.ts";
import type { Arguments, Command } from "./command.ts";
import {
  ACCEPT_FLAGS,
  acceptedOf,
  claimComparison,
  COMPARISON_FILE,
  comparisonOf,
  measureCommits,
  presentComparison,
  requireCommit,
  REVISION_FLAGS,
  shallowLack,
  trialFromFlags,
} from "./compare_git.ts";
import { exitStatusOf, openRun } from "./report.ts";
import { HISTORY_FLAGS, openHistory, openWriter, track } from "./track.ts";

/** What the history says of tonight's cells, by cell. */
interface Expected {
  /** Where the cell has run well on this machine. */
  readonly proven: ReadonlyMap<string, Baseline>;
  /** Those, and the stand-ins of the other cells. */
  readonly baselines: ReadonlyMap<string, Baseline>;
  /** What earlier runs of HEAD found. */
  readonly standings: ReadonlyMap<string, CellStanding>;
}

function thisMachine(args: Arguments): Machine {
  const info = {
    machine: { ...Deno.build, cpu: processorName() },
    topology: { usableCpus: detectTopology().usableCpus },
  };
  return { machine: args.value("machine") ?? machineOf(info as unknown as RunInfo), hosted: isHosted() };
}

function expectedOf(past: Past, planned: Known): Expected {
  const complete = keyCompleter([planned]);
  const completed = (entries: readonly HistoryEntry[]) => entries.map((entry) => withKeys(entry, complete));
  const proven = past.earlier.values().map((runs) => baselinesOf(completed(runs))).find(({ size }) => size > 0);
  const known = proven ?? baselinesOf(completed(past.others));
  return {
    proven: proven ?? new Map(),
    baselines: new Map([...known, ...inheritedBy(planned.keys, known)]),
    standings: standingsAt(completed(past.own)),
  };
}

/** Each commit that is some cell's baseline, with those cells. A cell that HEAD lacks is sought only to report it. */
function basesOf({ baselines }: Expected, planned: Known, present: ReadonlySet<string>): Base[] {
  const ids = new Set(planned.keys.map(cellId));
  const { kept = [], gone = [] } = Object.groupBy(
    baselines,
    ([id]) => ids.has(id) || ids.has(wholeOf(id)) ? "kept" : "gone",
  );
  const uses = [
    ...kept.map(([id, { lastGood }]) => ({ id, commit: lastGood })),
    ...kept.map(([id, { anchor }]) => ({ id, commit: anchor })),
    ...gone.map(([id, { lastGood }]) => ({ id, commit: lastGood })),
  ];
  return [...Map.groupBy(uses.filter(({ commit }) => present.has(commit)), ({ commit }) => commit)]
    .map(([commit, own]) => ({ commit, cells: new Set(own.map(({ id }) => id)) }));
}

/** Why a baseline cannot be measured, if this clone lacks it. */
function lossOf(baseline: Baseline | undefined, present: ReadonlySet<string>): string | undefined {
  const commit = Object.values(baseline ?? {}).find((commit) => !present.has(commit));
  if (!commit) return commit === "" ? "the history's runs name no commit" : undefined;
  return `the history's commit ${shortCommit(commit)} is not in this clone. ` +
    "If that is shallow, fetch all of it, as with fetch-depth: 0";
}

/** Adds what only the history knows to the changes that were measured. */
function withHistory(
  measured: readonly Change[],
  tonight: Run | undefined,
  { proven, baselines, standings }: Expected,
  present: ReadonlySet<string>,
): Change[] {
  const changes = new Map(measured.map((change) => [cellId(change.key), change]));
  for (const row of tonight?.summaries.filter(({ metric }) => MAIN_METRICS.includes(metric)) ?? []) {
    const { benchmark, params, config, options, threads, status, reason } = row;
    const [id, key] = [cellId(row), { benchmark, params, config, options, threads }];
    const [change, earlier, loss] = [changes.get(id), standings.get(id)?.finding, lossOf(baselines.get(id), present)];
    if (change && isAlarm(change)) continue;
    // A missing compiler skips the base as well.
    if (status === "skipped" && proven.has(id)) changes.set(id, { key, verdict: "newly skipped", remark: reason });
    if (status !== "ok") continue;
    if (earlier?.mark === "slower") {
      changes.set(id, { ...change, key, verdict: "slower", remark: "as an earlier run of this commit found" });
    } else if (loss || (proven.has(id) && !(change && (isCompared(change) || fails(change))))) {
      changes.set(id, { key, verdict: "undecided", remark: loss ?? "its last good commit no longer gives a figure" });
    }
  }
  return [...changes.values()];
}

/** @param chosen The base, if the user named one. To be faster than that says nothing of the anchor. */
function findingsOf(changes: readonly Change[], { baselines }: Expected, chosen: string | undefined): Finding[] {
  const unsettled = new Set(
    changes.filter(({ verdict }) => verdict === "only in base").map(({ key }) => key.benchmark),
  );
  return changes.flatMap((change): Finding[] => {
    const { key, verdict, ratio, remark, status } = change;
    // A cell that replaces another is no base until the change is accepted.
    if (verdict === "only in new" && unsettled.has(key.benchmark)) return [{ key, verdict, mark: "failed" }];
    const isMark = verdict === "slower" || verdict === "accepted" || (verdict === "faster" && !chosen);
    if (!isMark && !fails(change)) return [];
    // A cell that failed to run may be new, and so have no baseline of its own.
    const baseline = status ? undefined : chosen ? { lastGood: chosen, anchor: chosen } : baselines.get(cellId(key));
    return [{ key, verdict, mark: isMark ? verdict : "failed", ratio: ratio?.value, remark, baseline }];
  });
}

export const nightlyCommand: Command = {
  name: "nightly",
  summary: "Compare HEAD with each cell's last good commit, add it to the history, and build the site",
  operands: "[SELECTOR...]",
  flags: {
    base: {
      value: "REVISION",
      summary: "What to compare with (default: each cell's last good commit, and its anchor)",
    },
    ...ACCEPT_FLAGS,
    ...HISTORY_FLAGS,
    ...REVISION_FLAGS,
  },
  examples: [
    ["nightly --plan plans/nightly.jsonc", "What the project's own workflow runs"],
    ["nightly ./my_benchmark.ts --config serial,lazy --history site", "Your own benchmark, in your own repository"],
  ],

  async run(args) {
    const head = await requireCommit("HEAD");
    const past = await pastOf(openHistory(args), head, thisMachine(args));
    const [named, chosen] = [args.value("base"), args.has("base") ? await findCommit(args.value("base")!) : undefined];
    let expected: Expected = { proven: new Map(), baselines: new Map(), standings: new Map() };
    const trial = await trialFromFlags(args, head, (planned) => {
      if (named) return chosen ? [{ commit: chosen }] : [];
      expected = expectedOf(past, planned);
      return basesOf(expected, planned, past.present);
    });
    // A history that cannot be written is refused before anything is measured.
    (await openWriter(args))[Symbol.dispose]();
    const dir = claimComparison(args);

    using interrupt = onInterrupt();
    const findings = await interrupt.survive(measureCommits(trial, dir, interrupt.signal));
    if (!findings) return interrupt.exitStatus();
    const folder = join(dir, "new");
    const tonight = existsSync(folder) ? openRun(folder) : undefined;
    const isAccepted = acceptedOf(args);
    const changes = accept(
      withHistory(findings.changes, tonight, expected, past.present),
      (change) => isAccepted(change) || expected.standings.get(cellId(change.key))?.finding?.mark === "accepted",
    );
    const found = await comparisonOf(trial, { ...findings, changes });
    const isFirst = !named && past.earlier.flat().length + expected.baselines.size === 0;
    let reason: string | undefined;
    let status = 0;
    if (isFirst && tonight?.summaries.some(({ status }) => status !== "skipped")) {
      const text = "This is the history's first night, so there is nothing to compare with.";
      console.log([text, ...found.warnings.map((warning) => `Warning: ${warning}`)].join("\n"));
      Deno.writeTextFileSync(join(dir, COMPARISON_FILE), `${text}\n`);
    } else {
      const noBase = !tonight || findings.bases.length > 0
        ? undefined
        : named
        ? shallowLack(named)
        : isFirst
        ? "every cell was skipped"
        : changes.find(({ remark }) => remark)?.remark ?? "no earlier night has a good result";
      const whyEmpty = noBase ?? found.whyEmpty;
      status = presentComparison({ ...found, whyEmpty }, args, dir);
      if (status !== 0) reason = whyEmpty ? `Nothing was compared: ${whyEmpty}` : found.objections?.[0]?.text;
      console.log(`Markdown: ${join(dir, COMPARISON_FILE)}\n`);
    }
    if (!tonight) return 1;
    status = Math.max(status, exitStatusOf(tonight));
    await track(args, [folder], {
      passed: status === 0,
      reason,
      findings: findingsOf(changes, expected, chosen),
    });
    return status;
  },
};
