/** Setting a paper's figure beside ours. */
import type { Run } from "forklab/results";

export interface PaperClaim {
  readonly text: string;
  /** The paper's figure, or only its direction where its text gives none. */
  readonly paper: number | "above 1" | "about 1";
  /** Whether the figures are shares of a whole. Otherwise they are ratios. */
  readonly isShare?: boolean;
  of(run: Run): number;
  /** Whether two cores can show it too. */
  readonly isMeasurable?: boolean;
}

export type PaperVerdict = "agrees" | "agrees in direction only" | "disagrees";

/** A ratio this close to 1 shows no effect. */
const NO_EFFECT = 1.1;
/** Ratios this close to each other agree, even if one lies just inside that bound and the other just outside. */
const ALIKE = 1.05;
const [SAME_FACTOR, SAME_SHARE] = [2, 0.1];

const direction = (ratio: number) => ratio > NO_EFFECT ? 1 : ratio < 1 / NO_EFFECT ? -1 : 0;

/**
 * Two ratios agree if they show the same effect, or both none, and are within a factor of two. Two shares agree within
 * ten points, and in direction if they lie on the same side of a half.
 */
export function verdictOn({ paper, isShare }: PaperClaim, ours: number): PaperVerdict {
  if (paper === "above 1") return direction(ours) > 0 ? "agrees in direction only" : "disagrees";
  const theirs = paper === "about 1" ? 1 : paper;
  const isSameWay = isShare ? ours > 0.5 === theirs > 0.5 : ours > 0 && direction(ours) === direction(theirs);
  const factor = Math.max(ours / theirs, theirs / ours);
  if (isShare ? Math.abs(ours - theirs) <= SAME_SHARE : ours > 0 && factor <= ALIKE) return "agrees";
  if (!isSameWay) return "disagrees";
  return !isShare && factor <= SAME_FACTOR ? "agrees" : "agrees in direction only";
}

/** A Markdown table. The verdict rests on the simulation, and a measurement on two cores stands beside it. */
export function verdictTable(claims: readonly PaperClaim[], simulated: Run, measured?: Run): string {
  const hasMeasured = measured !== undefined && claims.some(({ isMeasurable }) => isMeasurable);
  const rows = claims.map((claim) => {
    const shown = (value: number) =>
      claim.isShare ? `${(100 * value).toFixed(1)}%` : `${Number(value.toPrecision(3)).toLocaleString("en")}×`;
    const ours = claim.of(simulated);
    const here = hasMeasured ? [claim.isMeasurable ? shown(claim.of(measured)) : ""] : [];
    const paper = typeof claim.paper === "number" ? shown(claim.paper) : claim.paper;
    return [claim.text, paper, shown(ours), verdictOn(claim, ours), ...here];
  });
  const header = ["Claim", "Paper", "Simulated", "Verdict", ...hasMeasured ? ["Measured on 2 cores"] : []];
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
