/** Each cell's figures over a history, on each machine, and where they changed. */
import { cellId } from "../results/cell_key.ts";
import { BASELINE, type CellKey } from "../results/records.ts";
import { type ChangePoint, changePoints } from "../statistics/change_points.ts";
import { referenceFinder } from "../statistics/series.ts";
import type { HistoryEntry } from "./history.ts";
import { kindOf } from "./machines.ts";

/** The nominal chance that a history with no change shows any. Three bad nights in a row can still pass for one. */
const FALSE_CHANGE = 0.05;
/** Without --reference, each problem takes the first of these that it has. They change least. */
const REFERENCES = [BASELINE, "libomp", "libgomp"];

export interface Trend {
  readonly machine: string;
  readonly key: CellKey;
  /** The configuration that the values are ratios to. Otherwise they are in ns. */
  readonly reference: string | undefined;
  /** `place` counts the history's runs, in their order. */
  readonly points: readonly { readonly entry: HistoryEntry; readonly place: number; readonly value: number }[];
  readonly changes: readonly ChangePoint[];
}

/**
 * Names the machines that differ only in their processor's model alike. A hosted runner gets whichever model is free, and
 * a ratio depends on that far less than a time does.
 */
function kindNamer(entries: readonly HistoryEntry[]): (machine: string) => string {
  const kinds = Map.groupBy(new Set(entries.map(({ machine }) => machine)), kindOf);
  return (machine) => kinds.get(kindOf(machine))!.length > 1 ? kindOf(machine) : machine;
}

export function trendsOf(entries: readonly HistoryEntry[], reference: string | undefined, threshold: number): Trend[] {
  const nameOf = kindNamer(entries);
  const trends = new Map<string, Omit<Trend, "changes" | "points"> & { points: Trend["points"][number][] }>();
  for (const [place, entry] of entries.entries()) {
    const { machine, cells } = entry;
    const finders = (reference ? [reference] : REFERENCES).map((name) => referenceFinder(cells, name));
    for (const { key, ns } of cells) {
      if (typeof ns !== "number") continue;
      const add = (value: number, reference: string | undefined) => {
        const where = reference === undefined ? machine : nameOf(machine);
        const id = `${where} ${cellId(key)} ${reference}`;
        if (!trends.has(id)) trends.set(id, { machine: where, key, reference, points: [] });
        trends.get(id)!.points.push({ entry, place, value });
      };
      add(ns, undefined);
      const base = finders.map((find) => find(key)).find(Boolean);
      if (base?.ns !== undefined && base.ns > 0 && key.config !== (reference ?? BASELINE)) {
        add(ns / base.ns, base.key.config);
      }
    }
  }
  return [...trends.values()].map((trend) => {
    const values = trend.points.map(({ value }) => value);
    // An overhead that reaches zero has no ratio between its levels.
    const changes = values.every((value) => value > 0)
      ? changePoints(values, threshold, FALSE_CHANGE / trends.size)
      : [];
    return { ...trend, changes };
  });
}

export interface TrendChange {
  readonly trend: Trend;
  /** The first run at the new level, and the one before. */
  readonly entry: HistoryEntry;
  readonly previous: HistoryEntry;
  readonly ratio: number;
  readonly place: number;
}

/** Newest first. */
export function changesOf(trends: readonly Trend[]): TrendChange[] {
  return trends.flatMap((trend) =>
    trend.changes.map(({ index, ratio }) => ({
      trend,
      entry: trend.points[index].entry,
      previous: trend.points[index - 1].entry,
      ratio,
      place: trend.points[index].place,
    }))
  ).sort((a, b) => b.place - a.place);
}
