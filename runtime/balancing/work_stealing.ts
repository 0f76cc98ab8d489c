/** NA-WS (Algorithm 4): a victim moves up to `steal` of its queued tasks to the thief, master queue first. */
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { moveOldest } from "../tasks/backlog.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancer.ts";
import { finishRound, NO_THIEF, pendingThief } from "./request_cells.ts";
import { requester } from "./requests.ts";

const { words } = WORKER;

export function workStealing(options: BalancingOptions, rings: Rings): Balancer {
  const { cells, idle } = requester(options);

  function give(thief: number): void {
    let room = 0;
    while (room < options.steal && rings.hasRoom(thief, room + 1)) room++;
    for (let moved = moveOldest(() => room, (task) => rings.pushTo(thief, task)); moved < room; moved++) {
      const task = rings.take();
      if (task === NONE) break;
      rings.pushTo(thief, task);
    }
    finishRound(words, cells);
  }

  return {
    idle,
    serve() {
      const thief = pendingThief(words, cells);
      if (thief !== NO_THIEF) give(thief);
    },
  };
}
