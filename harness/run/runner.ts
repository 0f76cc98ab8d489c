/** Runs a plan: every cell once, then every cell again, so that drift in the machine hits all alike. */
import { unusualOptions } from "../plan/competitors.ts";
import type { Cell, Plan } from "../plan/plan.ts";
import type { Workload } from "../plan/problems.ts";
import { describeCell, formatSettings } from "../results/cell_key.ts";
import type { RunWriter } from "../results/run_writer.ts";
import { type Expectation, expectationsOf } from "./answers.ts";
import { Progress } from "./progress.ts";
import { type RoundContext, runRound } from "./round.ts";

/** A cell in words, with only the options that differ from the defaults. */
export function describe({ key, competitor, options }: Cell): string {
  return describeCell({ ...key, options: formatSettings(unusualOptions(competitor, options)) });
}

/** A context that finds each problem's answer once. */
export function roundContext(
  signal: AbortSignal,
  record: RoundContext["record"],
  onPinning: RoundContext["onPinning"],
): RoundContext {
  const expected = new Map<Workload, Promise<Expectation[]>>();
  const expectations = (cell: Cell) => {
    const { workload, timeoutSeconds } = cell;
    if (!expected.has(workload)) expected.set(workload, expectationsOf(cell, timeoutSeconds, signal));
    return expected.get(workload)!;
  };
  return { signal, expectations, onPinning, record };
}

/** Measures the plan into `writer`. Once `signal` is aborted it returns, with the run left marked as unfinished. */
export async function runPlan(plan: Plan, writer: RunWriter, signal: AbortSignal): Promise<void> {
  const { cells, rounds } = plan;
  const context = roundContext(signal, (rows) => writer.append(rows), (pinning) => {
    // A run is pinned only if every one of its processes was.
    if (writer.info.pinning.pinned && !pinning?.pinned) writer.update({ pinning: { ...pinning, pinned: false } });
  });

  using progress = new Progress(cells, rounds);
  progress.note(`Measuring into ${writer.dir}`);
  // A failed cell gets no figures whatever it does next, and one that hangs would cost the time-out again.
  const failed = new Set<Cell>();
  try {
    for (let round = 1; round <= rounds; round++) {
      // Going back and forth keeps a steady drift from favouring the cells that come first.
      for (const cell of round % 2 === 1 ? cells : cells.toReversed()) {
        if (failed.has(cell) || round > cell.rounds) continue;
        progress.begin(describe(cell), round);
        const failure = await runRound(cell, round, context);
        progress.end(cell.key, failure !== undefined);
        if (!failure) continue;
        failed.add(cell);
        progress.note(`${describe(cell)}: ${failure.status}: ${failure.message}`);
      }
    }
    writer.update({ finishedAt: new Date().toISOString() });
  } catch (error) {
    if (!signal.aborted) throw error;
    progress.note("Interrupted. The samples taken so far are kept.");
  }
  writer.update({ load: { ...writer.info.load, after: Deno.loadavg()[0] } });
}
