/** The table of workloads. */
import type { Benchmark } from "./benchmark.ts";

/**
 * One line per module, in the order of reports. The key is the id of the module's benchmark, or the path that the ids
 * of its several benchmarks start with. Imports are lazy so that a measuring process loads only what it runs.
 */
const MODULES: Readonly<Record<string, () => Promise<{ readonly benchmarks: readonly Benchmark[] }>>> = {
  "bots/fib": () => import("./bots/fib.ts"),
  "bots/nqueens": () => import("./bots/nqueens.ts"),
  "bots/sort": () => import("./bots/sort.ts"),
  "bots/uts": () => import("./bots/uts.ts"),
  "bots/fft": () => import("./bots/fft.ts"),
  "bots/floorplan": () => import("./bots/floorplan.ts"),
  "bots/health": () => import("./bots/health.ts"),
  "bots/strassen": () => import("./bots/strassen.ts"),
  "bots/alignment": () => import("./bots/alignment.ts"),
  "bots/sparselu": () => import("./bots/sparselu.ts"),
  "apps/posp": () => import("./apps/posp.ts"),
  "apps/grain": () => import("./apps/grain.ts"),
  "apps/skewed": () => import("./apps/skewed.ts"),
  "apps/kinds": () => import("./apps/kinds.ts"),
  "apps/shapes": () => import("./apps/shapes.ts"),
  "apps/runs": () => import("./apps/runs.ts"),
  "apps/startup": () => import("./apps/startup.ts"),
  "epcc/sync": () => import("./epcc/sync.ts"),
  "epcc/sched": () => import("./epcc/sched.ts"),
  "epcc/task": () => import("./epcc/task.ts"),
  "epcc/array": () => import("./epcc/array.ts"),
  "nested/empty": () => import("./nested/empty.ts"),
  "nested/insufficient": () => import("./nested/insufficient.ts"),
  "nested/unbalanced": () => import("./nested/unbalanced.ts"),
  "nested/kifmm": () => import("./nested/kifmm.ts"),
  "nested/qbox": () => import("./nested/qbox.ts"),
  "nested/pcure": () => import("./nested/pcure.ts"),
  "nested/epcc": () => import("./nested/epcc.ts"),
  "graphs/lu": () => import("./graphs/lu.ts"),
  "graphs/qr": () => import("./graphs/qr.ts"),
  "graphs/cholesky": () => import("./graphs/cholesky.ts"),
};

/**
 * Imports the one module that holds a benchmark.
 *
 * @throws {RangeError} If no benchmark has this id.
 */
export async function loadBenchmark(id: string): Promise<Benchmark> {
  for (const [path, load] of Object.entries(MODULES)) {
    if (!`${id}/`.startsWith(`${path}/`)) continue;
    const found = (await load()).benchmarks.find((benchmark) => benchmark.id === id);
    if (found) return found;
  }
  throw new RangeError(`Cannot load benchmark ${JSON.stringify(id)}: no workload has that id`);
}

/** Imports every module. */
export async function loadAllBenchmarks(): Promise<Benchmark[]> {
  const modules = await Promise.all(Object.values(MODULES).map((load) => load()));
  return modules.flatMap((module) => module.benchmarks);
}
