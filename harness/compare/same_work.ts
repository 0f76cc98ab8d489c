/** Whether a cell did the same work on both sides: on the same arguments and input files, and with the same answer. */
import { BENCHMARKS } from "../../suites/mod.ts";
import { plannedId, type RunInfo, type Source, UNCHECKED } from "../results/records.ts";
import type { Series } from "../statistics/series.ts";

interface Work extends Source {
  readonly tolerance?: number;
  readonly selfChecking?: boolean;
  readonly arguments?: readonly (readonly string[])[];
  readonly inputs?: Readonly<Record<string, string>>;
}

/** What the base and the new run say of their benchmarks. */
export type Sources = readonly [base: RunInfo["sources"], next: RunInfo["sources"]];

function workOf(benchmark: string, both: readonly RunInfo["sources"][]): (Work | undefined)[] {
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
const NUMBER = /([+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?)/i;
const SELF_CHECKING: ReadonlySet<string> = new Set(BENCHMARKS.filter((one) => one.selfChecking).map(({ id }) => id));

const isChecked = (answer: string) => !answer.startsWith(UNCHECKED);
const valueOf = (answer: string) => isChecked(answer) ? answer : answer.slice(`${UNCHECKED}: `.length);

/** Whether two texts agree but for white space, and for the numbers that `areClose` allows to differ. */
function agree(before: string, after: string, areClose: (a: string, b: string) => boolean): boolean {
  const [a, b] = [before, after].map((text) => text.trim().replace(/\s+/g, " ").split(NUMBER));
  return a.length === b.length && a.every((part, at) => part === b[at] || (at % 2 === 1 && areClose(part, b[at])));
}

/** Names both answers, if the new side gave one that the base did not. */
export function otherAnswer(base: Series, next: Series, sources: Sources): string | undefined {
  const { benchmark } = base.key;
  const [, work] = workOf(benchmark, sources);
  if (SELF_CHECKING.has(benchmark)) return;
  const isSame = (before: string, after: string) => {
    // Two answers that each met the plan's expected one may lie on either side of it.
    const tolerance = work?.tolerance ?? 0;
    const share = isChecked(before) && isChecked(after) ? 2 * tolerance : tolerance;
    const texts = [before, after].map((answer) => valueOf(answer).replace(/^([+-]?\d+),(?=\d+(e[+-]?\d+)?$)/i, "$1."));
    return agree(texts[0], texts[1], (a, b) => {
      const [x, y] = [a, b].map((text) => Number(text.replace(/d/i, "e")));
      // A residual that its own check has passed says no more. A count does.
      if (work?.selfChecking && /[.e]/i.test(a + b)) return true;
      if (share > 0) return Math.abs(x - y) <= share * Math.max(Math.abs(x), Math.abs(y));
      // Digits are compared as text, since a long number has more of them than a double holds.
      return a.replace(/\.0*$|(\.\d*[1-9])0+$/, "$1") === b.replace(/\.0*$|(\.\d*[1-9])0+$/, "$1");
    });
  };
  const known = base.answers.filter((answer) => !NO_VALUE.includes(valueOf(answer)));
  if (known.length === 0) return;
  const other = next.answers.find((after) => !known.includes(after) && !known.some((before) => isSame(before, after)));
  return other === undefined ? undefined : `${valueOf(known[0])}, and then ${valueOf(other) || "none"}`;
}
