/** The thief's side of NA-RP and NA-WS, which they share. */
import { context } from "../shared/context.ts";
import { reserve, WORKER } from "../shared/memory.ts";
import type { BalancingOptions } from "./balancer.ts";
import { CELL_WORDS, sendRequest } from "./request_cells.ts";
import { zoneAwareVictims } from "./victims.ts";

const { self, threads, words } = WORKER;

/** Reserves every worker's cells. `idle` asks `victims` workers when this one runs dry, and after each `interval`. */
export function requester(
  { victims, interval, local }: BalancingOptions,
): { cells: number; idle(polls: number): void } {
  const first = reserve(threads * CELL_WORDS);
  const pickVictim = zoneAwareVictims(context.zones, self, local);
  return {
    cells: first + self * CELL_WORDS,
    idle(polls) {
      if (polls % interval !== 0) return;
      for (let asked = 0; asked < victims; asked++) {
        const victim = pickVictim();
        if (victim !== undefined) sendRequest(words, first + victim * CELL_WORDS, self);
      }
    },
  };
}
