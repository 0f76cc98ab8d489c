/** Joining runs into one. */
import { withAddedSettings } from "../results/added_settings.ts";
import { cellId, describeCell, problemId } from "../results/cell_key.ts";
import { differentAnswers } from "../results/differences.ts";
import { codeOf, lastTurnOf, machineOf, type RunInfo, type RunRecord, type Sample } from "../results/records.ts";
import {
  checkShards,
  currentParts,
  isImport,
  lacksOf,
  type Origin,
  originId,
  originsOf,
  type Part,
} from "./origins.ts";

/** A name must mean the same in every part. */
function union<
  Field extends
    | "versions"
    | "compilerFlags"
    | "benchmarkFlags"
    | "serialTwins"
    | "definitions"
    | "runtimes"
    | "policies",
>(
  parts: readonly Part[],
  field: Field,
): NonNullable<RunInfo[Field]> {
  const all = new Map<string, unknown>();
  for (const { dir, info } of parts) {
    for (const [name, value] of Object.entries(info[field] ?? {})) {
      if (!all.has(name)) all.set(name, value);
      else if (name !== "forklab" && JSON.stringify(all.get(name)) !== JSON.stringify(value)) {
        throw new RangeError(
          `Cannot merge "${dir}": "${name}" differs from an earlier run's in ${field}. Use compare instead`,
        );
      }
    }
  }
  return Object.fromEntries(all) as NonNullable<RunInfo[Field]>;
}

/** Why one cell's samples in two runs cannot be pooled, if they cannot. */
function whyUnlike(a: Part, b: Part, before: readonly Sample[], after: readonly Sample[]): string | undefined {
  const [{ benchmark, config, options, threads }] = after;
  const differs = (pick: (info: RunInfo) => unknown) => JSON.stringify(pick(a.info)) !== JSON.stringify(pick(b.info));
  const environment = ({ environments = [] }: RunInfo) =>
    environments.find((one) =>
      one.config === config && one.options === options && one.threads === threads &&
      (one.benchmarks?.includes(benchmark) ?? true)
    )?.env;
  if (differs((info) => [machineOf(info), codeOf(info, benchmark)])) {
    return "they are from different machines, commits or code";
  }
  if (a.info.simulation && !differs(({ simulation }) => simulation!.firstSeed)) return "they have the same seeds";
  if (differs(({ pinning }) => pinning.pinned)) return "it was pinned in only one of them";
  if (differentAnswers(before, after).length > 0) return "its answer differs";
  if (differs(environment)) return "its environment differs";
  if (differs(({ imported }) => imported?.includes(config) ?? false)) return "only one of them was imported";
  if (differs(({ builds }) => builds?.[cellId(after[0])])) return "they were imported from different builds";
  const hasTurns = (rows: readonly Sample[]) => rows.some(({ turn }) => turn !== undefined);
  const isMeasured = [...before, ...after].every(({ status }) => status === "ok");
  return isMeasured && hasTurns(before) !== hasTurns(after) ? "it took turns in only one of them" : undefined;
}

function runtimeRatesOf({ simulation, plan }: RunInfo): Readonly<Record<string, number>> {
  return simulation!.runtimeOperationNs ??
    Object.fromEntries(plan.cells.map((cell) => [problemId(cell), simulation!.operationNs]));
}

/** The rates at which computation is charged are timed anew for each run, and would spoil a ratio within a problem. */
function checkSameRates(parts: readonly Part[]): void {
  const rates = new Map<string, string>();
  for (const { dir, info } of parts) {
    const runtimeRates = runtimeRatesOf(info);
    for (const cell of info.plan.cells) {
      const own = `${runtimeRates[problemId(cell)]} ${info.simulation!.workloadOperationNs[problemId(cell)]}`;
      if ((rates.get(problemId(cell)) ?? own) !== own) {
        throw new RangeError(
          `Cannot merge "${dir}": an earlier run simulated ${cell.benchmark} at other speeds. Simulate its cells together`,
        );
      }
      rates.set(problemId(cell), own);
    }
  }
}

/** Simulations join only simulations of one machine. Shards time their computation apart, and hold different problems. */
function checkSameKind([first, ...rest]: readonly Part[]): void {
  const kindOf = ({ info: { simulation, topology } }: Part) =>
    JSON.stringify(simulation && [simulation.machine, topology.description]);
  const other = rest.find((part) => kindOf(part) !== kindOf(first));
  if (!other) return first.info.simulation && checkSameRates([first, ...rest]);
  const cause = other.info.simulation && first.info.simulation
    ? "they simulate different machines"
    : "one is simulated and the other measured";
  throw new RangeError(`Cannot merge "${other.dir}" with "${first.dir}": ${cause}`);
}

