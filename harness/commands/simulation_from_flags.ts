/** The simulated plan that a command line asks for. */
import { loadTopology } from "../machine/topology_source.ts";
import { DEFAULT_MACHINE, readMachine } from "../plan/machine_file.ts";
import type { Plan } from "../plan/plan.ts";
import type { RunInfo, Simulation } from "../results/records.ts";
import { calibrate, checkSimulable, simulatedPlan } from "../run/simulation.ts";
import { UsageError } from "../text/usage_error.ts";
import type { Arguments, Flag } from "./command.ts";
import { methodFromFlags, type PlanDefaults, planFromFlags } from "./plan_from_flags.ts";
import { openRecord } from "./report.ts";

export const MACHINE_FLAG: Flag = {
  value: "FILE",
  summary: `The machine to simulate: ${DEFAULT_MACHINE}, or a description such as \`forklab machine\` writes`,
};

/** A simulation takes far longer than what it simulates. */
const TIMEOUT_SECONDS = 3600;

export interface PlannedRun {
  readonly plan: Plan;
  readonly definitions: RunInfo["definitions"];
  readonly simulation?: Simulation;
}

function ratesIn(dir: string | undefined): Simulation | undefined {
  if (dir === undefined) return undefined;
  const { simulation } = openRecord(dir).info;
  if (!simulation) throw new UsageError(`Cannot take the rates of "${dir}": it is not a simulation`);
  return simulation;
}

/**
 * @param earlier That of the run to go on with, whose speeds are kept.
 * @throws {UsageError} For what `planFromFlags` refuses, and for a cell that cannot be simulated here.
 */
export async function simulationFromFlags(
  args: Arguments,
  defaults: PlanDefaults,
  signal: AbortSignal,
  earlier?: Simulation,
): Promise<PlannedRun> {
  const machine = earlier?.machine ?? readMachine(args.value("machine"));
  await loadTopology(machine.topology).catch((cause) => {
    throw new UsageError(`Cannot use the topology of ${machine.name}: ${cause.message}`, { cause });
  });
  const { plan, definitions } = await planFromFlags(args, {
    ...{ ...defaults, threads: "topology" },
    topology: machine.topology,
    timeoutSeconds: TIMEOUT_SECONDS,
  });
  checkSimulable(plan, methodFromFlags(args).memoryBytes);
  const seed = args.number("seed", "integer", 1, 1e9) ?? 1;
  const simulation = earlier ?? await calibrate(plan, machine, seed, signal, ratesIn(args.value("rates")));
  return { plan: await simulatedPlan(plan, simulation), definitions, simulation };
}

/** For a command that measures, unless it is given `--machine`. */
export function measuredOrSimulated(args: Arguments, defaults: PlanDefaults, signal: AbortSignal): Promise<PlannedRun> {
  return args.has("machine") ? simulationFromFlags(args, defaults, signal) : planFromFlags(args, defaults);
}
