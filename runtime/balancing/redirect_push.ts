/** NA-RP (Algorithm 3): a victim sends its next `steal` new tasks to the thief, or fewer if the thief's ring fills. */
import { onReset, WORKER } from "../shared/memory.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancer.ts";
import { finishRound, NO_THIEF, pendingThief } from "./request_cells.ts";
import { requester } from "./requests.ts";
import { noteStolen } from "./steals.ts";

const { words } = WORKER;

export function redirectPush(options: BalancingOptions, rings: Rings): Balancer {
  const { cells, idle } = requester(options);
  const serving = { thief: NO_THIEF, pushed: 0 };
  onReset(() => serving.thief = NO_THIEF);
  return {
    idle,
    serve() {
      if (serving.thief !== NO_THIEF) return;
      serving.thief = pendingThief(words, cells);
      serving.pushed = 0;
    },
    redirect() {
      if (serving.thief === NO_THIEF) return undefined;
      if (serving.pushed < options.steal && rings.hasRoom(serving.thief, 1)) {
        noteStolen(serving.thief, ++serving.pushed);
        return serving.thief;
      }
      serving.thief = NO_THIEF;
      finishRound(words, cells);
      return undefined;
    },
  };
}
