/** Which runs of a history come from one machine. */
import type { HistoryEntry } from "./history.ts";

export type Machine = Pick<HistoryEntry, "machine" | "hosted">;

/** A machine's name without its processor's model. A name that the user gave stays as it is. */
export const kindOf = (machine: string): string =>
  machine.replace(/^.*?(?=, \d+ processors, )/, "Several processor models");

/** Whether this is a runner of GitHub's, which gets whichever processor model is free. */
export const isHosted = (): boolean => Deno.env.get("RUNNER_ENVIRONMENT") === "github-hosted";

/** Hosted runners of one size count as one machine. A run that does not say whether it was hosted may have been. */
export function isFrom({ machine, hosted }: Machine, run: Machine): boolean {
  // A synthetic topology is a setting of a run, on the same hardware.
  const name = run.machine.replace(/, as ".*"$/, "");
  return run.machine === machine || name === machine ||
    (Boolean(hosted) && run.hosted !== false && kindOf(name) === kindOf(machine));
}
