/** Units, and figures as people read them: three significant digits, in a unit that suits their size. */

/** The names that programs give the units of time, in lower case. */
export const NS_PER_UNIT: ReadonlyMap<string, number> = new Map(([
  [1e-3, "ps psec psecs picosecond picoseconds"],
  [1, "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds"],
  [1e3, "us µs μs usec usecs µsec μsec µsecs μsecs micros microsec microsecs microsecond microseconds"],
  [1e6, "ms msec msecs millis millisec millisecs millisecond milliseconds"],
  [1e9, "s sec secs second seconds"],
  [60e9, "m min mins minute minutes"],
  [3600e9, "h hr hrs hour hours"],
] as const).flatMap(([ns, names]) => names.split(" ").map((name) => [name, ns] as const)));

/** Three significant digits, trailing zeros kept so that columns line up, and never an exponent above 1. */
function threeDigits(value: number): string {
  const rounded = Number(value.toPrecision(3));
  if (rounded === 0) return "0";
  return Math.abs(rounded) >= 1000 ? rounded.toLocaleString("en-US") : rounded.toPrecision(3);
}

/** Writes `value` in the first of `units` that keeps it under four digits. Each is `step` times the one before. */
function inUnits(value: number, step: number, units: readonly string[]): string {
  let index = 0;
  // Compared after rounding, so that 999.7 ns becomes 1.00 µs and not 1,000 ns.
  while (index < units.length - 1 && Math.abs(Number(value.toPrecision(3))) >= 1000) {
    value /= step;
    index++;
  }
  return `${threeDigits(value)} ${units[index]}`;
}

/** A duration, such as `4.20 ns`, `1.23 ms` or `75.0 s`. An overhead may be negative. */
export function formatNs(ns: number): string {
  return inUnits(ns, 1000, ["ns", "µs", "ms", "s"]);
}

/** A ratio, such as `1.92×` or `0.0213×`. */
export function formatRatio(ratio: number): string {
  return `${threeDigits(ratio)}×`;
}

/** A size in binary units, such as `512 B` or `48.2 MiB`. */
export function formatBytes(bytes: number): string {
  if (Math.abs(bytes) < 1000) return `${Math.round(bytes)} B`;
  return inUnits(bytes, 1024, ["B", "KiB", "MiB", "GiB", "TiB"]);
}

/** A count in full, such as `29,860,703`. A fraction under 100, such as a median of counts, keeps three digits. */
export function formatCount(count: number): string {
  const digits = Math.abs(count) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return count.toLocaleString("en-US", digits);
}

/** A fraction as a percentage, such as `2.5%`. A tiny one is not rounded to nothing. */
export function formatShare(fraction: number): string {
  const percent = 100 * fraction;
  if (percent > 0 && percent < 0.001) return "<0.001%";
  return `${percent.toLocaleString("en-US", { maximumSignificantDigits: percent < 1 ? 2 : 3 })}%`;
}

/** The least and the greatest of some fractions, once if they read alike. */
export function formatShares(range: readonly [number, number]): string {
  return [...new Set(range.map(formatShare))].join(" to ");
}
