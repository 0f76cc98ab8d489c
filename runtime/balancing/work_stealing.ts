/** NA-WS (Algorithm 4): a victim moves up to `steal` of its queued tasks to the thief, master queue first. */
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { moveOldest } from "../tasks/backlog.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancer.ts";
import { finishRound, NO_THIEF, pendingThief } from "./request_cells.ts";
import { requester } from "./requests.ts";
import { noteStolen } from "./steals.ts";

const { words } = WORKER;

export function workStealing(options: BalancingOptions, rings: Rings): Balancer {
  const { cells, idle } = requester(options);

  function give(thief: number): void {
    let room = 0;
    while (room < options.steal && rings.hasRoom(thief, room + 1)) room++;
    let moved = 0;
    const push = (task: number) => {
      rings.pushTo(thief, task);
      noteStolen(thief, ++moved);
    };
    moveOldest(() => room, push);
    for (let task; moved < room && (task = rings.take()) !== NONE;) push(task);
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
