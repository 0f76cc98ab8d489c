/** Whether a cell did the same work on both sides: on the same arguments and input files, and with the same answer. */
import { BENCHMARKS } from "../../suites/mod.ts";
import { plannedId, type RunInfo, type Source, UNCHECKED } from "../results/records.ts";
import type { Series } from "../statistics/series.ts";
import { sameAnswer } from "../text/same_answer.ts";

/** What the base and the new run say of their benchmarks. */
export type Sources = readonly [base: RunInfo["sources"], next: RunInfo["sources"]];

function workOf(benchmark: string, both: readonly RunInfo["sources"][]): (Source | undefined)[] {
  return both.map((sources) => sources?.[plannedId({ sources }, benchmark)]);
}

/** How a program's arguments differ, if they do. A command for a further configuration is no difference. */
export function otherArguments(benchmark: string, sources: Sources): string | undefined {
  const [before, after] = workOf(benchmark, sources).map((work) => work?.arguments?.map((one) => JSON.stringify(one)));
  const gone = after && before?.find((words) => !after.includes(words));
  return gone && `its arguments were ${gone}, and then ${after.find((words) => !before!.includes(words)) ?? after[0]}`;
}

/** Which of a program's input files differs, if one does. */
export function otherInput(benchmark: string, sources: Sources): string | undefined {
  const [before, after] = workOf(benchmark, sources).map((work) => new Map(Object.entries(work?.inputs ?? {})));
  const changed = [...before].find(([name, digest]) => (after.get(name) ?? digest) !== digest);
  return changed && `its input "${changed[0]}" differs`;
}

/** How the `answer` column says that a report, of BOTS or EPCC, gives no value. */
const NO_VALUE = ["", "verified", "not verified"];
const REAL = /[+-]?(\d*\.\d+(e[+-]?\d+)?|\d+e[+-]\d+)/gi;
const SELF_CHECKING: ReadonlySet<string> = new Set(BENCHMARKS.filter((one) => one.selfChecking).map(({ id }) => id));

const isChecked = (answer: string) => !answer.startsWith(UNCHECKED);
const valueOf = (answer: string) => isChecked(answer) ? answer : answer.slice(`${UNCHECKED}: `.length);

/** Names both answers, if the new side gave one that the base did not. */
export function otherAnswer(base: Series, next: Series, sources: Sources): string | undefined {
  const { benchmark } = base.key;
  const [, work] = workOf(benchmark, sources);
  if (SELF_CHECKING.has(benchmark)) return;
  // A residual that its own check has passed says no more. A count does.
  const textOf = (answer: string) => work?.selfChecking ? answer.replace(REAL, "0") : valueOf(answer);
  const isSame = (before: string, after: string) => {
    // Two answers that each met the plan's expected one may lie on either side of it.
    const share = work?.tolerance;
    const isExpected = share !== undefined && isChecked(before) && isChecked(after);
    return sameAnswer(textOf(after), textOf(before), isExpected ? 2 * share / Math.max(1 - share, 0.01) : share);
  };
  const known = base.answers.filter((answer) => !NO_VALUE.includes(valueOf(answer)));
  if (known.length === 0) return;
  const other = next.answers.find((after) => !known.includes(after) && !known.some((before) => isSame(before, after)));
  return other === undefined ? undefined : `${valueOf(known[0])}, and then ${valueOf(other) || "none"}`;
}
