// A notebook's first cell. It needs nothing but the run's summary.csv.
import * as Plot from "@observablehq/plot";
import { parse } from "@std/csv";
import { parseHTML } from "linkedom";

type Row = Record<string, string>;

const { document } = parseHTML("<html></html>") as unknown as Plot.PlotOptions;

/**
 * Deno's kernel sends outputs and the end of a cell from two loops that do not wait for each other, and Jupyter drops an
 * output that comes after the end. Nothing says when one has gone, so a cell stays open for this long after it.
 */
const DELIVERY_MS = 500;

/** Shows text of a media type under the cell. */
export async function show(type: string, text: string): Promise<void> {
  await Deno.jupyter.display({ [type]: text }, { raw: true });
  await new Promise((resolve) => setTimeout(resolve, DELIVERY_MS));
}

/** Each measured cell's time or overhead. */
export function loadRows(file: string): Row[] {
  const rows = parse(Deno.readTextFileSync(file), { skipFirstRow: true }) as Row[];
  // An apostrophe keeps a spreadsheet from taking a name for a formula.
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, text]) => [name, text.replace(/^'/, "")]))
  )
    .filter((row) => row.median !== "" && ["time", "overhead", "simulated_time"].includes(row.metric));
}

/** For one of these rows, the `name=value` pairs in a column that not all of them share. */
function distinctive(rows: Row[], column: string): (row: Row) => string[] {
  const shared = rows.map((row) => new Set(row[column].split(" "))).reduce((a, b) => a.intersection(b));
  return (row) => row[column].split(" ").filter((pair) => !shared.has(pair));
}

/** One benchmark's medians, with their 95% intervals, as SVG. */
export function chart(all: Row[], benchmark: string, colours: Record<string, string>): string {
  const rows = all.filter((row) => row.benchmark === benchmark);
  const params = distinctive(rows, "params");
  const options = new Map(
    [...Map.groupBy(rows, ({ config }) => config)].map(([config, own]) => [config, distinctive(own, "options")]),
  );
  const labels = rows.map((row) =>
    `${[...params(row), row.config, ...options.get(row.config)!(row)].join(" ").trim().slice(0, 70)} ×${row.threads}`
  );
  const most = (values: number[]) => values.reduce((a, b) => Math.max(a, b));
  const microseconds = (column: string) => (row: Row) => row[column] === "" ? NaN : Number(row[column]) / 1000;
  const lows = rows.map((row) => Number(row.ci_low || row.median));
  const least = lows.reduce((a, b) => Math.min(a, b));
  const isWide = least > 0 && most(lows) > 12 * least;
  const place = { y: (_: Row, index: number) => index, stroke: (row: Row) => colours[row.config] ?? "black" };
  const marginLeft = 16 + 6.2 * most(labels.map(({ length }) => length));
  const svg = Plot.plot({
    ...{
      document,
      marginLeft,
      marginRight: 30,
      marginBottom: 40,
      width: marginLeft + 520,
      height: 60 + 16 * rows.length,
    },
    style: { background: "white", color: "black", fontSize: "11px" },
    color: { type: "identity" },
    x: {
      type: isWide ? "log" : "linear",
      zero: !isWide,
      grid: true,
      label: `${rows[0].metric.replace("_", " ")} in µs; ×N is N threads`,
      tickFormat: "~s",
    },
    y: { type: "point", domain: [...rows.keys()], tickFormat: (index: number) => labels[index], label: null },
    marks: [
      Plot.ruleY(rows, { ...place, x1: microseconds("ci_low"), x2: microseconds("ci_high") }),
      Plot.dot(rows, { ...place, x: microseconds("median"), fill: place.stroke }),
    ],
  });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return svg.outerHTML;
}
