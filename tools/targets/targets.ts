/** The project's speed targets, and where a run stands on each. */
import type { Run } from "../../harness/results/records.ts";
import { type Estimate, geometricMean, ratioOf } from "../../harness/statistics/estimate.ts";
import { best, duel, NATIVE, over } from "./cells.ts";
import { atSize, bots, dense, epccSync, epccTasks, metgs, scalings } from "./measures.ts";

export interface Target {
  readonly name: string;
  readonly bound: "at least" | "at most";
  readonly limit: number;
  readonly measured: Estimate;
}

/** Which side of the limit the median is on, and whether the interval agrees. */
export function verdict({ bound, limit, measured: { value, low = -Infinity, high = Infinity } }: Target): string {
  const isMet = bound === "at least" ? value >= limit : value <= limit;
  return (isMet ? "met" : "missed") + (low < limit && limit < high ? ", within the noise" : "");
}

const atLeast = (limit: number, name: string, measured: Estimate): Target => (
  { name, bound: "at least", limit, measured }
);
const atMost = (limit: number, name: string, measured: Estimate): Target => (
  { name, bound: "at most", limit, measured }
);

/** @throws {RangeError} If the run lacks a cell of the plan. */
export function targetsOf(run: Run): Target[] {
  const fib = (configs: readonly string[], threads: number | "any") =>
    best(run, configs, { ...atSize("bots/fib"), threads });
  const [one, two] = [fib(["lazy"], 1), fib(["lazy"], 2)];
  const kinds = best(run, ["lazy"], { benchmark: "apps/kinds", threads: 1 });
  const worstScaling = scalings(run).map(({ name, ours, native }) => ({ name, ratio: ratioOf(ours, native) }))
    .reduce((worst, next) => next.ratio.value < worst.ratio.value ? next : worst);
  const worstDense = dense(run).reduce((worst, next) => next.gain.value < worst.gain.value ? next : worst);
  const posp = duel(run, { benchmark: "apps/posp" });
  const [ourMetg, nativeMetg] = metgs(run);
  const startup = (pool: string) => best(run, ["lazy"], { benchmark: "apps/startup", having: `pool=${pool}` });
  const meanGain = (duels: readonly { gain: Estimate }[]) => geometricMean(duels.map(({ gain }) => gain));
  const hasRatio = ({ gain }: { gain: Estimate }) => gain.low !== undefined;
  const tasks = epccTasks(run);
  return [
    atMost(3, "fib, 1 thread: time over serial", over(one, fib(["serial"], 1))),
    atLeast(7, "fib, 1 thread: faster than native", over(fib(NATIVE, 1), one)),
    atLeast(50, "fib: faster than native", over(fib(NATIVE, 2), two)),
    atLeast(10, "fib: faster than native at its best thread count", over(fib(NATIVE, "any"), two)),
    atLeast(1.8, "fib: faster than on 1 thread", over(one, two)),
    atLeast(10, "fib: xgomptb faster than libgomp", over(fib(["libgomp"], 2), fib(["xgomptb"], 2))),
    atMost(2, "Ten kinds with arrays, 1 thread: cost per task over fib's", over(kinds, one)),
    atLeast(2, "BOTS, no cutoffs: faster than native, geometric mean", meanGain(bots(run))),
    atLeast(1, `BOTS, best cutoffs: speed-up over native's, at worst (${worstScaling.name})`, worstScaling.ratio),
    atMost(2, `Dense: time over native's, at worst (${worstDense.name})`, over(worstDense.ours, worstDense.native)),
    ...epccSync(run).map(({ name, ours, native }) => atMost(1, `${name}: overhead over native's`, over(ours, native))),
    atLeast(
      5,
      `EPCC tasks: native's overhead over ours, geometric mean of ${tasks.filter(hasRatio).length} of ${tasks.length}`,
      meanGain(tasks.filter(hasRatio)),
    ),
    atLeast(
      30,
      "nested/empty, 8 by 8: faster than native",
      over(
        best(run, NATIVE, { benchmark: "nested/empty", having: "limit=none" }),
        best(run, ["lazy"], { benchmark: "nested/empty" }),
      ),
    ),
    atLeast(5, "posp, batch 1: throughput over native's", posp.gain),
    atLeast(
      50,
      "posp, batch 1: throughput over piscina's",
      over(best(run, ["piscina"], { benchmark: "apps/posp" }), posp.ours),
    ),
    atLeast(10, "METG(50%): native's over ours", ratioOf(nativeMetg, ourMetg)),
    atMost(3, "Start to first result: time over two bare workers", over(startup("runtime"), startup("bare"))),
  ];
}
