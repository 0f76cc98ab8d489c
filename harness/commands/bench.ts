/** `forklab bench`: plans a run, measures it and presents it. */
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Plan } from "../plan/plan.ts";
import { settlePrograms } from "../plan/settle_programs.ts";
import { NOT_INHERITED } from "../process/child.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { parsePairs } from "../results/cell_key.ts";
import { machineOf, type RunInfo, type RunRecord } from "../results/records.ts";
import { RunWriter } from "../results/run_writer.ts";
import { DEFAULT_BUDGET_SECONDS } from "../run/precision.ts";
import { continueRun } from "../run/resume.ts";
import { describeRun } from "../run/run_info.ts";
import { runPlan } from "../run/runner.ts";
import { shardOf } from "../sweeps/shards.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { benchOnSlurm, JOB_FILE, resumeOnSlurm } from "./bench_slurm.ts";
import { CELL_FLAGS, RETRY_FLAG, ROUND_FLAGS } from "./cell_flags.ts";
import { type Arguments, type Command, parseArguments, warn } from "./command.ts";
import { resumeCompare } from "./compare.ts";
import { STATE_FILE } from "./compare_git.ts";
import { methodFromFlags, planFromFlags, precisionFromFlags } from "./plan_from_flags.ts";
import { exitStatusOf, openRecord, presentRun } from "./report.ts";

const EXECUTORS = ["local", "slurm"];

function warnOfIgnoredVariables({ cells }: Plan): void {
  const ignored = Object.keys(Deno.env.toObject()).filter((name) => NOT_INHERITED.test(name)).sort();
  if (ignored.length === 0 || cells.every(({ competitor }) => competitor.sequential)) return;
  warn(`Cells do not inherit ${ignored.join(", ")}. Use --set, or the "env" of a --plan`);
}

/** A run to go on with. */
interface Earlier extends RunRecord {
  readonly dir: string;
  readonly retry: boolean;
}

/** Slurm may requeue a shard on another kind of node. Its earlier rounds then go aside, and it starts afresh. */
function restartsElsewhere({ dir, info }: Earlier, now: RunInfo): boolean {
  if (!info.shard || !Deno.env.has("SLURM_ARRAY_TASK_ID") || machineOf(info) === machineOf(now)) return false;
  const aside = `${resolve(dir)}.${info.startedAt.replaceAll(":", "-")}`;
  Deno.renameSync(dir, aside);
  warn(
    `The shard began on another kind of node, ${machineOf(info)}. It starts again, and those rounds are in "${aside}"`,
  );
  return true;
}

function checkSameInput({ dir, info }: Earlier, { cells }: Plan): void {
  const [before, now] = [info.plan.cells, cells.map(({ key }) => key)]
    .map((keys) => keys.map(({ params }) => parsePairs(params).get("stdin")).find(Boolean));
  if (before === now) return;
  throw new UsageError(`Cannot resume "${dir}": give it the standard input that it began with, or /dev/null for none`);
}

async function measure(args: Arguments, stored?: Earlier): Promise<number> {
  const { plan: whole, definitions } = await planFromFlags(args);
  const { plan: part, shard } = args.has("shard")
    ? shardOf(whole, args.value("shard")!)
    : { plan: whole, shard: undefined };
  const method = { ...methodFromFlags(args), precision: precisionFromFlags(args) };
  using interrupt = onInterrupt();
  const settle = await interrupt.survive(settlePrograms(part.cells, interrupt.signal));
  if (!settle) return interrupt.exitStatus();
  const plan = { ...part, cells: settle(part.cells) };
  if (stored) checkSameInput(stored, plan);
  const info = await interrupt.survive(describeRun(plan, ["bench", ...args.raw], definitions));
  if (!info) return interrupt.exitStatus();
  warnOfIgnoredVariables(plan);
  const earlier = stored && !restartsElsewhere(stored, info) ? stored : undefined;
  using writer = earlier
    ? continueRun(earlier.dir, earlier, info, earlier.retry)
    : asUsage(() => RunWriter.create(stored?.dir ?? args.value("out"), { ...info, shard }));
  await runPlan(plan, writer, interrupt.signal, { ...method, earlier: earlier && openRecord(earlier.dir).samples });
  const run = await presentRun(writer.dir);
  return interrupt.signal.aborted ? interrupt.exitStatus() : exitStatusOf(run);
}

