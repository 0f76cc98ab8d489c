/** Measuring revisions on one machine, each cell in turns with its twins, and judging the newest against the others. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Cell } from "../plan/plan.ts";
import { settlePrograms } from "../plan/settle_programs.ts";
import { ctimeMsOf } from "../process/file_stamp.ts";
import { git } from "../process/git.ts";
import { standardInput } from "../process/standard_input.ts";
import { keyCompleter, type Known } from "../results/added_settings.ts";
import { cellId, wholeOf } from "../results/cell_key.ts";
import { lastTurnOf, rowsByPlannedCell, type RunInfo, type RunRecord } from "../results/records.ts";
import { readRecord } from "../results/run_reader.ts";
import { RunWriter } from "../results/run_writer.ts";
import { continueRun } from "../run/resume.ts";
import { type Method, Rig } from "../run/rig.ts";
import { defaultsOf } from "../run/run_info.ts";
import { type RunEntry, runRounds } from "../run/runner.ts";
import { forklabDigest } from "../run/sources.ts";
import { type Series, seriesOf } from "../statistics/series.ts";
import { Checkout } from "./checkout.ts";
import { judgeAndConfirm, MAX_FRESH_ROUNDS, type Sides } from "./confirm.ts";
import { type Change, fails, isAlarm, isCompared, VERDICTS } from "./judge.ts";
import { PlannerProcess } from "./planner_process.ts";
import type { RevisionPlan, Wish } from "./revision_plan.ts";
import { warningsOf } from "./warnings.ts";

export const SIDES = ["base", "new"] as const;

/** An earlier commit, and the cells to compare with it. The default is all. */
export interface Base {
  readonly commit: string;
  readonly cells?: ReadonlySet<string>;
}

export interface RevisionComparison {
  readonly root: string;
  readonly commit: string;
  /** Chooses the bases, given the new commit's cells. With none, that commit is only measured. */
  bases(planned: Known): readonly Base[];
  readonly wish: Wish;
  /** The only cells to measure. */
  readonly only?: ReadonlySet<string>;
  readonly command: readonly string[];
  readonly threshold: number;
  readonly method: Method;
  /** Called before measuring, if no revision has some part of what was asked. It may blame the command line. */
  onUnknown?(): Promise<void>;
  /** Whether a comparison that is resumed measures its failed cells again. */
  readonly retry?: boolean;
}

export interface Findings {
  readonly bases: readonly string[];
  readonly changes: readonly Change[];
  /** What a revision lacks, or has that does not work. */
  readonly lacks: readonly string[];
  /** Those of them that left cells out with no verdict: what does not work, and what no revision has. */
  readonly faults: readonly string[];
  readonly warnings: readonly string[];
  /** The folders of the runs that hold the first rounds. */
  readonly runs: readonly string[];
}

export const shortCommit = (commit: string): string => commit.slice(0, 12);

/** An error's first line, to go inside a sentence. */
const asClause = (text: string) => text.split("\n")[0].replace(/\.$/, "").replace(/^Cannot/, "cannot");

interface Side extends RevisionPlan {
  /** Its run's folder. */
  readonly name: string;
  readonly checkout: Checkout;
  readonly planner: PlannerProcess;
  /** When it was checked out, built and planned. The sides take turns at that. */
  readonly built: { readonly fromMs: number; readonly toMs: number };
  readonly cells: readonly Cell[];
}

const knownOf = (cells: readonly Cell[]): Known => ({ keys: cells.map(({ key }) => key), defaults: defaultsOf(cells) });
/** Whether the ids, if there are any, name a cell or one of the tests that its program runs. */
function isAmong(ids: ReadonlySet<string> | undefined, { key, workload }: Cell): boolean {
  if (!ids || ids.has(cellId(key))) return true;
  return workload.program?.output === "epcc" && [...ids].some((id) => wholeOf(id) === cellId(key));
}