/** A run has one machine and one version of Forklab. Imported figures are marked as another machine's. */
function checkSameSource(parts: readonly Part[]): void {
  const measured = parts.flatMap((part) =>
    originsOf(part).filter((origin) => !isImport(origin)).map(({ machine }) => {
      const { digest, commit, revision } = part.info;
      return { dir: part.dir, machine, code: `${digest ?? commit} ${revision}` };
    })
  );
  const [first] = measured;
  const other = measured.find(({ machine, code }) => machine !== first.machine || code !== first.code);
  if (!other) return;
  const cause = other.machine === first.machine
    ? "they are from different commits or code. Use compare instead"
    : `they are from different machines, "${other.machine}" and "${first.machine}". Each has a report of its own. ` +
      "Measure on one kind of machine, which on Slurm --sbatch=--constraint=FEATURE chooses";
  throw new RangeError(`Cannot merge "${other.dir}" with "${first.dir}": ${cause}`);
}

/** A speed-up between cells of two runs must not span two versions of a user's benchmark either. */
function checkSameBenchmarks(parts: readonly Part[]): void {
  const first = new Map<string, { dir: string; code: string }>();
  for (const { dir, info: { sources = {}, digest } } of parts) {
    for (const [id, source] of Object.entries(sources).filter(([, source]) => source.digest !== digest)) {
      const code = `${source.commit} ${source.digest}`;
      if (!first.has(id)) first.set(id, { dir, code });
      if (first.get(id)!.code === code) continue;
      throw new RangeError(
        `Cannot merge "${dir}" with "${
          first.get(id)!.dir
        }": they have ${id} from different commits or code. Use compare instead`,
      );
    }
  }
}

/** What has been joined of one cell. */
interface JoinedCell {
  readonly part: Part;
  readonly rows: readonly Sample[];
  readonly lastRound: number;
  /** Each round's figures as text, and the runs that it may be from. */
  readonly rounds: readonly { readonly text: string; readonly origins: ReadonlySet<string> }[];
}

/** Whether no two of some runs can have the same cell. */
function areDisjoint(origins: readonly Origin[]): boolean {
  return new Set(origins.map(({ shard }) => shard?.plan)).size === 1 &&
    new Set(origins.map(({ shard }) => shard?.index)).size === origins.length;
}

/**
 * A cell in several parts gets the rounds of each, one part after another. No two parts share a turn, and a round that two
 * parts have from one run counts once.
 */
function joinSamples(parts: readonly Part[]): Sample[] {
  const cells = new Map<string, JoinedCell>();
  let lastTurn = 0;
  return parts.flatMap((part) => {
    const [turnsBefore, origins] = [lastTurn, new Set(originsOf(part).map(originId))];
    const hasCellsOnce = areDisjoint(originsOf(part)) && !origins.has("import");
    lastTurn += lastTurnOf(part.samples);
    return [...Map.groupBy(part.samples, cellId)].flatMap(([id, rows]) => {
      const before = cells.get(id);
      const shared = before?.rounds.filter((round) => !round.origins.isDisjointFrom(origins)) ?? [];
      // The run that these rows are from has been joined already as it is now, perhaps after --retry.
      if (hasCellsOnce && shared.some((round) => round.origins.size === 1)) return [];
      const cause = before && whyUnlike(before.part, part, before.rows, rows);
      if (cause) {
        throw new RangeError(
          `Cannot merge "${part.dir}" with "${before.part.dir}": both have ${describeCell(rows[0])}, and ${cause}`,
        );
      }
      const fresh = [...Map.groupBy(rows, ({ round }) => round).values()].flatMap((own) => {
        const text = own.map(({ value, reason }) => `${value ?? reason};`).join("");
        // Either copy may have been taken before the round ended.
        const copy = shared.findIndex((round) => round.text.startsWith(text) || text.startsWith(round.text));
        if (copy < 0) return [{ own, text, origins }];
        shared.splice(copy, 1);
        return [];
      });
      const moved = fresh.flatMap(({ own }) => own).map((row) => ({
        ...row,
        round: row.round + (before?.lastRound ?? 0),
        ...row.turn !== undefined && { turn: row.turn + turnsBefore },
      }));
      const lastRound = moved.reduce((most, { round }) => Math.max(most, round), before?.lastRound ?? 0);
      cells.set(id, { part, rows, lastRound, rounds: [...before?.rounds ?? [], ...fresh] });
      return moved;
    });
  });
}

