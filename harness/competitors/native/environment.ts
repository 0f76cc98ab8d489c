/** The OpenMP settings that a native cell runs under. */
import { existsSync } from "node:fs";
import type { Settings, SettingSpec } from "../../../runtime/base/settings.ts";
import { REGION_DEFAULTS } from "../../../runtime/policies/teams/team_policy.ts";
import { placeWorkers, type Topology } from "../../../runtime/base/topology/mod.ts";

export const NATIVE_OPTIONS: Readonly<Record<string, SettingSpec>> = {
  bind: {
    summary:
      "OMP_PROC_BIND; auto is close, spread:close for nested/ with no limit, false with more threads than processors",
    type: "text",
    expects: "auto, false, or policies from close, spread and primary, joined by colons",
    accepts: (text) => /^(auto|false|(close|spread|primary)(:(close|spread|primary))*)$/.test(text),
  },
  wait: {
    summary: "OMP_WAIT_POLICY; auto is active, or passive where threads may exceed processors",
    type: "choice",
    choices: ["auto", "active", "passive", "default"],
  },
  levels: {
    summary: "OMP_MAX_ACTIVE_LEVELS; a program of your own has default, which leaves it unset",
    type: "text",
    expects: "all, default, or a whole number",
    accepts: (text) => /^(all|default|0|[1-9]\d{0,8})$/.test(text),
  },
  limit: {
    summary: "OMP_THREAD_LIMIT; nested workloads run both none and threads, the cell's count, unless it is set",
    type: "text",
    expects: "none, threads, or a positive integer",
    accepts: (text) => /^(none|threads|[1-9]\d{0,8})$/.test(text),
  },
  schedule: {
    summary: "OMP_SCHEDULE; a program of your own has default, which leaves it unset",
    type: "text",
    expects: "default, or static, dynamic, guided or auto, as in dynamic, dynamic:4 or monotonic:dynamic:4",
    accepts: (text) => /^(default|((non)?monotonic:)?(static|dynamic|guided|auto)(:[1-9]\d{0,8})?)$/.test(text),
  },
  tasks: {
    summary: "The kind of task in the BOTS twins; upstream's are untied",
    type: "choice",
    choices: ["tied", "untied"],
  },
};

const { levels, limit, schedule } = REGION_DEFAULTS;
export const NATIVE_DEFAULTS: Settings = { levels, limit, schedule, bind: "auto", wait: "auto", tasks: "tied" };

const VARIABLES = {
  bind: "OMP_PROC_BIND",
  wait: "OMP_WAIT_POLICY",
  levels: "OMP_MAX_ACTIVE_LEVELS",
  limit: "OMP_THREAD_LIMIT",
  schedule: "OMP_SCHEDULE",
};

/** The most that libgomp supports. */
const ALL_LEVELS = 255;

function threadLimit({ limit = "none" }: Settings, threads: number): number {
  return limit === "none" ? Infinity : limit === "threads" ? threads : Number(limit);
}

/** The variables that options ask for. `auto` and `default` ask for none. */
export function variablesOfOptions(options: Settings, threads: number): Record<string, string> {
  const asked = (value: unknown = "default") => value !== "default" && value !== "auto";
  const { bind, wait, levels, schedule = "default" } = options;
  const limit = threadLimit(options, threads);
  return {
    ...(asked(bind) && { OMP_PROC_BIND: String(bind).replaceAll(":", ",") }),
    ...(asked(wait) && { OMP_WAIT_POLICY: String(wait) }),
    ...(asked(levels) && { OMP_MAX_ACTIVE_LEVELS: String(levels === "all" ? ALL_LEVELS : levels) }),
    ...(limit < Infinity && { OMP_THREAD_LIMIT: String(limit) }),
    // Here `auto` is a schedule of OpenMP's.
    ...(schedule !== "default" && { OMP_SCHEDULE: String(schedule).replace(/:(?=\d)/, ",") }),
  };
}

/** Whether a runtime's own variable places the threads. OMP_PLACES and OMP_PROC_BIND would compete with it. */
export function placesThreads(env: Readonly<Record<string, string>>): boolean {
  return ["GOMP_CPU_AFFINITY", "KMP_AFFINITY", "KMP_HW_SUBSET"].some((name) => name in env);
}

/** What `ulimit -v` and `ulimit -d` allow a process. Threads' stacks count towards both. */
function addressSpaceBytes(): number {
  const limits = existsSync("/proc/self/limits") ? Deno.readTextFileSync("/proc/self/limits") : "";
  return Math.min(...[...limits.matchAll(/^Max (?:address space|data size) +(\d+)/gm)].map(([, bytes]) => +bytes));
}

/** The size of an outermost team that asks for none. */
export function outerTeamSize(options: Settings, threads: number): number {
  return options.levels === "0" ? 1 : Math.min(threads, threadLimit(options, threads));
}

