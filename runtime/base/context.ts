/**
 * Who this thread is. A worker sets its context before it imports the rest of the runtime, whose modules turn it into
 * constants that the optimizer can fold. Every other thread keeps the placeholder.
 */
import type { Settings } from "./settings.ts";

/** How many times a waiting worker polls. spin.ts explains them. Every value is safe, and changes only the speed. */
export interface Spins {
  readonly quiet: number;
  readonly brief: number;
  readonly long: number;
  readonly mutex: number;
}

export interface Context {
  /** From 0, or -1 on a thread that is not a worker. */
  readonly id: number;
  readonly threads: number;
  readonly config: string;
  readonly options: Settings;
  /** Each worker's zone. */
  readonly zones: readonly number[];
  /** Each worker's way down the topology. */
  readonly paths: readonly (readonly number[])[];
  /** The workers of each place. No place is empty. */
  readonly places: readonly (readonly number[])[];
  /** The default size of a team at each level. If there is none, it is the pool's. */
  readonly teamSizes: readonly number[];
  /** Whether a team larger than the pool is cut down to it. */
  readonly dynamic: boolean;
  /** The seed of injected delays, or 0. */
  readonly jitter: number;
  /** Higher priorities count as this one. */
  readonly maxPriority: number;
  readonly spins: Spins;
  /** How many workers, at most 32, share each word of a set of workers (worker_set.ts). */
  readonly cohortSize: number;
  /** Scales the offers that a worker of `lazy` has saved when a run starts. With few, small programs also run tasks at once. */
  readonly savedOffers: number;
  /** Whether the user chose the option `bind`, rather than leaving it to the configuration. */
  readonly bindChosen: boolean;
  /** Whether the workers outnumber the processors, so that one that spins may hold up one that works. */
  readonly crowded: boolean;
  /** The size of its stack, if that is not the usual one. */
  readonly stackBytes?: number;
  /** Whether time is virtual, so that the profiler must read `performance.now`. */
  readonly simulated?: boolean;
  readonly memory: SharedArrayBuffer;
  /** Absent unless it profiles. `spans` is absent unless it traces: see profiling/span.ts. */
  readonly profile?: { readonly events: number; readonly originMs: number; readonly spans?: SharedArrayBuffer };
}

export let context: Context = {
  id: -1,
  threads: 1,
  config: "lazy",
  options: {},
  zones: [0],
  paths: [[]],
  places: [[0]],
  teamSizes: [],
  dynamic: false,
  jitter: 0,
  maxPriority: 0,
  spins: { quiet: 0, brief: 1, long: 1, mutex: 0 },
  cohortSize: 32,
  savedOffers: 0,
  bindChosen: false,
  crowded: false,
  memory: new SharedArrayBuffer(4096),
};

export function setContext(given: Context): void {
  context = given;
}
