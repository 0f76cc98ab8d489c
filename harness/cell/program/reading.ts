/** A program's time and answer, from what it printed. */
import { createHash } from "node:crypto";
import { CellFailure } from "../../process/child.ts";
import type { OutputRules, Repetition } from "../../process/protocol.ts";
import { UNCHECKED } from "../../results/records.ts";
import { type DecimalMark, isAmbiguous, readDecimal } from "../../text/decimal.ts";
import { sameAnswer } from "../../text/same_answer.ts";
import { formatNs } from "../../text/units.ts";
import type { Measurement } from "../../upstream/measurement.ts";
import { readReports, type ReportFormat } from "../../upstream/reports.ts";
import { type Capture, capturesOf, checkWhole } from "./capture.ts";
import type { Execution } from "./execution.ts";
import { readPrintedTime } from "./printed_time.ts";

type Figures = Omit<Repetition, "type" | "elapsedNs" | "cpuNs">;

const MAX_ANSWER_LENGTH = 1000;
/** A clock that counts the kernel's ticks can overstate a time by one of them. */
const TICK_NS = 10e6;

const inNs = (figures: Measurement["figures"]) =>
  Object.entries(figures).map(([metric, ns]) => ({ metric, value: Number(ns.toPrecision(12)), unit: "ns" }));

const disagreement = (captures: readonly Capture[], at: number) =>
  captures[at].refuse(
    `but the first of its ${captures.length} matches is "${captures[0].text.slice(0, 100)}". ` +
      'Set "match" to "first", "last" or a number, or narrow the pattern',
  );

function checkWithinProcess(ns: number, resolutionNs: number, { elapsedNs }: Execution): void {
  if (ns - resolutionNs / 2 <= elapsedNs + TICK_NS) return;
  throw new CellFailure(
    "crashed",
    `The program stated a time of ${formatNs(ns)}, but its process lasted ${formatNs(elapsedNs)}. ` +
      "Check the unit, and that it is not processor time",
  );
}

function readTime(rule: NonNullable<OutputRules["time"]>, execution: Execution): Figures["metrics"] {
  const captures = capturesOf(rule, "time", execution);
  const times = captures.map((capture) => readPrintedTime(capture, rule.unit, rule.decimal));
  const [{ ns, resolutionNs }] = times;
  const other = times.findIndex((time) => time.ns.toPrecision(12) !== ns.toPrecision(12));
  if (other > 0) throw disagreement(captures, other);
  if (!(ns > 0)) throw captures[0].refuse("but a time must be above zero. Print more digits, or do more work");
  if (!Number.isFinite(ns + resolutionNs)) throw captures[0].refuse("which is not a time");
  checkWithinProcess(ns, resolutionNs, execution);
  return inNs({ time: ns, time_resolution: resolutionNs });
}

/** If the plan states a decimal mark, a number is rewritten with a point and no grouping, which need no plan to read. */
function answerIn(capture: Capture, mark: DecimalMark | undefined): string {
  const { text } = capture;
  if (text.includes("\ufffd")) throw capture.refuse("which has a byte that is not UTF-8");
  // Only a number at an end of the capture can go on beyond it.
  const isNumber = (word: string) => readDecimal(word, mark) !== undefined || isAmbiguous(word);
  const words = isNumber(text) ? [text] : text.split(/\s+/);
  const [first, last] = [words[0], words.at(-1)!];
  if (words.length === 1 && isNumber(text)) checkWhole(capture, text, mark);
  if (words.length > 1 && isNumber(first)) checkWhole({ ...capture, text: first, after: "" }, first, mark);
  if (words.length > 1 && isNumber(last)) checkWhole({ ...capture, text: last, before: "" }, last, mark);
  if (!mark) return text;
  const plain = (number: string) => number.replace(mark === "." ? /[,'’_\s]/g : /[.'’_\s]/g, "").replace(",", ".");
  return readDecimal(text, mark) ? plain(text) : text.replace(/\S+/g, (w) => readDecimal(w, mark) ? plain(w) : w);
}