/** The processors that Forklab's workers get. Inner teams would otherwise spread over the whole machine. */
function workerPlaces(machine: Topology, threads: number, asOnePlace: boolean): string {
  const cpus = [...new Set(placeWorkers(machine, threads).map(({ cpu }) => cpu))];
  return `{${cpus.join(asOnePlace ? "," : "},{")}}`;
}

/**
 * What a workload's regions are like: one level, a nest of teams, tasks that fork teams with barriers, one unbound team,
 * or one unbound team with more members than the cell has threads.
 */
export type RegionShape = "flat" | "nests" | "gangs" | "unbound" | "oversubscribed";

/**
 * A twin gets each runtime's best ordinary settings, unless an option says otherwise.
 *
 * @param processor The assignment's.
 * @param own The plan's variables, to which these give way.
 */
export function openMpEnvironment(
  options: Settings,
  threads: number,
  machine: Topology,
  shape: RegionShape = "flat",
  processor?: number,
  own: Readonly<Record<string, string>> = {},
): Record<string, string> {
  const given = { ...NATIVE_DEFAULTS, ...options };
  const limit = threadLimit(given, threads);
  const crowded = threads > machine.usableCpus;
  const nests = shape === "nests" || shape === "gangs";
  const oversubscribed = shape === "oversubscribed";
  // In one place that holds all the cell's processors, the system moves members freely but gives them no others.
  const unbound = oversubscribed || shape === "unbound";
  const mayNest = nests && (given.levels === "all" || Number(given.levels) > 1);
  const overflows = (mayNest || oversubscribed) && limit > threads;
  // Under spread, an inner team shares its forker's place, where members that spin for each other would take turns.
  const usualBind = overflows && shape === "nests" ? "spread:close" : crowded ? "false" : "close";
  const bind = given.bind === "auto" && !placesThreads(own) ? usualBind : given.bind;
  const wait = given.wait === "auto" ? (crowded || overflows ? "passive" : "active") : String(given.wait);
  const places = processor !== undefined
    ? `{${processor}}`
    : nests || unbound
    ? workerPlaces(machine, threads, unbound)
    : "cores";
  // Address space only. Tasks that run at once nest as deep as their tree. But libgomp makes new threads for every
  // inner team, and glibc keeps only 40 MiB of stacks for reuse.
  const wantedMib = nests ? 1 : crowded || oversubscribed ? 64 : 1024;
  // Under a limit, most of the space is left for the problem and the allocator's arenas.
  const stackMib = Math.max(1, Math.min(wantedMib, Math.floor(addressSpaceBytes() / 2 ** 20 / (8 * threads))));
  return {
    OMP_NUM_THREADS: String(threads),
    OMP_DYNAMIC: "false",
    OMP_MAX_TASK_PRIORITY: "100",
    ...variablesOfOptions({ ...given, bind, wait }, threads),
    ...(bind !== "false" && !placesThreads(own) && { OMP_PLACES: places }),
    // Older runtimes nest only with this, whatever the levels.
    ...(mayNest && { OMP_NESTED: "true" }),
    ...(!own.GOMP_STACKSIZE && { OMP_STACKSIZE: stackMib === 1024 ? "1G" : `${stackMib}M` }),
    ...(nests && { KMP_HOT_TEAMS_MAX_LEVEL: "2", KMP_HOT_TEAMS_MODE: "1" }),
  };
}

/**
 * Turns the variables that would override an option's default into values of that option, so that the `options` column
 * stays true. Those that the plan also gives as options are left for `checkOverrides`.
 */
export function asOptions(
  variables: Readonly<Record<string, string>>,
  specs: Readonly<Record<string, unknown>>,
  given: Settings,
): { options: Settings; env: Record<string, string> } {
  const [options, env] = [{ ...given }, { ...variables }];
  for (const [option, variable] of Object.entries(VARIABLES)) {
    if (!(option in specs) || NATIVE_DEFAULTS[option] === "auto" || option in given || !(variable in env)) continue;
    options[option] = env[variable].replace(/\s*[,:]\s*/g, ":");
    delete env[variable];
  }
  return { options, env };
}

/** @throws {RangeError} If `env` would override an option, which the results would then state falsely. */
export function checkOverrides(config: string, options: Settings, env: Readonly<Record<string, string>>): void {
  for (const [option, variable] of Object.entries(VARIABLES)) {
    if ((options[option] ?? "auto") === "auto" || !Object.hasOwn(env, variable)) continue;
    const advice = NATIVE_DEFAULTS[option] === "auto" ? "keep one of the two" : "give the option instead";
    throw new RangeError(`Cannot set option "${option}" of ${config}: its "env" sets ${variable}; ${advice}`);
  }
}
