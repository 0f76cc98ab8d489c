/** Whether two sets of rounds differ: Yuen's test on trimmed means, which a few slow rounds do not blind. */
import { reach95, student, trimmedMean } from "./student.ts";

export interface Difference {
  readonly before: number;
  readonly after: number;
  /** The half-width of the 95% interval. It and `chance` are absent with a single round on either side. */
  readonly margin?: number;
  /** The chance of a difference this large, in this direction, from noise alone. */
  readonly chance?: number;
}

function tested(before: number, after: number, variance: number, freedom: number): Difference {
  if (!(variance >= 0)) return { before, after };
  if (variance === 0) return { before, after, margin: 0, chance: before === after ? 0.5 : 0 };
  const error = Math.sqrt(variance);
  const chance = student.cdf(-Math.abs(after - before) / error, freedom);
  return { before, after, margin: reach95(freedom) * error, chance };
}

export function independentDifference(before: readonly number[], after: readonly number[]): Difference {
  const [a, b] = [trimmedMean(before), trimmedMean(after)];
  const variance = a.variance + b.variance;
  return tested(a.mean, b.mean, variance, variance ** 2 / (a.variance ** 2 / a.freedom + b.variance ** 2 / b.freedom));
}

/** For rounds that were taken in pairs, so that drift in the machine cancels. Each pair gave one of `changes`. */
export function pairedDifference(before: readonly number[], changes: readonly number[]): Difference {
  const { mean, variance, freedom } = trimmedMean(changes);
  const base = trimmedMean(before).mean;
  return tested(base, base + mean, variance, freedom);
}

/** The value that Student's t exceeds with this chance. */
export function criticalValue(chance: number, freedom: number): number {
  return -student.inv(chance, freedom);
}

/** Holm's method: which of the chances are significant, with at most `alpha` chance of any false one among `family`. */
export function holm(chances: readonly number[], alpha: number, family = chances.length): boolean[] {
  const ascending = chances.toSorted((a, b) => a - b);
  const first = ascending.findIndex((chance, rank) => chance > alpha / (family - rank));
  return chances.map((chance) => first < 0 || chance < ascending[first]);
}
