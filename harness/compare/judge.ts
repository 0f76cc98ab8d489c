/** Which cells have changed between two runs. */
import type { CellKey, Status } from "../results/records.ts";
import { type Difference, holm, independentDifference, pairedDifference } from "../statistics/difference.ts";
import { type Estimate, roundingReach } from "../statistics/estimate.ts";
import type { Series } from "../statistics/series.ts";
import { roundContrasts, type Scale } from "../statistics/turns.ts";
import { otherAnswer, otherArguments, otherInput, type Sources } from "./same_work.ts";

/** The chance that an unchanged run raises any alarm. It is below 5% because timings are not quite normal. */
export const FALSE_ALARM = 0.04;
export const DEFAULT_THRESHOLD = 0.1;

/** A cell whose interval reaches this ratio never passes, unless the threshold is so high that it hardly matters. */
const LARGE_SLOWDOWN = 1.5;

/** The verdicts that show a regression. */
const ALARMS = ["newly failing", "changed answer", "newly skipped", "slower"] as const;
/** The verdicts on a cell of the base that was not shown to be as good as it was. */
const DOUBTS = ["suspect", "still failing", "only in base", "undecided"] as const;
const PASSES = ["accepted", "inconclusive", "faster", "fixed", "only in new", "skipped", "unchanged"] as const;

/** Gravest first. */
export const VERDICTS = [...ALARMS, ...DOUBTS, ...PASSES] as const;
export type Verdict = typeof VERDICTS[number];

export interface Change {
  readonly key: CellKey;
  readonly verdict: Verdict;
  readonly before?: number;
  readonly after?: number;
  /** New over base. An overhead that reaches zero has none. */
  readonly ratio?: Estimate;
  /** Why it failed, or how it was judged. */
  readonly remark?: string;
  /** How the new side failed, if it ran and did. */
  readonly status?: Status;
  /** Beside a changed answer, the verdict that the cell would have without it. */
  readonly otherwise?: Verdict;
  /** Whether more rounds might give another verdict. */
  readonly needsRounds?: boolean;
}

export interface Criteria {
  /** The least change that matters, as a share. */
  readonly threshold: number;
  /** Whether rounds and turns of the same number were taken together. */
  readonly paired: boolean;
  readonly sources?: Sources;
  readonly alpha?: number;
  /** How many tests share `alpha`, if more than these. */
  readonly family?: number;
}

export const isAlarm = ({ verdict }: Change): boolean => ALARMS.some((one) => one === verdict);

/** Whether a change keeps the comparison from passing. */
export const fails = ({ verdict }: Change): boolean => !PASSES.some((one) => one === verdict);

/** Whether the two sides' figures were really set against each other. */
export const isCompared = ({ verdict }: Change): boolean =>
  ["slower", "accepted", "suspect", "inconclusive", "faster", "unchanged"].includes(verdict);

/** The reasons of a cell that was not measured on the code of its side. Such a base had nothing to fix. */
const NOT_ITS_OWN_CODE = /^(Loaded |Changed during the run)/;

const hasRun = (series: Series | undefined): series is Series & { status: Exclude<Status, "skipped"> } =>
  series !== undefined && series.status !== "skipped";

/** The verdict on a cell whose figures cannot be set against each other. */
function withoutFigures(
  base: Series | undefined,
  next: Series | undefined,
  sources: Sources,
): Omit<Change, "key"> | undefined {
  if (next?.status === "skipped" && base?.status === "ok") return { verdict: "newly skipped", remark: next.reason };
  if (!hasRun(next)) return { verdict: hasRun(base) ? "only in base" : "skipped", remark: next?.reason };
  const hasFailed = hasRun(base) && base.status !== "ok";
  if (next.status !== "ok") {
    const { status, reason } = next;
    return { verdict: hasFailed ? "still failing" : "newly failing", status, remark: `${status}: ${reason}` };
  }
  if (!hasRun(base)) return { verdict: "only in new" };
  if (hasFailed) {
    return { verdict: NOT_ITS_OWN_CODE.test(base.reason) ? "undecided" : "fixed", remark: `base: ${base.reason}` };
  }
  const problem = otherArguments(base.key.benchmark, sources);
  if (problem) return { verdict: "only in base", remark: problem };
  if (base.rounds.size === 0 || next.rounds.size === 0) return { verdict: "undecided", remark: "no figure to compare" };
  if ([base, next].some(({ rounds, referenceNs }) => referenceNs === undefined && [...rounds.values()].includes(0))) {
    return { verdict: "undecided", remark: "a time of zero is no measurement" };
  }
}

/** New against base in each round that they share: by their turns, or else by the rounds' own figures. */
function contrastsOf(base: Series, next: Series, scale: Scale): number[] {
  const byTurns = base.timeline && next.timeline && roundContrasts(next.timeline, base.timeline, scale);
  if (byTurns) return [...byTurns.byRound.values()];
  return [...next.rounds].filter(([round]) => base.rounds.has(round)).map(([round, after]) =>
    scale === "log" ? Math.log(after / base.rounds.get(round)!) : after - base.rounds.get(round)!
  );
}

