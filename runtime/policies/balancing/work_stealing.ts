/** NA-WS (Algorithm 4): a victim moves up to `steal` of its queued tasks to the thief, master queue first. */
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { moveOldest } from "../../worker/backlog.ts";
import { countHandled, countStolen } from "../../worker/profiling/counters.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancer.ts";
import { finishRound, NO_THIEF, pendingThief } from "./request_cells.ts";
import { requester, type Requests } from "./requests.ts";

const { words } = WORKER;

export function workStealing(
  options: BalancingOptions,
  rings: Rings,
  { cells, idle, pollsUntilDue }: Requests = requester(options),
): Balancer {
  function give(thief: number): void {
    let room = 0;
    while (room < options.steal && rings.hasRoom(thief, room + 1)) room++;
    let moved = 0;
    const push = (task: number) => {
      rings.pushTo(thief, task);
      countStolen(thief, ++moved);
    };
    moveOldest(room, push);
    for (let task; moved < room && (task = rings.take()) !== NONE;) push(task);
    if (moved === 0) countHandled(room === 0 ? "NREQ_TARGET_FULL" : "NREQ_SRC_EMPTY");
    finishRound(words, cells);
  }

  return {
    idle,
    pollsUntilDue,
    serve() {
      const thief = pendingThief(words, cells);
      if (thief !== NO_THIEF) give(thief);
    },
  };
}
