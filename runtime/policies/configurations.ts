/** The named choices of policies. A new scheduler is one file and one entry here. */
import { context } from "../base/context.ts";
import { resolveSettings, type Settings, type SettingSpec } from "../base/settings.ts";
import { adaptive } from "./balancing/adaptive.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancing/balancer.ts";
import { redirectPush } from "./balancing/redirect_push.ts";
import { VICTIM_OPTION } from "./balancing/victim_choice.ts";
import { nearestFirst } from "./balancing/victims.ts";
import { workStealing } from "./balancing/work_stealing.ts";
import type { Barrier } from "./barriers/barrier.ts";
import { centralBarrier } from "./barriers/central.ts";
import { treeBarrier } from "./barriers/tree.ts";
import { countingOwnSteals } from "./kit.ts";
import { centralScheduler } from "./schedulers/central.ts";
import { dequeScheduler } from "./schedulers/deque.ts";
import { lazyScheduler } from "./schedulers/lazy.ts";
import type { Scheduler } from "./schedulers/scheduler.ts";
import { XQUEUE_DEFAULTS, type XQueueOptions, xqueueScheduler } from "./schedulers/xqueue.ts";
import {
  BOLT_OPTIONS,
  boltDefaults,
  boltTeams,
  OMPI_TEAMS,
  REGION_DEFAULTS,
  REGION_OPTIONS,
  SCALING_TEAMS,
  type TeamPolicy,
  TREE_TEAMS,
} from "./teams/team_policy.ts";

export interface Configuration {
  readonly summary: string;
  readonly options: Readonly<Record<string, SettingSpec>>;
  readonly defaults: Settings;
  /** Each worker calls these once, as it starts. */
  scheduler(options: Settings): Scheduler;
  barrier(): Barrier;
  /** The default deals a block of members to each worker, and has a central barrier. */
  teams?(options: Settings): TeamPolicy;
  /** The defaults, where they depend on the options that were given. */
  defaultsGiven?(options: Settings): Settings;
}

export const DEFAULT_CONFIGURATION = "lazy";
export const MAX_THREADS = 1024;

const NO_OPTIONS = { options: {}, defaults: {} };

const STEALING = { options: { victim: VICTIM_OPTION }, defaults: { victim: "random" } };
const DEQUES = {
  ...STEALING,
  scheduler: ({ victim }: Settings) => dequeScheduler(String(victim)),
  barrier: treeBarrier,
};

const XQUEUE = {
  options: {
    slots: { summary: "The capacity of each queue", type: "integer", min: 2, max: 4096, powerOfTwo: true },
    master: {
      summary: "Which task a worker takes from its own queue first",
      type: "choice",
      choices: ["newest", "oldest"],
    },
  },
  defaults: XQUEUE_DEFAULTS,
} as const;

function onXQueue(balancer?: (options: BalancingOptions, rings: Rings) => Balancer): Configuration["scheduler"] {
  return (options) =>
    xqueueScheduler(
      options as unknown as XQueueOptions,
      balancer && ((rings) => balancer(options as unknown as BalancingOptions, rings)),
    );
}

const XGOMPTB = { ...XQUEUE, scheduler: onXQueue(), barrier: treeBarrier, teams: () => TREE_TEAMS };

function balanced(strategy: typeof workStealing): Omit<Configuration, "summary"> {
  return {
    ...XGOMPTB,
    options: {
      victims: { summary: "Workers that a thief asks at a time", type: "integer", min: 1, max: MAX_THREADS },
      steal: { summary: "The most tasks that one request moves", type: "integer", min: 1, max: 4096 },
      interval: { summary: "Idle polls before a thief asks again", type: "integer", min: 1, max: 1e9 },
      local: { summary: "The chance that a victim is in the thief's zone", type: "real", min: 0, max: 1 },
      ...XQUEUE.options,
    },
    defaults: { victims: 4, steal: 8, interval: 2000, local: 1, ...XQUEUE.defaults },
    scheduler: onXQueue(strategy),
  };
}

