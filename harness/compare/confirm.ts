/**
 * Measuring again each cell that is not yet cleared. The first rounds only choose them; fresh rounds alone convict, so that the luck which made a
 * cell a suspect does not count twice. Rounds come in batches, and a suspect leaves when all its rounds clear it, or the
 * fresh ones convict it. Each look spends a share of the one chance of a false alarm.
 */
import { cellId } from "../results/cell_key.ts";
import type { Series } from "../statistics/series.ts";
import { precededBy } from "../statistics/turns.ts";
import { type Change, type Criteria, fails, FALSE_ALARM, isCompared, judge } from "./judge.ts";

const BATCH_ROUNDS = 5;
const SHARES = [0.04, 0.04, 0.04, 0.08, 0.2, 0.6];
export const MAX_FRESH_ROUNDS = BATCH_ROUNDS * SHARES.length;

export type Sides = readonly [base: ReadonlyMap<string, Series>, next: ReadonlyMap<string, Series>];

/** A cell's fresh rounds, after its earlier ones, which get negative numbers. The two share no turn's number. */
function joined(earlier: Series, fresh: Series): Series {
  const rounds = new Map([...[...earlier.rounds].map(([round, ns]) => [-round, ns] as const), ...fresh.rounds]);
  return {
    ...fresh,
    rounds,
    answers: [...new Set([...earlier.answers, ...fresh.answers])],
    timeline: earlier.timeline && fresh.timeline && precededBy(earlier.timeline, fresh.timeline),
  };
}

function only(ids: ReadonlySet<string>, side: Sides[number], earlier?: Sides[number]): Map<string, Series> {
  return new Map(
    [...side].filter(([id]) => ids.has(id))
      .map(([id, series]) => [id, earlier?.has(id) ? joined(earlier.get(id)!, series) : series]),
  );
}

/** The verdict on a cell that its fresh rounds do not convict, from the one on all its rounds. */
function unconvicted(pooled: Change): Change {
  if (pooled.verdict === "slower") return { ...pooled, verdict: "suspect" };
  if (pooled.otherwise === "slower") return { ...pooled, otherwise: "suspect" };
  // A base that fails only now has cleared nothing.
  return isCompared(pooled) || fails(pooled) ? pooled : { ...pooled, verdict: "undecided" };
}

/** @param measure Takes the rounds `from` to `to` of these cells, and returns all the fresh rounds so far. */
export async function judgeAndConfirm(
  first: Sides,
  criteria: Criteria,
  measure: (ids: ReadonlySet<string>, from: number, to: number) => Promise<Sides>,
): Promise<Change[]> {
  const changes = new Map(judge(...first, criteria).map((change) => [cellId(change.key), change]));
  const open = new Set([...changes].filter(([, { needsRounds }]) => needsRounds).map(([id]) => id));
  const family = open.size;
  for (let batch = 0; open.size > 0 && batch < SHARES.length; batch++) {
    const rounds = (batch + 1) * BATCH_ROUNDS;
    const [base, next] = await measure(open, rounds - BATCH_ROUNDS + 1, rounds);
    const all = judge(only(open, base, first[0]), only(open, next, first[1]), criteria);
    const fresh = judge(only(open, base), only(open, next), {
      ...criteria,
      alpha: FALSE_ALARM * SHARES[batch],
      family,
    });
    for (const [index, change] of fresh.entries()) {
      const convicted = (change.otherwise ?? change.verdict) === "slower";
      const result = convicted ? change : unconvicted(all[index]);
      const remark = result.remark ??
        (convicted ? `confirmed by ${rounds} fresh rounds` : `with ${rounds} more rounds`);
      changes.set(cellId(change.key), { ...result, remark });
      if (convicted || !result.needsRounds) open.delete(cellId(change.key));
    }
  }
  return [...changes.values()];
}
