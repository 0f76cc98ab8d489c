/** The options of `Runtime.start`: checking them, and filling in the defaults. */
import type { Context } from "../base/context.ts";
import { inspect, IS_DENO, readVariable } from "../base/host.ts";
import { LINE } from "../base/layout.ts";
import { optionChecker, parseSetting, type Settings } from "../base/settings.ts";
import { spinsFor } from "../base/spin.ts";
import { placeWorkers, type WorkerLocation } from "../base/topology/placement.ts";
import { parseSynthetic } from "../base/topology/synthetic.ts";
import { detectTopology } from "../base/topology/sysfs.ts";
import { countLevels, pathsByCpu, type Topology } from "../base/topology/topology.ts";
import {
  DEFAULT_CONFIGURATION,
  isPolicyModule,
  MAX_THREADS,
  plugIn,
  resolveOptions,
} from "../policies/configurations.ts";
import { MAX_TEAM } from "../policies/teams/team_policy.ts";
import type { ProfileOptions } from "../worker/profiling/profile.ts";
import { parsePlaces, populatePlaces } from "./environment/places.ts";
import { type Environment, invalidVariable, readEnvironment } from "./environment/variables.ts";
import { MIB, obtainMemory } from "./pool_memory.ts";

/** What is left out comes from the OMP_* variables, where they may be read, and then from the defaults. */
export interface RuntimeOptions {
  /** The number of workers, from 1 to 1024. The default is the number of processors that this process may use. */
  readonly threads?: number;
  /** The configuration's name, or the path or file URL of a policy's module. The default is `lazy`. */
  readonly config?: string | URL;
  /** The configuration's own options, such as `{ steal: 16 }`. */
  readonly options?: Settings;
  /** A machine to pretend to be on, such as `"pack:2 numa:1 core:4 pu:2"`. The default is this one. */
  readonly topology?: string | Topology;
  /**
   * Whether to pin each worker to a processor, where `--allow-ffi` permits. By default they are pinned if there is one for
   * every processor, or if `places` are given. A smaller pool is left to the kernel, which knows of other programs.
   */
  readonly pin?: boolean;
  /** The limit on scratch arrays and tasks in transit, up to 8 GiB. The default is 4 GiB, of which only the used part is memory. */
  readonly memoryBytes?: number;
  /** Makes that memory a `WebAssembly.Memory` of up to 4 GiB, so that `wasmMemoryOf` works on scratch arrays. */
  readonly wasmMemory?: boolean;
  /** The size of each worker's stack. Deno honours it only with `--v8-flags=--stack-size=` and a little less, in KiB. */
  readonly stackBytes?: number;
  /** The default size of a team at each level; the last serves deeper ones. The default is the pool's size. */
  readonly teamSizes?: readonly number[];
  /** Whether a team larger than the pool is cut down to it. The default is false. */
  readonly dynamic?: boolean;
  /** The places that members are bound to, written as in OMP_PLACES. By default each worker is one. */
  readonly places?: string;
  /** Interrupts the start, or closes the runtime, when it aborts. Runs that it cuts short reject with its reason. */
  readonly signal?: AbortSignal;
  /** For finding races: a positive seed for delays inside the runtime's protocols. It also makes handles wrap early. */
  readonly jitter?: number;
  /** Records a profile, for `takeProfile` or a folder. FORKLAB_PROFILE names such a folder too. */
  readonly profile?: ProfileOptions;
}

export interface Setup {
  readonly context: Omit<Context, "id">;
  /** Each worker's processor, or why the workers are not pinned. */
  readonly cpus: readonly number[] | string;
  /** Where the profile is to be written. */
  readonly profileDir: string | undefined;
  /** Tells later pools that this one no longer has its processors. */
  releaseProcessors(): void;
}

const NAMES = [
  "threads",
  "config",
  "options",
  "topology",
  "pin",
  "memoryBytes",
  "wasmMemory",
  "stackBytes",
  "teamSizes",
  "dynamic",
  "places",
  "signal",
  "jitter",
  "profile",
];

/** Deno's flag applies to the whole process, so a later pool needs stacks as large as an earlier one had. */
let lastStackBytes: number | undefined;

const faultInFlags = optionChecker({ pin: "boolean", wasmMemory: "boolean", dynamic: "boolean" });

