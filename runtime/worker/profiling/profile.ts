/** What profiling gives. Times are in nanoseconds, on one clock, from the start of the first run. */

/** Those before `NTASKS_CALLED` have the XGOMP paper's names. docs/profiling.md defines each. */
export const COUNTERS = [
  "NTASKS_SELF",
  "NTASKS_LOCAL",
  "NTASKS_REMOTE",
  "NTASKS_STATIC_PUSH",
  "NTASKS_IMM_EXEC",
  "NREQ_SENT",
  "NREQ_HANDLED",
  "NREQ_HAS_STEAL",
  "NREQ_SRC_EMPTY",
  "NREQ_TARGET_FULL",
  "NTASKS_STOLEN",
  "NTASKS_CALLED",
  "NTASKS_STOLEN_LOCAL",
  "NTASKS_STOLEN_REMOTE",
  "NTASKS_CREATED",
  "NTASKS_EXECUTED",
  "NTASKS_DEPTH_BOUND",
  "NTEAMS_CREATED",
  "NTEAM_LOCKS",
  "NMEMBERS_QUEUED",
  "NMEMBERS_MAILED",
  "NMEMBERS_FORWARDED",
  "NMAILBOX_WATCHES",
  "NTREE_SIGNALS",
  "NGANGS",
] as const;
/** @internal */
export type Counter = typeof COUNTERS[number];

export const STATES = ["THREAD", "TASK", "GOMP_TASK", "TASKWAIT", "BARRIER", "STALL"] as const;
/** @internal */
export type State = typeof STATES[number];

/** These say how much a runtime records about its runs, and where it writes that. */
export interface ProfileOptions {
  /** `counters` costs little. `trace`, the default, also times every event. */
  readonly level?: "counters" | "trace";
  /** The most events that each worker keeps. The default is 50,000. */
  readonly events?: number;
  /** A folder that `close` writes the profile into. */
  readonly out?: string;
}

/** Records what one worker did during the runs that a profile covers. */
export interface WorkerProfile {
  /** The worker was placed in this NUMA zone. */
  readonly zone: number;
  /** These count what happened to its tasks, requests and teams, as docs/profiling.md defines. */
  readonly counters: Readonly<Record<Counter, number>>;
  /** The most tasks that one request moved. */
  readonly largestSteal: number;
  /** How many of each worker's tasks this one ran. */
  readonly ranTasksOf: readonly number[];
  /** Shows where its time went, and is present only at the level `trace`. */
  readonly trace?: {
    /** Time in each state, without the events nested in it. */
    readonly totalsNs: Readonly<Record<State, number>>;
    /** In order of start. A full buffer keeps the longest. */
    readonly events: readonly {
      readonly state: State;
      /** The task or region, for a `TASK`. */
      readonly name: string;
      readonly startNs: number;
      readonly endNs: number;
    }[];
    readonly eventsDropped: number;
    /** Entry i counts the tasks whose own time was from 2^i ns to below twice that. */
    readonly taskSizes: readonly number[];
    /** The totals again, for equal slices of time, each in the order of the states. */
    readonly timeline: { readonly startNs: number; readonly sliceNs: number; readonly slices: readonly number[][] };
  };
}

export type WorkerTrace = NonNullable<WorkerProfile["trace"]>;
export type ProfileEvent = WorkerTrace["events"][number];

/** Records what the workers did since the runtime started, or since the last `takeProfile`. */
export interface Profile {
  /** The runtime ran with the configuration of this name. */
  readonly config: string;
  /** The figures are totals over this many runs. */
  readonly runs: number;
  /** Whether the workers outnumbered the processors, so that times include waiting for one. */
  readonly crowded: boolean;
  /** Each worker has an entry, at the index of its number. */
  readonly workers: readonly WorkerProfile[];
  /** Holds the timings that belong to no single worker, and is present only at the level `trace`. */
  readonly trace?: {
    readonly clock: string;
    /** What recording one event costs. */
    readonly eventCostNs: number;
    /** The time in all tasks, and along the longest chain of them. */
    readonly workNs: number;
    readonly spanNs: number;
  };
}
