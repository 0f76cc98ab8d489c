/** `forklab bench --executor slurm`: submits a plan's shards, waits, and merges them. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { contestId } from "../plan/plan.ts";
import { refuseInput } from "../plan/settle_programs.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { claimFolder, replaceFile } from "../results/folder.ts";
import { readRecord } from "../results/run_reader.ts";
import { replaceRun, RUN_FILES } from "../results/run_writer.ts";
import { readVersionedJson } from "../results/versioned_json.ts";
import { mergeRuns } from "../sweeps/merge.ts";
import type { Part } from "../sweeps/origins.ts";
import { MAX_SHARDS } from "../sweeps/shards.ts";
import {
  isActive,
  JOB_SCRIPT,
  shardFolder,
  SlurmSilent,
  type Submission,
  submitShards,
  waitFor,
} from "../sweeps/slurm.ts";
import { shellWords } from "../text/quoting.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { type Arguments, warn } from "./command.ts";
import { methodFromFlags, planFromFlags, precisionFromFlags } from "./plan_from_flags.ts";
import { exitStatusOf, presentRun } from "./report.ts";

export const JOB_FILE = "slurm.json";
const FORMAT_VERSION = 1;
const DEFAULT_SHARDS = 4;

interface SlurmJob {
  readonly command: readonly string[];
  readonly benchArgs: readonly string[];
  readonly count: number;
  readonly extra: readonly string[];
  /** The last submission, until it is known to have ended. */
  readonly submitted?: Submission;
}

function saveJob(dir: string, job: SlurmJob): void {
  replaceFile(join(dir, JOB_FILE), `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...job }, null, 2)}\n`);
}

const resumeCommand = (dir: string) => shellWords(["forklab", "bench", "--resume", dir]);

function readShard(dir: string, index: number): Part | undefined {
  const folder = shardFolder(dir, index);
  return existsSync(join(folder, "run.json")) ? { dir: folder, ...asUsage(() => readRecord(folder, warn)) } : undefined;
}

/** Waits for a job that is still alive, or else submits the shards that `wanted` gives. */
async function runShards(
  dir: string,
  job: SlurmJob,
  wanted: () => number[],
  retry: boolean,
  signal: AbortSignal,
): Promise<void> {
  let submitted = job.submitted && await isActive(job.submitted, signal) ? job.submitted : undefined;
  if (!submitted && wanted().length > 0) submitted = await submitShards({ dir, ...job }, wanted(), retry);
  saveJob(dir, { ...job, submitted });
  if (submitted) await waitFor(submitted, dir, signal);
  saveJob(dir, { ...job, submitted: undefined });
}

/** Runs whichever shards have not finished, and merges all that there are. */
async function complete(dir: string, job: SlurmJob, retry: boolean): Promise<number> {
  const indices = Array.from({ length: job.count }, (_, index) => index + 1);
  const unfinished = (orFailed = false) =>
    indices.filter((index) => {
      const shard = readShard(dir, index);
      return !shard?.info.finishedAt || (orFailed && shard.samples.some(({ status }) => status !== "ok"));
    });
  using interrupt = onInterrupt();
  try {
    await interrupt.survive(runShards(dir, job, () => unfinished(retry), retry, interrupt.signal));
  } catch (error) {
    if (!(error instanceof SlurmSilent)) throw error;
    warn(`${error.message}\nThe job was left as it is. To wait for it again: ${resumeCommand(dir)}`);
    return 1;
  }
  if (interrupt.signal.aborted) return interrupt.exitStatus();

  const parts = indices.flatMap((index) => readShard(dir, index) ?? []);
  let status = 1;
  if (parts.length > 0) {
    const merged = asUsage(() => mergeRuns(parts, job.command));
    // The merged run derives from the shards, which stay.
    asUsage(() => replaceRun(dir, merged));
    status = exitStatusOf(await presentRun(dir));
  }
  const failed = unfinished();
  for (const index of failed) warn(`Shard ${index}/${job.count} failed: see ${shardFolder(dir, index)}.log`);
  if (failed.length > 0) warn(`To submit those again: ${resumeCommand(dir)}`);
  return failed.length > 0 ? 1 : status;
}

export async function benchOnSlurm(args: Arguments): Promise<number> {
  if (args.has("shard")) throw new UsageError("Cannot use --shard with Slurm: --shards gives their number");
  const { plan } = await planFromFlags(args);
  await refuseInput(plan.cells);
  // A bad value is refused here, and not by every shard.
  methodFromFlags(args);
  precisionFromFlags(args);
  const problems = new Set(plan.cells.map(contestId)).size;
  const job: SlurmJob = {
    command: ["bench", ...args.raw],
    benchArgs: args.without(["executor", "shards", "sbatch", "out"]),
    count: Math.min(problems, args.number("shards", "integer", 1, MAX_SHARDS) ?? DEFAULT_SHARDS),
    extra: args.values("sbatch"),
  };
  const dir = asUsage(() => claimFolder(args.value("out"), [JOB_FILE, JOB_SCRIPT, "shards", ...RUN_FILES]));
  saveJob(dir, job);
  return await complete(dir, job, false).catch((error) => {
    // A job that was never submitted leaves the folder free.
    if (error instanceof UsageError && [...Deno.readDirSync(join(dir, "shards"))].length === 0) {
      for (const name of [JOB_FILE, JOB_SCRIPT, "shards"]) Deno.removeSync(join(dir, name));
    }
    throw error;
  });
}

/** @param extra Further arguments of sbatch, which override the job's earlier ones. */
export function resumeOnSlurm(dir: string, extra: readonly string[], retry: boolean): Promise<number> {
  const shape = { array: ["command", "benchArgs", "extra"], number: ["count"], string: ["submitted.id?"] };
  const job = asUsage(() => readVersionedJson<SlurmJob>(join(dir, JOB_FILE), FORMAT_VERSION, () => shape));
  return complete(dir, { ...job, extra: [...job.extra, ...extra] }, retry);
}
