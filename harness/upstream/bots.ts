/** The output of the BOTS programs: formats 1 and 3 are lines of `key = value`, and 2 and 4 a row with semicolons. */
import { toNumber } from "../text/decimal.ts";
import { botsProblem } from "./bots_problem.ts";
import { decimalAt, type Measurement, resolutionOf, threadsAt } from "./measurement.ts";

/** In the order of a row's fields. */
const KEYS = [
  "program",
  "parameters",
  "model",
  "embedded cut-off",
  "# of threads",
  "verification",
  "time program",
  "time sequential",
];
const VERIFICATIONS = ["successful", "unsuccessful", "not requested", "n/a"];
const ROW_FIELDS = 11;
/** For each part of a build, its key in a report and its places in a long row. */
const BUILD = {
  machine: { key: "architecture", places: [14, 15] },
  compiler: { key: "compiler", places: [22] },
  flags: { key: "compiler flags", places: [23] },
};

interface BotsReport {
  readonly line: number;
  readonly fields: (string | undefined)[];
  readonly messages: string;
  readonly build: Record<string, string | undefined>;
}

function reportsIn(lines: readonly string[], file: string): BotsReport[] {
  const reports: BotsReport[] = [];
  let messages = "";
  let open: BotsReport | undefined;
  for (const [index, text] of lines.entries()) {
    const row = text.split(";").map((field) => field.trim());
    const [, key, value] = /^([^=]*?) ?= ?(.*)$/.exec(text) ?? [];
    // A row of any programming model is known by its thread count and its verification, unless it is cut short.
    const isRow = /^(openmp|serial)/.test(row[2] ?? "") ||
      (/^\d+$/.test(row[4] ?? "") && VERIFICATIONS.includes(row[5]));
    const part = Object.entries(BUILD).find(([, own]) => own.key === key)?.[0];
    if (key === KEYS[0] || isRow) {
      // A row that was cut inside its time would give a wrong one.
      const fields = key === KEYS[0] ? [value] : row.length >= ROW_FIELDS ? row : row.slice(0, -1);
      const build = Object.entries(BUILD).map((
        [name, { places }],
      ) => [name, places.map((at) => row[at] ?? "").filter(Boolean).join(";") || undefined]);
      reports.push({ line: index + 1, fields, messages, build: Object.fromEntries(build) });
      open = key === KEYS[0] ? reports.at(-1) : undefined;
      messages = "";
    } else if (open && KEYS.includes(key)) {
      const refuse = (cause: string) => new SyntaxError(`Cannot read "${file}", line ${index + 1}: ${cause}`);
      if (open.fields[KEYS.indexOf(key)] !== undefined) throw refuse(`one report has "${key}" twice`);
      const field = key.startsWith("time") ? /^(.+) seconds$/.exec(value)?.[1] : value;
      if (field === undefined) throw refuse(`the time "${value}" is cut short, or is not in seconds`);
      open.fields[KEYS.indexOf(key)] = field;
    } else if (open && part) open.build[part] = value || undefined;
    else messages += `${text}\n`;
  }
  return reports;
}

/**
 * @param lines Trimmed, in lower case, and with single spaces.
 * @throws {SyntaxError} With the file, line and cause.
 */
export function readBots(lines: readonly string[], file: string): Measurement[] {
  return reportsIn(lines, file).flatMap(({ line, fields, messages, build }, index) => {
    const refuse = (cause: string) => new SyntaxError(`Cannot read "${file}", line ${line}: ${cause}`);
    const missing = KEYS.slice(0, -1).find((_, at) => fields[at] === undefined);
    if (missing) throw refuse(`the report has no "${missing}", so it is cut short`);
    const [program, parameters, model, cutoff, threads, verification, time, sequential] = fields as string[];
    const problem = botsProblem({ program, parameters, cutoff, messages });
    if (!problem) throw refuse(`"${program}" is not a BOTS program that Forklab has`);
    if (!VERIFICATIONS.includes(verification)) {
      throw refuse(`the verification "${verification}" is none of ${VERIFICATIONS.join(", ")}`);
    }
    const timeOf = (text: string) => {
      const seconds = decimalAt(file, line, "the time", text);
      if (seconds.digits < 0) throw refuse(`the time ${text} is negative`);
      return { time: toNumber(seconds, 9), time_resolution: resolutionOf(seconds, 9) };
    };
    if (timeOf(time).time === 0) throw refuse(`the time is ${time}, so nothing was measured`);
    const shared = { benchmark: problem.benchmark, params: problem.params, build, process: index + 1 };
    const measured: Measurement = {
      ...{ ...shared, figures: timeOf(time) },
      options: {
        ...!/^(openmp|serial)/.test(model) && { model: model.split(/[ (]/)[0] },
        .../ tied /.test(model) && { tasks: "tied" },
      },
      threads: model === "serial" ? undefined : threadsAt(file, line, threads),
      answer: problem.answer ?? (verification === "successful" ? "verified" : "not verified"),
      isVerified: verification === "successful",
      fault: verification === "unsuccessful" ? "BOTS's own verification failed" : undefined,
    };
    // A sequential form that was too quick for the clock has no time, like one that was not run.
    const hasTwin = measured.threads !== undefined && (sequential ?? "n/a") !== "n/a" && timeOf(sequential).time > 0;
    return [
      measured,
      ...hasTwin ? [{ ...shared, threads: undefined, figures: timeOf(sequential), answer: "not verified" }] : [],
    ];
  });
}
