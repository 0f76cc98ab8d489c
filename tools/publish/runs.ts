/** Making one of the published runs, or going on with it, and putting it in its place. */
import { cpSync, existsSync, mkdirSync, rmSync } from "node:fs";
import { loadavg } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { denoArguments } from "../../harness/process/child.ts";
import { cellId } from "../../harness/results/cell_key.ts";
import { MAIN_METRICS } from "../../harness/results/records.ts";
import { readRecord } from "../../harness/results/run_reader.ts";
import { RUN_FILES, writeRun } from "../../harness/results/run_writer.ts";

export const PUBLISHED = "results/published";
/** Relative, because run.json records the command. */
export const UNDER_WAY = "results/runs/publish";
const MACHINE = join(PUBLISHED, "machine.json");

export interface PublishedRun {
  /** Its place in results/published. */
  readonly folder: string;
  readonly command: readonly string[];
  /** Whether it keeps its report and summary. Those of any other are one `forklab report` away. */
  readonly hasPage?: boolean;
  /** The metrics to keep beside its times and overheads. By default, all that its page or the manual's figures use. */
  readonly others?: readonly string[];
}

const simulated = (name: string, others: readonly string[]): PublishedRun => ({
  folder: `simulated/${name}`,
  command: ["simulate", "--plan", `plans/simulated/${name}.jsonc`],
  others,
});

const SIMULATOR_COSTS = ["tasks", "simulator_turns", "simulator_seconds", "simulator_memory"];
/** The rows of the XGOMP paper's Tables II and III. */
const TABLE_COUNTERS = [
  ...["EXECUTED", "SELF", "LOCAL", "REMOTE", "STATIC_PUSH", "IMM_EXEC", "STOLEN"].map((name) => `NTASKS_${name}`),
  ...["SENT", "HANDLED", "HAS_STEAL"].map((name) => `NREQ_${name}`),
];

export const RUNS: Readonly<Record<string, PublishedRun>> = {
  suites: { folder: "", command: ["bench", "--plan", "plans/published.jsonc"], hasPage: true },
  targets: { folder: "targets", command: ["bench", "--plan", "plans/targets.jsonc"] },
  forms: { folder: "forms", command: ["bench", "--plan", "plans/forms.jsonc"] },
  validation: {
    folder: "validation",
    command: ["bench", "--plan", "plans/simulated/validation.jsonc", "--rounds", "3"],
    others: [],
  },
  prediction: {
    folder: "simulated/validation",
    command: ["simulate", "--plan", "plans/simulated/validation.jsonc", "--machine", MACHINE, "--rounds", "1"],
    others: [],
  },
  xgomp: simulated("xgomp", [...TABLE_COUNTERS, "line_transfers"]),
  cost: simulated("cost", SIMULATOR_COSTS),
  bolt: simulated("bolt", ["NTEAMS_CREATED", "NTEAM_LOCKS", "NMEMBERS_QUEUED", "line_transfers"]),
  ompi: simulated("ompi", ["flat_overhead", "nested_overhead", "nested_to_flat"]),
  gang: simulated("gang", []),
};

/** @throws {Error} Unless it succeeds. */
export async function forklab(...args: string[]): Promise<void> {
  const main = denoArguments(import.meta.resolve("../../harness/main.ts"));
  const { code } = await new Deno.Command(Deno.execPath(), { args: [...main, ...args] }).spawn().status;
  if (code !== 0) throw new Error(`forklab ${args[0]} exited with status ${code}. Run the task again to go on`);
}

/**
 * These are in most cells, and no figure needs more than one sample of them. The counts of tasks are shown as shares of
 * each other, so they must all come from the same sample.
 */
const BULKY = /^(cpu_time|wall_time|peak_memory|test_time|tasks|tasks_moved|tasks_at_once)$/;
/** Only a report shows these. */
const ONLY_FOR_PAGE = /^(cpu_time|wall_time|peak_memory|test_time)$/;

/** Keeps every sample of the main metrics. Each other metric keeps the first of a round, or if it is bulky, of the run. */
function writeThinned(from: string, to: string, { hasPage, others }: PublishedRun): void {
  const { info, samples } = readRecord(from);
  const failed = samples.find(({ status }) => status !== "ok");
  if (failed) throw new Error(`Cannot publish ${from}: ${failed.config} is ${failed.status}: ${failed.reason}`);
  const seen = new Set<string>();
  const isFirst = (id: string) => !seen.has(id) && seen.add(id);
  const isWanted = (metric: string) => others?.includes(metric) ?? (hasPage || !ONLY_FOR_PAGE.test(metric));
  const kept = samples.filter((row) =>
    MAIN_METRICS.includes(row.metric) ||
    (isWanted(row.metric) &&
      isFirst(`${cellId(row)} ${row.metric} ${BULKY.test(row.metric) ? "" : row.round}`))
  );
  rmSync(to, { recursive: true, force: true });
  writeRun(to, { info, samples: kept });
}

/** The run before leaves a load that a measurement would report as other work. */
async function awaitQuiet(): Promise<void> {
  for (let seconds = 0; seconds < 180 && loadavg()[0] > 0.5; seconds++) await setTimeout(1000);
}

/** The old folder stays until the new run is whole. */
export async function publishRun(name: string): Promise<void> {
  const { folder, command, hasPage } = RUNS[name];
  const [dir, ready, target] = [join(UNDER_WAY, name), join(UNDER_WAY, `${name}-ready`), join(PUBLISHED, folder)];
  const isStarted = existsSync(join(dir, "run.json"));
  if (!isStarted && command[0] === "bench") await awaitQuiet();
  if (!isStarted && name === "validation") {
    rmSync(MACHINE, { force: true });
    await forklab("machine", "--out", MACHINE);
  }
  if (!isStarted) await forklab(...command, "--out", dir);
  else if (!readRecord(dir).info.finishedAt) await forklab(command[0], "--resume", dir);
  writeThinned(dir, ready, RUNS[name]);
  if (hasPage) await forklab("report", ready);
  mkdirSync(target, { recursive: true });
  for (const file of RUN_FILES) rmSync(join(target, file), { recursive: true, force: true });
  for (const file of hasPage ? RUN_FILES : ["samples.csv", "run.json"]) {
    cpSync(join(ready, file), join(target, file), { recursive: true });
  }
}
