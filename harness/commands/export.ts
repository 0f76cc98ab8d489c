/** `forklab export`: a run for a notebook or a tracking service. */
import { lstatSync } from "node:fs";
import { join } from "node:path";
import { failuresOf, hasFigures, SERVICE_FORMATS } from "../export/services.ts";
import { describeCell } from "../results/cell_key.ts";
import { replaceFile } from "../results/folder.ts";
import type { Run } from "../results/records.ts";
import { writeSummary } from "../results/summary_file.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { type Command, warn } from "./command.ts";
import { openRun } from "./report.ts";

const NOTEBOOK_FILE = "notebook.ipynb";
const FORMATS = ["notebook", ...Object.keys(SERVICE_FORMATS)];

/** Returns the notebook's path. One that is there may hold someone's edits, so it is refused. */
export async function writeNotebook(dir: string, run: Run): Promise<string> {
  const file = join(dir, NOTEBOOK_FILE);
  if (lstatSync(file, { throwIfNoEntry: false })) {
    throw new UsageError(`Cannot write "${file}": it exists. Move or delete it first`);
  }
  const { notebookOf } = await import("../export/notebook.ts");
  asUsage(() => {
    writeSummary(dir, run);
    replaceFile(file, notebookOf(dir, run));
  }, `Cannot write "${file}"`);
  return file;
}

function gapIn(run: Run): string | undefined {
  const [first, ...others] = failuresOf(run);
  if (!first) return run.info.finishedAt ? undefined : "the run was interrupted";
  const more = others.length > 0 ? ` and ${others.length} more` : "";
  return `${describeCell(first)} (${first.status})${more} failed`;
}

export const exportCommand: Command = {
  name: "export",
  summary: "Write a run as a Jupyter notebook, or print it for a tracking service",
  operands: "DIR",
  flags: { format: { value: "NAME", summary: `One of ${FORMATS.join(", ")} (default: notebook)` } },
  examples: [
    ["export results/runs/2026-01-31T09-30-00", `Write ${NOTEBOOK_FILE} into the run's folder`],
    ["export results/runs/2026-01-31T09-30-00 --format bencher > bencher.json", "For Bencher"],
  ],

  async run({ operands, value }) {
    if (operands.length !== 1) {
      throw new UsageError(`Cannot export: it takes one run's folder, received ${operands.length}`);
    }
    const format = value("format")?.trim().toLowerCase() ?? "notebook";
    if (!FORMATS.includes(format)) throw new UsageError(`Unknown format "${format}": ${suggest(format, FORMATS)}`);
    const run = openRun(operands[0]);
    if (!hasFigures(run)) throw new UsageError(`Cannot export "${operands[0]}": none of its cells has a figure`);
    if (format === "notebook") {
      console.log(`Notebook: ${await writeNotebook(operands[0], run)}`);
      return 0;
    }
    console.log(SERVICE_FORMATS[format](run).trimEnd());
    // A service takes a missing time for no news, so only the exit status can stop a job.
    const gap = gapIn(run);
    if (gap) warn(`The export of "${operands[0]}" is not complete: ${gap}`);
    return gap ? 1 : 0;
  },
};
