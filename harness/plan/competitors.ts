/** Everything that `--config` can name. A new kind of executor is a `Competitor` whose child speaks the protocol. */
import { CONFIGURATIONS, resolveOptions } from "../../runtime/configurations.ts";
import type { Settings, SettingSpec } from "../../runtime/settings.ts";
import type { Topology } from "../../runtime/topology/topology.ts";
import type { Benchmark } from "../../suites/benchmark.ts";
import type { Job } from "../cell/protocol.ts";
import { NATIVE, nativeCompetitor, type NativeDefinition } from "../native/competitor.ts";
import { formatSettings } from "../results/cell_key.ts";
import { BASELINE } from "../results/records.ts";
import { denoLaunch, type Launch } from "../run/child.ts";
import { PISCINA } from "./piscina.ts";
import type { Workload } from "./problems.ts";

/** What one child process is to measure. */
export interface Assignment {
  readonly workload: Workload;
  readonly options: Settings;
  readonly threads: number;
  readonly topology: Topology;
  readonly profile?: Job["profile"];
}

export interface Competitor {
  /** The `config` column. */
  readonly name: string;
  readonly summary: string;
  readonly options: Readonly<Record<string, SettingSpec>>;
  readonly defaults: Settings;
  /** Whether it runs once a problem, on one thread, whatever thread counts are asked for. */
  readonly sequential?: boolean;
  /** The runtime's own name for it, if it is one of ours or is defined from one. */
  readonly configuration?: string;
  /** How it is built, if it runs C twins. */
  readonly native?: NativeDefinition;
  /** Why it can never run this benchmark. It is then planned only if it was asked for by name, and is skipped. */
  cannotRun?(benchmark: Benchmark): string | undefined;
  /** The variables that it sets for a cell. */
  environment?(assignment: Assignment): Readonly<Record<string, string>>;
  /** The version of the package that it measures, for run.json. */
  packageVersion?(): Promise<string>;
  /** What run.json says of its compiler, if it has one here. */
  describeBuild?(): Promise<{ version: string; flags: readonly string[]; serialTwin?: string } | undefined>;
  /** Every option's value. @throws {RangeError} For options that it cannot take. */
  resolve(given: Settings): Settings;
  /** How to start the child, after building whatever it needs; or why this cell cannot run here. */
  launch(assignment: Assignment): Promise<Launch | { readonly skipped: string }>;
}

function launchInDeno({ workload, topology, profile }: Assignment, runtime: Job["runtime"]): Promise<Launch> {
  const { benchmark, module, problem } = workload;
  const job: Job = { benchmark: benchmark.id, module, problem, topology, runtime, profile };
  return Promise.resolve(denoLaunch(import.meta.resolve("../cell/main.ts"), job));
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

export const COMPETITORS: readonly Competitor[] = [
  SERIAL,
  ...Object.entries(CONFIGURATIONS).map(([config, { summary, options, defaults }]): Competitor => ({
    name: config,
    configuration: config,
    summary,
    options,
    defaults,
    resolve: (given) => resolveOptions(config, given),
    launch: (assignment) =>
      launchInDeno(assignment, { config, options: assignment.options, threads: assignment.threads }),
  })),
  ...NATIVE.map(nativeCompetitor),
  PISCINA,
];

/** The fewest of `options` from which the competitor resolves them all: what a user would have to set. */
export function unusualOptions(competitor: Competitor, options: Settings): Settings {
  return Object.keys(options).reduce((needed, name) => {
    const { [name]: _, ...rest } = needed;
    return formatSettings(competitor.resolve(rest)) === formatSettings(options) ? rest : needed;
  }, options);
}
