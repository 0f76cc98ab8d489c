/** What a rule is, and the tools for writing its check. */
import { inspect } from "node:util";
import { region, type Runtime, type RuntimeOptions, task, type Team, type Wait } from "../../mod.ts";
import type { Program } from "./program_data.ts";

/** What a check runs on. */
export interface Bench {
  readonly runtime: Runtime;
  readonly seed: number;
  /** Whether to spend seconds rather than milliseconds, where more work finds more. */
  readonly soaking: boolean;
  /** The options of the configuration under test. */
  readonly optionNames: readonly string[];
  /** Another runtime of that configuration, which the caller closes. */
  start(options: RuntimeOptions): Promise<Runtime>;
}

/** Throws if the rule is broken. It may return why the rule does not apply to this configuration. */
export type Check = (bench: Bench) => Promise<string | void>;

export interface Rule {
  readonly id: string;
  readonly statement: string;
  readonly check?: Check;
  /** For the schedule explorer: a small program for each seed, which may always be the same. */
  readonly programs?: (seed: number) => Promise<Program>;
  /** Why our API has no use for it. */
  readonly notApplicable?: string;
  /** For a check that starts its own runtimes: once for each configuration, or once in all. */
  readonly once?: "configuration" | "run";
}

export type RuleEntry = readonly [statement: string, check: Check | string, once?: Rule["once"]];

/** A string in place of a check is why the rule does not apply. */
export function rulesOf(entries: Readonly<Record<string, RuleEntry>>): Rule[] {
  return Object.entries(entries).map(([id, [statement, check, once]]) =>
    typeof check === "string" ? { id, statement, notApplicable: check } : { id, statement, check, once }
  );
}

const shown = (value: unknown): string =>
  inspect(ArrayBuffer.isView(value) ? [...value as Int32Array] : value, {
    breakLength: Infinity,
    compact: true,
    maxArrayLength: Infinity,
    depth: 9,
  });

export function same(actual: unknown, expected: unknown): void {
  if (actual === expected || shown(actual) === shown(expected)) return;
  throw new Error(`Expected ${shown(expected).slice(0, 200)}, found ${shown(actual).slice(0, 200)}`);
}

export function holds(condition: boolean, otherwise: string): void {
  if (!condition) throw new Error(otherwise);
}

type ErrorClass = abstract new (...args: never[]) => Error;

function checkError(error: unknown, words: string, type: ErrorClass): Error {
  if (error instanceof type && error.message.includes(words)) return error;
  throw new Error(`Expected ${type.name} with the words "${words}", found ${error}`);
}

/** Returns the error. */
export function throws(action: () => unknown, words: string, type: ErrorClass = Error): Error {
  try {
    action();
  } catch (error) {
    return checkError(error, words, type);
  }
  return checkError("none", words, type);
}

/** Returns the error. */
export async function rejects(promise: Promise<unknown>, words: string, type: ErrorClass = Error): Promise<Error> {
  return checkError(await promise.then(() => "none", (error) => error), words, type);
}

export const upTo = (length: number): number[] => times(length, (index) => index);

export function times<Item>(length: number, item: (index: number) => Item): Item[] {
  return Array.from({ length }, (_, index) => item(index));
}

/** Long enough for another worker to get in the way. */
export function linger(microseconds = 20): void {
  for (const end = performance.now() + microseconds / 1000; performance.now() < end;);
}

/** Not atomic, so it loses counts unless it is protected. */
export function slowIncrement(cells: Int32Array, at: number): void {
  const before = cells[at];
  linger(2);
  cells[at] = before + 1;
}

/** A hash, for seeded choices. */
export function mix(seed: number, salt: number): number {
  let bits = Math.imul(seed ^ Math.imul(salt + 1, 0x9e3779b1), 0x85ebca6b);
  bits = Math.imul(bits ^ bits >>> 15, 0xc2b2ae35);
  return (bits ^ bits >>> 16) >>> 1;
}

const CELLS = 512;

/**
 * Makers of checks, for a module's top level. Each body gets zeroed shared cells; `expected` is what the first of them
 * must hold afterwards.
 */
export function checks(meta: ImportMeta): {
  inTask(body: (cells: Int32Array, seed: number) => void, expected?: readonly number[]): Check;
  inTeam(threads: number, body: (team: Team, cells: Int32Array) => Wait | void, expected?: readonly number[]): Check;
} {
  const checking =
    (run: (bench: Bench, cells: Int32Array) => Promise<void>, expected: readonly number[]): Check => async (bench) => {
      const cells = bench.runtime.alloc(Int32Array, CELLS);
      await run(bench, cells);
      same(cells.subarray(0, expected.length), expected);
    };
  return {
    inTask(body, expected = []) {
      const defined = task(meta, body);
      return checking(({ runtime, seed }, cells) => runtime.run(defined, cells, seed), expected);
    },
    inTeam(threads, body, expected = []) {
      const defined = region(meta, body);
      return checking(({ runtime }, cells) => runtime.fork(defined, { threads }, cells), expected);
    },
  };
}

/** Runs a check on a runtime of its own. */
export function on(options: RuntimeOptions, check: Check): Check {
  return async (bench) => {
    await using runtime = await bench.start({ threads: 2, ...options });
    return await check({ ...bench, runtime });
  };
}

/** A check that passes if another's run rejects with these words. */
export function failing(check: Check, words: string): Check {
  return async (bench) => void await rejects(check(bench), words);
}

export function all(...parts: Check[]): Check {
  return async (bench) => {
    for (const part of parts) await part(bench);
  };
}
