/** The tables of docs/performance.md, from a run of plans/targets.jsonc. */
import { latencyRange, runLatency } from "../../harness/report/conditions.ts";
import { cellId, problemId } from "../../harness/results/cell_key.ts";
import { machineOf, type Run, type Summary } from "../../harness/results/records.ts";
import type { Estimate } from "../../harness/statistics/estimate.ts";
import { markdownTable } from "../../harness/text/markdown.ts";
import { formatNs, formatRatio, formatShare } from "../../harness/text/units.ts";
import { best, type Duel, duel, NATIVE, over } from "./cells.ts";
import { botsWithoutFib, costOverFib, epccSync, epccTasks, type Target, TARGETS, verdict } from "./targets.ts";

export function ratio({ value, low, high }: Estimate): string {
  const bare = (figure: number) => formatRatio(figure).slice(0, -1);
  return formatRatio(value) + (low && high ? ` (${bare(low)} to ${bare(high)})` : "");
}

function beside({ summaries }: Run, cell: Summary): Summary[] {
  return summaries.filter((row) => cellId(row) === cellId(cell));
}

function figure(run: Run, cell: Summary, metric: string): number | undefined {
  return beside(run, cell).find((row) => row.metric === metric)?.median;
}

function share(run: Run, cell: Summary, metric: string): string {
  const whole = figure(run, cell, "tasks");
  return whole ? formatShare((figure(run, cell, metric) ?? 0) / whole) : "";
}

export function duelTable(run: Run, duels: readonly Duel[]): string {
  return markdownTable(
    ["Work", "lazy", "Rival", "Which", "Rival over lazy", "Tasks run at once", "Tasks moved", "Cross-core latency"],
    duels.map(({ name, ours, native, gain }) => [
      name,
      formatNs(ours.median!),
      formatNs(native.median!),
      native.config,
      gain.low === undefined ? "no ratio" : ratio(gain),
      share(run, ours, "tasks_at_once"),
      share(run, ours, "tasks_moved"),
      latencyRange(beside(run, ours)) ?? "",
    ]),
    [1, 2, 5, 6],
  );
}

function againstRayon(run: Run): Duel[] {
  const fib = { benchmark: "bots/fib", having: "n=33 form=join" };
  return [
    duel(run, { ...fib, threads: 1 }, "fib(33), 1 thread", ["rayon"]),
    duel(run, fib, "fib(33)", ["rayon"]),
    ...["bots/nqueens", "bots/sort", "bots/uts"].map((benchmark) => duel(run, { benchmark }, benchmark, ["rayon"])),
  ];
}

function nests(run: Run): Duel[] {
  const ours = best(run, ["lazy"], { benchmark: "nested/empty" });
  return Object.entries({ none: "a thread for each member", threads: "limited to 2 threads" }).map(([limit, name]) => {
    const native = best(run, NATIVE, { benchmark: "nested/empty", having: `limit=${limit}` });
    return { name: `nested/empty, ${name}`, ours, native, gain: over(native, ours) };
  });
}

/** The greatest factor between our reference time and a native one, over all EPCC tests. */
function worstDelay({ summaries }: Run): string {
  const references = summaries.filter(({ metric }) => metric === "reference_time");
  const factors = references.filter(({ config }) => config === "lazy").flatMap((ours) =>
    references.filter((other) => problemId(other) === problemId(ours) && NATIVE.includes(other.config))
      .map((other) => ({
        name: ours.benchmark,
        factor: Math.max(ours.median! / other.median!, other.median! / ours.median!),
      }))
  );
  const { name, factor } = factors.reduce((worst, next) => next.factor > worst.factor ? next : worst);
  return `Reference times differ between the languages by at most ${formatShare(factor - 1)}, in ${name}.`;
}

/** By the name of their place in the page. */
export const TARGET_TABLES: Readonly<Record<string, (run: Run) => string>> = {
  conditions: (run) =>
    `The machine was ${machineOf(run.info)}, and a cache line took ${
      runLatency(run) ?? "an unknown time"
    } to the other ` +
    `core and back. Cells have up to ${run.info.plan.rounds} rounds.`,
  rayon: (run) => duelTable(run, againstRayon(run)),
  bots: (run) => duelTable(run, botsWithoutFib(run)),
  epcc: (run) => `${duelTable(run, [...epccSync(run), ...epccTasks(run), ...nests(run)])}\n\n${worstDelay(run)}`,
  objects: (run) =>
    `A task with an object as an argument costs ${ratio(costOverFib(run, "apps/shapes", "shape=object"))} as much as ` +
    `fib's task, and one with an object as its result ${
      ratio(costOverFib(run, "apps/shapes", "shape=object-result"))
    }.`,
};

function sharesOf(run: Run, cell: Summary): string {
  const [atOnce, moved] = ["tasks_at_once", "tasks_moved"].map((metric) => share(run, cell, metric));
  return atOnce && `${atOnce} at once, ${moved} moved`;
}

function targetRow(run: Run, target: Target): string[] {
  const start = [target.name, `${target.bound} ${target.limit}`];
  try {
    const measured = target.measure(run);
    const { cell, remark = "" } = measured;
    const conditions = cell ? [sharesOf(run, cell), latencyRange(beside(run, cell))] : [];
    return [...start, ratio(measured), verdict(target, measured), [remark, ...conditions].filter(Boolean).join("; ")];
  } catch (error) {
    if (error instanceof RangeError) return [...start, "", "not measured", error.message];
    throw error;
  }
}

export function targetTable(run: Run): string {
  const head = ["Ratio", "Target", "Measured", "Verdict", "Shares of tasks, and cross-core latency"];
  return markdownTable(head, TARGETS.map((target) => targetRow(run, target)), []);
}
