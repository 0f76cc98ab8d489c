/** The ratio or difference between two rows of a summary. Every figure that compares two cells comes from here. */
import type { Pairing, Summary } from "../results/records.ts";
import { type Estimate, ratioOf, roundingReach } from "./estimate.ts";
import { acrossRounds, roundContrasts, type Scale, type TurnSeries } from "./turns.ts";

/** Under a symbol, a row's turns follow it into a copy, and stay out of its JSON and its public type. */
const TIMELINE = Symbol("timeline");
/** Likewise, how far its figure may be off because a program rounded what it printed. */
const ROUNDING = Symbol("rounding");
type Timed = Summary & { readonly [TIMELINE]?: TurnSeries; readonly [ROUNDING]?: number };

/** The metric that holds the value of the last digit that a program printed of its time. */
export const RESOLUTION = "time_resolution";

export function withTimeline(row: Summary, timeline: TurnSeries | undefined, resolutionNs = 0): Summary {
  const timed: Timed = {
    ...row,
    ...timeline && { [TIMELINE]: timeline },
    ...resolutionNs > 0 && { [ROUNDING]: resolutionNs / 2 },
  };
  return timed;
}

const roundingOf = (row: Timed) => row[ROUNDING] ?? 0;

export interface Contrast extends Estimate {
  readonly pairing: Pairing;
}

/** The estimate that a row with figures holds. */
export function estimateOf({ median, ciLow, ciHigh }: Summary): Estimate {
  return { value: median!, low: ciLow, high: ciHigh };
}

/** Whether a row has a figure that is clearly above zero. An overhead may not. */
export function fitsRatio(row: Summary): boolean {
  return row.median !== undefined && (row.ciLow ?? row.median) > 0;
}

function fromTurns(top: Timed, bottom: Timed, scale: Scale): Contrast | undefined {
  const found = top[TIMELINE] && bottom[TIMELINE] && roundContrasts(top[TIMELINE], bottom[TIMELINE], scale);
  // One shared round out of many would give no interval, where the medians have one.
  if (!found || found.byRound.size < Math.min(2, top.rounds, bottom.rounds)) return;
  return { ...acrossRounds([...found.byRound.values()]), pairing: found.linked ? "linked" : "paired" };
}

/** `top` over `bottom`, both of which must have a median above zero. */
export function ratioBetween(top: Summary, bottom: Summary): Contrast {
  const found = fromTurns(top, bottom, "log");
  const { value, low, high } = found
    ? {
      value: Math.exp(found.value),
      ...found.low !== undefined && { low: Math.exp(found.low), high: Math.exp(found.high!) },
    }
    : ratioOf(estimateOf(top), estimateOf(bottom));
  const [a, b] = [top, bottom].map((row) => roundingOf(row) / row.median!);
  return {
    value,
    ...low !== undefined && { low: low / roundingReach(b, a), high: high! * roundingReach(a, b) },
    pairing: found?.pairing ?? "unpaired",
  };
}

/** `top` less `bottom`, both of which must have a median. Without turns, it is clear only if their intervals are apart. */
export function differenceBetween(top: Summary, bottom: Summary): Contrast {
  const hasIntervals = top.ciLow !== undefined && bottom.ciLow !== undefined;
  const found: Contrast = fromTurns(top, bottom, "linear") ?? {
    value: top.median! - bottom.median!,
    ...hasIntervals && { low: top.ciLow - bottom.ciHigh!, high: top.ciHigh! - bottom.ciLow },
    pairing: "unpaired",
  };
  const off = roundingOf(top) + roundingOf(bottom);
  return found.low === undefined ? found : { ...found, low: found.low - off, high: found.high! + off };
}

/** Whether two rows can be compared by their turns, directly or through a third. */
export function tookTurns(a: Summary, b: Summary): boolean {
  return fromTurns(a, b, "linear") !== undefined;
}

/** Whether a difference's interval is known and excludes 0. */
export function differsFromZero({ low, high }: Estimate): boolean {
  return low !== undefined && high !== undefined && (low > 0 || high < 0);
}

/** Whether `row` took less time than `other`, however slightly. Both must have a median. */
function isLower(row: Summary, other: Summary): boolean {
  return fitsRatio(row) && fitsRatio(other)
    ? ratioBetween(row, other).value < 1
    : differenceBetween(row, other).value < 0;
}

/** The fastest of some rows, by their turns where they took turns; or the first, if all failed. */
export function lowestOf<Row extends Summary>(rows: readonly Row[]): Row {
  return rows.reduce((best, row) =>
    row.median !== undefined && (best.median === undefined || isLower(row, best)) ? row : best
  );
}
