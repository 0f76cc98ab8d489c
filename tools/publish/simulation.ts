/** The tables of the simulator's page, other than the papers' claims. */
import { cellId, problemId } from "../../harness/results/cell_key.ts";
import { MAIN_METRICS, type Run } from "../../harness/results/records.ts";
import { geometricMean, median } from "../../harness/statistics/estimate.ts";
import { markdownTable } from "../../harness/text/markdown.ts";
import { formatBytes, formatCount, formatNs, formatRatio } from "../../harness/text/units.ts";
import { figureOf, rowsOf, settingsOf } from "../../notebooks/runs.ts";
import { REFERENCE } from "./suites.ts";

/** Two measurements that differ by this factor should come in the same order when simulated. */
const CLEAR_FACTOR = 1.5;

const percent = (share: number) => `${Math.round(100 * share)}%`;

/** The simulator's errors: its predictions for this machine against measurements of the same cells. */
export function validationTables(measured: Run, simulated: Run): string {
  const mainOf = ({ summaries }: Run) =>
    summaries.filter(({ metric, median }) => MAIN_METRICS.includes(metric) && median! > 0);
  const predictions = new Map(mainOf(simulated).map((row) => [cellId(row), row.median!]));
  const cells = mainOf(measured).filter((row) => predictions.has(cellId(row)))
    .map((row) => ({ ...row, real: row.median!, predicted: predictions.get(cellId(row))! }));
  const errorOf = ({ real, predicted }: typeof cells[number]) => predicted / real - 1;
  const typical = (own: typeof cells) => percent(median(own.map((cell) => Math.abs(errorOf(cell)))));
  const problems = [...Map.groupBy(cells, problemId).values()];
  const pairs = problems.flatMap((own) =>
    own.flatMap((slow) => own.filter((fast) => slow.real >= CLEAR_FACTOR * fast.real).map((fast) => ({ slow, fast })))
  );
  const wrong = pairs.filter(({ slow, fast }) => slow.predicted <= fast.predicted)
    .map(({ slow, fast }) => `\`${fast.config}\` before \`${slow.config}\` on ${slow.benchmark}`);
  const configs = [...new Set(cells.map(({ config }) => config))];
  const rows = problems.map((own) => [
    own[0].benchmark,
    ...configs.map((config) => own.find((cell) => cell.config === config))
      .map((cell) => cell ? `${errorOf(cell) > 0 ? "+" : ""}${percent(errorOf(cell))}` : ""),
  ]);
  const suites = [...Map.groupBy(cells, ({ benchmark }) => benchmark.split("/")[0].toUpperCase())];
  return [
    `The median error is ${typical(cells)} over ${cells.length} cells: ` +
    `${suites.map(([suite, own]) => `${typical(own)} on ${suite}`).join(" and ")}. ` +
    `Of the ${pairs.length} pairs of configurations whose measured times differ by half or more, ` +
    `${pairs.length - wrong.length} come in the right order.${
      wrong.length > 0 ? ` The simulator misses ${wrong.join(", ")}.` : ""
    }`,
    markdownTable(["Prediction against measurement", ...configs], rows, configs.map((_, index) => index + 1)),
  ].join("\n\n");
}

/** `lazy` and `auto` against the best of the XGOMP paper's configurations, on each kernel at the largest thread count. */
export function atScale(simulated: Run): string {
  const kernels = [...new Set(simulated.summaries.map(({ benchmark }) => benchmark))].map((benchmark) => {
    const best = rowsOf(simulated, { benchmark, config: REFERENCE, threads: 192 }).reduce((a, b) =>
      b.median! < a.median! ? b : a
    );
    return {
      benchmark,
      best,
      gains: ["lazy", "auto"].map((config) => best.median! / figureOf(simulated, { benchmark, config })),
    };
  });
  const means = [0, 1].map((at) => geometricMean(kernels.map(({ gains }) => ({ value: gains[at] }))).value);
  return markdownTable(["Kernel", "Best of the paper's", "Its simulated time", "lazy over it", "auto over it"], [
    ...kernels.map((
      { benchmark, best, gains },
    ) => [benchmark, best.config, formatNs(best.median!), ...gains.map(formatRatio)]),
    ["Geometric mean", "", "", ...means.map(formatRatio)],
  ], [2, 3, 4]);
}

/** The real time and memory that each simulation of fib took. */
export function simulatorCosts(simulated: Run): string {
  const benchmark = "bots/fib";
  const rows = rowsOf(simulated, { benchmark }).map((row) => {
    const { n } = settingsOf(row);
    const figure = (metric: string) => figureOf(simulated, { benchmark, config: row.config, having: `n=${n}`, metric });
    return [
      ...[row.config, n, formatCount(figure("tasks")), formatNs(row.median!), formatCount(figure("simulator_turns"))],
      ...[`${Math.round(figure("simulator_seconds"))} s`, formatBytes(figure("simulator_memory"))],
    ];
  });
  const header = ["Configuration", "n", "Tasks", "Simulated time", "Turns", "Real time", "Peak memory"];
  return markdownTable(header, rows, [1, 2, 3, 4, 5, 6]);
}
