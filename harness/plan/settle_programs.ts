/** What a plan's programs need that only the start of a run can tell: their input, and whether they use OpenMP. */
import { launchOf, type Workload } from "../competitors/competitor.ts";
import { asBuiltCompetitor } from "../competitors/native/competitor.ts";
import { ANY_CONFIGURATION } from "../competitors/native/program.ts";
import { CellFailure, Child, neutralEnvironment } from "../process/child.ts";
import type { ProgramInput } from "../process/program_launch.ts";
import { standardInput } from "../process/standard_input.ts";
import { formatSettings, problemId } from "../results/cell_key.ts";
import { UsageError } from "../text/usage_error.ts";
import type { Cell } from "./plan.ts";

type ProgramVariables = Record<string, string>;

/** A plan's commands say all that they need, so only a program that is named on the command line gets its input. */
const takesInput = ({ workload: { program, benchmark } }: Cell) => program && benchmark.id.startsWith("program/");

/** Whether it is on a built-in runtime only because nobody chose a configuration. */
const isByDefault = ({ isUnnamed, workload: { program }, competitor: { native } }: Cell) =>
  isUnnamed && program?.run.has(ANY_CONFIGURATION) && !native!.ancestors;

/** Another input is another problem, so its digest joins the parameters. */
function withInput(cells: readonly Cell[], stdin: ProgramInput | undefined): Cell[] {
  const workloads = new Map<Workload, Workload>();
  return cells.map((cell) => {
    if (!stdin || !takesInput(cell)) return cell;
    const { problem } = cell.workload;
    const params = stdin.digest ? formatSettings({ ...problem.params, stdin: stdin.digest }) : cell.workload.params;
    if (!workloads.has(cell.workload)) workloads.set(cell.workload, { ...cell.workload, params, stdin });
    return { ...cell, key: { ...cell.key, params }, workload: workloads.get(cell.workload)! };
  });
}

/** Executes a program once. One that cannot be started stays as planned, and its cells will say why. */
async function lacksRuntime(
  cell: Cell,
  signal: AbortSignal,
  env: (all: ProgramVariables) => ProgramVariables,
): Promise<boolean> {
  try {
    const launch = await cell.competitor.launch({ ...cell, round: 1, mayFail: true });
    if ("skipped" in launch) return false;
    const own = launchOf(cell.workload, launch);
    const all = env({ ...neutralEnvironment(), ...own.env });
    await using child = new Child({ ...own, env: all }, cell.timeoutSeconds, signal);
    return !(await child.ask("ready")).runtime;
  } catch (error) {
    if (error instanceof CellFailure) return false;
    throw error;
  }
}

/** By problem. The first answer stands, so that all the revisions that one command measures have the same cells. */
const lacking = new Map<string, boolean>();

function asBuilt(cell: Cell): Cell[] {
  if (!isByDefault(cell) || !lacking.get(problemId(cell.key))) return [cell];
  if (cell.key.config !== asBuiltCompetitor.native!.toolchain.runtime) return [];
  return [{ ...cell, key: { ...cell.key, config: asBuiltCompetitor.name }, competitor: asBuiltCompetitor }];
}

/**
 * Gives a function that settles these cells, or another revision's. A program gets the command's standard input. One
 * that loads no OpenMP runtime would be the same on libgomp and libomp, so it gets the configuration `as-built`.
 *
 * @param env Turns the variables of a program into those of its revision.
 * @throws {UsageError} If the input does not end.
 * @throws The signal's reason, once it is aborted.
 */
export async function settlePrograms(
  cells: readonly Cell[],
  signal: AbortSignal,
  env: (all: ProgramVariables) => ProgramVariables = (all) => all,
): Promise<(cells: readonly Cell[]) => Cell[]> {
  const stdin = cells.some(takesInput) ? await standardInput() : undefined;
  for (const [id, own] of Map.groupBy(withInput(cells, stdin).filter(isByDefault), ({ key }) => problemId(key))) {
    const widest = own.reduce((most, cell) => cell.threads > most.threads ? cell : most);
    if (!lacking.has(id)) lacking.set(id, await lacksRuntime(widest, signal, env));
  }
  return (cells) => withInput(cells, stdin).flatMap(asBuilt);
}

/** @throws {UsageError} If these cells, which are to run on other machines, were given standard input. */
export async function refuseInput(cells: readonly Cell[]): Promise<void> {
  if (!cells.some(takesInput) || !(await standardInput())?.digest) return;
  throw new UsageError(
    "Cannot pass standard input on to Slurm's jobs. Have a shell open the file, as in -- sh -c './solver < FILE'",
  );
}
