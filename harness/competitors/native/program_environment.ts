/** What a user's program is given: its threads and processors, and nothing else that the user did not ask for. */
import type { Settings } from "../../../runtime/base/settings.ts";
import { placeWorkers, type Topology } from "../../../runtime/base/topology/mod.ts";
import { placesThreads, variablesOfOptions } from "./environment.ts";

/** A numerical library prefers its own variable to OpenMP's, and some runtimes read only their own. */
export const THREAD_VARIABLES: readonly string[] = [
  "OMP_NUM_THREADS",
  "MKL_NUM_THREADS",
  "OPENBLAS_NUM_THREADS",
  "GOTO_NUM_THREADS",
  "BLIS_NUM_THREADS",
  "VECLIB_MAXIMUM_THREADS",
  "NUMEXPR_NUM_THREADS",
  "NUMBA_NUM_THREADS",
  "RAYON_NUM_THREADS",
  "JULIA_NUM_THREADS",
  "GOMAXPROCS",
];

/** The options of a program where they differ from a twin's. Each leaves the matter to the program and its runtime. */
export const PROGRAM_DEFAULTS: Settings = { levels: "default", schedule: "default", tasks: "default" };

export function programEnvironment(options: Settings, threads: number): Record<string, string> {
  return {
    ...Object.fromEntries(THREAD_VARIABLES.map((name) => [name, String(threads)])),
    ...variablesOfOptions(options, threads),
  };
}

/** Those that Forklab's workers would get; or `undefined` if the variables choose among all the machine's. */
export function programProcessors(
  env: Readonly<Record<string, string>>,
  threads: number,
  machine: Topology,
): number[] | undefined {
  if (placesThreads(env) || "OMP_PLACES" in env || /spread/i.test(env.OMP_PROC_BIND ?? "")) return undefined;
  return [...new Set(placeWorkers(machine, threads).map(({ cpu }) => cpu))];
}
