/** From samples to a row a cell and metric. */
import { cellId, problemId } from "../results/cell_key.ts";
import { BASELINE, type Sample, type Summary } from "../results/records.ts";
import { type Estimate, estimateMedian, median, ratioOf } from "./estimate.ts";

function summaryOf(row: Sample, samples: number, rounds: number, estimate?: Estimate): Summary {
  const { benchmark, params, config, options, threads, metric, unit, status, answer, reason } = row;
  return {
    ...{ benchmark, params, config, options, threads, metric, unit, samples, rounds, status, answer, reason },
    ...{ median: estimate?.value, ciLow: estimate?.low, ciHigh: estimate?.high },
    ...{ speedup: undefined, speedupLow: undefined, speedupHigh: undefined },
  };
}

/** Samples from one process share its luck, so each round counts once, by its median. */
function summarizeMetric(rows: readonly Sample[]): Summary {
  const rounds = [...Map.groupBy(rows, (row) => row.round).values()].map((rows) =>
    median(rows.map((row) => row.value!))
  );
  // An overhead is a difference, so it may truly be zero or less. A count or a size cannot be.
  const signed = rows[0].metric === "overhead" || rounds.some((value) => value < 0);
  const estimate = estimateMedian(rounds, signed || rounds.includes(0) ? "linear" : "log");
  const low = signed || estimate.low === undefined ? estimate.low : Math.max(0, estimate.low);
  return summaryOf(rows[0], rows.length, rounds.length, { ...estimate, low });
}

/** One failure voids a cell: the times of a program that is sometimes wrong mean nothing. */
function summarizeCell(rows: readonly Sample[]): Summary[] {
  const failure = rows.find((row) => row.status !== "ok");
  if (failure) return [summaryOf(failure, 0, 0)];
  return [...Map.groupBy(rows, (row) => row.metric).values()].map(summarizeMetric);
}

/** The estimate that a row with figures holds. */
export function estimateOf({ median, ciLow, ciHigh }: Summary): Estimate {
  return { value: median!, low: ciLow, high: ciHigh };
}

/** Summarizes samples, with cells in the order in which they first appear. */
export function summarize(samples: readonly Sample[]): Summary[] {
  const rows = [...Map.groupBy(samples, cellId).values()].flatMap(summarizeCell);
  const isTime = (row: Summary) => row.metric === "time" && row.median !== undefined && row.median > 0;
  const baselines = new Map(
    rows.filter((row) => isTime(row) && row.config === BASELINE).map((row) => [problemId(row), row]),
  );
  return rows.map((row) => {
    const baseline = baselines.get(problemId(row));
    if (!baseline || !isTime(row)) return row;
    const speedup: Estimate = row === baseline ? { value: 1 } : ratioOf(estimateOf(baseline), estimateOf(row));
    return { ...row, speedup: speedup.value, speedupLow: speedup.low, speedupHigh: speedup.high };
  });
}
