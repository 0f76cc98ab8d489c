/**
 * The line protocol between the harness and the process that runs one round of a cell, in any language.
 *
 * 1. The child sets its problem up and answers `Ready`.
 * 2. For each line `run` on its standard input, it does one repetition and answers `Repetition`.
 * 3. On the line `end` it shuts its runtime down, answers `Finished` and exits with status 0.
 *
 * An answer is a line on standard output: `PREFIX`, then JSON. Other lines are ignored, so a workload may print.
 * `Failed` may take the place of any answer.
 *
 * The two sides alternate. So the harness is idle while a repetition is timed, and warm-up, sampling, time limits and
 * the checking of answers exist once, on its side, and treat every competitor alike. Between an answer and the next
 * order, the harness may stop the child with SIGSTOP and move its pinned threads to another processor.
 */
import type { Settings } from "../../runtime/base/settings.ts";
import type { Topology } from "../../runtime/base/topology/topology.ts";
import type { ProfileOptions } from "../../runtime/worker/profiling/profile.ts";
import type { Outcome, Problem } from "../../suites/benchmark.ts";
import type { MachineCosts, Status } from "../results/records.ts";
import type { DecimalMark } from "../text/decimal.ts";
import type { ReportFormat } from "../upstream/reports.ts";
import type { ProgramLaunch } from "./program_launch.ts";

export const PREFIX = "@forklab ";

export type CellOrder = "run" | "end";

/** The first line of input of a child that runs a TypeScript workload. */
export interface Job {
  readonly benchmark: string;
  /** The URL of the user's module that holds the benchmark. */
  readonly module?: string;
  readonly problem: Problem;
  readonly topology: Topology;
  /** Absent for the serial twin. */
  readonly runtime?: {
    readonly config: string;
    readonly options: Settings;
    readonly threads: number;
    readonly stackBytes?: number;
  };
  /** Asks for the last repetition's profile to be written into `dir`. */
  readonly profile?: Omit<ProfileOptions, "out"> & { readonly dir: string; readonly subject: string };
  readonly simulation?: SimulationJob;
}

/** What a child needs to run its job in virtual time. */
export interface SimulationJob {
  readonly costs: MachineCosts;
  /** The time of one operation in the runtime's code, and in the workload's. */
  readonly operationNs: number;
  readonly workloadOperationNs: number;
  readonly seed: number;
  /** The files of a user's benchmark and policy, which are rewritten as Forklab's own are. */
  readonly files: Readonly<Record<"workload" | "runtime", readonly string[]>>;
  readonly cacheDir: string;
}

/** Where one value stands in a program's output. */
export interface OutputPattern {
  readonly pattern: string;
  /** The match that counts, from 1, or from the end if negative. Without it, all count and must agree. */
  readonly match?: number;
  readonly decimal?: DecimalMark;
}

/** Where a program's time and answer stand in its output. Without a pattern, the time is that of its process. */
export interface OutputRules {
  readonly time?: OutputPattern & { readonly unit: string };
  readonly answer?: OutputPattern & { readonly expect?: string; readonly tolerance?: number };
  readonly output?: ReportFormat;
}

/** The first line of input of a child that executes a user's program. */
export interface ProgramJob {
  readonly launch: ProgramLaunch;
  readonly reading: OutputRules;
  readonly threads: number;
  readonly timeoutSeconds: number;
  /** Whether to execute it once before `Ready`, to see which runtime it loads. */
  readonly identifies: boolean;
}

/** The OpenMP runtime that a C program's calls reach. */
export interface LoadedRuntime {
  /** `libomp` for any runtime with LLVM's entry points, and otherwise `libgomp`. */
  readonly name: string;
  /** The one of those two whose entry points the compiler calls. */
  readonly builtFor: string;
  /** Its file. Absent if it is linked statically. */
  readonly library?: string;
}

export interface Ready {
  readonly type: "ready";
  readonly pinning: { readonly pinned: boolean; readonly reason?: string };
  readonly runtime?: LoadedRuntime;
  /** What a reader of the results should know. Each completes a sentence that starts with the benchmark's id. */
  readonly notes?: readonly string[];
}

export interface Repetition extends Outcome {
  readonly type: "repetition";
  readonly elapsedNs: number;
  /** The processor time that all its threads took meanwhile. */
  readonly cpuNs?: number;
  /** The figures of each test, if it ran several. They are stored under its id, a slash and the test's name. */
  readonly parts?: Readonly<Record<string, NonNullable<Outcome["metrics"]>>>;
  readonly notes?: Ready["notes"];
}

export interface Finished {
  readonly type: "finished";
  readonly peakMemoryBytes?: number;
}

export interface Failed {
  readonly type: "failed";
  readonly reason: string;
  /** `crashed` if absent. */
  readonly status?: Exclude<Status, "ok">;
}

export type Reply = Ready | Repetition | Finished | Failed;