/** Times are compared on a logarithmic scale, and overheads that reach zero on a linear one. */
function measure(base: Series, next: Series, paired: boolean): Difference & { isRatio: boolean } {
  const isRatio = [...base.rounds.values(), ...next.rounds.values()].every((value) => value > 0);
  const scaled = (ns: number) => isRatio ? Math.log(ns) : ns;
  const contrasts = paired ? contrastsOf(base, next, isRatio ? "log" : "linear") : [];
  const [before, after] = [base, next].map(({ rounds }) => [...rounds.values()].map(scaled));
  return {
    ...contrasts.length > 1 ? pairedDifference(before, contrasts) : independentDifference(before, after),
    isRatio,
  };
}

/**
 * The verdict on a cell with figures. It is unchanged only if its interval rules out a slowdown of the threshold. Between
 * that and slower, it passes as inconclusive if its own figure is below the threshold and no large slowdown is possible.
 */
function byFigures(
  [base, next]: readonly Series[],
  { before, after, margin, isRatio }: Difference & { isRatio: boolean },
  isSignificant: boolean,
  threshold: number,
): Omit<Change, "key"> {
  const change = after - before;
  const figures = isRatio
    ? { before: Math.exp(before), after: Math.exp(after), ratio: { value: Math.exp(change) } }
    : { before, after };
  if (margin === undefined) {
    return { ...figures, verdict: "undecided", remark: "one round has no interval", needsRounds: true };
  }
  // No share of an overhead near zero can be resolved, so it is set against the work that it is added to.
  const size = Math.max(Math.abs(before), Math.abs(after), base.referenceNs ?? 0);
  const onScale = (ratio: number) => isRatio ? Math.log(ratio) : (ratio - 1) * size;
  const [least, large] = [1 + threshold, Math.max(LARGE_SLOWDOWN, 1 + 2 * threshold)].map(onScale);
  const [baseOff, nextOff] = [base.rounding ?? 0, next.rounding ?? 0];
  const [baseShare, nextShare] = [baseOff / figures.before, nextOff / figures.after];
  const [down, up] = isRatio
    ? [roundingReach(baseShare, nextShare), roundingReach(nextShare, baseShare)].map(Math.log)
    : [baseOff + nextOff, baseOff + nextOff];
  const [low, high] = [change - margin - down, change + margin + up];
  const verdict = isSignificant && change >= least && change > down
    ? "slower"
    : isSignificant && -change >= least && -change > up
    ? "faster"
    : high <= least
    ? "unchanged"
    : change >= least || high >= large
    ? "suspect"
    : "inconclusive";
  const isOpen = verdict === "suspect" || verdict === "inconclusive";
  const isCoarse = isOpen && up > margin;
  return {
    ...figures,
    ...isRatio && { ratio: { value: Math.exp(change), low: Math.exp(low), high: Math.exp(high) } },
    verdict,
    remark: isCoarse ? "the program prints its time with too few digits" : undefined,
    needsRounds: verdict === "slower" || (isOpen && !isCoarse),
  };
}

/** A cell is slower or faster if the change both reaches the threshold and is significant among all the cells. */
export function judge(
  base: ReadonlyMap<string, Series>,
  next: ReadonlyMap<string, Series>,
  criteria: Criteria,
): Change[] {
  const { threshold, paired, sources = [undefined, undefined], alpha = FALSE_ALARM, family } = criteria;
  const cells = [...new Map([...next, ...base])].map(([id, { key }]) => {
    const sides = [base.get(id)!, next.get(id)!] as const;
    const settled = withoutFigures(...sides, sources);
    return { key, sides, settled, found: settled ? undefined : measure(...sides, paired) };
  });
  const tested = cells.flatMap(({ found }) => found?.chance === undefined ? [] : [found]);
  const significant = new Set([1, -1].flatMap((sign) => {
    const chances = tested.map(({ before, after, chance }) => sign * (after - before) > 0 ? chance! : 1);
    const flags = holm(chances, alpha, family);
    return tested.filter((_, index) => flags[index]);
  }));
  return cells.map(({ key, sides, settled, found }): Change => {
    if (settled && settled.verdict !== "undecided") return { key, ...settled };
    const timed = settled ?? byFigures(sides, found!, significant.has(found!), threshold);
    const [input, answer] = [otherInput(key.benchmark, sources), otherAnswer(...sides, sources)];
    // A file that a program reads may be its code as well as its data, so a slowdown stands.
    const change: Change = input && timed.verdict !== "slower"
      ? { key, verdict: "only in base", remark: input }
      : { key, ...timed, remark: input ?? timed.remark };
    return answer ? { ...change, verdict: "changed answer", otherwise: change.verdict, remark: answer } : change;
  });
}
