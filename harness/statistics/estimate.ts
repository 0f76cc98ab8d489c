/** Medians and ratios with 95% intervals. Every function here is pure. */
import { reach95, trimmedMean } from "./student.ts";

/** A figure, with its 95% interval where one can be given. */
export interface Estimate {
  readonly value: number;
  readonly low?: number;
  readonly high?: number;
}

/** The chance that an interval may miss on one side. */
const TAIL = 0.025;

/** From this many values on, ranks alone reach 95%. */
const ENOUGH_FOR_RANKS = 6;

const ascending = (values: readonly number[]) => values.toSorted((a, b) => a - b);

export function median(values: readonly number[]): number {
  const sorted = ascending(values);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function studentInterval(values: readonly number[]): number[] {
  const { mean, variance, freedom } = trimmedMean(values);
  const half = reach95(freedom) * Math.sqrt(variance);
  return [mean - half, mean + half];
}

/** How many of `count` sorted values can be left out at each end while the rest span the median with 95% confidence. */
function spareRanks(count: number): number {
  // The number of values below the true median is binomial. Logarithms keep 2^-count from vanishing.
  let logTerm = -count * Math.LN2;
  let tail = Math.exp(logTerm);
  for (let spare = 0;; spare++) {
    logTerm += Math.log((count - spare) / (spare + 1));
    tail += Math.exp(logTerm);
    if (tail > TAIL) return spare;
  }
}

/**
 * The median of independent values, such as one from each round.
 *
 * Six or more get the sign test's interval between two order statistics, which assumes nothing about the distribution.
 * With two to five no such interval reaches 95%, and a bootstrap would be far too narrow. They get Student's interval,
 * widened to hold every value, since timings are skewed. One value gets none.
 *
 * @param scale `log` for figures whose noise is proportional to them, such as times. It needs positive values.
 */
export function estimateMedian(values: readonly number[], scale: "log" | "linear"): Estimate {
  const sorted = ascending(values);
  const [value, least, most] = [median(sorted), sorted[0], sorted.at(-1)!];
  if (sorted.length < 2) return { value };
  if (least === most) return { value, low: value, high: value };
  if (sorted.length >= ENOUGH_FOR_RANKS) {
    const spare = spareRanks(sorted.length);
    return { value, low: sorted[spare], high: sorted.at(-1 - spare) };
  }
  const [low, high] = scale === "log" ? studentInterval(sorted.map(Math.log)).map(Math.exp) : studentInterval(sorted);
  return { value, low: Math.min(low, least), high: Math.max(high, most) };
}

/**
 * The ratio of two independent positive estimates. Their intervals' arms add in quadrature on the log scale: the method
 * of variance estimates recovery (MOVER). It has an interval only if both have one above zero.
 */
export function ratioOf(top: Estimate, bottom: Estimate): Estimate {
  const value = top.value / bottom.value;
  if (!top.high || !bottom.high || !(top.low! > 0 && bottom.low! > 0)) return { value };
  const down = Math.hypot(Math.log(top.value / top.low!), Math.log(bottom.high / bottom.value));
  const up = Math.hypot(Math.log(top.high / top.value), Math.log(bottom.value / bottom.low!));
  return { value, low: value * Math.exp(-down), high: value * Math.exp(up) };
}

/** The factor by which a ratio may be greater than it seems, if its top and bottom may be off by these shares. */
export function roundingReach(top: number, bottom: number): number {
  // A figure that is smaller than its own rounding still gives a finite interval.
  return (1 + top) / Math.max(1 - bottom, 0.01);
}

/**
 * The geometric mean of one or more independent positive estimates, with MOVER's interval if each has one above zero.
 * The interval is the noise in these very figures, and says nothing of others that might have been chosen.
 */
export function geometricMean(estimates: readonly Estimate[]): Estimate {
  const count = estimates.length;
  const value = Math.exp(estimates.reduce((sum, { value }) => sum + Math.log(value), 0) / count);
  if (!estimates.every(({ low, high }) => low! > 0 && high! > 0)) return { value };
  const arm = (end: "low" | "high") =>
    Math.sqrt(estimates.reduce((sum, one) => sum + Math.log(one[end]! / one.value) ** 2, 0)) / count;
  return { value, low: value * Math.exp(-arm("low")), high: value * Math.exp(arm("high")) };
}

/** Whether a ratio's interval is known and excludes 1. */
export function differsFromOne({ low, high }: Estimate): boolean {
  return low !== undefined && high !== undefined && (low > 1 || high < 1);
}
