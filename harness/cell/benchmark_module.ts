/** A user's own module of benchmarks. */
import { type Benchmark, SIZES } from "../../suites/benchmark.ts";

function checkShape(benchmark: Partial<Benchmark> | undefined): void {
  if (typeof benchmark?.id !== "string" || benchmark.id === "") throw new TypeError(`A benchmark has no "id"`);
  const lack = (what: string) => new TypeError(`Benchmark "${benchmark.id}" has no ${what}`);
  if (typeof benchmark.prepare !== "function") throw lack(`"prepare" function`);
  if (!benchmark.params) throw lack(`"params"`);
  for (const size of SIZES) {
    const values = benchmark.sizes?.[size];
    if (!values) throw lack(`size "${size}"`);
    const missing = Object.keys(benchmark.params).find((name) => values[name] === undefined);
    if (missing) throw lack(`value for "${missing}" at size "${size}"`);
  }
}

/** @throws {TypeError} Unless the module exports a well-formed `benchmark`, or an array `benchmarks`. */
export async function importBenchmarks(url: string): Promise<Benchmark[]> {
  const module = await import(url);
  const benchmarks: Benchmark[] = [module.benchmark ?? [], module.benchmarks ?? []].flat();
  if (benchmarks.length === 0) throw new TypeError(`The module exports neither "benchmark" nor "benchmarks"`);
  benchmarks.forEach(checkShape);
  return benchmarks;
}
