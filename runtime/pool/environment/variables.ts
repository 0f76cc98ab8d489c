/** The OMP_* variables, as defaults for what a program does not set itself. */
import { readVariable } from "../../base/host.ts";
import type { Settings } from "../../base/settings.ts";

export interface Environment {
  /** Options that every configuration takes. */
  readonly options: Settings;
  readonly teamSizes?: readonly number[];
  readonly dynamic?: boolean;
  readonly wait?: string;
  readonly maxPriority?: number;
  /** Unparsed, since its meaning depends on the topology. */
  readonly places?: string;
}

export type Reader = (name: string) => string | undefined;

export function invalidVariable(name: string, value: string, cause: string): RangeError {
  return new RangeError(`Cannot use ${name}=${JSON.stringify(value)}: ${cause}`);
}

const POSITIVE = "0*[1-9]\\d*";
const POLICY = "(?:primary|master|close|spread|unset)";
/** Larger counts mean the same as this one. */
const MAX_COUNT = 999_999_999;

const listOf = (item: string) => `${item}(?: ?, ?${item})*`;
const countOf = (digits: string) => Math.min(Number(digits), MAX_COUNT);

/** @throws {RangeError} Naming a variable whose value is invalid. */
export function readEnvironment(readAny: Reader = readVariable): Environment {
  // A script that passes a variable on without having it leaves it empty.
  const read = (name: string) => readAny(name)?.trim() ? readAny(name) : undefined;
  const match = (name: string, pattern: string, expected: string) => {
    const value = read(name);
    if (value === undefined) return undefined;
    const groups = new RegExp(`^(?:${pattern})$`).exec(value.trim().toLowerCase().replace(/\s+/g, " "));
    if (!groups) throw invalidVariable(name, value, `it must be ${expected}`);
    return groups;
  };
  const flag = (name: string) => {
    const word = match(name, "true|false", "true or false")?.[0];
    return word === undefined ? undefined : word === "true";
  };
  const options: Record<string, string> = {};

  const sizes = match("OMP_NUM_THREADS", listOf(POSITIVE), "positive integers, separated by commas");
  const schedule = match(
    "OMP_SCHEDULE",
    `(?:(?:non)?monotonic ?: ?)?(static|dynamic|guided|auto)(?: ?, ?(${POSITIVE}))?`,
    "static, dynamic, guided or auto, and optionally a comma and a positive chunk size",
  );
  if (schedule) {
    options.schedule = schedule[2] && schedule[1] !== "auto" ? `${schedule[1]}:${countOf(schedule[2])}` : schedule[1];
  }

  const places = read("OMP_PLACES");
  const bind =
    match("OMP_PROC_BIND", `true|false|${listOf(POLICY)}`, "true, false, or a list of primary, close, spread and unset")
      ?.[0] ??
      (places === undefined ? undefined : "true");
  if (bind) options.bind = bind.replace("true", "close").replaceAll("master", "primary").replace(/ ?, ?/g, ":");

  const nested = flag("OMP_NESTED");
  const levels = match("OMP_MAX_ACTIVE_LEVELS", "\\d+", "a whole number");
  if (levels) options.levels = String(countOf(levels[0]));
  else if (nested !== undefined) options.levels = nested ? "all" : "1";

  const limit = match("OMP_THREAD_LIMIT", POSITIVE, "a positive integer");
  if (limit) options.limit = String(countOf(limit[0]));

  const gangs = match("OMP_GANG_SCHED", "1|true|0|false", "1, 0, true or false");
  if (gangs) options.gangs = /1|true/.test(gangs[0]) ? "all" : "asked";

  const maxPriority = match("OMP_MAX_TASK_PRIORITY", "\\d+", "a whole number");
  // It has no effect, since Deno needs a flag for a larger stack as well. The option `stackBytes` sets one.
  match("OMP_STACKSIZE", `${POSITIVE} ?[bkmg]?`, "a positive integer, and optionally B, K, M or G");
  return {
    options,
    teamSizes: sizes?.[0].split(",").map(Number),
    dynamic: flag("OMP_DYNAMIC"),
    wait: match("OMP_WAIT_POLICY", "active|passive", "active or passive")?.[0],
    maxPriority: maxPriority && countOf(maxPriority[0]),
    places,
  };
}
