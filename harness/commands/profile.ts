/** `forklab profile`: runs cells under the runtime's profiler. */
import { join } from "node:path";
import { DEFAULT_CONFIGURATION } from "../../runtime/policies/configurations.ts";
import { MAX_EVENTS } from "../../runtime/pool/options.ts";
import { PROFILE_FILE } from "../../runtime/pool/profile_files.ts";
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import type { Cell } from "../plan/plan.ts";
import type { CellFailure } from "../process/child.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { profileText } from "../profile/findings.ts";
import { readProfile } from "../profile/stored.ts";
import { claimName } from "../report/names.ts";
import { selectPairs, varyingNames } from "../results/cell_key.ts";
import { claimFolder } from "../results/folder.ts";
import { Rig } from "../run/rig.ts";
import { runRound } from "../run/round.ts";
import { describe } from "../run/runner.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { CELL_FLAGS } from "./cell_flags.ts";
import type { Command } from "./command.ts";
import { MACHINE_FLAG, measuredOrSimulated } from "./simulation_from_flags.ts";

/** Each is a folder of some megabytes. */
const MAX_CELLS = 64;

/** All that goes into a cell's folder. */
const FILES = [PROFILE_FILE, "counters.csv", "events.csv", "trace.json", "profile.html", "plots"];

/** Prints a stored profile, and writes its page. */
export async function presentProfile(dir: string): Promise<void> {
  const profile = asUsage(() => readProfile(dir));
  const { PROFILE_PAGE, writeProfilePage } = await import("../profile/page.ts");
  console.log(profileText(profile));
  writeProfilePage(profile, dir);
  console.log(`\nPage: ${join(dir, PROFILE_PAGE)}\n`);
}

/** Names each cell's folder after what tells it from the others. */
function folderNames(cells: readonly Cell[]): string[] {
  const taken = new Set<string>();
  const varying = (field: "params" | "options", { key }: Cell) => {
    const alike = cells.filter((other) => other.key.benchmark === key.benchmark && other.key.config === key.config);
    const names = varyingNames(alike.map((other) => other.key[field]));
    return selectPairs(key[field], (name) => names.includes(name));
  };
  return cells.map((cell) => {
    const { benchmark, config, threads } = cell.key;
    return claimName([benchmark, varying("params", cell), config, varying("options", cell), String(threads)], taken);
  });
}

export const profileCommand: Command = {
  name: "profile",
  summary: "Show where a benchmark's time and tasks go on our runtime",
  operands: "BENCHMARK...",
  flags: {
    ...CELL_FLAGS,
    config: { ...CELL_FLAGS.config, summary: `Configurations of our runtime (default: ${DEFAULT_CONFIGURATION})` },
    threads: { ...CELL_FLAGS.threads, summary: "Thread counts (default: all cores)" },
    machine: MACHINE_FLAG,
    counters: { summary: "Only count, which disturbs the run far less than timing every event" },
    events: { value: "N", summary: "The most events that each worker keeps for the trace (default: 50000)" },
  },
  examples: [
    ["profile bots/sort", "A timeline, task sizes, work and span, and a trace for Perfetto"],
    ['profile bots/fib --config na-ws --threads 8 --topology "numa:4 core:2 pu:1" --counters', "Steals between zones"],
  ],

  async run(args) {
    if (args.operands.length === 0 && !args.has("plan")) throw new UsageError("Cannot profile: name a benchmark");
    using interrupt = onInterrupt();
    const defaults = { configs: [DEFAULT_CONFIGURATION], threads: [detectTopology().usableCpus] };
    const planned = await interrupt.survive(measuredOrSimulated(args, defaults, interrupt.signal));
    if (!planned) return interrupt.exitStatus();
    const { plan, simulation } = planned;
    const { cells } = plan;
    const foreign = cells.find(({ competitor }) => !competitor.configuration);
    if (foreign) throw new UsageError(`Cannot profile ${foreign.key.config}: it does not run on Forklab's runtime`);
    if (cells.length > MAX_CELLS) {
      throw new UsageError(`Cannot profile ${cells.length} cells: the limit is ${MAX_CELLS}`);
    }
    const level = args.has("counters") ? "counters" as const : "trace" as const;
    const events = args.number(
      "events",
      "integer",
      16,
      Math.floor(MAX_EVENTS / Math.max(...cells.map(({ threads }) => threads))),
    );
    const names = cells.length === 1 ? [""] : folderNames(cells);
    const root = asUsage(() =>
      claimFolder(args.value("out"), names.flatMap((name) => FILES.map((file) => join(name, file))), "profile-")
    );

    await using rig = await Rig.start(interrupt.signal, { apart: true });
    let status = 0;
    for (const [index, cell] of cells.entries()) {
      const dir = join(root, names[index]);
      const shape = plan.topology.synthetic ? `, synthetic topology "${plan.topology.description}"` : "";
      const subject = describe(cell) + (simulation ? `, simulated on ${simulation.machine.name}` : shape);
      console.error(`Profiling ${subject}`);
      Deno.mkdirSync(dir, { recursive: true });
      const profile = { level, events, dir: Deno.realPathSync(dir), subject };
      const failures: CellFailure[] = [];
      const participant = {
        cell: { ...cell, profile },
        record() {},
        onFailure: (failure: CellFailure) => failures.push(failure),
      };
      await interrupt.survive(runRound([participant], 1, rig));
      const [failure] = failures;
      if (interrupt.signal.aborted) return interrupt.exitStatus();
      if (!failure) await presentProfile(dir);
      else {
        console.error(`forklab: ${subject}: ${failure.status}: ${failure.message}`);
        status = 1;
      }
    }
    return status;
  },
};
