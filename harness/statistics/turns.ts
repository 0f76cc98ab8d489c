/**
 * Comparing two cells by their neighbouring turns.
 *
 * A processor's speed drifts by far more than most differences between runtimes, but two samples that were taken in one
 * pass met much the same speed. So each pass gives a ratio, each round the median of those, which ignores the passes in
 * which the speed jumped, and the rounds, which have fresh processes and so are independent, give the interval.
 */
import { memoize } from "../results/memoize.ts";
import type { Sample } from "../results/records.ts";
import { type Estimate, median } from "./estimate.ts";
import { reach95, trimmedMean } from "./student.ts";

interface Reading {
  readonly round: number;
  readonly value: number;
  readonly processor: number | undefined;
}

/** One metric of one cell, turn by turn. */
export interface TurnSeries {
  readonly readings: ReadonlyMap<number, Reading>;
  /** All the timelines that may share a turn with it. */
  readonly company: readonly TurnSeries[];
}

/** Gives a function that makes the timelines of cells that may have taken turns together. It has none without turns. */
export function timelineMaker(): (rows: readonly Sample[]) => TurnSeries | undefined {
  const company: TurnSeries[] = [];
  return (rows) => {
    const readings = new Map<number, Reading>();
    const timeline = { readings, company };
    for (const { turn, round, value, processor } of rows) {
      if (turn === undefined || value === undefined) continue;
      readings.set(turn, { round, value, processor });
    }
    company.push(timeline);
    return readings.size > 0 ? timeline : undefined;
  };
}

/** One timeline from two runs that share no turn. The earlier one's rounds get negative numbers. */
export function precededBy(earlier: TurnSeries, later: TurnSeries): TurnSeries {
  const before = [...earlier.readings].map(([turn, reading]) => [turn, { ...reading, round: -reading.round }] as const);
  return { readings: new Map([...before, ...later.readings]), company: later.company };
}

const mean = (values: readonly number[]) => values.reduce((sum, value) => sum + value) / values.length;

/** The time at the mean of the speeds that gave these times. */
const harmonicMean = (times: readonly number[]) => 1 / mean(times.map((time) => 1 / time));

/**
 * A round's own figure, which is its median. A cell that moved among processors gets its figure at their mean speed
 * instead, so that on unequal processors perfect scaling still gives a speed-up equal to their number.
 */
export function roundFigure(rows: readonly Pick<Sample, "value" | "processor" | "unit">[]): number {
  const strata = Map.groupBy(rows, ({ processor, unit }) => unit === "ns" ? processor : undefined);
  const medians = [...strata.values()].map((own) => median(own.map(({ value }) => value!)));
  if (medians.every((value) => value === medians[0])) return medians[0];
  return medians.every((value) => value > 0) ? harmonicMean(medians) : mean(medians);
}

type Pair = readonly [top: Reading, bottom: Reading];

/** `log` gives the logarithm of a ratio, and `linear` a difference. */
export type Scale = "log" | "linear";

/** It is not finite if there is no such figure, as for a ratio of overheads that are typically zero or less. */
function contrastOf(pairs: readonly Pair[], scale: Scale): number {
  if (scale === "linear") return median(pairs.map(([top, bottom]) => top.value - bottom.value));
  if (pairs.some(([top, bottom]) => top.value <= 0 || bottom.value <= 0)) {
    const [top, bottom] = [0, 1].map((side) => median(pairs.map((pair) => pair[side].value)));
    return Math.log(top) - Math.log(bottom);
  }
  const logRatio = (own: readonly Pair[]) => median(own.map(([top, bottom]) => Math.log(top.value / bottom.value)));
  const moving = [0, 1].filter((side) => pairs.every((pair) => pair[side].processor !== undefined));
  if (moving.length !== 1) return logRatio(pairs);
  // One cell moved among the processors that the other used all at once: see `roundFigure`.
  const sign = moving[0] === 0 ? 1 : -1;
  const strata = [...Map.groupBy(pairs, (pair) => pair[moving[0]].processor).values()];
  return sign * Math.log(harmonicMean(strata.map((own) => Math.exp(sign * logRatio(own)))));
}

