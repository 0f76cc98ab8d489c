/** The options of `Runtime.start`: checking them, and filling in the defaults. */
import { DEFAULT_CONFIGURATION, MAX_THREADS, resolveOptions } from "../configurations.ts";
import { parseSetting, type Settings } from "../settings.ts";
import type { Context } from "../shared/context.ts";
import { pathsByCpu } from "../topology/ancestry.ts";
import { detectTopology, parseSynthetic, placeWorkers, type Topology } from "../topology/mod.ts";
import { MIB, obtainMemory } from "./pool_memory.ts";

export interface RuntimeOptions {
  /** The number of workers, from 1 to 1024. The default is the number of processors that this process may use. */
  readonly threads?: number;
  /** The configuration's name. The default is `lazy`. */
  readonly config?: string;
  /** The configuration's own options, such as `{ steal: 16 }`. */
  readonly options?: Settings;
  /** A machine to pretend to be on, such as `"pack:2 numa:1 core:4 pu:2"`. The default is this one. */
  readonly topology?: string | Topology;
  /** Whether to pin each worker to a processor, where `--allow-ffi` permits. The default is true. */
  readonly pin?: boolean;
  /** The limit on scratch arrays and tasks in transit, up to 8 GiB. The default is 4 GiB, of which only the used part is memory. */
  readonly memoryBytes?: number;
}

export interface Setup {
  readonly context: Omit<Context, "id">;
  /** Each worker's processor, or why the workers are not pinned. */
  readonly cpus: readonly number[] | string;
}

const NAMES = ["threads", "config", "options", "topology", "pin", "memoryBytes"];

function integer(name: string, given: unknown, min: number, max: number): number | undefined {
  if (given === undefined) return undefined;
  return parseSetting(`"${name}"`, { summary: name, type: "integer", min, max }, given) as number;
}

/** @throws {RangeError | SyntaxError | TypeError} For an option or value that does not exist. */
export function resolveSetup(given: RuntimeOptions): Setup {
  if (typeof given !== "object" || given === null) {
    throw new TypeError(`Cannot start a runtime: expected options such as { threads: 4 }, received ${String(given)}`);
  }
  const unknown = Object.keys(given).find((name) => !NAMES.includes(name));
  if (unknown !== undefined) {
    throw new RangeError(`Cannot start a runtime: there is no option "${unknown}", only ${NAMES.join(", ")}`);
  }
  const { config = DEFAULT_CONFIGURATION, pin = true } = given;
  const options = resolveOptions(config, given.options ?? {});
  const topology = typeof given.topology === "string"
    ? parseSynthetic(given.topology)
    : given.topology ?? detectTopology();
  const processors = (topology.synthetic ? detectTopology() : topology).usableCpus;
  const threads = integer("threads", given.threads, 1, MAX_THREADS) ?? Math.min(processors, MAX_THREADS);
  const memory = obtainMemory(integer("memoryBytes", given.memoryBytes, MIB, 8192 * MIB - 128));
  const places = placeWorkers(topology, threads);
  const paths = pathsByCpu(topology);
  const crowded = threads > processors;
  const unpinned = !pin ? "pinning is turned off" : topology.synthetic ? "the topology is synthetic" : undefined;
  return {
    context: {
      threads,
      config,
      options,
      zones: places.map(({ zone }) => zone),
      paths: places.map(({ cpu }) => paths.get(cpu)!),
      places: places.map((_, worker) => [worker]),
      teamSizes: [],
      dynamic: false,
      passive: false,
      crowded,
      memory,
    },
    cpus: unpinned ?? (crowded ? "there are more threads than processors" : places.map(({ cpu }) => cpu)),
  };
}
