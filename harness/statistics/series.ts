/** A run's main figures, round by round, which is what a comparison works on. */
import { cellId, problemId } from "../results/cell_key.ts";
import { type CellKey, LATENCY_METRIC, MAIN_METRICS, type Sample, type Status } from "../results/records.ts";
import { RESOLUTION } from "./contrast.ts";
import { median } from "./estimate.ts";
import { roundContrasts, roundFigure, timelineMaker, type TurnSeries } from "./turns.ts";

export interface Series {
  readonly key: CellKey;
  readonly status: Status;
  readonly reason: string;
  /** The distinct answers of its samples. */
  readonly answers: readonly string[];
  /** Each round's figure, in ns, by its number. */
  readonly rounds: ReadonlyMap<number, number>;
  /** How far a figure may be off, in its own unit, because the program rounded what it printed. */
  readonly rounding?: number;
  /** Present if the figures are overheads: the time of the work that they are added to, or 0 if that is unknown. */
  readonly referenceNs?: number;
  /** Absent if the cell took no turns. */
  readonly timeline?: TurnSeries;
}

/** By cell. */
export function seriesOf(samples: readonly Sample[]): Map<string, Series> {
  const timelineOf = timelineMaker();
  // A program that runs several tests has their figures, and none of its own.
  const isWhole = (rows: readonly Sample[]) =>
    rows.every(({ metric }) => ["wall_time", "peak_memory", LATENCY_METRIC].includes(metric));
  return new Map(
    [...Map.groupBy(samples, cellId)].filter(([, rows]) => !isWhole(rows)).map(([id, rows]) => {
      const { benchmark, params, config, options, threads, status, reason } = rows.find((row) => row.status !== "ok") ??
        rows[0];
      const main = status === "ok" ? rows.filter(({ metric }) => MAIN_METRICS.includes(metric)) : [];
      const rounds = [...Map.groupBy(main, ({ round }) => round)]
        .map(([round, own]) => [round, roundFigure(own)] as const);
      const typical = (wanted: string) =>
        median(rows.flatMap(({ metric, value }) => metric === wanted ? value ?? [] : [])) || 0;
      return [id, {
        key: { benchmark, params, config, options, threads },
        status,
        reason,
        answers: [...new Set(main.map(({ answer }) => answer))],
        rounding: typical(RESOLUTION) / 2,
        referenceNs: main[0]?.metric === "overhead" ? typical("reference_time") : undefined,
        rounds: new Map(rounds),
        timeline: timelineOf(main),
      }];
    }),
  );
}

/** Finds the cell of `reference` that solves a cell's problem: on as many threads, or else on the most that it has. */
export function referenceFinder<Cell extends { readonly key: CellKey }>(
  cells: Iterable<Cell>,
  reference: string,
): (key: CellKey) => Cell | undefined {
  const own = [...cells].filter(({ key }) => key.config === reference).sort((a, b) => b.key.threads - a.key.threads);
  const byProblem = Map.groupBy(own, ({ key }) => problemId(key));
  return (key) => {
    const candidates = key.config === reference ? [] : byProblem.get(problemId(key)) ?? [];
    return candidates.find((cell) => cell.key.threads === key.threads) ?? candidates[0];
  };
}

function ratiosTo(base: Series, { rounds, timeline }: Series): Map<number, number> {
  const paired = timeline && base.timeline && roundContrasts(timeline, base.timeline, "log");
  if (paired) return new Map([...paired.byRound].map(([round, contrast]) => [round, Math.exp(contrast)]));
  if ([...base.rounds.values()].some((ns) => ns <= 0)) return new Map();
  const shared = [...rounds].filter(([round]) => base.rounds.has(round));
  return new Map(shared.map(([round, ns]) => [round, ns / base.rounds.get(round)!]));
}

/** Each round as a ratio to the reference in the same round. A cell with no usable reference has no rounds. */
export function relativeTo(all: ReadonlyMap<string, Series>, reference: string): Map<string, Series> {
  const find = referenceFinder(all.values(), reference);
  return new Map([...all].map(([id, series]) => {
    const base = find(series.key);
    const rounds = base ? ratiosTo(base, series) : new Map();
    const [own, unit] = [series, base].map((one) => Math.abs(median([...one?.rounds.values() ?? []])));
    return [id, {
      ...series,
      rounds,
      rounding: ((series.rounding ?? 0) + (base?.rounding ?? 0) * own / unit) / unit,
      referenceNs: series.referenceNs && series.referenceNs / unit,
      timeline: undefined,
    }];
  }));
}
