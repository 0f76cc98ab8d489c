/** What every kind of executor offers the planner and the runner. A new kind is a child that speaks the protocol. */
import type { Settings, SettingSpec } from "../../runtime/base/settings.ts";
import type { Topology } from "../../runtime/base/topology/topology.ts";
import type { Benchmark, Problem } from "../../suites/benchmark.ts";
import type { Launch } from "../process/child.ts";
import { inProject } from "../process/project.ts";
import type { ProgramInput } from "../process/program_launch.ts";
import type { Job, LoadedRuntime } from "../process/protocol.ts";
import { formatSettings } from "../results/cell_key.ts";
import type { RuntimeRecord } from "../results/records.ts";
import type { NativeDefinition } from "./native/definition.ts";
import { C_SOURCE, commandOf, type UserProgram } from "./native/program.ts";

export interface Selected {
  readonly benchmark: Benchmark;
  /** The URL of the user's module that holds it. Absent for a built-in one. */
  readonly module?: string;
  /** The arguments with which Deno finds that module's own imports, if it has a project. */
  readonly project?: readonly string[];
  /** What runs in place of its code, if it is a user's executable or C source. */
  readonly program?: UserProgram;
}

/** One problem of one benchmark. Every cell that solves it shares this object. */
export interface Workload extends Selected {
  readonly problem: Problem;
  /** The `params` column. */
  readonly params: string;
  /** What a program reads from its standard input. */
  readonly stdin?: ProgramInput;
  /** For a workload from a revision, what makes a process run that revision's code in that revision's folder. */
  relocate?(launch: Launch): Launch;
}

/** What one child process is to measure. */
export interface Assignment {
  readonly workload: Workload;
  readonly options: Settings;
  readonly threads: number;
  readonly topology: Topology;
  /** For one thread on a workload that nests, the processor to use instead of worker 0's. */
  readonly processor?: number;
  readonly profile?: Job["profile"];
  /** Present if it runs in virtual time. Its seed is that of the first round. */
  readonly simulation?: Job["simulation"];
  readonly timeoutSeconds?: number;
  /** From 1. Only the first round of a program spends an execution on seeing which runtime it loads. */
  readonly round?: number;
  /** Whether a program is executed only to see what it loads, however it ends. */
  readonly mayFail?: boolean;
}

/** What run.json says of how a competitor's programs are built. */
export interface BuildDescription {
  readonly version: string;
  readonly flags: readonly string[];
  readonly serialTwin?: string;
  /** The versions of other programs that take part, by name. */
  readonly tools?: Readonly<Record<string, string>>;
}

export interface Competitor {
  /** The `config` column. */
  readonly name: string;
  /** The name that stands for all the values of the sweep that it is one of. */
  readonly family?: string;
  readonly summary: string;
  readonly options: Readonly<Record<string, SettingSpec>>;
  readonly defaults: Settings;
  /** Whether it runs once a problem, on one thread, whatever thread counts are asked for. */
  readonly sequential?: boolean;
  /** The runtime's own name for it, if it is one of ours or is defined from one. For a policy, its module's URL. */
  readonly configuration?: string;
  /** How it is built, if it runs C twins. */
  readonly native?: NativeDefinition;
  /** The variables that a plan gives it, if it is not native. */
  readonly variables?: Readonly<Record<string, string>>;
  /** Whether it runs Rust twins. */
  readonly rust?: boolean;
  /** Why it can never run this benchmark. It is then planned only if it was asked for by name, and is skipped. */
  cannotRun?(benchmark: Benchmark): string | undefined;
  /** The variables that it sets for a cell. */
  environment?(assignment: Assignment): Readonly<Record<string, string>>;
  /** The version of the package that it measures, for run.json. */
  packageVersion?(): Promise<string>;
  /** What run.json says of its compiler, if it has one here. */
  describeBuild?(): Promise<BuildDescription | undefined>;
  /** What run.json says of the runtime that a child loaded. @throws {CellFailure} If it is the wrong one. */
  identify?(loaded: LoadedRuntime, workload: Workload): RuntimeRecord;
  /** Every option's value. @throws {RangeError} For options that it cannot take. */
  resolve(given: Settings): Settings;
  /** How to start the child, after building whatever it needs; or why this cell cannot run here. */
  launch(assignment: Assignment): Promise<Launch | { readonly skipped: string }>;
}

/** A competitor's launch, as the workload's project and revision need it. */
export function launchOf({ project, relocate }: Workload, launch: Launch): Launch {
  const own = inProject(launch, project);
  return relocate?.(own) ?? own;
}

/** Why a competitor can never run a benchmark, if it cannot. */
export function unsuitability({ cannotRun, native }: Competitor, { benchmark, program }: Selected): string | undefined {
  if (!program) return cannotRun?.(benchmark);
  if (!native) return `${benchmark.id} is a program, and runs only on native configurations such as libgomp`;
  const command = commandOf(program, native);
  return typeof command === "string" ? command : undefined;
}

/** Whether a competitor compiles something to run a benchmark, as opposed to running a finished executable. */
export function compiles({ native }: Competitor, { program }: Selected): boolean {
  return !program || (native !== undefined && C_SOURCE.test(commandOf(program, native)[0]));
}

/** The fewest of `options` from which the competitor resolves them all: what a user would have to set. */
export function unusualOptions(competitor: Competitor, options: Settings): Settings {
  return Object.keys(options).reduce((needed, name) => {
    const { [name]: _, ...rest } = needed;
    return formatSettings(competitor.resolve(rest)) === formatSettings(options) ? rest : needed;
  }, options);
}
