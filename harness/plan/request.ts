/** What a user asks to have measured, before any name in it is looked up. */
import { MAX_THREADS } from "../../runtime/configurations.ts";
import { parseSetting } from "../../runtime/settings.ts";
import { type Size, SIZES } from "../../suites/benchmark.ts";
import { type Arguments, asUsage, UsageError } from "../commands/command.ts";
import { suggest } from "../suggest.ts";
import { parseSweep, type Sweep } from "./sweep.ts";

const MAX_ROUNDS = 1000;
/** A week, which is well inside what a timer can hold. */
const MAX_TIMEOUT_SECONDS = 604_800;

/** Whatever is absent or empty takes its default in the planner. */
export interface Request {
  readonly selectors: readonly string[];
  readonly configs: readonly string[];
  readonly threads: readonly number[];
  readonly size?: Size;
  readonly params: Sweep;
  readonly options: Sweep;
  readonly input?: string;
  readonly topology?: string;
  readonly rounds?: number;
  readonly timeoutSeconds?: number;
}

/** @throws {UsageError} For a value of the wrong form or out of range. */
export function requestFromFlags(args: Arguments): Request {
  const list = (flag: string) =>
    args.values(flag).flatMap((text) => {
      const items = text.split(",").map((item) => item.trim().toLowerCase());
      if (items.includes("")) throw new UsageError(`Cannot set --${flag}: "${text}" has an empty entry`);
      return items;
    });
  const number = (flag: string, text: string, type: "integer" | "real", min: number, max: number) =>
    asUsage(() => parseSetting(`--${flag}`, { summary: flag, type, min, max }, text)) as number;
  const [size, rounds, timeout] = ["size", "rounds", "timeout"].map((flag) => args.value(flag)?.trim().toLowerCase());
  if (size !== undefined && !SIZES.includes(size as Size)) {
    throw new UsageError(`Unknown size "${size}": ${suggest(size, SIZES)}`);
  }
  return {
    selectors: args.operands,
    configs: list("config"),
    threads: list("threads").map((text) => number("threads", text, "integer", 1, MAX_THREADS)),
    size: size as Size | undefined,
    params: parseSweep("--param", args.values("param")),
    options: parseSweep("--set", args.values("set")),
    input: args.value("input"),
    topology: args.value("topology"),
    rounds: rounds === undefined ? undefined : number("rounds", rounds, "integer", 1, MAX_ROUNDS),
    timeoutSeconds: timeout === undefined ? undefined : number("timeout", timeout, "real", 0.01, MAX_TIMEOUT_SECONDS),
  };
}
