/** How many repetitions a round spends on warming up and on samples. `spentNs` includes resetting and checking. */
import { median } from "../statistics/estimate.ts";

const MIN_WARM_UP_NS = 100e6;
/**
 * V8 optimizes hot code in the background, for each worker apart and on processors that the workers keep busy. Before
 * this, level times may only mean that it has not finished.
 */
const MIN_JIT_WARM_UP_NS_PER_THREAD = 200e6;
/** Code that runs a few times in a repetition is optimized only after several. */
const MIN_JIT_REPETITIONS = 6;
/** Warm-up stops here, settled or not. A repetition this long has warmed itself up, so only one is discarded. */
const MAX_WARM_UP_NS = 1e9;
/** A run that mixes many of the runtime's paths takes this much longer to have them all optimized. */
const THOROUGH_FACTOR = 2.5;
/** Times have settled once they fall by less than this share. */
const SETTLED_FALL = 0.05;

/** Rounds differ more than the samples within one do, so time is better spent on more rounds than on long ones. */
const SAMPLING_NS = 100e6;
/** The fewest samples whose median ignores an outlier. */
const WANTED_SAMPLES = 3;
/** Past this, long repetitions make do with fewer. */
const MAX_SAMPLING_NS = 300e6;
/** Keeps samples.csv small when repetitions are very short. */
const MAX_SAMPLES = 25;

/** A warm-up so far. */
export interface WarmUp {
  readonly timesNs: readonly number[];
  readonly spentNs: number;
  /** The part of `spentNs` in which the workload ran. A slow check warms no worker up. */
  readonly workedNs: number;
  /** How many threads compile as they run; 0 for a native program. */
  readonly jitThreads: number;
  /** Whether the run is only a first look, for which a compiler gets less time. */
  readonly quick: boolean;
}

/** Whether warm-up may end: the last third of the repetitions was no faster than the third before it. */
export function isWarm({ timesNs, spentNs, workedNs, jitThreads, quick }: WarmUp): boolean {
  const isThorough = !quick && jitThreads > 0;
  const factor = isThorough ? THOROUGH_FACTOR : 1;
  if (timesNs.length > 0 && spentNs >= factor * MAX_WARM_UP_NS) return true;
  if (
    timesNs.length < (jitThreads > 0 ? MIN_JIT_REPETITIONS : 2) ||
    (isThorough ? workedNs : spentNs) < factor * Math.max(MIN_WARM_UP_NS, jitThreads * MIN_JIT_WARM_UP_NS_PER_THREAD)
  ) {
    return false;
  }
  const window = Math.max(1, Math.floor(timesNs.length / 3));
  const before = median(timesNs.slice(-2 * window, -window));
  return median(timesNs.slice(-window)) >= before - SETTLED_FALL * Math.abs(before);
}

export function hasEnoughSamples(count: number, spentNs: number): boolean {
  if (count >= MAX_SAMPLES) return true;
  return count > 0 && spentNs >= (count >= WANTED_SAMPLES ? SAMPLING_NS : MAX_SAMPLING_NS);
}
