/** Everything that `--config` can name. */
import { CONFIGURATIONS, DEFAULT_CONFIGURATION, resolveOptions } from "../../runtime/policies/configurations.ts";
import { denoLaunch, type Launch } from "../process/child.ts";
import type { Job } from "../process/protocol.ts";
import { BASELINE } from "../results/records.ts";
import type { Assignment, Competitor } from "./competitor.ts";
import { NATIVE, nativeCompetitor } from "./native/competitor.ts";
import { PISCINA } from "./piscina.ts";
import { rayonCompetitor } from "./rayon/competitor.ts";

/**
 * Hundreds of isolates each run for moments on cold caches. So V8 does best to keep their young heaps small, to seldom
 * collect the old ones, and to use only its cheaper optimizer, early and with much inlining.
 */
const SIMULATOR_FLAGS = [
  "--max-semi-space-size=1",
  "--initial-old-space-size=20",
  "--no-memory-reducer",
  "--single-threaded-gc",
  "--no-lazy-feedback-allocation",
  "--no-flush-bytecode",
  "--no-opt",
  "--invocation-count-for-maglev=200",
  "--max-maglev-inline-depth=4",
  "--max-maglev-inlined-bytecode-size=460",
  "--min-maglev-inlining-frequency=0.15",
];

function launchInDeno(assignment: Assignment, runtime: Job["runtime"]): Promise<Launch> {
  const { workload: { benchmark, module, problem }, topology, profile, simulation: first, round = 1 } = assignment;
  const simulation = first && { ...first, seed: first.seed + round - 1 };
  const job: Job = { benchmark: benchmark.id, module, problem, topology, runtime, profile, simulation };
  const entry = simulation ? import.meta.resolve("../simulator/main.ts") : import.meta.resolve("../cell/main.ts");
  return Promise.resolve(denoLaunch(entry, job, runtime?.stackBytes, simulation && SIMULATOR_FLAGS));
}

/** Room for the deepest tree of the suites, so that the bound on depth never overrides a paper's policy. */
const LARGE_STACK_BYTES = 2 ** 28;

/** The default configuration is measured as a user's program runs it. */
function stackFor(config: string, { workload }: Assignment): number | undefined {
  return config === DEFAULT_CONFIGURATION || workload.benchmark.parallelOnly ? undefined : LARGE_STACK_BYTES;
}

export const SERIAL: Competitor = {
  name: BASELINE,
  summary: "The workload's plain sequential twin, without the runtime: the baseline for speed-up",
  options: {},
  defaults: {},
  sequential: true,
  cannotRun: ({ id, parallelOnly }) => parallelOnly ? `${id} has no sequential form` : undefined,
  resolve: () => ({}),
  launch: (assignment) => launchInDeno(assignment, undefined),
};

/** @param config A configuration of the runtime: its name, or the URL of a policy that has been plugged in. */
export function runtimeCompetitor(config: string): Competitor {
  const { summary, options, defaults } = CONFIGURATIONS[config];
  return {
    ...{ name: config, configuration: config, summary, options, defaults },
    resolve: (given) => resolveOptions(config, given),
    launch: (assignment) =>
      launchInDeno(assignment, {
        config,
        options: assignment.options,
        threads: assignment.threads,
        stackBytes: stackFor(config, assignment),
      }),
  };
}

export const COMPETITORS: readonly Competitor[] = [
  SERIAL,
  ...Object.keys(CONFIGURATIONS).map(runtimeCompetitor),
  ...NATIVE.map(nativeCompetitor),
  rayonCompetitor(),
  PISCINA,
];
