/** The notebooks' plots. Each draws one run, and its title says whether that was measured or simulated. */
import * as Plot from "@observablehq/plot";
import type { Run, Summary } from "forklab/results";
import { parseHTML } from "linkedom";
import { show } from "../harness/export/notebook_code.ts";
import { colourOf, compareConfigs } from "../harness/report/colours.ts";
import { formatNs } from "../harness/text/units.ts";
import { type CellFilter, rowsOf, settingsOf } from "./runs.ts";

const { document } = parseHTML("<html></html>") as unknown as Plot.PlotOptions;
/** Narrow enough to be read on a phone. */
const WIDTH_PX = 540;
const [PADDING_PX, LINE_PX] = [10, 18];
const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"];

export const markdown = (text: string): Promise<void> => show("text/markdown", text);

/** @param options Its `height` leaves out the title and the key. */
function draw(
  { info }: Run,
  subject: string,
  key: readonly (readonly [string, string])[],
  options: Plot.PlotOptions,
): Promise<void> {
  const title = info.simulation
    ? `Simulated on ${info.simulation.machine.name}, as "${info.topology.description}"`
    : `Measured on ${info.topology.usableCpus} cores`;
  const marginLeft = options.marginLeft ?? 70;
  let [x, y] = [PADDING_PX, 3 * LINE_PX];
  const places = key.map(([label]) => {
    const width = 26 + 7 * label.length;
    if (x + width > WIDTH_PX) [x, y] = [PADDING_PX, y + LINE_PX];
    x += width;
    return { x: x - width, y };
  });
  const marginTop = y + LINE_PX;
  const at = (x: number, y: number) => ({ frameAnchor: "top-left", dx: x - marginLeft, dy: y - marginTop } as const);
  const text = (label: string, x: number, y: number, fontWeight = "normal") =>
    Plot.text([label], { ...at(x, y), textAnchor: "start", lineAnchor: "middle", fontWeight });
  const legend = key.flatMap(([label, fill], index) => {
    const { x, y } = places[index];
    return [
      Plot.dot([0], { ...at(x + 5, y), r: 4, fill, symbol: SYMBOLS[index % SYMBOLS.length] }),
      text(label, x + 15, y),
    ];
  });
  const svg = Plot.plot({
    ...{ document, width: WIDTH_PX, marginLeft, marginTop, marginBottom: 42, marginRight: 30 },
    style: { background: "white", color: "black", fontSize: "12px" },
    ...{ color: { type: "identity" }, symbol: { type: "identity" } },
    ...options,
    height: options.height! + marginTop,
    marks: [
      text(title, PADDING_PX, LINE_PX, "bold"),
      text(subject, PADDING_PX, 2 * LINE_PX),
      ...legend,
      ...options.marks!,
    ],
  });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return show("image/svg+xml", svg.outerHTML);
}

/** Gives each series a colour and a symbol. One that is a whole configuration has that configuration's colour. */
function stylesOf(rows: readonly Summary[], seriesOf: (row: Summary) => string) {
  const names = [...new Set(rows.map(seriesOf))].sort(compareConfigs);
  return {
    key: names.map((name) => [name, colourOf(name)] as const),
    colour: (row: Summary) => colourOf(seriesOf(row)),
    symbol: (row: Summary) => SYMBOLS[names.indexOf(seriesOf(row)) % SYMBOLS.length],
  };
}

function timeAxis(rows: readonly Summary[]): Plot.ScaleOptions {
  const medians = rows.map(({ median }) => median!);
  const isWide = Math.min(...medians) > 0 && Math.max(...medians) > 10 * Math.min(...medians);
  const isRound = (ns: number) => !isWide || /^[13]0*$/.test(String(Math.round(ns)));
  return {
    type: isWide ? "log" : "linear",
    zero: !isWide,
    nice: !isWide,
    // With fewer, a logarithmic axis may have only one of the ticks that get a label.
    ticks: isWide ? 10 : undefined,
    inset: 8,
    grid: true,
    label: null,
    tickFormat: (ns) => isRound(ns) ? formatNs(ns) : "",
  };
}

/** A row for each benchmark, and a mark with its 95% interval for each series. */
export function byBenchmark(run: Run, filter: CellFilter, seriesOf = (row: Summary) => row.config): Promise<void> {
  const rows = rowsOf(run, filter);
  const { key, colour, symbol } = stylesOf(rows, seriesOf);
  const names = [...new Set(rows.map(({ benchmark }) => benchmark))];
  const y = (row: Summary) =>
    names.indexOf(row.benchmark) + 0.7 * ((key.findIndex(([name]) => name === seriesOf(row)) + 0.5) / key.length - 0.5);
  return draw(run, "Time or overhead, lower is better", key, {
    ...{ marginLeft: 140, height: 46 + names.length * (14 + 8 * key.length) },
    x: timeAxis(rows),
    y: {
      domain: [names.length - 0.5, -0.5],
      ticks: [...names.keys()],
      tickFormat: (at: number) => names[at],
      tickSize: 0,
      label: null,
    },
    marks: [
      Plot.ruleY(names.slice(1).map((_, at) => at + 0.5), { stroke: "#ddd" }),
      Plot.ruleY(rows.filter(({ ciLow }) => ciLow! > 0), { y, x1: "ciLow", x2: "ciHigh", stroke: colour, clip: true }),
      Plot.dot(rows, { y, x: "median", r: 3.5, fill: colour, symbol }),
    ],
  });
}

/**
 * A line for each series, against the threads or one of the parameters and options.
 *
 * @param least Smaller values are left out.
 */
export function against(
  run: Run,
  name: string,
  filter: CellFilter,
  seriesOf = (row: Summary) => row.config,
  least = 0,
): Promise<void> {
  const x = (row: Summary) => name === "threads" ? row.threads : Number(settingsOf(row)[name]);
  const rows = rowsOf(run, filter).filter((row) => x(row) >= least).sort((a, b) => x(a) - x(b));
  const { key, colour, symbol } = stylesOf(rows, seriesOf);
  return draw(run, `${filter.benchmark}, lower is better`, key, {
    height: 270,
    x: { type: "point", label: name, tickFormat: String },
    y: timeAxis(rows),
    marks: [
      Plot.line(rows, { x, y: "median", z: seriesOf, stroke: colour }),
      Plot.ruleX(rows.filter(({ ciLow }) => ciLow! > 0), { x, y1: "ciLow", y2: "ciHigh", stroke: colour, clip: true }),
      Plot.dot(rows, { x, y: "median", r: 4, fill: colour, symbol }),
    ],
  });
}

/** For each benchmark and configuration, where its tasks ran. */
export function whereTasksRan(run: Run, filter: CellFilter): Promise<void> {
  const places = [["SELF", "on their creator", "#1f5fd0"], ["LOCAL", "in its zone", "#56b4e9"], [
    "REMOTE",
    "in another zone",
    "#e69f00",
  ]];
  const rows = places.flatMap(([counter, , fill]) =>
    rowsOf(run, { ...filter, metric: `NTASKS_${counter}` }).map((row) => ({
      ...row,
      fill,
      name: `${row.benchmark} ${row.config}`,
    }))
  );
  const names = [...new Set(rows.map(({ name }) => name))];
  return draw(run, "Where tasks ran", places.map(([, label, fill]) => [label, fill]), {
    ...{ marginLeft: 170, height: 46 + 15 * names.length },
    x: { tickFormat: "%", label: null },
    y: { domain: names, label: null, tickSize: 0 },
    marks: [Plot.barX(rows, Plot.stackX({ offset: "normalize" }, { x: "median", y: "name", fill: "fill" }))],
  });
}
