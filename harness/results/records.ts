/** The records of a run's folder, as the rest of the harness sees them. */
import { cellId } from "./cell_key.ts";

export const FORMAT_VERSION = 1;

/** The configuration that speed-ups are measured against. */
export const BASELINE = "serial";

/** The configuration that runs Rust twins. It is compiled, but is no OpenMP runtime. */
export const RAYON = "rayon";

/** The metrics by which cells are compared. A cell has one of them. */
export const MAIN_METRICS: readonly string[] = ["time", "overhead"];

/** The name of the main metric in the files of a simulation. */
export const SIMULATED_TIME = "simulated_time";

/** The metric of a round on several threads that holds a cache line's trip to another core and back. */
export const LATENCY_METRIC = "cross_core_latency";

/** How a ratio was taken. */
export type Pairing = NonNullable<Summary["pairing"]>;

/** How the `answer` column starts for a program whose answer nothing checked. */
export const UNCHECKED = "unchecked";

/** Says whether a cell gave a usable result, and if not, how it failed or that it was not run. */
export type Status = "ok" | "wrong" | "crashed" | "timeout" | "skipped";

/** What identifies a cell. `params` and `options` are sorted `name=value` pairs, separated by spaces. */
export interface CellKey {
  /** Names the workload by its id, such as `bots/fib`. */
  readonly benchmark: string;
  /** Lists every parameter of the workload, as in `depth=10 n=23`. */
  readonly params: string;
  /** Names the configuration that ran the workload, such as `lazy` or `serial`. */
  readonly config: string;
  /** Lists all the configuration's options, and is empty if it has none. */
  readonly options: string;
  /** The cell ran on this many workers, which is 1 for a sequential configuration. */
  readonly threads: number;
}

/** A row of samples.csv. A row whose status is not `ok` has a reason and no value. */
export interface Sample extends CellKey {
  /** Rounds are counted from 1, and each measures the cell in a fresh process. */
  readonly round: number;
  /** The repetitions of a round are counted from 1, leaving out the warm-up. */
  readonly sample: number;
  /** `time`, `overhead`, `cpu_time`, `peak_memory`, `tasks` and so on, or a workload's own. */
  readonly metric: string;
  /** This is the measured figure, which only a row whose status is `ok` has. */
  readonly value: number | undefined;
  /** The value is in this unit, such as `ns`, `bytes` or `count`. */
  readonly unit: string;
  /** Anything but `ok` leaves the whole cell without figures in the summary. */
  readonly status: Status;
  /** This is what the workload computed, and starts with `unchecked` if nothing checked a program's answer. */
  readonly answer: string;
  /** Explains a status other than `ok`, and is otherwise empty. */
  readonly reason: string;
  /** Equal for the samples that cells took one after another in one pass. Absent if the cell took no turns. */
  readonly turn?: number;
  /** Where a one-thread cell ran, if it moved from processor to processor. */
  readonly processor?: number;
}

/** A row of summary.csv: one cell and metric. A cell with any failed sample has a reason and no figures. */
export interface Summary extends CellKey {
  /** Names what was measured, such as `time` or `peak_memory`. */
  readonly metric: string;
  /** The median, its interval and the extremes of the rounds are in this unit, such as `ns`. */
  readonly unit: string;
  /** The figures rest on this many samples from all rounds together, which is 0 for a failed cell. */
  readonly samples: number;
  /** The figures rest on this many rounds, which is 0 for a failed cell. */
  readonly rounds: number;
  /** This is the median of the rounds' own figures, so that each round counts once. */
  readonly median: number | undefined;
  /** The 95% interval of the median, from the variation between rounds. Absent with one round. */
  readonly ciLow: number | undefined;
  /** The interval that starts at `ciLow` ends here. */
  readonly ciHigh: number | undefined;
  /** The time of `serial` on the same benchmark and parameters over this cell's, with its interval. */
  readonly speedup: number | undefined;
  /** The speed-up's 95% interval starts here, if it has one. */
  readonly speedupLow: number | undefined;
  /** The speed-up's 95% interval ends here, if it has one. */
  readonly speedupHigh: number | undefined;
  /**
   * How the speed-up was taken: from turns in the same passes, through a third cell that took turns with both, or from
   * two medians that were measured at different times.
   */
  readonly pairing?: "paired" | "linked" | "unpaired";
  /** The least and the greatest of the rounds' own figures. */
  readonly roundMin?: number;
  /** No round had a greater figure than this one. */
  readonly roundMax?: number;
  /** This is `ok` if all the cell's samples were, and otherwise the status of the first that was not. */
  readonly status: Status;
  /** This is what the workload computed in the first sample, or in the first that failed. */
  readonly answer: string;
  /** Explains the first failed sample, and is empty if there was none. */
  readonly reason: string;
}

