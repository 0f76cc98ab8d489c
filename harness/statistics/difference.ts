/** Whether two sets of rounds differ: Yuen's test on trimmed means, which a few slow rounds do not blind. */
import jStat from "jstat";

/** The distribution functions that this module uses. The package has no types. */
const student: { cdf(t: number, freedom: number): number; inv(p: number, freedom: number): number } = jStat.studentt;

/** One value in so many is set aside at each end. */
const TRIM_EVERY = 7;

export interface Difference {
  readonly before: number;
  readonly after: number;
  /** The rest are absent with a single round on either side. */
  readonly error?: number;
  /** The half-width of the 95% interval. */
  readonly margin?: number;
  /** The chance of a difference this large, in this direction, from noise alone. */
  readonly chance?: number;
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);

function trimmed(values: readonly number[]): { mean: number; variance: number; freedom: number } {
  const sorted = values.toSorted((a, b) => a - b);
  const cut = Math.floor(sorted.length / TRIM_EVERY);
  const kept = sorted.slice(cut, sorted.length - cut);
  const winsorized = sorted.map((value) => Math.min(Math.max(value, kept[0]), kept.at(-1)!));
  const centre = sum(winsorized) / sorted.length;
  const freedom = kept.length - 1;
  const variance = sum(winsorized.map((value) => (value - centre) ** 2)) / (kept.length * freedom);
  return { mean: sum(kept) / kept.length, variance, freedom };
}

function tested(before: number, after: number, variance: number, freedom: number): Difference {
  if (!(variance >= 0)) return { before, after };
  if (variance === 0) return { before, after, error: 0, margin: 0, chance: before === after ? 0.5 : 0 };
  const error = Math.sqrt(variance);
  const chance = student.cdf(-Math.abs(after - before) / error, freedom);
  return { before, after, error, margin: student.inv(0.975, freedom) * error, chance };
}

export function independentDifference(before: readonly number[], after: readonly number[]): Difference {
  const [a, b] = [trimmed(before), trimmed(after)];
  const variance = a.variance + b.variance;
  return tested(a.mean, b.mean, variance, variance ** 2 / (a.variance ** 2 / a.freedom + b.variance ** 2 / b.freedom));
}

/** For rounds that were taken in pairs, so that drift in the machine cancels. */
export function pairedDifference(before: readonly number[], after: readonly number[]): Difference {
  const { mean, variance, freedom } = trimmed(after.map((value, index) => value - before[index]));
  const base = trimmed(before).mean;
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
