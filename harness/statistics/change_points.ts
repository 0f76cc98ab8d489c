/**
 * Lasting changes in a series of positive figures. Jumps are taken first, since they need few runs. The stretches between
 * them are then searched by binary segmentation of the logarithms.
 */
import { criticalValue } from "./difference.ts";
import { median } from "./estimate.ts";

/** A level must last this many runs, so that a bad night or two is no change. */
const LEAST_RUNS = 3;
/** How far from its neighbours' median a figure may count, in standard deviations. */
const OUTLIER = 2.5;
/** A jump changes the figure by this factor, which is more than a shared machine varies from night to night. */
const JUMP = 3.5;
/** It is also this many times the median step from run to run, so that a wild series has none. */
const JUMP_STEPS = 7;

export interface ChangePoint {
  /** The first figure at the new level. */
  readonly index: number;
  /** The median after it over the median before, between the neighbouring changes. */
  readonly ratio: number;
}

/** From successive differences, so that changes of level hardly count. The largest tenth are left out. */
function noiseOf(values: readonly number[]): number {
  const steps = values.slice(1).map((value, index) => (value - values[index]) ** 2).sort((a, b) => a - b);
  const kept = steps.slice(0, Math.floor(0.9 * steps.length));
  // For normal noise, the smaller nine tenths have 0.62 of the mean square, which is twice the variance.
  return Math.sqrt(kept.reduce((sum, step) => sum + step, 0) / kept.length / (2 * 0.62));
}

function withoutSpikes(values: readonly number[], noise: number): number[] {
  return values.map((value, index) => {
    const from = Math.max(0, Math.min(index - LEAST_RUNS + 1, values.length - 2 * LEAST_RUNS + 1));
    const usual = median(values.slice(from, from + 2 * LEAST_RUNS - 1));
    return Math.min(Math.max(value, usual - OUTLIER * noise), usual + OUTLIER * noise);
  });
}

/** Where the figures jump and stay. At either end of the series, a level needs only two runs. */
function jumpsOf(logs: readonly number[]): number[] {
  const steps = logs.slice(1).map((value, index) => Math.abs(value - logs[index]));
  const needed = Math.max(Math.log(JUMP), JUMP_STEPS * median(steps));
  const jumps: number[] = [];
  for (let at = 2; at <= logs.length - 2; at++) {
    if (steps[at - 1] < needed) continue;
    const before = median(logs.slice(Math.max(jumps.at(-1) ?? 0, at - 2 * LEAST_RUNS + 1), at));
    const sign = Math.sign(logs[at] - logs[at - 1]);
    if (logs.slice(at, at + LEAST_RUNS).every((value) => sign * (value - before) >= needed)) jumps.push(at);
  }
  return jumps;
}

/**
 * @param threshold The least change that matters, as a share.
 * @param alpha The chance of finding one in a series that has none.
 */
export function changePoints(figures: readonly number[], threshold: number, alpha: number): ChangePoint[] {
  if (figures.length < 4) return [];
  const logs = figures.map(Math.log);
  const noise = noiseOf(logs);
  const sums = [0];
  for (const value of withoutSpikes(logs, noise)) sums.push(sums.at(-1)! + value);
  // The degrees of freedom are few, because the noise is estimated roughly and has a long tail.
  const needed = noise * criticalValue(alpha / (2 * logs.length), Math.min(logs.length / 3, 30));

  const split = (from: number, to: number): number[] => {
    let best = { at: -1, score: needed + 1e-9 };
    for (let at = from + LEAST_RUNS; at <= to - LEAST_RUNS; at++) {
      const gap = (sums[to] - sums[at]) / (to - at) - (sums[at] - sums[from]) / (at - from);
      const score = Math.abs(gap) * Math.sqrt((at - from) * (to - at) / (to - from));
      if (score > best.score) best = { at, score };
    }
    return best.at < 0 ? [] : [...split(from, best.at), best.at, ...split(best.at, to)];
  };
  const ends = [...jumpsOf(logs), logs.length];
  const bounds = [0, ...ends.flatMap((to, index) => [...split(ends[index - 1] ?? 0, to), to])];
  const levels = bounds.slice(1).map((to, index) => median(logs.slice(bounds[index], to)));
  return levels.slice(1).map((level, before) => ({
    index: bounds[before + 1],
    ratio: Math.exp(level - levels[before]),
  }))
    .filter(({ ratio }) => Math.max(ratio, 1 / ratio) >= 1 + threshold);
}
