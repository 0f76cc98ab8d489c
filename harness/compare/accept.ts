/** The differences that fail a comparison unless the user says that they were meant. */
import { type Change, fails, type Verdict } from "./judge.ts";

/** By the name that `--accept-only` takes, the verdicts of each kind. A cell that is newly failing is of none. */
export const KINDS = {
  slower: ["slower", "suspect"],
  answers: ["changed answer"],
  missing: ["only in base", "newly skipped", "still failing", "undecided"],
  conditions: [],
} as const satisfies Record<string, readonly Verdict[]>;
export type DifferenceKind = keyof typeof KINDS;

/** Something about a whole run that makes the verdicts on its cells untrue, or leaves some out. */
export interface Objection {
  readonly kind: DifferenceKind;
  /** A whole sentence. */
  readonly text: string;
}

export function kindOf({ verdict }: Change): DifferenceKind | undefined {
  return (Object.keys(KINDS) as DifferenceKind[]).find((kind) => KINDS[kind].some((own) => own === verdict));
}

/** Marks the chosen changes as accepted, if they fail and can be accepted. The remark keeps their verdict. */
export function accept(changes: readonly Change[], isAccepted: (change: Change) => boolean): Change[] {
  const accepted = (change: Change): Change => {
    if (!kindOf(change) || !isAccepted(change)) return change;
    const remark = [change.verdict, change.remark].filter(Boolean).join(": ");
    // To accept a changed answer is not to accept a slowdown of the same cell.
    const rest = { ...change, verdict: change.otherwise ?? "accepted", otherwise: undefined, remark };
    return fails(rest) ? accepted(rest) : { ...rest, verdict: "accepted" };
  };
  return changes.map(accepted);
}
