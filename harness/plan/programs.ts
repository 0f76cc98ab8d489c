/** The programs that a plan's `commands`, or a command line, makes benchmarks of. */
import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { SettingSpec } from "../../runtime/base/settings.ts";
import { type Benchmark, type Size, SIZES } from "../../suites/benchmark.ts";
import { BENCHMARKS } from "../../suites/mod.ts";
import type { Competitor, Selected } from "../competitors/competitor.ts";
import {
  ANY_CONFIGURATION,
  C_SOURCE,
  locateProgram,
  PLACEHOLDER,
  type UserProgram,
} from "../competitors/native/program.ts";
import type { OutputPattern } from "../process/protocol.ts";
import { parsePairs } from "../results/cell_key.ts";
import { DECIMAL_MARKS, type DecimalMark } from "../text/decimal.ts";
import { suggest } from "../text/suggest.ts";
import { NS_PER_UNIT } from "../text/units.ts";
import { REPORT_FORMATS, type ReportFormat } from "../upstream/reports.ts";
import type { JsonValue } from "./json_value.ts";
import { type Sweep, verbatim } from "./sweep.ts";

export const COMMAND_FIELDS = ["run", "summary", "params", "time", "answer", "output"] as const;
const ID = /^[a-z0-9][a-z0-9._+-]*(\/[a-z0-9][a-z0-9._+-]*)*$/;
const MAX_COMMANDS = 1000;
const PATTERN_FIELDS = ["pattern", "match", "decimal"] as const;
const MAX_MATCH = 1e6;

const namesIn = (words: readonly string[]) =>
  words.flatMap((word) => [...word.matchAll(PLACEHOLDER)].map(([, name]) => name));

function asBenchmark(id: string, summary: string, program: UserProgram, params: Sweep): Selected {
  const used = namesIn([...program.run.values()].flat());
  const specs = [...params].map(([name, values]): [string, SettingSpec] => [
    name,
    // Another value would give the same command another label.
    used.includes(name)
      ? verbatim("any text", () => true)
      : verbatim(`${values[0]}, because the command has no {${name}}`, (text) => text === values[0]),
  ]);
  const forEachSize = <Value>(value: Value) =>
    Object.fromEntries(SIZES.map((size) => [size, value])) as Record<Size, Value>;
  const benchmark: Benchmark = {
    ...{ id, summary, params: Object.fromEntries(specs), selfChecking: true },
    sizes: forEachSize(Object.fromEntries([...params].map(([name, [first]]) => [name, first]))),
    sweeps: forEachSize(Object.fromEntries(params)),
    ...program.output === "epcc" && { mainMetric: "overhead" },
    prepare(): never {
      throw new Error(`${id} is a program, and runs only on native configurations`);
    },
  };
  return { benchmark, program };
}

/** Why the file that a command's first word names cannot be run or built, if it cannot. */
export function faultOfProgram(word: string, directory: string): string | undefined {
  const file = locateProgram(word, directory);
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) {
    const advice = /\s/.test(word) ? ". No shell reads the command, so give each argument as a word of its own" : "";
    return (/[\\/]/.test(word) ? `there is no file "${file}"` : `it is neither on PATH nor in "${directory}"`) + advice;
  }
  if (!found.isFile()) return `"${file}" is not a file`;
  if (!C_SOURCE.test(file) && Deno.build.os !== "windows" && !(found.mode & 0o111)) {
    return `"${file}" is not executable`;
  }
}

/** `bench ./kernel.c` and `bench -- PROGRAM ARGS...`. A `{name}` in the words stands for a `--param` of that name. */
export function programFromWords(words: readonly string[], sweep: Sweep = new Map()): Selected {
  const name = basename(words[0]).replace(C_SOURCE, "").toLowerCase().replace(/[^a-z0-9._+-]+/g, "-");
  const params = new Map([...sweep].filter(([name]) => name !== "threads" && namesIn(words).includes(name)));
  // Runs with other arguments must not pass for the same problem.
  if (words.length > 1 && !params.has("args")) params.set("args", [words.slice(1).join(" ").replace(/\s+/g, " ")]);
  const program = { run: new Map([[ANY_CONFIGURATION, words]]), directory: resolve() };
  return asBenchmark(`program/${name}`, words.join(" "), program, params);
}

function readChoice(value: JsonValue, noun: string, choices: readonly string[], shown = choices): string {
  const text = value.text().trim().toLowerCase();
  if (!choices.includes(text)) throw value.error(`Unknown ${noun} "${value.text()}": ${suggest(text, shown)}`);
  return text;
}

function readMatch(match: JsonValue): number {
  if (!match.isText) return match.number("integer", 1, MAX_MATCH);
  return readChoice(match, "match", ["first", "last"]) === "first" ? 1 : -1;
}

function readMark(decimal: JsonValue): DecimalMark {
  const mark = DECIMAL_MARKS.find((mark) => mark === decimal.text());
  if (!mark) throw decimal.error(`Cannot read "decimal": it must be "." or ",", found "${decimal.text()}"`);
  return mark;
}

