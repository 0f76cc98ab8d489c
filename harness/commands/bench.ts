/** `forklab bench`: plans a run, measures it and presents it. */
import { describeRun } from "../machine/run_info.ts";
import type { Plan } from "../plan/plan.ts";
import { planFromFlags } from "../plan/plan_from_flags.ts";
import { RunWriter } from "../results/run_writer.ts";
import { NOT_INHERITED } from "../run/child.ts";
import { onInterrupt } from "../run/interrupt.ts";
import { runPlan } from "../run/runner.ts";
import { CELL_FLAGS, ROUNDS_FLAG } from "./cell_flags.ts";
import { asUsage, type Command } from "./command.ts";
import { exitStatusOf, presentRun } from "./report.ts";

function warnOfIgnoredVariables({ cells }: Plan): void {
  const ignored = Object.keys(Deno.env.toObject()).filter((name) => NOT_INHERITED.test(name)).sort();
  if (ignored.length === 0 || cells.every(({ competitor }) => competitor.sequential)) return;
  console.error(`forklab: Cells do not inherit ${ignored.join(", ")}. Use --set, or the "env" of a --plan`);
}

export const benchCommand: Command = {
  name: "bench",
  summary: "Run benchmarks, check their answers, and write CSV files and a report",
  operands: "[SELECTOR...]",
  flags: { ...CELL_FLAGS, rounds: ROUNDS_FLAG },
  examples: [
    ["bench", "A short tour of every configuration"],
    ["bench bots/fib --config serial,lazy --threads 1,2 --param n=30,35", "One benchmark on two problems"],
    ["bench bots --config na-ws --set steal=1,8,32", "Sweep an option over a whole suite"],
    ["bench bots/uts --input tiny.input --rounds 3", "A problem from one of BOTS's own files"],
    ["bench --plan examples/plan.jsonc --rounds 3", "What a plan file describes, with fewer rounds"],
    ["bench ./my_benchmark.ts", "Your own module, which exports `benchmark` or `benchmarks`"],
  ],

  async run(args) {
    const { plan, definitions } = await planFromFlags(args);
    using interrupt = onInterrupt();
    const info = await describeRun(plan, ["bench", ...args.raw], definitions).catch((error) => {
      if (!interrupt.signal.aborted) throw error;
    });
    if (!info || interrupt.signal.aborted) return interrupt.exitStatus();
    warnOfIgnoredVariables(plan);
    using writer = asUsage(() => RunWriter.create(args.value("out"), info));
    await runPlan(plan, writer, interrupt.signal);
    const run = await presentRun(writer.dir);
    return interrupt.signal.aborted ? interrupt.exitStatus() : exitStatusOf(run);
  },
};
