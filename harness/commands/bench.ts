/** `forklab bench`: plans a run, measures it and presents it. */
import { SIZES } from "../../suites/benchmark.ts";
import { describeRun } from "../machine/run_info.ts";
import { makePlan } from "../plan/plan.ts";
import { requestFromFlags } from "../plan/request.ts";
import { RunWriter } from "../results/run_writer.ts";
import { onInterrupt } from "../run/interrupt.ts";
import { runPlan } from "../run/runner.ts";
import { asUsage, type Command } from "./command.ts";
import { presentRun } from "./report.ts";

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
    topology: { value: "SYNTHETIC", summary: "Give the workers another machine's topology, as hwloc describes it" },
    rounds: { value: "N", summary: "Fresh processes for each cell (default: 5; 3 with no selector)" },
    timeout: { value: "SECONDS", summary: "Limit on set-up and on each repetition (default: 300; 3600 at large)" },
    out: { value: "DIR", summary: "The run's folder (default: a new one under results/runs)" },
  },
  examples: [
    ["bench", "A short tour of every configuration"],
    ["bench bots/fib --config serial,lazy --threads 1,2 --param n=30,35", "One benchmark on two problems"],
    ["bench bots --config na-ws --set steal=1,8,32", "Sweep an option over a whole suite"],
    ["bench bots/uts --input tiny.input --rounds 3", "A problem from one of BOTS's own files"],
    ["bench ./my_benchmark.ts", "Your own module, which exports `benchmark` or `benchmarks`"],
  ],

  async run(args) {
    const plan = await makePlan(requestFromFlags(args));
    const info = await describeRun(plan, ["bench", ...args.raw]);
    using interrupt = onInterrupt();
    using writer = asUsage(() => RunWriter.create(args.value("out"), info));
    await runPlan(plan, writer, interrupt.signal);
    const { summaries } = await presentRun(writer.dir);
    if (interrupt.signal.aborted) return interrupt.exitStatus();
    return summaries.some(({ status }) => status !== "ok" && status !== "skipped") ? 1 : 0;
  },
};
