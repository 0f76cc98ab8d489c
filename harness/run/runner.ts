/** Runs a plan: a round of every problem, then another, so that each problem meets the machine at several times. */
import { unusualOptions } from "../competitors/competitor.ts";
import { type Cell, contestId, type Plan } from "../plan/plan.ts";
import { MAX_ROUNDS } from "../plan/request.ts";
import { CellFailure } from "../process/child.ts";
import { cellId, describeCell, formatSettings } from "../results/cell_key.ts";
import { BASELINE, lastTurnOf, MAIN_METRICS, rowsByPlannedCell, type Sample } from "../results/records.ts";
import type { RunWriter } from "../results/run_writer.ts";
import { formatNs } from "../text/units.ts";
import type { Participant } from "./cell_process.ts";
import type { Foreign } from "./code_guard.ts";
import { recordLoaded } from "./loaded_files.ts";
import { isSettled, type Precision, widestPercent } from "./precision.ts";
import { Progress } from "./progress.ts";
import { type Method, Rig } from "./rig.ts";
import { runRound } from "./round.ts";

/** A cell in words, with only the options that differ from the defaults. */
export function describe({ key, competitor, options }: Cell): string {
  return describeCell({ ...key, options: formatSettings(unusualOptions(competitor, options)) });
}

/** A cell, and the run that it belongs to. */
export interface RunEntry {
  readonly cell: Cell;
  readonly writer: RunWriter;
  /** What tells it from the same cell of another run. */
  readonly side?: string;
  /** What an interrupted run has of it. */
  readonly earlier?: readonly Sample[];
  /** Folders from which this side may execute or load nothing. */
  readonly foreign?: readonly Foreign[];
  /** Turns the full environment of a cell's process, and so of its program, into this side's. */
  readonly env?: (variables: Record<string, string>) => Record<string, string>;
}

/** The cells that take turns with each other, with the samples of their main metrics so far. */
class Contest {
  readonly entries: readonly RunEntry[];
  readonly samples: Sample[];
  /** A failed cell gets no figures whatever it does next, and one that hangs would cost the time-out again. */
  readonly #failed: Set<RunEntry>;

  constructor(entries: readonly RunEntry[], private readonly rig: Rig, private readonly progress: Progress) {
    // Speed-ups need no link if the cell that every set shares is the baseline.
    const rank = ({ cell }: RunEntry) => cell.key.config === BASELINE ? 0 : cell.threads;
    this.entries = entries.toSorted((a, b) => rank(a) - rank(b));
    this.samples = entries.flatMap(({ earlier = [] }) => earlier.filter(isMain));
    this.#failed = new Set(entries.filter(({ earlier }) => earlier?.some(({ status }) => status !== "ok")));
  }

  get name(): string {
    const [{ cell: { together, key } }] = this.entries;
    return together ?? `${key.benchmark} ${key.params}`.trimEnd();
  }