/** A long answer ends with its digest, so that two which differ only late still differ. */
function abridged(answer: string): string {
  if (answer.length <= MAX_ANSWER_LENGTH) return answer;
  const end = `... sha256:${createHash("sha256").update(answer).digest("hex")}`;
  return answer.slice(0, MAX_ANSWER_LENGTH - end.length) + end;
}

function readAnswer(rule: OutputRules["answer"], execution: Execution): Pick<Figures, "answer" | "fault"> {
  if (!rule) return { answer: UNCHECKED };
  const { expect, tolerance, decimal } = rule;
  const captures = capturesOf(rule, "answer", execution);
  const answers = captures.map((capture) => answerIn(capture, decimal));
  const other = answers.findIndex((answer) => !sameAnswer(answer, expect ?? answers[0], tolerance));
  const answer = abridged(answers[Math.max(other, 0)]);
  if (other < 0) return { answer: expect === undefined ? `${UNCHECKED}: ${answer}` : answer };
  if (expect === undefined) throw disagreement(captures, other);
  if (isAmbiguous(answer)) {
    throw captures[other].refuse('whose comma may group thousands or be a decimal mark. Set "decimal" to "." or ","');
  }
  const place = answers.length > 1 ? ` in match ${other + 1} of ${answers.length}` : "";
  return { answer, fault: `Computed ${answer}${place}, but the plan expects ${abridged(expect)}` };
}

/** What tells one of EPCC's tests from the others of its program, as in `barrier` or `dynamic-4`. */
function partName({ benchmark, params: { chunk, elements } }: Measurement): string {
  return [benchmark.split("/").at(-1), chunk || elements].filter(Boolean).join("-");
}

/** A test that is printed twice keeps both figures, as EPCC 4.0's `MASTER TASK` does. */
function partsOf(reports: readonly Measurement[]): Figures["parts"] {
  return Object.fromEntries([...Map.groupBy(reports, partName)].map(([name, same]) => {
    if (new Set(same.map(({ params }) => JSON.stringify(params))).size > 1) {
      throw new CellFailure("crashed", `The program ran ${name} with several settings; give each a command`);
    }
    return [name, same.flatMap(({ figures }) => inNs(figures))];
  }));
}

function readReport(format: ReportFormat, execution: Execution, threads: number): Figures {
  let reports: Measurement[];
  try {
    reports = readReports(`${execution.stdout}\n${execution.stderr}`, "the program's output", [format]);
  } catch (error) {
    throw new CellFailure("crashed", (error as Error).message);
  }
  if (reports.length === 0) {
    const advice = format === "bots" ? ". BOTS prints none with -o 0" : "";
    throw new CellFailure("crashed", `The program's output has no ${format.toUpperCase()} result${advice}`);
  }
  // A BOTS report may be followed by the time of its sequential form.
  const misfit = reports.find((report, at) => (report.threads ?? (at > 0 ? threads : 1)) !== threads);
  if (misfit) {
    const stated = misfit.threads ?? 1;
    throw new CellFailure("crashed", `The program reported ${stated} as its thread count, but was given ${threads}`);
  }
  for (const { figures: { time, test_time, overhead, time_resolution } } of reports) {
    checkWithinProcess(time ?? test_time ?? overhead, time_resolution, execution);
  }
  if (format === "epcc") return { answer: UNCHECKED, parts: partsOf(reports) };
  if (reports.some(({ process }) => process > 1)) {
    throw new CellFailure("crashed", "The program's output has several BOTS reports; give each program a command");
  }
  const [{ figures, isVerified, answer, fault }, sequential] = reports;
  const metrics = inNs({ ...figures, ...sequential && { sequential_time: sequential.figures.time } });
  return { answer: isVerified || fault ? answer : UNCHECKED, fault, metrics };
}

/** @throws {CellFailure} Unless the output has what the plan says it has, and that can be read in only one way. */
export function readOutput({ time, answer, output }: OutputRules, execution: Execution, threads: number): Figures {
  if (output) return readReport(output, execution, threads);
  // A wrong answer says more than the time that came with it.
  const checked = readAnswer(answer, execution);
  return { ...checked, metrics: time && !checked.fault ? readTime(time, execution) : undefined };
}
