/**
 * The workloads. Importing this module loads them all; `loadBenchmark` in catalog.ts loads one.
 *
 * @module
 */
import type { Benchmark } from "./benchmark.ts";
import { loadAllBenchmarks } from "./catalog.ts";

/** Every benchmark, in the order of reports. */
export const BENCHMARKS: readonly Benchmark[] = await loadAllBenchmarks();
