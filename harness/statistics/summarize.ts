/** From samples to a row a cell and metric. */
import { cellId, problemId } from "../results/cell_key.ts";
import { BASELINE, MAIN_METRICS, type Sample, type Summary } from "../results/records.ts";
import { ratioBetween, RESOLUTION, withTimeline } from "./contrast.ts";
import { type Estimate, estimateMedian, median } from "./estimate.ts";
import { roundFigure, timelineMaker } from "./turns.ts";

function summaryOf(row: Sample, samples: number, rounds: number, estimate?: Estimate): Summary {
  const { benchmark, params, config, options, threads, metric, unit, status, answer, reason } = row;
  return {
    ...{ benchmark, params, config, options, threads, metric, unit, samples, rounds, status, answer, reason },
    ...{ median: estimate?.value, ciLow: estimate?.low, ciHigh: estimate?.high },
    ...{ speedup: undefined, speedupLow: undefined, speedupHigh: undefined },
  };
}

/**
 * Whether an overhead is plainly above zero, as it is when nine samples in ten are, in every round. Its noise is then in
 * proportion to it, like a time's. Runs without turns have too few samples a round to tell.
 */
function isPlainlyPositive(rounds: readonly (readonly Sample[])[]): boolean {
  return rounds.every((own) =>
    own.length >= 4 && own[0].turn !== undefined && own.filter(({ value }) => value! > 0).length >= 0.9 * own.length
  );
}

/** Samples from one process share its luck, so each round counts once. */
function summarizeMetric(rows: readonly Sample[]): Summary {
  const byRound = [...Map.groupBy(rows, (row) => row.round).values()];
  const rounds = byRound.map(roundFigure);
  // An overhead is a difference, so it may truly be zero or less. A count or a size cannot be.
  const signed = (rows[0].metric === "overhead" && !isPlainlyPositive(byRound)) || rounds.some((value) => value < 0);
  const estimate = estimateMedian(rounds, signed || rounds.includes(0) ? "linear" : "log");
  const low = signed || estimate.low === undefined ? estimate.low : Math.max(0, estimate.low);
  return {
    ...summaryOf(rows[0], rows.length, rounds.length, { ...estimate, low }),
    ...{ roundMin: Math.min(...rounds), roundMax: Math.max(...rounds) },
  };
}

/** One failure voids a cell: the times of a program that is sometimes wrong mean nothing. */
function summarizeCell(rows: readonly Sample[], mainTimeline: ReturnType<typeof timelineMaker>): Summary[] {
  const failure = rows.find((row) => row.status !== "ok");
  if (failure) return [summaryOf(failure, 0, 0)];
  const byMetric = Map.groupBy(rows, (row) => row.metric);
  const resolutionNs = median(byMetric.get(RESOLUTION)?.map(({ value }) => value!) ?? [0]);
  return [...byMetric].map(([metric, own]) =>
    // Only a main metric may link two others.
    MAIN_METRICS.includes(metric)
      ? withTimeline(summarizeMetric(own), mainTimeline(own), resolutionNs)
      : withTimeline(summarizeMetric(own), timelineMaker()(own))
  );
}

/** Summarizes samples, with cells in the order in which they first appear. */
export function summarize(samples: readonly Sample[]): Summary[] {
  const mainTimeline = timelineMaker();
  const rows = [...Map.groupBy(samples, cellId).values()].flatMap((own) => summarizeCell(own, mainTimeline));
  const isTime = (row: Summary) => row.metric === "time" && row.median !== undefined && row.median > 0;
  const baselines = new Map(
    rows.filter((row) => isTime(row) && row.config === BASELINE).map((row) => [problemId(row), row]),
  );
  return rows.map((row) => {
    const baseline = baselines.get(problemId(row));
    if (!baseline || !isTime(row)) return row;
    if (row === baseline) return { ...row, speedup: 1 };
    const { value, low, high, pairing } = ratioBetween(baseline, row);
    return { ...row, speedup: value, speedupLow: low, speedupHigh: high, pairing };
  });
}
