/** What a user asks to have measured, before any name in it is looked up. */
import { MAX_THREADS } from "../../runtime/configurations.ts";
import { type Size, SIZES } from "../../suites/benchmark.ts";
import { type Arguments, UsageError } from "../commands/command.ts";
import { suggest } from "../suggest.ts";
import { parseSweep, type Sweep } from "./sweep.ts";

export const MAX_ROUNDS = 1000;
export const MIN_TIMEOUT_SECONDS = 0.01;
/** A week, which is well inside what a timer can hold. */
export const MAX_TIMEOUT_SECONDS = 604_800;

/** Whatever is absent or empty takes its default in the planner. */
export interface Request {
  readonly selectors: readonly string[];
  readonly configs: readonly string[];
  readonly threads: readonly number[];
  readonly sizes: readonly Size[];
  readonly params: Sweep;
  readonly options: Sweep;
  readonly inputs: readonly string[];
  readonly topology?: string;
  readonly rounds?: number;
  readonly timeoutSeconds?: number;
  /** The file and line of each name that a plan file gave, by its field, a space and the name. */
  readonly origins?: ReadonlyMap<string, string>;
  /** The ids to run, of those that the selectors name. */
  readonly only?: ReadonlySet<string>;
  /** Whether `--config` replaced a plan file's configurations, whose options may then apply to nothing. */
  readonly replacedConfigs?: boolean;
}

/** The error, behind the file and line of the name that caused it, if a plan file gave that name. */
export function blame(request: Request, field: keyof Request, name: string, error: Error): Error {
  const origin = request.origins?.get(`${field} ${name}`);
  return origin && error instanceof UsageError
    ? new UsageError(`${origin}: ${error.message}`, { cause: error })
    : error;
}

/** @throws {UsageError} For a value of the wrong form or out of range. */
export function requestFromFlags(args: Arguments): Request {
  const size = args.value("size")?.trim().toLowerCase();
  if (size !== undefined && !SIZES.includes(size as Size)) {
    throw new UsageError(`Unknown size "${size}": ${suggest(size, SIZES)}`);
  }
  return {
    selectors: args.operands,
    configs: args.list("config").map((name) => name.toLowerCase()),
    threads: args.integers("threads", 1, MAX_THREADS),
    sizes: size === undefined ? [] : [size as Size],
    params: parseSweep("--param", args.values("param")),
    options: parseSweep("--set", args.values("set")),
    inputs: args.values("input"),
    topology: args.value("topology"),
    rounds: args.number("rounds", "integer", 1, MAX_ROUNDS),
    timeoutSeconds: args.number("timeout", "real", MIN_TIMEOUT_SECONDS, MAX_TIMEOUT_SECONDS),
  };
}