/**
 * @returns The run, which counts as interrupted if it lacks anything; what it lacks; and how many parts it had already.
 * @throws {RangeError} If joining the parts would give false figures.
 */
export function mergeRuns(
  stored: readonly Part[],
  command: readonly string[],
): RunRecord & { lacks: string[]; repeats: number } {
  checkSameKind(stored);
  checkSameBenchmarks(stored);
  checkSameSource(stored);
  const { parts, origins } = currentParts(withAddedSettings(stored));
  checkShards(parts);
  const lacks = lacksOf(origins);
  const samples = joinSamples(parts);
  const infos = parts.map(({ info }) => info);
  const measured = parts.filter((part) => !originsOf(part).every(isImport)).map(({ info }) => info);
  const lead = measured[0] ?? infos[0];
  const cells = new Map(infos.flatMap(({ plan }) => plan.cells).map((cell) => [cellId(cell), cell]));
  const imported = [...new Set(infos.flatMap(({ imported }) => imported ?? []))];
  const apart = measured.find(({ turns }) => !turns?.taken);
  const speeds = infos.flatMap(({ processorSpeeds }) => processorSpeeds ?? []);
  const info: RunInfo = {
    ...{ ...lead, command, shard: undefined, pairing: undefined, imported: imported.length > 0 ? imported : undefined },
    startedAt: infos.map(({ startedAt }) => startedAt).sort()[0],
    finishedAt: lacks.length > 0 ? undefined : [...origins.keys()].map(({ finishedAt }) => finishedAt).sort().at(-1),
    retried: [...origins.keys()].reduce((sum, { retried = 0 }) => sum + retried, 0) || undefined,
    plan: {
      cells: [...cells.values()],
      rounds: samples.reduce((most, { round }) => Math.max(most, round), lead.plan.rounds),
      timeoutSeconds: Math.max(...infos.map(({ plan }) => plan.timeoutSeconds)),
    },
    ...{
      versions: union(parts, "versions"),
      compilerFlags: union(parts, "compilerFlags"),
      definitions: union(parts, "definitions"),
    },
    ...{ benchmarkFlags: union(parts, "benchmarkFlags"), serialTwins: union(parts, "serialTwins") },
    sources: Object.assign({}, ...infos.map(({ sources }) => sources).reverse()),
    builds: Object.assign({}, ...infos.map(({ builds }) => builds)),
    runtimes: union(parts, "runtimes"),
    simulation: infos[0].simulation && {
      ...infos[0].simulation,
      workloadOperationNs: Object.assign({}, ...infos.map(({ simulation }) => simulation!.workloadOperationNs)),
      runtimeOperationNs: Object.assign({}, ...infos.map(runtimeRatesOf)),
      overheads: [...new Set(infos.flatMap(({ simulation }) => simulation!.overheads))],
    },
    policies: union(parts, "policies"),
    notes: [...new Set(infos.flatMap(({ notes = [] }) => notes))],
    defaults: {
      params: Object.assign({}, ...infos.map(({ defaults }) => defaults?.params)),
      options: Object.assign({}, ...infos.map(({ defaults }) => defaults?.options)),
    },
    environments: infos.flatMap(({ environments }) => environments ?? []),
    pinning: measured.find(({ pinning }) => !pinning.pinned)?.pinning ?? lead.pinning,
    turns: apart ? apart.turns ?? { taken: false, reason: "a part was stored without turns" } : lead.turns,
    precision: lead.precision &&
      { ...lead.precision, outcomes: infos.flatMap(({ precision }) => precision?.outcomes ?? []) },
    load: { before: Math.max(...infos.map(({ load }) => load.before)) },
    processorSpeeds: speeds.length === 0 ? undefined : {
      slowest: Math.min(...speeds.map(({ slowest }) => slowest)),
      fastest: Math.max(...speeds.map(({ fastest }) => fastest)),
    },
    parts: [...origins.keys()],
  };
  return { info, samples, lacks, repeats: stored.length - parts.length };
}
