/** `forklab report`: derives a run's summary, report and plots from its record. */
import { join } from "node:path";
import { closingTable } from "../closing_table.ts";
import type { Run } from "../results/records.ts";
import { readRun } from "../results/run_reader.ts";
import { writeSummary } from "../results/summary_file.ts";
import { chooseBaseline } from "../statistics/baselines.ts";
import { asUsage, type Command, UsageError } from "./command.ts";

/** Reads a run's folder, prints its table and writes the derived files. `baseline` is the overview's. */
export async function presentRun(dir: string, baseline?: string, full = false): Promise<Run> {
  const run = asUsage(() => readRun(dir, (warning) => console.error(`forklab: ${warning}`)));
  asUsage(() => chooseBaseline(run, baseline));
  asUsage(() => writeSummary(dir, run.summaries), `Cannot write the summary in "${dir}"`);
  console.log(closingTable(run, Deno.stdout.isTerminal() && !Deno.noColor, baseline, full));
  // The plotting library is slow to load, and most commands have no use for it.
  const { writeReport } = await import("../report/mod.ts");
  await writeReport(run, dir, baseline);
  console.log(`\nSamples: ${join(dir, "samples.csv")}\nReport:  ${join(dir, "report.html")}`);
  return run;
}

export const reportCommand: Command = {
  name: "report",
  summary: "Rebuild a run's summary.csv, report and plots from its samples",
  operands: "DIR",
  flags: {
    full: { summary: "Print every problem's own table, even in a run of many problems" },
    baseline: {
      value: "NAME",
      summary: "The overview's baseline (default: libgomp if measured, else central, else serial)",
    },
  },
  examples: [["report results/runs/2026-01-31T09-30-00", "Print the run's table and write its derived files again"], [
    "report results/runs/2026-01-31T09-30-00 --baseline libomp",
    "Compare every configuration with libomp",
  ]],

  async run({ operands, value, has }) {
    if (operands.length !== 1) {
      throw new UsageError(`Cannot report: it takes one run's folder, received ${operands.length}`);
    }
    await presentRun(operands[0], value("baseline"), has("full"));
    return 0;
  },
};