function integer(name: string, given: unknown, min: number, max: number): number | undefined {
  if (given === undefined) return undefined;
  return parseSetting(`"${name}"`, { summary: name, type: "integer", min, max }, given) as number;
}

/** How many workers of this thread's pools are pinned to each processor. */
const pinnedTo = new Map<number, number>();

function countPinned(cpus: readonly number[], change: number): void {
  for (const cpu of cpus) pinnedTo.set(cpu, (pinnedTo.get(cpu) ?? 0) + change);
}

/** As `placeWorkers`, on the processors that other pools use least. */
function placeApart(topology: Topology, threads: number): WorkerLocation[] {
  const { pus } = countLevels(topology);
  const usersOf = ({ cpu }: WorkerLocation) => pinnedTo.get(cpu) ?? 0;
  if (topology.synthetic || threads >= pus) return placeWorkers(topology, threads);
  return placeWorkers(topology, pus).sort((a, b) => usersOf(a) - usersOf(b)).slice(0, threads);
}

export function faultInSignal(signal: unknown): string | undefined {
  return signal === undefined || signal instanceof AbortSignal
    ? undefined
    : `"signal" must be an AbortSignal, received ${inspect(signal)}`;
}

function faultInShapes({ options = {}, topology = "", profile }: RuntimeOptions): string | undefined {
  if (typeof options !== "object" || options === null || Symbol.iterator in options) {
    return `"options" must be an object such as { steal: 16 }, received ${inspect(options)}`;
  }
  if (typeof topology !== "string" && typeof topology?.usableCpus !== "number") {
    return `"topology" must be a text such as "pack:2 core:4 pu:1", received ${inspect(topology)}`;
  }
  if (typeof (profile?.out ?? "") !== "string") {
    return `"out" must be a folder's path, received ${inspect(profile?.out)}`;
  }
}

/** Each worker's processor and zone, and each place's workers. */
function placePool(given: RuntimeOptions, environment: Environment, topology: Topology, threads: number) {
  const text = given.places ?? environment.places;
  if (text === undefined) {
    const locations = placeApart(topology, threads);
    return { locations, places: locations.map((_, worker) => [worker]) };
  }
  try {
    const { cpus, workers } = populatePlaces(parsePlaces(String(text), topology), topology, threads);
    const all = placeWorkers(topology, countLevels(topology).pus);
    return { locations: cpus.map((cpu) => all.find((location) => location.cpu === cpu)!), places: workers };
  } catch (error) {
    throw invalidVariable(given.places === undefined ? "OMP_PLACES" : "places", text, (error as Error).message);
  }
}

function teamSizesOf({ teamSizes }: RuntimeOptions, environment: Environment): number[] {
  if (teamSizes !== undefined && !Array.isArray(teamSizes)) {
    throw new TypeError(`Cannot set "teamSizes": it must be an array`);
  }
  const name = teamSizes ? "teamSizes" : "OMP_NUM_THREADS";
  return (teamSizes ?? environment.teamSizes ?? []).map((size) => integer(name, size ?? null, 1, MAX_TEAM)!);
}

/** All workers' events together must fit in one string of JSON. */
export const MAX_EVENTS = 4e6;

function profileOf(given: ProfileOptions, threads: number, memory: SharedArrayBuffer): Context["profile"] {
  const { level = "trace", events, out: _, ...others } = given;
  if (typeof given !== "object" || Object.keys(others).length > 0 || (level !== "trace" && level !== "counters")) {
    throw new TypeError(`Cannot set "profile": it takes "level" (counters or trace), "events" and "out"`);
  }
  const most = Math.floor(MAX_EVENTS / threads);
  return {
    events: integer("events", events, 16, most) ?? Math.min(50_000, most),
    originMs: Date.now(),
    spans: level === "trace" ? new SharedArrayBuffer(memory.byteLength / (4 * LINE) * 8) : undefined,
  };
}

