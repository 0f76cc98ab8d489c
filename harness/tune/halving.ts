/** Successive halving (Karnin, Koren and Somekh): every candidate gets a round, the better half another, and so on. */
import { median } from "../statistics/estimate.ts";

/** Halving takes about this many rounds for each candidate that it starts with. */
const ROUNDS_PER_CANDIDATE = 2;

/**
 * @param candidates In the order to try them. Those that the budget has no room for are left out.
 * @param measure One round: its time, or nothing if it failed.
 * @param spent The share of the budget that is used.
 * @returns The one with the lowest median among the last survivors, unless all failed.
 */
export async function halve<Candidate>(
  candidates: readonly Candidate[],
  measure: (candidate: Candidate, round: number) => Promise<number | undefined>,
  spent: () => number,
): Promise<Candidate | undefined> {
  let field = candidates.map((candidate) => ({ candidate, times: [] as number[] }));
  for (let round = 1;; round++) {
    const measured = [];
    for (const entrant of field) {
      if (round === 1 && measured.length > 0 && spent() >= 1 / ROUNDS_PER_CANDIDATE) break;
      const time = await measure(entrant.candidate, round);
      if (time !== undefined) measured.push({ ...entrant, times: [...entrant.times, time] });
    }
    measured.sort((a, b) => median(a.times) - median(b.times));
    if (measured.length <= 2 || spent() >= 1) return measured[0]?.candidate;
    field = measured.slice(0, Math.ceil(measured.length / 2));
  }
}