/** A configuration that a plan file defined, with all that it inherited. */
export type Definition = NonNullable<RunInfo["definitions"]>[string];

/** Which code a benchmark was. */
export type Source = NonNullable<RunInfo["sources"]>[string];

/** The OpenMP runtime that a native configuration's programs loaded. */
export type RuntimeRecord = NonNullable<RunInfo["runtimes"]>[string];

/** docs/simulation.md explains each. */
export const COST_NAMES = [
  "sameZone",
  "otherZone",
  "atomic",
  "pause",
  "clock",
  "wakeCall",
  "wakeUp",
] as const satisfies readonly (keyof MachineCosts)[];

/** In nanoseconds. */
export type MachineCosts = Readonly<Record<keyof SimulatedMachine["costs"], number>>;

/** The description of a machine to simulate. */
export type SimulatedMachine = Simulation["machine"];

/** All that the figures of a simulated run follow from, beside the code. */
export interface Simulation {
  /** Describes the simulated machine: its shape, and what its operations cost. */
  readonly machine: {
    readonly name: string;
    /** An hwloc synthetic description. */
    readonly topology: string;
    /** Each is a time, and where that figure comes from. */
    readonly costs: Readonly<
      Record<
        "sameZone" | "otherZone" | "atomic" | "pause" | "clock" | "wakeCall" | "wakeUp",
        { readonly ns: number; readonly source: string }
      >
    >;
    /** An operation of the runtime's code. Without it, that is timed on the machine at hand. */
    readonly operation?: { readonly ns: number; readonly source: string };
  };
  /** The first round was simulated with this seed. */
  readonly firstSeed: number;
  /** The time of one operation in the runtime's code. */
  readonly operationNs: number;
  /** The same in the code of each problem that has a serial twin, by its benchmark and parameters as a JSON list. */
  readonly workloadOperationNs: Readonly<Record<string, number>>;
  /** In a merged run, whose parts may each have timed it anew: `operationNs` for each problem. */
  readonly runtimeOperationNs?: Readonly<Record<string, number>>;
  /** The benchmarks whose `simulated_time` is an overhead. */
  readonly overheads: readonly string[];
}

