/** What a reader must know of two runs before trusting their comparison, and what keeps it from passing. */
import { cellId, describeCell } from "../results/cell_key.ts";
import { differentMeasuring, differentSoftware } from "../results/differences.ts";
import { rowsByPlannedCell, type RunRecord } from "../results/records.ts";
import { median } from "../statistics/estimate.ts";
import { formatRatio } from "../text/units.ts";
import type { Objection } from "./accept.ts";
import { type Change, isAlarm, isCompared } from "./judge.ts";

/** A shift of the typical cell beyond this is more likely the machine's than the code's. */
const COMMON_SHIFT = 1.1;
const MANY_CELLS = 5;
/** The notes with which a stored run may have kept a figure that is not the cell's. */
const UNTRUE_FIGURE = /stated a longer time than its process|as its thread count when it was given/;

function unlikeWorkloads(changes: readonly Change[]): string[] {
  const alone = changes.filter(({ verdict }) => verdict === "only in base" || verdict === "only in new");
  const groups = Map.groupBy(alone, ({ key }) => JSON.stringify([key.benchmark, key.config, key.threads]));
  const benchmarks = [...groups.values()].filter((own) => new Set(own.map(({ verdict }) => verdict)).size > 1)
    .map(([{ key }]) => key.benchmark);
  if (benchmarks.length === 0) return [];
  return [`The workloads differ: ${[...new Set(benchmarks)].join(", ")} ran with other parameters or options.`];
}

/** @param corrected Whether the changes are free of any drift in the machine's speed. */
export function warningsOf(a: RunRecord, b: RunRecord, changes: readonly Change[], corrected: boolean): string[] {
  const ratios = changes.flatMap(({ ratio }) => ratio?.value ?? []);
  const shift = ratios.length >= MANY_CELLS && !corrected ? median(ratios) : 1;
  const advice = "If that is the machine's doing, --reference or --git removes it.";
  return [
    ...a.info.simulation ? ["Both runs are simulated."] : [],
    ...differentSoftware(a.info, b.info),
    ...unlikeWorkloads(changes),
    ...Math.max(shift, 1 / shift) > COMMON_SHIFT
      ? [`The typical cell takes ${formatRatio(shift)} as long. ${advice}`]
      : [],
  ];
}

/** What a run lacks of its own plan, to follow the run's name. */
function gapOf({ info, samples }: RunRecord): string | undefined {
  const shards = [info, ...info.parts ?? []].flatMap(({ shard }) => shard ?? []);
  const held = new Set(shards.map(({ index }) => index));
  if (held.size < (shards[0]?.count ?? 0)) {
    return `holds only shard ${[...held].map((index) => `${index}/${shards[0].count}`).join(", ")} of its plan`;
  }
  if (!info.finishedAt) return "was interrupted";
  const rows = rowsByPlannedCell(info, samples);
  const absent = info.plan.cells.find((key) => !rows.has(cellId(key)));
  return absent && `has no sample of ${describeCell(absent)}, which it planned`;
}

/**
 * Why two stored runs cannot pass, whatever their cells show.
 *
 * @param isRelative Whether the figures are ratios within each run, which cancel the speed of its machine.
 */
export function objectionsTo(a: RunRecord, b: RunRecord, isRelative: boolean): Objection[] {
  const gaps = [a, b].flatMap((run, side) => {
    const gap = gapOf(run);
    return gap ? [`The ${side === 0 ? "base" : "new"} run ${gap}.`] : [];
  });
  const notes = new Set([a, b].flatMap(({ info }) => info.notes ?? []).filter((note) => UNTRUE_FIGURE.test(note)));
  return [
    ...gaps.map((text) => ({ kind: "missing" as const, text })),
    ...[...differentMeasuring(a.info, b.info, isRelative), ...notes].map((text) => ({
      kind: "conditions" as const,
      text,
    })),
  ];
}

/**
 * Why a comparison decided nothing, if that is so. It must then not pass.
 *
 * @param lacks What a side was found to lack, which is the likeliest cause.
 */
export function whyNothingCompared(changes: readonly Change[], lacks: readonly string[] = []): string | undefined {
  if (changes.some((change) => isCompared(change) || isAlarm(change))) return;
  if (lacks.length > 0) return lacks[0];
  const shared = changes.filter(({ verdict }) => verdict !== "only in base" && verdict !== "only in new");
  if (shared.length === 0) {
    return changes.length > 0 ? "the two sides have no cell in common" : "neither side has a cell";
  }
  const [{ verdict, remark }] = shared;
  const cause = verdict === "still failing"
    ? "failed on both sides"
    : verdict === "fixed"
    ? "failed in the base"
    : "was skipped or has too few figures";
  return `${
    shared.every((change) => change.verdict === verdict)
      ? "every cell"
      : "no cell has figures on both sides, and the first"
  } ${cause}` +
    (remark ? ` (${remark})` : "");
}
