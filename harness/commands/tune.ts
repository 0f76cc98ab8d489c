/** `forklab tune`: searches the options of the balancing strategies. */
import { join } from "node:path";
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import type { Cell } from "../plan/plan.ts";
import { parseSweep } from "../plan/sweep.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { caveats } from "../report/caveats.ts";
import { claimFolder } from "../results/folder.ts";
import { RunWriter } from "../results/run_writer.ts";
import { formatSamples, SAMPLES_HEADER } from "../results/samples_file.ts";
import { withStoredNames } from "../results/simulated_metrics.ts";
import { Rig } from "../run/rig.ts";
import { describeRun } from "../run/run_info.ts";
import { runPlan } from "../run/runner.ts";
import { shellWords } from "../text/quoting.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { outcomesOf, outcomeText, tunedPlan } from "../tune/outcome.ts";
import { confirmationCells, type Search, search } from "../tune/search.ts";
import { tunedOptions } from "../tune/space.ts";
import { CELL_FLAGS, ROUND_FLAGS } from "./cell_flags.ts";
import type { Command } from "./command.ts";
import { methodFromFlags } from "./plan_from_flags.ts";
import { deriveFiles, exitStatusOf } from "./report.ts";
import { MACHINE_FLAG, measuredOrSimulated } from "./simulation_from_flags.ts";

const STRATEGIES = ["na-rp", "na-ws"];
const DEFAULT_BUDGET_SECONDS = 60;
const [SEARCH_FILE, PLAN_FILE, CONFIRMATION] = ["search.csv", "tuned.jsonc", "confirmation"];

function checkTunable({ competitor, threads }: Cell): void {
  if (!tunedOptions(competitor)) {
    throw new UsageError(
      `Cannot tune ${competitor.name}: only ${
        STRATEGIES.join(" and ")
      } have these options, though a policy of your own can be tuned too`,
    );
  }
  if (threads === 1) throw new UsageError("Cannot tune on one thread, where nothing is stolen: set --threads");
}

export const tuneCommand: Command = {
  name: "tune",
  summary: "Search victims, steal, interval and local for a benchmark, and save the best",
  operands: "BENCHMARK...",
  flags: {
    ...CELL_FLAGS,
    config: { ...CELL_FLAGS.config, summary: `Strategies, or policies by path (default: ${STRATEGIES.join(",")})` },
    threads: { ...CELL_FLAGS.threads, summary: "Thread counts (default: all cores)" },
    set: { ...CELL_FLAGS.set, summary: "Fix an option, so that it is not searched" },
    budget: { value: "SECONDS", summary: `Time for the whole search (default: ${DEFAULT_BUDGET_SECONDS} a problem)` },
    ...ROUND_FLAGS,
    rounds: { value: "N", summary: "Fresh rounds that then measure the winners (default: 5)" },
    machine: MACHINE_FLAG,
    seed: { value: "N", summary: "The order in which settings are tried (default: 1)" },
  },
  examples: [
    ["tune bots/sort", "Both strategies on one benchmark"],
    ["tune bots --config na-ws --budget 600", "A suite, which shows gain against task size"],
  ],

  async run(args) {
    if (args.operands.length === 0 && !args.has("plan")) throw new UsageError("Cannot tune: name a benchmark");
    const defaults = { configs: STRATEGIES, threads: [detectTopology().usableCpus], rounds: 5 };
    using interrupt = onInterrupt();
    const planned = await interrupt.survive(measuredOrSimulated(args, defaults, interrupt.signal));
    if (!planned) return interrupt.exitStatus();
    const { plan, definitions, simulation } = planned;
    plan.cells.forEach(checkTunable);
    const problems = new Set(plan.cells.map(({ workload }) => workload)).size;
    const budgetMs = 1000 * (args.number("budget", "real", 0.1, 604_800) ?? DEFAULT_BUDGET_SECONDS * problems);
    const seed = args.number("seed", "integer", 1, 1e9) ?? 1;
    const method = { ...methodFromFlags(args), ...simulation && { apart: true } };
    const set = parseSweep("--set", args.values("set"));
    const dir = asUsage(() =>
      claimFolder(args.value("out"), [SEARCH_FILE, PLAN_FILE, CONFIRMATION, "tune.html", "plots"], "tune-")
    );
    const log = (text: string) => Deno.writeTextFileSync(join(dir, SEARCH_FILE), text, { append: true });
    log(SAMPLES_HEADER);

    await using rig = await Rig.start(interrupt.signal, method);
    const limits = { budgetMs: budgetMs / plan.cells.length, seed, rig };
    const searches: Search[] = [];
    for (const cell of plan.cells) {
      const isFixed = (name: string) => set.has(name) || !tunedOptions(cell.competitor)!.includes(name);
      const fixed = Object.fromEntries(Object.entries(cell.options).filter(([name]) => isFixed(name)));
      const found = await interrupt.survive(
        search(cell, fixed, limits, (rows) => log(formatSamples(withStoredNames({ simulation }, rows)))),
      );
      if (!found) return interrupt.exitStatus();
      searches.push(found);
    }

    const confirmation = { ...plan, cells: confirmationCells(searches) };
    const info = await describeRun(confirmation, ["tune", ...args.raw], definitions, simulation);
    using writer = RunWriter.create(join(dir, CONFIRMATION), info);
    await runPlan(confirmation, writer, interrupt.signal, method);
    if (interrupt.signal.aborted) return interrupt.exitStatus();
    const run = await deriveFiles(writer.dir);
    const outcomes = outcomesOf(searches, run);
    if (outcomes.length === 0) return 1;
    const { TUNE_PAGE, writeTunePage } = await import("../tune/page.ts");
    writeTunePage(outcomes, dir, simulation?.machine.name);
    asUsage(() => Deno.writeTextFileSync(join(dir, PLAN_FILE), tunedPlan(outcomes, dir), { createNew: true }));
    const [{ name, winner }] = outcomes;
    const use = [
      "forklab",
      ...simulation ? ["simulate", "--machine", args.value("machine")!] : ["bench"],
      args.operands[0] ?? winner.key.benchmark,
      "--plan",
      join(dir, PLAN_FILE),
      "--config",
      name,
    ];
    console.log([outcomeText(outcomes), ...caveats(run).map((caveat) => `Note: ${caveat}`)].join("\n"));
    console.log(`\nPage: ${join(dir, TUNE_PAGE)}\nUse:  ${shellWords(use)}`);
    return exitStatusOf(run);
  },
};
