/** `forklab simulate`: bench, in virtual time on a described machine. */
import { asUsage, UsageError } from "../text/usage_error.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { RunWriter } from "../results/run_writer.ts";
import { continueRun } from "../run/resume.ts";
import { describeRun } from "../run/run_info.ts";
import { runPlan } from "../run/runner.ts";
import { shardOf } from "../sweeps/shards.ts";
import { CELL_FLAGS, RETRY_FLAG, ROUND_FLAGS } from "./cell_flags.ts";
import { type Command, parseArguments } from "./command.ts";
import { precisionFromFlags } from "./plan_from_flags.ts";
import { exitStatusOf, openRecord, presentRun } from "./report.ts";
import { MACHINE_FLAG, simulationFromFlags } from "./simulation_from_flags.ts";

const DEFAULT_CONFIGS = ["serial", "central", "xgomp", "xgomptb", "lazy"];

export const simulateCommand: Command = {
  name: "simulate",
  summary: "Run benchmarks in virtual time on a larger machine, by default the XGOMP paper's 192 cores",
  operands: "SELECTOR...",
  flags: {
    ...CELL_FLAGS,
    config: { ...CELL_FLAGS.config, summary: `Configurations of our runtime (default: ${DEFAULT_CONFIGS})` },
    threads: { ...CELL_FLAGS.threads, summary: "Thread counts, up to 256 (default: all the machine's cores)" },
    topology: { ...CELL_FLAGS.topology, summary: "Another shape for the machine, with the same costs" },
    machine: MACHINE_FLAG,
    rates: {
      value: "DIR",
      summary: "Charge computation as an earlier simulation did, so that the two can be compared",
    },
    ...ROUND_FLAGS,
    rounds: { value: "N", summary: "Simulations of each cell, each with the next seed (default: 3)" },
    seed: { value: "N", summary: "The first round's seed (default: 1)" },
    precision: { value: "PERCENT", summary: "Add rounds to a problem until its ratios' intervals are this narrow" },
    budget: { value: "SECONDS", summary: "The most time that --precision adds to each problem" },
    shard: { value: "I/N", summary: "Run one of N parts, for `forklab merge` to join" },
    resume: { value: "DIR", summary: "Continue an interrupted simulation, from the folder that it was started in" },
    retry: RETRY_FLAG,
  },
  examples: [
    ["simulate bots/fib --param n=25 --config central,xgomptb --threads 48", "Two configurations on 48 cores"],
    ['simulate bots/sort --size test --config na-ws --topology "numa:4 core:8 pu:1"', "32 cores in four zones"],
    ["simulate bots/nqueens --machine here.jsonc", "A prediction for the machine that `forklab machine` measured"],
  ],

  async run(given) {
    const dir = given.value("resume");
    if (dir ? given.without(["resume", "retry"]).length > 0 : given.has("retry")) {
      throw new UsageError("Cannot use --retry without --resume, or --resume with other arguments");
    }
    const earlier = dir ? openRecord(dir) : undefined;
    if (earlier && !earlier.info.simulation) throw new UsageError(`Cannot resume "${dir}": it is not a simulation`);
    const args = earlier ? parseArguments(simulateCommand, earlier.info.command.slice(1)) : given;
    if (args.operands.length === 0 && !args.has("plan")) throw new UsageError("Cannot simulate: name a benchmark");
    const precision = precisionFromFlags(args);
    using interrupt = onInterrupt();
    const defaults = { configs: DEFAULT_CONFIGS, rounds: 3 };
    const planned = await interrupt.survive(
      simulationFromFlags(args, defaults, interrupt.signal, earlier?.info.simulation),
    );
    if (!planned) return interrupt.exitStatus();
    const { plan: whole, definitions, simulation } = planned;
    const { plan, shard } = args.has("shard")
      ? shardOf(whole, args.value("shard")!)
      : { plan: whole, shard: undefined };
    const info = await describeRun(plan, ["simulate", ...args.raw], definitions, simulation);
    using writer = earlier
      ? continueRun(dir!, earlier, info, given.has("retry"))
      : asUsage(() => RunWriter.create(args.value("out"), { ...info, shard }));
    await runPlan(plan, writer, interrupt.signal, {
      apart: true,
      precision,
      earlier: dir ? openRecord(dir).samples : [],
    });
    const run = await presentRun(writer.dir);
    return interrupt.signal.aborted ? interrupt.exitStatus() : exitStatusOf(run);
  },
};