const idsOf = (cells: readonly Cell[]) => new Set(cells.map(({ key }) => cellId(key)));
const pick = <Value>(all: ReadonlyMap<string, Value>, wanted: (id: string) => boolean) =>
  new Map([...all].filter(([id]) => wanted(id)));

/** The new side, and then each base. */
async function planSides(
  trial: RevisionComparison,
  dir: string,
  signal: AbortSignal,
  open: AsyncDisposableStack,
): Promise<Side[]> {
  const { root, wish, only } = trial;
  const tracked = new Set((await git(["ls-files", "-z"], { cwd: root }))?.split("\0").map((name) => join(root, name)));
  // The file that keeps the input must not pass for one that a build wrote.
  if (wish.flags.programs?.length) await standardInput();
  const checkouts: Checkout[] = [];
  const planSide = async (commit: string, name: string) => {
    const fromMs = Date.now();
    const checkout = new Checkout({ root, start: Deno.realPathSync(".") }, commit, join(dir, name));
    const planner = await PlannerProcess.start(checkout, signal, open);
    const planned = await planner.plan(wish, checkouts, tracked);
    checkouts.push(checkout);
    return { ...planned, name, checkout, planner, built: { fromMs, toMs: Date.now() } };
  };
  const next = await planSide(trial.commit, "new");
  const settle = await settlePrograms(next.plan?.cells ?? [], signal, (all) => next.checkout.environment(all));
  const cellsOf = ({ plan, planner }: Omit<Side, "cells">) =>
    settle(plan?.cells ?? []).map((cell) => planner.adopt(cell));
  const known = knownOf(cellsOf(next));
  const isWanted = (cell: Cell) => isAmong(only, cell);
  const sides = [{ ...next, cells: cellsOf(next).filter(isWanted) }];
  const complete = keyCompleter([known]);
  for (const [index, { commit, cells: wanted }] of trial.bases(known).entries()) {
    const planned = await planSide(commit, index === 0 ? "base" : `base-${index + 1}`);
    const all = cellsOf(planned).map((cell) => ({ ...cell, key: complete(cell.key) }));
    // A history may know a cell that the new commit lacks by an older key.
    const update = keyCompleter([knownOf(all)]);
    const ids = wanted && new Set([...wanted].flatMap((id) => {
      const [benchmark, params, config, options, threads] = JSON.parse(id);
      return [id, cellId(update({ benchmark, params, config, options, threads }))];
    }));
    const cells = all.filter((cell) => isWanted(cell) && isAmong(ids, cell));
    sides.push({ ...planned, cells });
  }
  return sides;
}

async function describeSide(
  { cells, checkout, planner, home }: Side,
  command: readonly string[],
): Promise<RunInfo> {
  const info = checkout.withUsualPaths(await planner.describe(cells, command));
  const { commit } = checkout;
  const digest = home ? forklabDigest(home) : info.digest!;
  const sources = cells.map(({ workload: { module, program, benchmark: { id } } }) => {
    const place = module ? fileURLToPath(module) : program?.directory;
    const isOwn = place ? checkout.holds(place) : home !== undefined;
    const source = info.sources![id];
    return [id, isOwn ? { ...source, commit, dirty: false, digest: place ? source.digest : digest } : source];
  });
  return { ...info, revision: commit, digest, sources: Object.fromEntries(sources) };
}

/** What keeps a side's processes to its own code. */
function confinement(side: Side, all: readonly Side[]): Pick<RunEntry, "foreign" | "env"> {
  const { checkout, checkout: { folders } } = side;
  const others = all.filter((other) => other.checkout !== checkout).map(({ checkout, built }) => ({
    folder: checkout.folders.dir,
    owner: `the build of ${shortCommit(checkout.commit)}`,
    built,
  }));
  return {
    foreign: [{ folder: folders.root, owner: "the working copy" }, ...others],
    env: (variables) => checkout.environment(variables),
  };
}