  get going(): RunEntry[] {
    return this.entries.filter((entry) => !this.#failed.has(entry));
  }

  /** Takes a round of those of `due` that lack it. One that has it joins them, as do their twins, for the sake of the ratios. */
  async take(round: number, due: readonly RunEntry[]): Promise<void> {
    const lacking = due.filter((entry) => samplesIn(entry, round) === 0);
    if (lacking.length === 0) return;
    const ids = new Set(lacking.map(({ cell }) => cellId(cell.key)));
    const links = due.filter((entry) => !lacking.includes(entry))
      .filter(({ cell }, index) => index === 0 || ids.has(cellId(cell.key)));
    const entries = [...links, ...lacking];
    this.progress.begin(
      entries.length > 1 ? `${this.name}, ${entries.length} cells` : describe(entries[0].cell),
      round,
    );
    await runRound(entries.map((entry) => this.#participant(entry, round)), round, this.rig);
    this.progress.end(lacking.map(({ cell }) => cell.key));
  }

  #participant(entry: RunEntry, round: number): Participant {
    const { cell, writer, side, env, foreign } = entry;
    return {
      cell,
      env,
      earlierSamples: samplesIn(entry, round),
      record: (rows) => {
        writer.append(rows);
        this.samples.push(...rows.filter(isMain));
        // One simulated cell may take minutes.
        const ns = cell.simulation && rows.find(isMain)?.value;
        if (ns !== undefined) this.progress.note(`  ${describe(cell)}: ${formatNs(ns)} simulated`);
      },
      onFailure: ({ status, message }) => {
        this.#failed.add(entry);
        this.progress.drop(cell.key);
        // The closing table names each reason for skipping, once.
        if (status !== "skipped") {
          this.progress.note(`${describe(cell)}${side ? `, ${side}` : ""}: ${status}: ${message}`);
        }
      },
      // A run is pinned, and takes turns, only if every one of its processes does.
      onPinning(pinning) {
        if (writer.info.pinning.pinned && !pinning?.pinned) writer.update({ pinning: { ...pinning, pinned: false } });
      },
      onRuntime(runtime) {
        const { runtimes = {} } = writer.info;
        const name = cell.workload.program ? `${cell.key.config} in ${cell.key.benchmark}` : cell.key.config;
        const earlier = Object.hasOwn(runtimes, name) ? runtimes[name] : undefined;
        if (!earlier) return writer.update({ runtimes: { ...runtimes, [name]: runtime } });
        if (earlier.digest === runtime.digest) return;
        throw new CellFailure(
          "crashed",
          `The runtime is now ${runtime.library}, which differs from the run's earlier one`,
        );
      },
      onLoaded: (files) => recordLoaded(writer, cell, files, foreign === undefined),
      onNote: (note) => addNote(writer, note),
      onApart(reason) {
        if (writer.info.turns?.taken) writer.update({ turns: { taken: false, reason } });
      },
    };
  }
}

function addNote(writer: RunWriter, note: string): void {
  const { notes = [] } = writer.info;
  if (!notes.includes(note)) writer.update({ notes: [...notes, note] });
}

const isMain = ({ metric }: Sample) => MAIN_METRICS.includes(metric);

function samplesIn({ earlier = [] }: RunEntry, round: number): number {
  return earlier.reduce((most, row) => row.round === round ? Math.max(most, row.sample) : most, 0);
}

function roundsLeft(entry: RunEntry, from: number, to: number): number {
  if (entry.earlier?.some(({ status }) => status !== "ok")) return 0;
  const rounds = Array.from({ length: Math.min(to, entry.cell.rounds) - from + 1 }, (_, index) => from + index);
  return rounds.filter((round) => samplesIn(entry, round) === 0).length;
}

/** Adds rounds to each contest in turn, until it is settled or has spent its budget, and says which in run.json. */
async function refine(contests: readonly Contest[], writer: RunWriter, precision: Precision): Promise<void> {
  const outcomes = [...writer.info.precision?.outcomes ?? []];
  const open = new Set(
    contests.filter(({ name }) => !outcomes.some(({ problem }) => problem === name)).map((contest) => ({
      contest,
      planned: Math.max(...contest.entries.map(({ cell }) => cell.rounds)),
      spentMs: 0,
    })),
  );
  // A set visits what is added while it is read, so a contest that goes on joins the end of the queue.
  for (const state of open) {
    open.delete(state);
    const { contest, contest: { samples, going }, planned } = state;
    if (going.length === 0) continue;
    const rounds = samples.reduce((most, { round }) => Math.max(most, round), 0);
    const widest = (count: number) =>
      widestPercent(writer.info, samples.filter(({ round, status }) => round <= count || status !== "ok"));
    const isNarrow = (count: number) => widest(count) <= precision.percent;
    const isSpent = state.spentMs >= 1000 * precision.budgetSeconds || rounds >= MAX_ROUNDS;
    if (isSpent || isSettled(rounds, planned, isNarrow)) {
      const percent = widest(rounds);
      const widestFound = Number.isFinite(percent) && { widestPercent: Number(percent.toPrecision(3)) };
      outcomes.push({ problem: contest.name, rounds, ...widestFound, reached: percent <= precision.percent });
      writer.update({ precision: { ...precision, outcomes } });
      continue;
    }
    const began = performance.now();
    await contest.take(rounds + 1, going);
    open.add({ ...state, spentMs: state.spentMs + performance.now() - began });
  }
}

/**
 * Takes rounds `from` to `to` of each cell, or as many as it has. Once the rig's signal is aborted it returns, with the
 * runs left marked as unfinished.
 *
 * @param precision For more rounds than those. The entries must then have one writer.
 */
export async function runRounds(
  entries: readonly RunEntry[],
  from: number,
  to: number,
  rig: Rig,
  precision?: Precision,
): Promise<void> {
  const note = await rig.takeCores(entries.map(({ cell }) => cell));
  for (const { cell, writer, foreign, earlier = [] } of entries) {
    if (note) addNote(writer, note);
    await rig.code.enrol(cell, foreign);
    const first = earlier.find(({ status }) => status === "ok");
    if (first) rig.answers.offer(cell.workload, first.answer, describe(cell));
  }
  const left = entries.map((entry) => ({ key: entry.cell.key, rounds: roundsLeft(entry, from, to) }));
  using progress = new Progress(left, to);
  const contests = [...Map.groupBy(entries, ({ cell }) => contestId(cell)).values()]
    .map((own) => new Contest(own, rig, progress));
  try {
    for (let round = from; round <= to; round++) {
      // Going back and forth keeps a steady drift from favouring the problems that come first.
      for (const contest of round % 2 === 1 ? contests : contests.toReversed()) {
        await contest.take(round, contest.going.filter(({ cell }) => round <= cell.rounds));
      }
    }
    if (precision) await refine(contests, entries[0].writer, precision);
  } catch (error) {
    if (!rig.signal.aborted) throw error;
    progress.note("Interrupted. The samples taken so far are kept.");
  }
  for (const writer of new Set(entries.map(({ writer }) => writer))) finish(writer, rig.signal);
}

function finish(writer: RunWriter, signal: AbortSignal): void {
  const finishedAt = signal.aborted ? undefined : new Date().toISOString();
  writer.update({ finishedAt, load: { ...writer.info.load, after: Deno.loadavg()[0] } });
}

/** Measures a plan into `writer`, less the rounds that have left any of the `earlier` samples. */
export async function runPlan(
  { cells, rounds }: Plan,
  writer: RunWriter,
  signal: AbortSignal,
  { earlier = [], precision, ...method }: Method & { earlier?: readonly Sample[]; precision?: Precision },
): Promise<void> {
  console.error(`${writer.info.simulation ? "Simulating" : "Measuring"} into ${writer.dir}`);
  // A shard may have no cells.
  if (cells.length === 0) return finish(writer, signal);
  const taken = rowsByPlannedCell(writer.info, earlier);
  await using rig = await Rig.start(signal, method);
  rig.passTurn(lastTurnOf(earlier));
  const entries = cells.map((cell) => ({ cell, writer, earlier: taken.get(cellId(cell.key)) }));
  await runRounds(entries, 1, rounds, rig, precision);
}