const turnsByRound = memoize(({ readings }: TurnSeries) =>
  Map.groupBy(readings.keys(), (turn) => readings.get(turn)!.round)
);

/** The turns that both took in one of `top`'s rounds. A cell that links many others has far more turns than they. */
function pairsOf(top: TurnSeries, bottom: TurnSeries, round: number): Pair[] {
  const own = turnsByRound(top).get(round) ?? [];
  return (own.length <= bottom.readings.size ? own : [...bottom.readings.keys()])
    .filter((turn) => bottom.readings.has(turn) && top.readings.get(turn)?.round === round)
    .map((turn) => [top.readings.get(turn)!, bottom.readings.get(turn)!]);
}

const companyByTurn = memoize((company: readonly TurnSeries[]) => {
  const byTurn = new Map<number, TurnSeries[]>();
  for (const timeline of company) {
    for (const turn of timeline.readings.keys()) byTurn.get(turn)?.push(timeline) ?? byTurn.set(turn, [timeline]);
  }
  return byTurn;
});

/** The contrast through a third cell that took turns with both in this round. */
function linkedContrast(
  top: TurnSeries,
  bottom: TurnSeries,
  turns: readonly number[],
  scale: Scale,
): number | undefined {
  const { round } = top.readings.get(turns[0])!;
  const bottomTurns = turnsByRound(bottom).get(round) ?? [];
  // In a merged run, that round may have taken turns with another of `top`'s, and must not count twice.
  if (bottomTurns.some((turn) => top.readings.has(turn))) return;
  const link = companyByTurn(top.company).get(turns[0])?.find(({ readings }) =>
    bottomTurns.some((turn) => readings.has(turn))
  );
  if (!link) return;
  return contrastOf(pairsOf(top, link, round), scale) - contrastOf(pairsOf(bottom, link, round), scale);
}

export interface RoundContrasts {
  /** By the number of the top cell's round. */
  readonly byRound: ReadonlyMap<number, number>;
  /** Whether some round needed a third cell. */
  readonly linked: boolean;
}

/** A report asks for the same pairs many times. */
const knownContrasts = memoize((_top: TurnSeries) => new Map<TurnSeries, RoundContrasts | undefined>());

/** How `top` stands to `bottom` in each round in which they took turns. Absent if they never did, or have no ratio. */
export function roundContrasts(top: TurnSeries, bottom: TurnSeries, scale: Scale): RoundContrasts | undefined {
  if (scale === "linear") return contrastsByRound(top, bottom, scale);
  const known = knownContrasts(top);
  if (!known.has(bottom)) known.set(bottom, contrastsByRound(top, bottom, scale));
  return known.get(bottom);
}

function contrastsByRound(top: TurnSeries, bottom: TurnSeries, scale: Scale): RoundContrasts | undefined {
  const byRound = new Map<number, number>();
  let linked = false;
  for (const [round, turns] of turnsByRound(top)) {
    const pairs = pairsOf(top, bottom, round);
    const contrast = pairs.length > 0 ? contrastOf(pairs, scale) : linkedContrast(top, bottom, turns, scale);
    if (contrast === undefined) continue;
    if (!Number.isFinite(contrast)) return;
    byRound.set(round, contrast);
    linked ||= pairs.length === 0;
  }
  return byRound.size > 0 ? { byRound, linked } : undefined;
}

/** The trimmed mean of the rounds' contrasts, with Student's interval. One round gives none. */
export function acrossRounds(contrasts: readonly number[]): Estimate {
  const { mean: value, variance, freedom } = trimmedMean(contrasts);
  if (freedom === 0) return { value };
  const reach = reach95(freedom) * Math.sqrt(variance);
  return { value, low: value - reach, high: value + reach };
}
