/**
 * The process that builds and plans one revision, in its checkout and with its environment, and then says how to start
 * each cell. The revision's modules run here, and never in the harness.
 */
import process from "node:process";
import { unusualOptions, type Workload } from "../competitors/competitor.ts";
import { asBuiltCompetitor } from "../competitors/native/competitor.ts";
import { ANY_CONFIGURATION } from "../competitors/native/program.ts";
import type { Cell } from "../plan/plan.ts";
import { programFromWords } from "../plan/programs.ts";
import { CellFailure } from "../process/child.ts";
import { adoptOrphans, killDescendants } from "../process/descendants.ts";
import { linesOf } from "../process/harness_link.ts";
import { describeRun } from "../run/run_info.ts";
import { UsageError } from "../text/usage_error.ts";
import { type CellReference, decode, encode, type PlannerAnswer } from "./planner_protocol.ts";
import { type Folders, Relocation } from "./relocation.ts";
import { planRevision, type RevisionPlan, type Wish } from "./revision_plan.ts";

function knownAnswerOf({ benchmark, problem }: Workload): { answer?: string; error?: string } {
  try {
    return { answer: benchmark.knownAnswer?.(problem) };
  } catch (error) {
    return { error: error instanceof Error ? error.message : String(error) };
  }
}

let revision: RevisionPlan;

function cellOf({ index, key, stdin, ...changes }: CellReference): Cell {
  const cell = revision.plan!.cells[index];
  const competitor = key.config === asBuiltCompetitor.name ? asBuiltCompetitor : cell.competitor;
  return { ...cell, ...changes, key, competitor, workload: { ...cell.workload, stdin } };
}

/** What the harness may ask. */
const QUESTIONS = {
  async plan(folders: Folders, wish: Wish, others: readonly Folders[], tracked: ReadonlySet<string>) {
    // A program's parameters hold functions, which did not travel.
    const programs = wish.flags.programs?.map(({ program }) =>
      programFromWords(program!.run.get(ANY_CONFIGURATION)!, wish.flags.params)
    );
    revision = await planRevision(
      new Relocation(folders),
      { ...wish, flags: { ...wish.flags, programs } },
      others.map((one) => new Relocation(one)),
      tracked,
    );
    const cells = revision.plan?.cells ?? [];
    const workloads = [...new Set(cells.map(({ workload }) => workload))];
    return {
      ...revision,
      knownAnswers: new Map(workloads.map((workload) => [workload, knownAnswerOf(workload)])),
      traits: cells.map((cell) => ({
        cannotRun: cell.competitor.cannotRun?.(cell.workload.benchmark),
        unusual: unusualOptions(cell.competitor, cell.options),
        readsRevision: revision.readsRevision(cell),
      })),
    };
  },
  describe: (cells: readonly CellReference[], command: readonly string[]) =>
    describeRun({ ...revision.plan!, cells: cells.map(cellOf) }, command, revision.definitions),
  launch(reference: CellReference) {
    const cell = cellOf(reference);
    return cell.competitor.launch(cell);
  },
};

export type Questions = typeof QUESTIONS;

async function answer(line: string): Promise<void> {
  const { id, name, args } = decode<{ id: number; name: keyof Questions; args: unknown[] }>(line);
  let outcome: Omit<PlannerAnswer, "id">;
  try {
    outcome = { value: await Reflect.apply(QUESTIONS[name], undefined, args) };
  } catch (error) {
    if (!(error instanceof CellFailure || error instanceof UsageError)) throw error;
    outcome = { error: error.message, status: error instanceof CellFailure ? error.status : undefined };
  }
  process.stdout.write(`\n${encode({ id, ...outcome })}\n`);
}

if (import.meta.main) {
  adoptOrphans();
  // It goes on reading while it builds, and so notices the death of the harness.
  for await (const line of linesOf(Deno.stdin.readable)) answer(line);
  killDescendants(Deno.pid);
  Deno.exit();
}