/** run.json. */
export interface RunInfo {
  /** A release refuses to read a run whose format is newer than its own. */
  readonly formatVersion: number;
  /** ISO 8601. `finishedAt` is absent from a run that was interrupted. */
  readonly startedAt: string;
  /** The run ended at this time, in ISO 8601, unless it was interrupted. */
  readonly finishedAt?: string;
  /** The arguments after `forklab`. */
  readonly command: readonly string[];
  /** `rounds` and `timeoutSeconds` are the largest of any cell. A cell whose own are less states them. */
  readonly plan: {
    readonly cells: readonly (CellKey & { readonly rounds?: number; readonly timeoutSeconds?: number })[];
    readonly rounds: number;
    readonly timeoutSeconds: number;
  };
  /** Present if its times are simulated and not measured. */
  readonly simulation?: Simulation;
  /** By name, the configurations that a plan file defined, with all that they inherited. Absent without a plan file. */
  readonly definitions?: Readonly<
    Record<string, {
      readonly from: string;
      readonly summary: string;
      readonly options: Readonly<Record<string, string | number>>;
      readonly compiler?: string;
      readonly flags?: readonly string[];
      readonly env?: Readonly<Record<string, string>>;
      readonly serialTwin?: string;
    }>
  >;
  /** This is Forklab's own commit if it ran from a clone, with `-dirty` appended if files had changed. */
  readonly commit?: string;
  /** Of Forklab's own runtime, suites and measuring process. */
  readonly digest?: string;
  /** By benchmark, which code it was. */
  readonly sources?: Readonly<
    Record<string, {
      /** Of the repository that holds it, if one does. */
      readonly commit?: string;
      /** Whether a tracked file there had changed, or one of the benchmark's files was not tracked. */
      readonly dirty?: boolean;
      /** Of its module, all the local files that this imports, and its twins. A built-in one has the run's `digest`. */
      readonly digest: string;
      /** Whether it is a program that runs several tests, whose rows have its id, a slash and the test's name. */
      readonly hasParts?: boolean;
      /** The share by which a program's answer may vary, from its plan. */
      readonly tolerance?: number;
      /** Whether a module's own check alone settles its answer, as for a residual. */
      readonly selfChecking?: boolean;
      /** A program's arguments, for each of its commands. */
      readonly arguments?: readonly (readonly string[])[];
      /** By name, a digest of each data file that a program's arguments name, and that it read but did not write. */
      readonly inputs?: Readonly<Record<string, string>>;
    }>
  >;
  /** By path, a digest of each of the user's files that a cell was seen to load. A comparison of revisions has none. */
  readonly loaded?: Readonly<Record<string, string>>;
  /** How many cells `--retry` has measured again. Their earlier rows are in failed.csv. */
  readonly retried?: number;
  /** The commit that was measured, when revisions were compared. */
  readonly revision?: string;
  /** Equal in two runs whose rounds were interleaved. */
  readonly pairing?: string;
  /** `index` is from 1, and `plan` is a digest of the whole plan. */
  readonly shard?: { readonly index: number; readonly count: number; readonly plan: string };
  /** The runs that were merged into this one. */
  readonly parts?: readonly (Pick<RunInfo, "startedAt" | "finishedAt" | "commit" | "command" | "shard" | "retried"> & {
    readonly machine: string;
    /** How many rows it had, which tells an earlier copy of a run from a later one. */
    readonly samples?: number;
  })[];
  /** The configurations whose figures other programs measured. */
  readonly imported?: readonly string[];
  /** By imported cell, the machine, compiler and flags that its reports state. */
  readonly builds?: Readonly<Record<string, string>>;
  /** By component: forklab, deno and v8, and the compiler of each native configuration. */
  readonly versions: Readonly<Record<string, string>>;
  /** By native configuration. */
  readonly compilerFlags: Readonly<Record<string, readonly string[]>>;
  /** What the measuring processes noticed that bears on the figures, as whole sentences. */
  readonly notes?: readonly string[];
  /** By configuration, a digest of the policy's module and the local files that it imports. */
  readonly policies?: Readonly<Record<string, string>>;
  /**
   * By native configuration, the OpenMP runtime that it loaded, once one of its cells has started. A program's is under
   * `CONFIG in BENCHMARK`.
   */
  readonly runtimes?: Readonly<
    Record<string, {
      readonly name: string;
      readonly version: string;
      /** Its file and a digest of that, unless it was linked statically. */
      readonly library?: string;
      readonly digest?: string;
    }>
  >;
  /**
   * What the parameters of each benchmark and the options of each configuration are when nothing sets them, in the form
   * of their columns. By these, a cell matches one that was stored before a parameter or option existed.
   */
  readonly defaults?: Readonly<Record<"params" | "options", Readonly<Record<string, string>>>>;
  /** By benchmark, the flags of its own that its twin was built with. They precede those of a plan. */
  readonly benchmarkFlags?: Readonly<Record<string, readonly string[]>>;
  /** For a native configuration, the one that runs the sequential form of the same build. */
  readonly serialTwins?: Readonly<Record<string, string>>;
  /** The variables that the harness set for the cells of each configuration, options and thread count on `benchmarks`. */
  readonly environments?: readonly (Pick<CellKey, "config" | "options" | "threads"> & {
    readonly benchmarks?: readonly string[];
    readonly env: Readonly<Record<string, string>>;
  })[];
  /** Describes the real computer that made the run, even if the run simulated another. */
  readonly machine: { readonly os: string; readonly arch: string; readonly cpu: string; readonly memoryBytes: number };
  /** Describes the layout of processors that the workers were placed on. */
  readonly topology: {
    readonly description: string;
    /** Whether the workers were told of a topology that is not this machine's. */
    readonly synthetic: boolean;
    readonly packages: number;
    readonly numaNodes: number;
    readonly cores: number;
    readonly pus: number;
    /** The processors that this machine really lets the run use. */
    readonly usableCpus: number;
  };
  /** Says whether every process was pinned to its processors, and if not, gives the first cause. */
  readonly pinning: { readonly pinned: boolean; readonly reason?: string };
  /** Whether all cells took turns, and why not. Absent from a run that was imported, or is older than turns. */
  readonly turns?: { readonly taken: boolean; readonly reason?: string };
  /** Present if rounds were added until the ratios were within `percent`. */
  readonly precision?: {
    readonly percent: number;
    readonly budgetSeconds: number;
    /** What that did for each problem, or for each set of problems that took turns together. */
    readonly outcomes: readonly {
      readonly problem: string;
      readonly rounds: number;
      /** How far the widest interval reaches from its figure, in percent. Absent if some figure has no interval. */
      readonly widestPercent?: number;
      /** False if the budget was spent first. */
      readonly reached: boolean;
    }[];
  };
  /** Names the clock that timed the samples, and the smallest step that it was seen to take. */
  readonly clock: { readonly source: string; readonly resolutionNs: number };
  /** The one-minute load average. */
  readonly load: { readonly before: number; readonly after?: number };
  /** A cache line's trip to another core and back, before the first cell. Absent with one processor. */
  readonly crossCoreLatencyNs?: number;
  /** Of the workers' processors before the run, as multiples of worker 0's. Absent if the run takes only that one. */
  readonly processorSpeeds?: { readonly slowest: number; readonly fastest: number };
}

