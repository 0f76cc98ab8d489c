/** The output of the EPCC microbenchmarks. Version 3.1 calls itself 3.0. */
import type { Settings } from "../../runtime/base/settings.ts";
import { toNumber } from "../text/decimal.ts";
import { decimalAt, type Measurement, resolutionOf, threadsAt } from "./measurement.ts";

const HEADER = /^running openmp benchmark version (\d)/;
const SCHEDULES = /^((static|dynamic|guided)(-monotonic)?|taskloop)$/;
const RENAMED: ReadonlyMap<string, string> = new Map([["lock-unlock", "lock-contended"]]);

function testOf(title: string, version: number): { benchmark: string; params: Settings } {
  const [, words, size] = /^(.*?)(?: (\d+))?$/.exec(title)!;
  const name = words.replace(/[^a-z\d]+/g, "-");
  if (SCHEDULES.test(name)) {
    return {
      benchmark: `epcc/sched/${name}`,
      params: { chunk: Number(size ?? 0), iterations: version < 4 ? 128 : 1024 },
    };
  }
  if (size) return { benchmark: `epcc/array/${name}`, params: { elements: Number(size) } };
  return { benchmark: `epcc/${name.includes("task") ? "task" : "sync"}/${RENAMED.get(name) ?? name}`, params: {} };
}

/**
 * @param lines Trimmed, in lower case, and with single spaces.
 * @throws {SyntaxError} With the file, line and cause.
 */
export function readEpcc(lines: readonly string[], file: string): Measurement[] {
  const measurements: Measurement[] = [];
  let [process, version] = [0, 0];
  let settings = new Map<string, string>();
  let pending: { title: string; line: number; testNs?: number } | undefined;
  /** The last complete test, which version 4.0 follows with its median. */
  let finished: { title: string; figures: Record<string, number> } | undefined;
  const checkNonePending = () => {
    if (pending) {
      throw new SyntaxError(`Cannot read "${file}", line ${pending.line}: the test "${pending.title}" is cut short`);
    }
  };
  for (const [index, text] of lines.entries()) {
    const line = index + 1;
    const [header, started] = [HEADER.exec(text), /^computing (?!reference time)(.+) time using/.exec(text)];
    if (header || started) {
      checkNonePending();
      finished = undefined;
    }
    if (header) [process, version, settings] = [process + 1, Number(header[1]), new Map()];
    if (started) pending = { title: started[1], line };
    const setting = /^(\S+) (thread|test time|delay time) ?\(/.exec(text);
    if (setting) settings.set(setting[2], setting[1]);
    const [, title, what, value] = /^(?!reference time)(.+) (time|overhead|median_ovrhd) ?= ?(.*)/.exec(text) ?? [];
    if (!title || (title !== pending?.title && title !== finished?.title && !(process && value.includes("+/-")))) {
      continue;
    }
    const refuse = (cause: string) => new SyntaxError(`Cannot read "${file}", line ${line}: ${cause}`);
    const printed = /^(.+?) microseconds/.exec(value)?.[1];
    if (!printed) throw refuse(`the ${what} "${value}" is cut short, or is not in microseconds`);
    const number = decimalAt(file, line, `the ${what}`, printed);
    const ns = toNumber(number, 3);
    if (what === "median_ovrhd" && finished && !("median_overhead" in finished.figures)) {
      finished.figures.median_overhead = ns;
      continue;
    }
    if (title !== pending?.title || what === "median_ovrhd" || (what === "time" && pending.testNs)) {
      throw refuse(`the ${what} of "${title}" is out of place, so lines are missing, or two outputs are mixed`);
    }
    if (what === "time") {
      if (ns <= 0) throw refuse(`the time is ${printed}, so nothing was measured`);
      pending.testNs = ns;
      continue;
    }
    const { benchmark, params } = testOf(title, version);
    const [delay, target] = ["delay time", "test time"].map((name) =>
      toNumber(decimalAt(file, line, `the header's ${name}`, settings.get(name)))
    );
    const times = pending.testNs === undefined
      ? undefined
      : { test_time: pending.testNs, reference_time: pending.testNs - ns };
    finished = { title, figures: { overhead: ns, ...times, time_resolution: resolutionOf(number, 3) } };
    measurements.push({
      ...{ benchmark, process, answer: "not verified", figures: finished.figures },
      params: { ...params, delay: Math.round(1000 * delay), target },
      threads: threadsAt(file, line, settings.get("thread")),
    });
    pending = undefined;
  }
  checkNonePending();
  return measurements;
}
