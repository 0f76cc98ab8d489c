/** Finding cells in a run of plans/targets.jsonc. */
import { formatSettings, parsePairs } from "../../harness/results/cell_key.ts";
import { MAIN_METRICS, type Run, type Summary } from "../../harness/results/records.ts";
import { fitsRatio, lowestOf, ratioBetween } from "../../harness/statistics/contrast.ts";
import type { Estimate } from "../../harness/statistics/estimate.ts";
import { BENCHMARKS } from "../../suites/mod.ts";

export const NATIVE: readonly string[] = ["libgomp", "libomp"];

/** `having` is the `name=value` pairs that a cell must have among its parameters and options. */
export interface Query {
  readonly benchmark: string;
  readonly having?: string;
  readonly threads?: number | "any";
  /** Our side of a duel, which is `lazy` unless stated. */
  readonly config?: string;
}

/** A cell's `name=value` pairs. One that was measured without some parameter did what its default does. */
function pairsOf({ benchmark, params, options }: Summary): string[] {
  const defaults = BENCHMARKS.find(({ id }) => id === benchmark)?.sizes.small;
  return `${formatSettings({ ...defaults, ...Object.fromEntries(parsePairs(params)) })} ${options}`.split(" ");
}

/** The fastest cell among those of these configurations that match. Two threads unless stated. */
export function best({ summaries }: Run, configs: readonly string[], query: Query): Summary {
  const { benchmark, having = "", threads = 2 } = query;
  const rows = summaries.filter((row) =>
    row.benchmark === benchmark && configs.includes(row.config) && (threads === "any" || row.threads === threads) &&
    (MAIN_METRICS.includes(row.metric) || row.status !== "ok") &&
    having.split(" ").every((pair) => !pair || pairsOf(row).includes(pair))
  );
  // A rival that is missing or has failed must not leave the field to a slower one.
  const absent = configs.find((config) => !rows.some((row) => row.config === config)) ??
    rows.find(({ median }) => median === undefined)?.config;
  if (absent) throw new RangeError(`The run lacks a figure for ${absent} on ${benchmark} ${having}`.trimEnd());
  return lowestOf(rows);
}

/** It has no interval unless both figures are clearly above zero. */
export function over(top: Summary, bottom: Summary): Estimate {
  return fitsRatio(top) && fitsRatio(bottom) ? ratioBetween(top, bottom) : { value: top.median! / bottom.median! };
}

/** One of our configurations and the best of its rivals, by default the native runtimes, on one problem. */
export interface Duel {
  readonly name: string;
  readonly ours: Summary;
  readonly native: Summary;
  /** The native figure over ours. */
  readonly gain: Estimate;
}

export function duel(run: Run, query: Query, name = query.benchmark, rivals = NATIVE): Duel {
  const [ours, native] = [best(run, [query.config ?? "lazy"], query), best(run, rivals, query)];
  return { name, ours, native, gain: over(native, ours) };
}