async function resume(args: Arguments): Promise<number> {
  const [dir, retry] = [args.value("resume")!, args.has("retry")];
  const isOnSlurm = existsSync(join(dir, JOB_FILE));
  const isComparison = existsSync(join(dir, STATE_FILE));
  const allowed = isOnSlurm ? ["sbatch"] : isComparison ? [] : ["timeout"];
  if (args.without(["resume", "retry", ...allowed]).length > 0) {
    throw new UsageError("Cannot use --resume with other arguments: it repeats the run's own command");
  }
  if (isOnSlurm) return await resumeOnSlurm(dir, args.values("sbatch"), retry);
  if (isComparison) return await resumeCompare(dir, retry);
  const record = openRecord(dir);
  const [name, ...raw] = record.info.command;
  const isDone = record.info.finishedAt && !(retry && record.samples.some(({ status }) => status !== "ok"));
  if (isDone) return exitStatusOf(await presentRun(dir));
  if (name === "simulate") throw new UsageError(`Cannot resume "${dir}" with bench: use simulate --resume`);
  if (name !== "bench") throw new UsageError(`Cannot resume "${dir}": it was made by ${name}, not bench`);
  const own = parseArguments(benchCommand, raw);
  const words = args.has("timeout") ? [`--timeout=${args.value("timeout")}`, ...own.without(["timeout"])] : raw;
  return await measure(parseArguments(benchCommand, words), { ...record, dir, retry });
}

export const benchCommand: Command = {
  name: "bench",
  summary: "Run benchmarks, check their answers, and write CSV files and a report",
  operands: "[SELECTOR...] [-- PROGRAM ARGS...]",
  flags: {
    ...CELL_FLAGS,
    ...ROUND_FLAGS,
    precision: { value: "PERCENT", summary: "Add rounds to a problem until its ratios' intervals are this narrow" },
    budget: {
      value: "SECONDS",
      summary: `The most time that --precision adds to each problem (default: ${DEFAULT_BUDGET_SECONDS})`,
    },
    resume: { value: "DIR", summary: "Continue an interrupted run, from the folder that it was started in" },
    retry: RETRY_FLAG,
    shard: { value: "I/N", summary: "Run one of N parts, for `forklab merge` to join" },
    executor: { value: EXECUTORS.join("|"), summary: "With slurm, submit shards as a job array, wait, and merge" },
    shards: { value: "N", summary: "How many shards Slurm gets (default: 4)" },
    sbatch: { value: "ARGUMENT", repeats: true, summary: "Pass an argument on, as in --sbatch=--partition=long" },
  },
  examples: [
    ["bench", "A short tour of every configuration"],
    ["bench bots/fib --config serial,lazy --threads 1,2 --param n=30,35", "One benchmark on two problems"],
    ["bench bots --config na-ws --set steal=1,8,32", "Sweep an option over a whole suite"],
    ["bench bots/sort --config lazy,libomp --precision 3", "As many rounds as it takes to know the ratios to 3%"],
    ["bench bots/uts --input test.input --rounds 3", "A problem from one of BOTS's own files"],
    ["bench --plan plan.jsonc --rounds 3", "What a plan file describes, with fewer rounds"],
    ["bench ./my_benchmark.ts", "Your own module, which exports `benchmark` or `benchmarks`"],
    ["bench --threads 1,2,4 -- ./solver -n 1000", "An OpenMP program of your own, on libgomp and libomp"],
    ["bench ./kernel.c", "The same for a C source, which is built for each runtime"],
    ["bench bots/fib --config ./my_policy.ts,xgomptb", "A scheduling policy of your own"],
    ["bench bots --size large --threads 1,64 --executor slurm --shards 10", "A long sweep on a cluster"],
  ],

  run(args) {
    if (args.has("resume")) return resume(args);
    if (args.has("retry")) throw new UsageError("Cannot use --retry without --resume");
    const executor = args.value("executor")?.trim().toLowerCase() ?? "local";
    if (!EXECUTORS.includes(executor)) {
      throw new UsageError(`Unknown executor "${executor}": ${suggest(executor, EXECUTORS)}`);
    }
    if (executor === "slurm") return benchOnSlurm(args);
    const misplaced = ["shards", "sbatch"].find(args.has);
    if (misplaced) throw new UsageError(`Cannot use --${misplaced} without --executor slurm`);
    return measure(args);
  },
};
