/** Running shards as a Slurm job array. Each has a node to itself, and all need this folder on a shared file system. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { denoArguments } from "../process/child.ts";
import { runTool } from "../process/tool.ts";
import { shellWords } from "../text/quoting.ts";
import { UsageError } from "../text/usage_error.ts";

export const JOB_SCRIPT = "job.sh";
const MAX_POLL_MS = 15_000;
/** The pauses after which a controller that did not answer is asked again. */
const RETRY_MS = [1000, 2000, 4000, 8000, 15_000];
/** The states that a job does not leave. Any other, such as SUSPENDED, is waited for. */
const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)/;

/**
 * The arguments that say whether a node is shared, of which sbatch takes only one. It accepts the start of a long option,
 * and -s among other short ones that take no value.
 */
const SHARING = /^(--overs[a-z]*$|--exclus|-[HOQvW]*s)/;

/** A job that Slurm has accepted. The cluster is named only if the job went to another than the usual one. */
export interface Submission {
  readonly id: string;
  readonly cluster?: string;
}

/** Slurm could not say what became of a job, which may well be running. */
export class SlurmSilent extends Error {}

export const shardFolder = (dir: string, index: number | string): string => join(dir, "shards", String(index));

/** A shard that has begun is resumed, so Slurm may requeue it. */
function jobScript(dir: string, benchArgs: readonly string[], count: number): string {
  const bench = shellWords([Deno.execPath(), ...denoArguments(import.meta.resolve("../main.ts")), "bench"]);
  return `#!/bin/sh
cd ${shellWords([Deno.cwd()])} || exit 2
out=${shellWords([resolve(dir, "shards")])}/"$SLURM_ARRAY_TASK_ID"
if [ -e "$out/run.json" ]; then exec ${bench} --resume "$out" "$@"; fi
exec ${bench} --shard "$SLURM_ARRAY_TASK_ID/${count}" --out "$out" ${shellWords(benchArgs)}
`;
}

/** Runs squeue or scancel without their own variables, whose filters could hide the job. */
function ask(program: string, { cluster }: Submission, args: readonly string[]) {
  const variables = Object.entries(Deno.env.toObject()).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name));
  return runTool(program, [...cluster ? [`--clusters=${cluster}`] : [], ...args], {
    env: Object.fromEntries(variables),
  });
}

/** Whether any of the job's tasks is still queued or running. @throws {SlurmSilent} If squeue keeps failing. */
export async function isActive(job: Submission, signal: AbortSignal): Promise<boolean> {
  for (let attempt = 0;; attempt++) {
    const args = ["--noheader", "--all", "--states=all", "--format=%i %T", `--jobs=${job.id}`];
    const { ok, text, out } = await ask("squeue", job, args);
    // With --clusters, a line names the cluster.
    const tasks = out.split("\n").map((line) => line.trim().split(/\s+/)).filter(([id]) => id.startsWith(job.id));
    if (ok) return tasks.some(([, state = ""]) => !ENDED.test(state));
    // The controller forgets a job some minutes after its end.
    if (/invalid job id/i.test(text)) return false;
    if (attempt === RETRY_MS.length) {
      throw new SlurmSilent(`Cannot follow Slurm job ${job.id}: ${text.trim() || "squeue failed"}`);
    }
    await delay(RETRY_MS[attempt], undefined, { signal });
  }
}

/**
 * Submits these shards.
 *
 * @param extra Arguments of sbatch.
 * @param retry Whether a shard that has begun measures its failed cells again.
 * @throws {UsageError} If Slurm is missing, or refuses the job.
 */
export async function submitShards(
  { dir, benchArgs, count, extra }: {
    dir: string;
    benchArgs: readonly string[];
    count: number;
    extra: readonly string[];
  },
  indices: readonly number[],
  retry: boolean,
): Promise<Submission> {
  Deno.mkdirSync(join(dir, "shards"), { recursive: true });
  if (!existsSync(join(dir, JOB_SCRIPT))) {
    Deno.writeTextFileSync(join(dir, JOB_SCRIPT), jobScript(dir, benchArgs, count));
  }
  const unlessGiven = (pattern: RegExp, usual: string) => extra.some((arg) => pattern.test(arg)) ? [] : [usual];
  const { ok, text, out } = await runTool("sbatch", [
    ...["--parsable", ...unlessGiven(SHARING, "--exclusive"), "--nodes=1", "--job-name=forklab"],
    `--array=${indices.join()}`,
    // --exclusive gives a node's processors, but only the site's default of its memory.
    ...[...unlessGiven(/^--mem(-per-.*|=.*)?$/, "--mem=0"), ...unlessGiven(/^--export(=|$)/, "--export=ALL")],
    ...[`--output=${resolve(dir).replaceAll("%", "%%")}/shards/%a.log`, "--open-mode=append", ...extra, JOB_SCRIPT],
    ...retry ? ["--retry"] : [],
  ], { cwd: dir });
  const [, id, cluster] = (ok ? /^(\d+)(?:;(\S+))?\s*$/m.exec(out) : undefined) ?? [];
  if (id === undefined) throw new UsageError(`Cannot submit to Slurm: ${text.trim() || "sbatch gave no job id"}`);
  return { id, cluster };
}

/**
 * Waits for a job. Once `signal` is aborted it cancels the job, and throws.
 *
 * @throws {SlurmSilent} If squeue keeps failing.
 */
export async function waitFor(job: Submission, dir: string, signal: AbortSignal): Promise<void> {
  console.error(`Waiting for Slurm job ${job.id}. Its logs are in ${join(dir, "shards")}`);
  try {
    for (let waitMs = 500; await isActive(job, signal); waitMs = Math.min(1.2 * waitMs, MAX_POLL_MS)) {
      await delay(waitMs, undefined, { signal });
    }
  } finally {
    if (signal.aborted) await ask("scancel", job, [job.id]);
  }
}
