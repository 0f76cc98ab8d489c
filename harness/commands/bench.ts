/** `forklab bench`: plans a run, measures it and presents it. */
import { SIZES } from "../../suites/benchmark.ts";
import { describeRun } from "../machine/run_info.ts";
import { makePlan, type Plan } from "../plan/plan.ts";
import { overridePlan, readPlanFile } from "../plan/plan_file.ts";
import { requestFromFlags } from "../plan/request.ts";
import type { RunInfo } from "../results/records.ts";
import { RunWriter } from "../results/run_writer.ts";
import { NOT_INHERITED } from "../run/child.ts";
import { onInterrupt } from "../run/interrupt.ts";
import { runPlan } from "../run/runner.ts";
import { asUsage, type Command } from "./command.ts";
import { presentRun } from "./report.ts";

/** Describing a native configuration finds its compiler, and so refuses one that the user named in vain. */
async function describe(plan: Plan, args: readonly string[], definitions: RunInfo["definitions"]): Promise<RunInfo> {
  const info = await describeRun(plan, ["bench", ...args]);
  const cells = plan.cells.map(({ key, rounds, timeoutSeconds }) => ({
    ...key,
    ...(rounds < plan.rounds && { rounds }),
    ...(timeoutSeconds < plan.timeoutSeconds && { timeoutSeconds }),
  }));
  return { ...info, plan: { ...info.plan, cells }, definitions };
}

function warnOfIgnoredVariables({ cells }: Plan): void {
  const ignored = Object.keys(Deno.env.toObject()).filter((name) => NOT_INHERITED.test(name)).sort();
  if (ignored.length === 0 || cells.every(({ competitor }) => competitor.sequential)) return;
  console.error(`forklab: Cells do not inherit ${ignored.join(", ")}. Use --set, or the "env" of a --plan`);
}

export const benchCommand: Command = {
  name: "bench",
  summary: "Run benchmarks, check their answers, and write CSV files and a report",
  operands: "[SELECTOR...]",
  flags: {
    config: { value: "a,b", repeats: true, summary: "Configurations; `serial` is the baseline (default: all)" },
    threads: { value: "1,2", repeats: true, summary: "Thread counts (default: 1 and all cores)" },
    size: { value: SIZES.join("|"), summary: "The workloads' parameter set (default: small)" },
    param: { value: "name=v,v", repeats: true, summary: "Set or sweep a workload's parameter" },
    set: { value: "option=v,v", repeats: true, summary: "Set or sweep a configuration's option" },
    input: { value: "FILE", summary: "Read one benchmark's problem from a file" },
    topology: {
      value: "FILE|SYNTHETIC",
      summary: "Give the workers another machine's topology, as hwloc describes it",
    },
    rounds: { value: "N", summary: "Fresh processes for each cell (default: 5; 3 at test or with no selector)" },
    timeout: { value: "SECONDS", summary: "Limit on set-up and on each repetition (default: 300; 3600 at large)" },
    plan: { value: "FILE", summary: "A JSON file of what to run, and of new configurations; flags override it" },
    out: { value: "DIR", summary: "The run's folder (default: a new one under results/runs)" },
  },
  examples: [
    ["bench", "A short tour of every configuration"],
    ["bench bots/fib --config serial,lazy --threads 1,2 --param n=30,35", "One benchmark on two problems"],
    ["bench bots --config na-ws --set steal=1,8,32", "Sweep an option over a whole suite"],
    ["bench bots/uts --input tiny.input --rounds 3", "A problem from one of BOTS's own files"],
    ["bench --plan examples/plan.jsonc --rounds 3", "What a plan file describes, with fewer rounds"],
    ["bench ./my_benchmark.ts", "Your own module, which exports `benchmark` or `benchmarks`"],
  ],

  async run(args) {
    const flags = requestFromFlags(args);
    const file = args.has("plan") ? readPlanFile(args.value("plan")!) : undefined;
    const plan = await makePlan(file ? await overridePlan(file, flags) : flags, file?.competitors);
    using interrupt = onInterrupt();
    const info = await describe(plan, args.raw, file?.records).catch((error) => {
      if (!interrupt.signal.aborted) throw error;
    });
    if (!info || interrupt.signal.aborted) return interrupt.exitStatus();
    warnOfIgnoredVariables(plan);
    using writer = asUsage(() => RunWriter.create(args.value("out"), info));
    await runPlan(plan, writer, interrupt.signal);
    const { summaries } = await presentRun(writer.dir);
    if (interrupt.signal.aborted) return interrupt.exitStatus();
    return summaries.some(({ status }) => status !== "ok" && status !== "skipped") ? 1 : 0;
  },
};
