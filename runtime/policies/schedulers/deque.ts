/** LLVM's design: a locked deque for each worker, and stealing from random victims. */
import * as layout from "../../base/layout.ts";
import { reserveLasting, WORKER } from "../../base/memory.ts";
import { wakeSome } from "../../base/sleep.ts";
import { priorityOf } from "../../worker/descriptor.ts";
import { countingSteals } from "../../worker/profiling/counters.ts";
import { LockedDeque } from "../../worker/queues/locked_deque.ts";
import { PriorityQueue } from "../../worker/queues/priority_queue.ts";
import { POLLS_BEFORE_HIDING, Stock } from "../balancing/stock.ts";
import { victimChoice } from "../balancing/victim_choice.ts";
import { ranksIn, thiefOf } from "../balancing/victims.ts";
import { RUN_NOW, type Scheduler, SEND } from "./scheduler.ts";

const { NONE } = layout;
const { self, threads } = WORKER;

/** libomp runs a new task at once when its deque holds this many. */
const CAPACITY = 256;

/**
 * @param victims The name of a choice of victim, or the victims to try in turn.
 * @param prioritizes Whether each worker also has a queue for its tasks with a priority, which comes before its deque.
 * Such tasks then move only by the choice of victim. Otherwise they go through one queue for all, as in libomp.
 */
export function dequeScheduler(victims: string | readonly number[], prioritizes = false): Scheduler {
  const deques = Array.from(
    { length: threads },
    () => new LockedDeque(reserveLasting(LockedDeque.wordsFor(CAPACITY)), CAPACITY),
  );
  const urgent = prioritizes ? deques.map(() => new PriorityQueue()) : undefined;
  const own = deques[self];
  const stock = new Stock();
  const stealFrom = countingSteals((victim) => urgent?.[victim].pop() || deques[victim].steal());
  const choice = victimChoice(String(victims));
  const thief = thiefOf(choice, stock, stealFrom);
  const ranks = typeof victims === "string" ? undefined : ranksIn(victims);
  return {
    prioritizes,
    place: () => own.hasRoom() ? SEND : RUN_NOW,
    send(task) {
      if (urgent !== undefined && priorityOf(task) > 0) urgent[self].push(task);
      else own.push(task);
      stock.show(self);
      wakeSome(1);
    },
    reclaim: (task) => own.pop(task) !== NONE,
    take: () => urgent?.[self].pop() || own.pop(),
    reset: choice.reset,
    steal(polls, last) {
      if (last || polls === POLLS_BEFORE_HIDING) stock.hide();
      return ranks === undefined ? thief(last) : stock.searchInOrder(stealFrom, ranks, polls, last);
    },
  };
}
