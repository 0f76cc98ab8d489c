/** `forklab report`: derives a run's summary, report and plots from its record. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { PROFILE_FILE } from "../../runtime/pool/profile_files.ts";
import { closingTable } from "../report/closing_table.ts";
import type { Run, RunRecord, Status } from "../results/records.ts";
import { readRecord } from "../results/run_reader.ts";
import { writeSummary } from "../results/summary_file.ts";
import { chooseBaseline } from "../statistics/baselines.ts";
import { readRun } from "../statistics/read_run.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { type Command, warn } from "./command.ts";
import { presentProfile } from "./profile.ts";

/** @throws {UsageError} If the folder is no run, or is damaged. */
export function openRun(dir: string): Run {
  return asUsage(() => readRun(dir, warn));
}

/** @throws {UsageError} Likewise. */
export function openRecord(dir: string): RunRecord {
  return asUsage(() => readRecord(dir, warn));
}

async function writeDerived(dir: string, run: Run, baseline?: string): Promise<void> {
  asUsage(() => writeSummary(dir, run));
  // The plotting library is slow to load, and most commands have no use for it.
  (await import("../report/mod.ts")).writeReport(run, dir, baseline);
}

/** Reads a run's folder, and writes the derived files. */
export async function deriveFiles(dir: string): Promise<Run> {
  const run = openRun(dir);
  await writeDerived(dir, run);
  return run;
}

/** A run succeeds if it finished, measured something, and has no failed cell. */
export function exitStatusOf({ info, summaries }: Run): number {
  const has = (wanted: (status: Status) => boolean) => summaries.some(({ status }) => wanted(status));
  // With more shards than problems, some have nothing to do.
  const hasMeasured = has((status) => status === "ok") || (info.shard && info.plan.cells.length === 0);
  return info.finishedAt && hasMeasured && !has((status) => status !== "ok" && status !== "skipped") ? 0 : 1;
}

/** Prints a run's table, even if its folder is read-only, and writes the derived files. `baseline` is the overview's. */
export async function presentRun(dir: string, baseline?: string, full = false): Promise<Run> {
  const run = openRun(dir);
  asUsage(() => chooseBaseline(run, baseline));
  console.log(closingTable(run, Deno.stdout.isTerminal() && !Deno.noColor, baseline, full));
  await writeDerived(dir, run, baseline);
  console.log(`\nSamples: ${join(dir, "samples.csv")}\nReport:  ${join(dir, "report.html")}`);
  return run;
}

export const reportCommand: Command = {
  name: "report",
  summary: "Rebuild a run's summary.csv, report and plots from its samples, or a profile's page",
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
    if (existsSync(join(operands[0], PROFILE_FILE))) await presentProfile(operands[0]);
    else await presentRun(operands[0], value("baseline"), has("full"));
    return 0;
  },
};
