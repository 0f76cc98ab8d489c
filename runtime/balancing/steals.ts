/** A victim's tally of the requests that it has served. */
import { context } from "../shared/context.ts";
import { onReset } from "../shared/memory.ts";

export interface Steals {
  readonly count: number;
  readonly largest: number;
  readonly remote: number;
}

export const steals = { count: 0, largest: 0, remote: 0 };
onReset(() => steals.count = steals.largest = steals.remote = 0);

/** @param moved How many tasks this request has moved so far, with this one. */
export function noteStolen(thief: number, moved: number): void {
  steals.largest = Math.max(steals.largest, moved);
  if (moved > 1) return;
  steals.count++;
  if (context.zones[thief] !== context.zones[context.id]) steals.remote++;
}

export function sumSteals(tallies: readonly Steals[]): Steals {
  return tallies.reduce(
    (a, b) => ({ count: a.count + b.count, largest: Math.max(a.largest, b.largest), remote: a.remote + b.remote }),
    { count: 0, largest: 0, remote: 0 },
  );
}