/** A run's folder, as it is stored. */
export interface RunRecord {
  /** Says what was run, with which code and on which machine, as run.json does. */
  readonly info: RunInfo;
  /** These are the rows of samples.csv, in the order of the file. */
  readonly samples: readonly Sample[];
}

/** A run's folder, read and summarized. */
export interface Run {
  /** Says what was run, with which code and on which machine, as run.json does. */
  readonly info: RunInfo;
  /** There is a row for each cell and metric, and a single one for a cell that failed. */
  readonly summaries: readonly Summary[];
}

/** Equal for runs whose times can be compared. */
export function machineOf({ machine, topology, simulation }: RunInfo): string {
  if (simulation) {
    return `simulated ${simulation.machine.name} as "${topology.description}", computing as ${machine.cpu}`;
  }
  const synthetic = topology.synthetic ? `, as "${topology.description}"` : "";
  return `${machine.cpu}, ${topology.usableCpus} processors, ${machine.os} ${machine.arch}${synthetic}`;
}

/** The highest turn among some samples, or 0. */
export function lastTurnOf(samples: readonly Sample[]): number {
  return samples.reduce((last, { turn = 0 }) => Math.max(last, turn), 0);
}

/** The commit that a run measured: that of the user's benchmarks, or else Forklab's. `-dirty` marks changed files. */
export function measuredCommit({ revision, sources = {}, digest, commit }: RunInfo): string | undefined {
  const own = Object.values(sources).filter((source) => source.digest !== digest);
  if (revision || own.length === 0) return revision ?? commit;
  const source = own.find(({ commit }) => commit);
  return source && source.commit + (source.dirty ? "-dirty" : "");
}

/** The benchmark that was planned for the rows that have this id: itself, or the program that it is a test of. */
export function plannedId({ sources = {} }: Pick<RunInfo, "sources">, benchmark: string): string {
  const whole = benchmark.slice(0, Math.max(0, benchmark.lastIndexOf("/")));
  return !Object.hasOwn(sources, benchmark) && Object.hasOwn(sources, whole) && sources[whole].hasParts
    ? whole
    : benchmark;
}

/** The rows of an interrupted run, by the id of the planned cell that made them. */
export function rowsByPlannedCell(info: Pick<RunInfo, "sources">, samples: readonly Sample[]): Map<string, Sample[]> {
  return Map.groupBy(samples, (row) => cellId({ ...row, benchmark: plannedId(info, row.benchmark) }));
}

/** Equal for the runs in which a benchmark was the same code. Uncommitted changes count by the digest alone. */
export function codeOf(info: RunInfo, benchmark: string): string {
  const { sources, commit, digest, revision } = info;
  const id = plannedId(info, benchmark);
  const source = sources && Object.hasOwn(sources, id) ? sources[id] : undefined;
  return JSON.stringify([commit?.replace(/-dirty$/, ""), digest, revision, source?.commit, source?.digest]);
}
