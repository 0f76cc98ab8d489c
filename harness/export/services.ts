/** A run's main figures and failures, in the forms that tracking services read. */
import { describeCell } from "../results/cell_key.ts";
import { type CellKey, MAIN_METRICS, type Run, type Summary } from "../results/records.ts";

function figuresOf({ summaries }: Run) {
  return summaries.filter(({ metric, median }) => MAIN_METRICS.includes(metric) && median !== undefined);
}

/** The cells that gave a wrong answer, crashed or timed out. No service has a status, so each is a series of its own. */
export function failuresOf({ summaries }: Run): Summary[] {
  return summaries.filter(({ status }) => status !== "ok" && status !== "skipped");
}

export const hasFigures = (run: Run): boolean => figuresOf(run).length > 0;

/** A service knows a series by its name alone, so these, which are newer than the names, are left out of them. */
const ADDED_DEFAULTS = { params: "form=join", options: "tasks=tied" };

function seriesName(key: CellKey, { info: { simulation } }: Run): string {
  const without = (column: keyof typeof ADDED_DEFAULTS) =>
    key[column].split(" ").filter((pair) => pair !== ADDED_DEFAULTS[column]).join(" ");
  return describeCell({ ...key, params: without("params"), options: without("options") }) +
    (simulation ? `, simulated on ${simulation.machine.name}` : "");
}

const json = (value: unknown) => `${JSON.stringify(value, null, 2)}\n`;

/** For its tool `customSmallerIsBetter`. */
function githubActionBenchmark(run: Run): string {
  return json([
    ...figuresOf(run).map((row) => ({
      name: seriesName(row, run),
      unit: "ns",
      value: row.median,
      range: row.ciLow === undefined ? undefined : `± ${Number(((row.ciHigh! - row.ciLow) / 2).toPrecision(3))}`,
      extra: `Median ${row.metric}; rounds: ${row.rounds}${run.info.finishedAt ? "" : "; the run was interrupted"}`,
    })),
    ...failuresOf(run).map((row) => ({
      name: `${seriesName(row, run)}, failed`,
      unit: "failures",
      value: 1,
      extra: `Status: ${row.status}`,
    })),
  ]);
}

/** Version 1 of the Bencher Metric Format. It has no place for a remark, so an interrupted run gets a further measure. */
function bencher(run: Run): string {
  const entry = (row: Summary, measures: object) => [
    seriesName(row, run),
    [{ measures: { ...measures, ...!run.info.finishedAt && { interrupted: { value: 1 } } } }],
  ];
  return json(Object.fromEntries([
    ...figuresOf(run).map((row) =>
      entry(row, { latency: { value: row.median, lower_value: row.ciLow, upper_value: row.ciHigh } })
    ),
    ...failuresOf(run).map((row) => entry(row, { failed: { value: 1 } })),
  ]));
}

export const SERVICE_FORMATS: Readonly<Record<string, (run: Run) => string>> = {
  "github-action-benchmark": githubActionBenchmark,
  bencher,
};