function readPattern(owner: JsonValue, { pattern, match, decimal }: Partial<Record<string, JsonValue>>): OutputPattern {
  if (!pattern) throw owner.error('It needs "pattern", a regular expression whose first group is the value');
  try {
    new RegExp(pattern.text());
  } catch (error) {
    throw error instanceof SyntaxError ? pattern.error(`Cannot read the pattern: ${error.message}`) : error;
  }
  return { pattern: pattern.text(), match: match && readMatch(match), decimal: decimal && readMark(decimal) };
}

function readTime(time: JsonValue): UserProgram["time"] {
  const { unit, ...fields } = time.fields([...PATTERN_FIELDS, "unit"]);
  const pattern = readPattern(time, fields);
  if (!unit) throw time.error('The time needs a "unit": ns, us, ms or s');
  return { ...pattern, unit: readChoice(unit, "unit", [...NS_PER_UNIT.keys()], ["ns", "us", "ms", "s"]) };
}

function readAnswer(answer: JsonValue, names: readonly string[]): UserProgram["answer"] {
  const { expect, tolerance, ...fields } = answer.fields([...PATTERN_FIELDS, "expect", "tolerance"]);
  const cases = expect?.isObject ? [...expect.members()] : expect ? [["", expect] as const] : [];
  return {
    ...readPattern(answer, fields),
    tolerance: tolerance?.number("real", 0, 1),
    expect: cases.map(([key, value]) => {
      const when = key.trim().replace(/\s*=\s*/g, "=").replace(/\s+/g, " ");
      const unknown = [...parsePairs(when).keys()].find((name) => !names.includes(name));
      if (unknown !== undefined) throw value.error(`Unknown parameter "${unknown}": ${suggest(unknown, names)}`);
      return [when, value.literal()];
    }),
  };
}

function readRun(run: JsonValue, names: readonly string[], competitors: readonly Competitor[]): UserProgram["run"] {
  const natives = competitors.filter(({ native }) => native).flatMap(({ name, family }) => [family ?? name, name]);
  const lists = run.isObject ? [...run.members()] : [[ANY_CONFIGURATION, run] as const];
  if (lists.length === 0) throw run.error('"run" needs a command for at least one configuration');
  return new Map(lists.map(([key, list]) => {
    const config = key.trim().toLowerCase();
    if (run.isObject && !natives.includes(config)) {
      throw list.error(`Unknown native configuration "${key}": ${suggest(config, [...new Set(natives)])}`);
    }
    const words = list.array().map((word, index) => {
      const text = index === 0 ? word.text() : word.literal();
      // A word with spaces may be a script, whose braces are its own.
      const unknown = /\s/.test(text) ? undefined : namesIn([text]).find((name) => !names.includes(name));
      if (unknown) throw word.error(`Unknown parameter "{${unknown}}": ${suggest(unknown, names)}`);
      return text;
    });
    return [config, words];
  }));
}

/**
 * Reads a plan's `commands`.
 *
 * @param directory The plan's folder.
 * @throws {UsageError} Naming the file and line.
 */
export function readCommands(
  commands: JsonValue | undefined,
  directory: string,
  competitors: readonly Competitor[],
): Selected[] {
  const taken = BENCHMARKS.map(({ id }) => id);
  return [...commands?.members() ?? []].map(([typed, value], index) => {
    const id = typed.trim().toLowerCase();
    const refuse = (cause: string) => value.error(`Cannot define the command "${typed}": ${cause}`);
    if (index === MAX_COMMANDS) throw refuse(`a plan has at most ${MAX_COMMANDS} commands`);
    if (!ID.test(id)) throw refuse('an id has letters, digits, ".", "_", "+" and "-", in parts that "/" separates');
    if (taken.includes(id)) throw refuse("a benchmark has that id already");
    taken.push(id);
    const { run, summary, params, time, answer, output } = value.fields(COMMAND_FIELDS);
    if (!run) throw refuse('it needs "run", the program and its arguments');
    if (output && (time || answer)) throw refuse('"output" gives the time and the answer, so it cannot have those too');
    const sweep = new Map([...params?.members() ?? []].map(([name, values]) => {
      if (name === "threads") {
        throw values.error('Cannot have a parameter "threads": the plan\'s "threads" fills it in');
      }
      if (!/^[a-z_]\w*$/i.test(name)) {
        throw values.error(`Cannot have a parameter "${name}": use letters, digits and "_"`);
      }
      return [name, values.list().map((one) => one.literal())];
    }));
    const names = [...sweep.keys(), "threads"];
    const program: UserProgram = {
      ...{ directory, run: readRun(run, names, competitors) },
      time: time && readTime(time),
      answer: answer && readAnswer(answer, names),
      output: output && readChoice(output, "output", REPORT_FORMATS) as ReportFormat,
    };
    return asBenchmark(id, summary?.prose() ?? [...program.run.values()][0].join(" "), program, sweep);
  });
}
