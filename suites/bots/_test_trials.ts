/** Running a workload's trial as the harness does. */
import type { Runtime, Settings } from "../../mod.ts";
import type { Outcome } from "../benchmark.ts";
import { loadBenchmark } from "../catalog.ts";

/** One repetition at test size with some parameters replaced: on the runtime if one is given, otherwise serially. */
export async function runTrial(id: string, overrides: Settings, runtime?: Runtime): Promise<Outcome> {
  const benchmark = await loadBenchmark(id);
  const trial = benchmark.prepare({ params: { ...benchmark.sizes.test, ...overrides } });
  trial.reset?.();
  if (runtime) await trial.parallel(runtime);
  else trial.serial();
  return trial.outcome(0);
}