const POLICIES: Readonly<Record<string, Configuration>> = {
  "central": {
    summary: "GOMP's design: one priority queue under one lock, a global task count, a central barrier",
    ...NO_OPTIONS,
    scheduler: centralScheduler,
    barrier: centralBarrier,
  },
  "deque": {
    summary: "LLVM's design: a locked deque per worker, random stealing",
    ...DEQUES,
    teams: () => SCALING_TEAMS,
  },
  "xgomp": {
    summary: "XQueue with the atomic task count and the central barrier",
    ...XQUEUE,
    scheduler: onXQueue(),
    barrier: centralBarrier,
  },
  "xgomptb": { summary: "XQueue with the hybrid tree barrier; static round-robin", ...XGOMPTB },
  "na-rp": { summary: "xgomptb with NUMA-aware redirect push", ...balanced(redirectPush) },
  "na-ws": { summary: "xgomptb with NUMA-aware work stealing", ...balanced(workStealing) },
  "auto": {
    summary: "xgomptb with one of those two, and its options, chosen from the measured size of tasks",
    ...XGOMPTB,
    scheduler: onXQueue((_, rings) => adaptive(rings)),
  },
  "bolt": {
    summary: "BOLT: members in per-worker queues with random stealing, hot teams, place queues",
    ...DEQUES,
    options: { ...BOLT_OPTIONS, ...STEALING.options },
    defaults: { ...boltDefaults(), ...STEALING.defaults },
    defaultsGiven: ({ step }) => boltDefaults(step as number),
    teams: boltTeams,
  },
  "ompi": {
    summary: "OMPi: outer members dealt cyclically, inner ones kept local, hierarchical stealing",
    ...NO_OPTIONS,
    scheduler: () => dequeScheduler(nearestFirst(context.paths, context.id)),
    barrier: treeBarrier,
    teams: () => OMPI_TEAMS,
  },
  "gang": {
    summary: "Gang scheduling of every region that fits, over work stealing with the hybrid choice of victim",
    ...DEQUES,
    defaults: { victim: "hybrid", gangs: "all" },
    scheduler: ({ victim }) => dequeScheduler(String(victim), true),
  },
  "lazy": {
    summary: "The default: a task runs at its spawn, unless other workers may want it",
    ...STEALING,
    scheduler: ({ victim }) => lazyScheduler(String(victim)),
    barrier: treeBarrier,
    teams: () => SCALING_TEAMS,
  },
};

function withRegionOptions(own: Configuration): Configuration {
  return { ...own, options: { ...own.options, ...REGION_OPTIONS }, defaults: { ...REGION_DEFAULTS, ...own.defaults } };
}

const table = Object.fromEntries(Object.entries(POLICIES).map(([name, own]) => [name, withRegionOptions(own)]));

/** Each also takes the options of regions. */
export const CONFIGURATIONS: Readonly<Record<string, Configuration>> = table;

/** What a policy's module exports as `configuration`. Each worker calls its functions once, before any task runs. */
export interface PolicyConfiguration {
  /** One line for lists and reports. */
  readonly summary?: string;
  /** What `--set` and a plan's `options` may give it. */
  readonly options?: Readonly<Record<string, SettingSpec>>;
  /** A value for each of those options. */
  readonly defaults?: Settings;
  /** Builds this worker's scheduler. */
  scheduler(options: Settings): Scheduler;
  /** Builds this worker's part of the barrier that ends a run. Without it, runs and teams have those of `xgomptb`. */
  barrier?(): Barrier;
}

/** Whether a configuration's name is that of a module, as a path or a URL. */
export function isPolicyModule(config: string): boolean {
  return /\.m?[jt]s$/i.test(config);
}

/**
 * Adds the `configuration` that a module exports, under the module's URL.
 *
 * @throws {TypeError | RangeError} If it exports none, or an option has no proper default.
 */
export async function plugIn(url: string): Promise<void> {
  const own: PolicyConfiguration | undefined = (await import(url)).configuration;
  if (typeof own?.scheduler !== "function" || typeof (own.barrier ?? treeBarrier) !== "function") {
    throw new TypeError(`It exports no "configuration" with a scheduler function`);
  }
  const { summary = "A policy of your own", options = {}, defaults = {}, barrier } = own;
  const lacking = Object.keys(options).find((name) => defaults[name] === undefined);
  if (lacking) throw new TypeError(`Its option "${lacking}" has no value in "defaults"`);
  table[url] = withRegionOptions({
    ...barrier ? {} : { teams: XGOMPTB.teams },
    ...own,
    scheduler: (settings) => countingOwnSteals(own.scheduler(settings)),
    ...{ summary, options, barrier: barrier ?? treeBarrier },
    defaults: resolveSettings("the policy", { ...options, ...REGION_OPTIONS }, {}, defaults),
  });
}

/**
 * Every option's value for a configuration.
 *
 * @throws {RangeError} If there is no such configuration, or it does not take one of the options or values.
 */
export function resolveOptions(config: string, given: Settings): Settings {
  if (!Object.hasOwn(CONFIGURATIONS, config)) {
    const names = Object.keys(POLICIES).join(", ");
    throw new RangeError(
      `Cannot use configuration ${JSON.stringify(config)}: it must be one of ${names}, or a policy's module`,
    );
  }
  const { options, defaults, defaultsGiven } = CONFIGURATIONS[config];
  const checked = resolveSettings(`configuration "${config}"`, options, {}, given);
  return { ...defaults, ...defaultsGiven?.(checked), ...checked };
}