/** If `config` names a policy's module, loads it, and gives the options with the URL by which workers find it. */
export async function withPolicyLoaded(given: RuntimeOptions): Promise<RuntimeOptions> {
  const name = given?.config instanceof URL ? given.config.href : given?.config;
  if (typeof name !== "string" || !isPolicyModule(name)) return given;
  const config = name.startsWith("file:") ? name : (await import("node:url")).pathToFileURL(name).href;
  try {
    await plugIn(config);
  } catch (cause) {
    throw new TypeError(`Cannot load a policy from "${name}": ${(cause as Error).message}`, { cause });
  }
  return { ...given, config };
}

/** @throws {RangeError | SyntaxError | TypeError} For an option or value that does not exist. */
export function resolveSetup(given: RuntimeOptions): Setup {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new TypeError(`Cannot start a runtime: expected options such as { threads: 4 }, received ${inspect(given)}`);
  }
  const unknown = Object.keys(given).find((name) => !NAMES.includes(name));
  if (unknown !== undefined) {
    throw new RangeError(`Cannot start a runtime: there is no option "${unknown}", only ${NAMES.join(", ")}`);
  }
  const fault = faultInFlags({ pin: given.pin, wasmMemory: given.wasmMemory, dynamic: given.dynamic }) ??
    faultInSignal(given.signal) ??
    faultInShapes(given);
  if (fault !== undefined) throw new TypeError(`Cannot start a runtime: ${fault}`);
  const { config = DEFAULT_CONFIGURATION } = given as { config?: string };
  const environment = readEnvironment();
  const { wait } = environment;
  const waits = wait !== undefined && Object.hasOwn(resolveOptions(config, {}), "wait") ? { wait } : undefined;
  const options = resolveOptions(config, { ...environment.options, ...waits, ...given.options });
  const topology = typeof given.topology === "string"
    ? parseSynthetic(given.topology)
    : given.topology ?? detectTopology();
  const processors = (topology.synthetic ? detectTopology() : topology).usableCpus;
  const teamSizes = teamSizesOf(given, environment);
  const threads = integer("threads", given.threads, 1, MAX_THREADS) ??
    Math.min(environment.teamSizes?.[0] ?? processors, MAX_THREADS);
  const { locations, places } = placePool(given, environment, topology, threads);
  const cpus = locations.map(({ cpu }) => cpu);
  const paths = pathsByCpu(topology);
  const crowded = threads > processors || (!topology.synthetic && new Set(cpus).size < threads);
  const isPlaced = threads >= countLevels(topology).pus || (given.places ?? environment.places) !== undefined;
  const unpinned = given.pin === false
    ? "pinning is turned off"
    : topology.synthetic
    ? "the topology is synthetic"
    : crowded
    ? "there are more threads than processors"
    : given.pin || isPlaced
    ? undefined
    : `the pool is smaller than the machine, and "pin" is not set`;
  const stackBytes = integer("stackBytes", given.stackBytes, MIB, 4096 * MIB) ?? lastStackBytes;
  if (IS_DENO) lastStackBytes = stackBytes;
  const mostBytes = given.wasmMemory ? 4096 * MIB : 8192 * MIB - 128;
  const memory = obtainMemory(integer("memoryBytes", given.memoryBytes, MIB, mostBytes), given.wasmMemory === true);
  const folder = readVariable("FORKLAB_PROFILE");
  const profile = given.profile ?? (folder ? { out: folder } : undefined);
  const context = {
    ...{ threads, config, options, places, teamSizes, crowded, stackBytes },
    zones: locations.map(({ zone }) => zone),
    paths: cpus.map((cpu) => paths.get(cpu)!),
    dynamic: given.dynamic ?? environment.dynamic ?? false,
    jitter: integer("jitter", given.jitter, 1, 2 ** 31 - 1) ?? 0,
    maxPriority: environment.maxPriority ?? 2 ** 30,
    spins: spinsFor(crowded, wait === "passive"),
    cohortSize: 32,
    savedOffers: given.jitter === undefined ? 256 + 2 * threads : 4,
    bindChosen: (given.options?.bind ?? given.options?.step ?? environment.options?.bind) !== undefined,
    memory,
    profile: profile === undefined ? undefined : profileOf(profile, threads, memory),
  };
  const pinned = unpinned === undefined ? cpus : [];
  countPinned(pinned, 1);
  return {
    context,
    profileDir: profile?.out,
    cpus: unpinned ?? cpus,
    releaseProcessors: () => countPinned(pinned, -1),
  };
}