/** Some sides' runs, which are started, or continued where their folders hold them already. */
class Runs {
  readonly #writers: RunWriter[] = [];

  /** @param all Every side of the comparison. */
  constructor(
    private readonly sides: readonly Side[],
    private readonly all: readonly Side[],
    private readonly rig: Rig,
  ) {}

  open(infos: readonly RunInfo[], folders: readonly string[], retry: boolean, open: AsyncDisposableStack): this {
    const stored = folders.map((dir) => existsSync(join(dir, "run.json")) ? readRecord(dir, console.error) : undefined);
    const pairing = stored.find(Boolean)?.info.pairing ?? crypto.randomUUID();
    for (const [index, dir] of folders.entries()) {
      const [earlier, info] = [stored[index], { ...infos[index], pairing }];
      this.#writers.push(open.use(earlier ? continueRun(dir, earlier, info, retry) : RunWriter.create(dir, info)));
    }
    return this;
  }

  /** Takes those of rounds `from` to `to` that the cells lack. Returns each side's run up to round `to`. */
  async measure(from: number, to: number, ids?: ReadonlySet<string>): Promise<RunRecord[]> {
    const read = () => this.#writers.map(({ dir }) => readRecord(dir, console.error));
    const earlier = read().map(({ samples }) => samples);
    this.rig.passTurn(lastTurnOf(earlier.flat()));
    const entries = this.sides.flatMap(({ cells, name }, index) => {
      const taken = rowsByPlannedCell(this.#writers[index].info, earlier[index]);
      const own = { writer: this.#writers[index], side: name, ...confinement(this.sides[index], this.all) };
      return cells.filter((cell) => isAmong(ids, cell))
        .map((cell) => ({ ...own, cell, earlier: taken.get(cellId(cell.key)) }));
    });
    await runRounds(entries, from, to, this.rig);
    this.rig.signal.throwIfAborted();
    return read().map(({ info, samples }) => ({ info, samples: samples.filter(({ round }) => round <= to) }));
  }
}

/** Of a cell's changes against several bases, the gravest that fails or rests on a comparison. */
function gravest(changes: readonly Change[]): Change {
  const rank = (change: Change) =>
    VERDICTS.indexOf(change.verdict) + (fails(change) || isCompared(change) ? 0 : VERDICTS.length);
  return changes.reduce((worst, change) => rank(change) < rank(worst) ? change : worst);
}

/** Corrects a verdict by what the revisions are known to lack. */
function explain(change: Change, next: Side, rig: Rig): Change {
  const { key, verdict } = change;
  const own = next.cells.find((cell) => cellId(cell.key) === cellId(key));
  // Such as a program on PATH that was installed earlier, and that no build rewrites.
  const loaded = own?.workload.program && rig.code.loadedBy(own);
  const isOfRevision = (file: string) =>
    next.checkout.holds(file) || (existsSync(file) && ctimeMsOf(file) >= next.built.fromMs);
  const isSameCode = verdict === "unchanged" && loaded && !loaded.some(isOfRevision);
  if (own && isCompared(change) && (isSameCode || !next.readsRevision(own))) {
    return {
      key,
      verdict: "undecided",
      remark: "it reads nothing from the repository, so both sides ran the same code",
    };
  }
  const isBroken = next.faults.length > 0 && !next.cells.some((cell) => cell.key.benchmark === key.benchmark);
  return verdict === "only in base" && isBroken ? { key, verdict: "newly failing", remark: next.faults[0] } : change;
}

/**
 * Leaves the runs `new` and `base` in `dir`, and any rounds of suspects in `new-again` and `base-again`. Further bases
 * are numbered. Runs that are there already are continued.
 *
 * @throws The signal's reason, once it is aborted.
 */
export async function compareRevisions(trial: RevisionComparison, dir: string, signal: AbortSignal): Promise<Findings> {
  const { command, threshold, retry = false } = trial;
  await using open = new AsyncDisposableStack();
  const all = await planSides(trial, dir, signal, open);
  const [next, ...bases] = all;
  const troubles = ({ lacks, faults }: Side) => [...faults, ...lacks];
  const clauses = ({ checkout }: Side, texts: readonly string[]) =>
    texts.map((text) => `in ${shortCommit(checkout.commit)}, ${asClause(text)}`);
  const isUniversal = (trouble: string) => bases.every((base) => troubles(base).includes(trouble));
  if (troubles(next).some(isUniversal)) await trial.onUnknown?.();

  const sides = all.filter(({ cells }) => cells.length > 0);
  const infos = new Map<Side, RunInfo>();
  for (const side of sides) infos.set(side, await describeSide(side, command));
  await using rig = await Rig.start(signal, trial.method);
  const runs = sides.map(({ name }) => join(dir, name));
  const rounds = Math.max(1, ...sides.map(({ plan }) => plan!.rounds));
  const records = await new Runs(sides, all, rig).open([...infos.values()], runs, retry, open).measure(1, rounds);
  const recordOf = (side: Side): RunRecord | undefined => records[sides.indexOf(side)];
  const firstRounds = (side: Side): ReadonlyMap<string, Series> => seriesOf(recordOf(side)?.samples ?? []);

  const found: Change[] = [];
  const warnings = new Set<string>();
  for (const base of bases) {
    const convicted = new Set(found.filter(isAlarm).map(({ key }) => cellId(key)));
    const ids = idsOf(base.cells);
    const isOpen = (id: string) => !convicted.has(id) && (base === bases[0] || ids.has(id) || ids.has(wholeOf(id)));
    let again: Runs | undefined;
    const measureAgain = async (suspects: ReadonlySet<string>, from: number, to: number): Promise<Sides> => {
      console.error(`Measuring suspects again: ${suspects.size}`);
      const pair = [base, next].map((side) => ({
        ...side,
        cells: side.cells.filter((cell) => isAmong(suspects, cell)).map((cell) => ({
          ...cell,
          rounds: MAX_FRESH_ROUNDS,
        })),
      }));
      again ??= new Runs(pair, all, rig).open(
        [base, next].map((side, index) => {
          const { plan, ...info } = infos.get(side)!;
          return {
            ...info,
            plan: { ...plan, cells: pair[index].cells.map(({ key }) => key), rounds: MAX_FRESH_ROUNDS },
          };
        }),
        SIDES.map((name) => join(dir, `${base.name.replace("base", name)}-again`)),
        retry,
        open,
      );
      const [before, after] = await again.measure(from, to, suspects);
      return [seriesOf(before.samples), seriesOf(after.samples)];
    };
    const first = [pick(firstRounds(base), isOpen), pick(firstRounds(next), isOpen)] as const;
    const sources = [recordOf(base)?.info.sources, recordOf(next)?.info.sources] as const;
    const changes = await judgeAndConfirm(first, { threshold, paired: true, sources }, measureAgain);
    const against = `against ${shortCommit(base.checkout.commit)}`;
    found.push(
      ...changes.map((change) =>
        bases.length > 1 && isCompared(change)
          ? { ...change, remark: [against, change.remark ?? []].flat().join(", ") }
          : change
      ),
    );
    if (recordOf(base) && recordOf(next)) {
      warningsOf(recordOf(base)!, recordOf(next)!, changes, true).forEach((text) => warnings.add(text));
    }
  }
  return {
    bases: bases.map(({ checkout }) => checkout.commit),
    changes: [...Map.groupBy(found, ({ key }) => cellId(key)).values()].map((own) => explain(gravest(own), next, rig)),
    lacks: all.flatMap((side) => clauses(side, troubles(side))),
    faults: [...all.flatMap((side) => clauses(side, side.faults)), ...clauses(next, next.lacks.filter(isUniversal))],
    warnings: [...warnings],
    runs,
  };
}
