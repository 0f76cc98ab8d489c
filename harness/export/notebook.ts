/** A run as a Jupyter notebook for Deno's kernel. Its embedded outputs come from the very code that it shows. */
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { caveats } from "../report/caveats.ts";
import { colourOf } from "../report/colours.ts";
import { describeCell } from "../results/cell_key.ts";
import { machineOf, type Run } from "../results/records.ts";
import { markdownTable, markdownText } from "../text/markdown.ts";
import { shellWords } from "../text/quoting.ts";
import { chart, loadRows } from "./notebook_code.ts";

const MAX_LISTED_FAILURES = 50;
/** Each plot takes milliseconds and kilobytes, and nobody scrolls past this many. */
const MAX_EMBEDDED_PLOTS = 500;
const SVG = "image/svg+xml";

/** With its packages named in full, and its exports left as plain functions. */
function standaloneCode(): string {
  const imports: Record<string, string> = manifest.imports;
  return Deno.readTextFileSync(new URL("notebook_code.ts", import.meta.url))
    .replace(/ from "(.+)";/g, (_, name) => ` from "${imports[name]}";`).replace(/^export /gm, "").trimEnd();
}

function introduction(run: Run): string {
  const { info, summaries } = run;
  const failures = summaries.filter(({ status }) => status !== "ok").map((
    row,
  ) => [describeCell(row), row.status, row.reason]);
  return [
    info.simulation ? "# Forklab run, simulated" : "# Forklab run",
    markdownText(`Started ${info.startedAt} on ${machineOf(info)}.`),
    markdownText(`Command: ${shellWords(["forklab", ...info.command])}`),
    ...caveats(run).map((caveat) => `**Note:** ${markdownText(caveat)}`),
    ...failures.length > 0
      ? [
        `Cells without a figure: ${failures.length}.`,
        markdownTable(["cell", "status", "reason"], failures.slice(0, MAX_LISTED_FAILURES), []),
      ]
      : [],
    "To run it again, keep it beside `summary.csv`, and add Deno's kernel with `deno jupyter --install`.",
  ].join("\n\n");
}

/** @param dir The run's folder, with an up-to-date summary.csv. */
export function notebookOf(dir: string, run: Run): string {
  const rows = loadRows(join(dir, "summary.csv"));
  const colours = Object.fromEntries(
    [...new Set(rows.map(({ config }) => config))].map((name) => [name, colourOf(name)]),
  );
  let count = 0;
  const text = (source: string) => ({ cell_type: "markdown", source });
  const code = (source: string, data?: Record<string, string>) => ({
    ...{ cell_type: "code", source, execution_count: ++count },
    outputs: data ? [{ output_type: "display_data", data, metadata: {} }] : [],
  });
  const cells = [
    text(introduction(run)),
    code(standaloneCode()),
    code(`const rows = loadRows("summary.csv");\nconst colours = ${JSON.stringify(colours, null, 2)};`),
    ...[...Map.groupBy(rows, ({ benchmark }) => benchmark)].flatMap(([benchmark, own], index) => [
      text(`## ${markdownText(benchmark)}${index < MAX_EMBEDDED_PLOTS ? "" : "\n\nRun the next cell to draw it."}`),
      code(
        `await show("${SVG}", chart(rows, ${JSON.stringify(benchmark)}, colours));`,
        index < MAX_EMBEDDED_PLOTS ? { [SVG]: chart(own, benchmark, colours) } : undefined,
      ),
    ]),
  ];
  const notebook = {
    nbformat: 4,
    nbformat_minor: 5,
    metadata: {
      kernelspec: { name: "deno", display_name: "Deno", language: "typescript" },
      language_info: { name: "typescript", file_extension: ".ts" },
    },
    cells: cells.map((cell, index) => ({ id: `cell-${index}`, metadata: {}, ...cell })),
  };
  return `${JSON.stringify(notebook, null, 1)}\n`;
}
