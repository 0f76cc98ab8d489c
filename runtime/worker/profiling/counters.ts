/** This worker's counters. They are private, so counting moves no cache line. */
import { context } from "../../base/context.ts";
import { type Counter, COUNTERS, type WorkerProfile } from "./profile.ts";
import { PROFILING } from "./switches.ts";

const { counting } = PROFILING;
const { id: self, threads, zones } = context;

const zeros = () => Object.fromEntries(COUNTERS.map((name) => [name, 0])) as Record<Counter, number>;
const counters = zeros();
const steals = { largest: 0 };
/** By creator. */
const ran = new Float64Array(threads);

export function count(counter: Counter, amount = 1): void {
  if (counting) counters[counter] += amount;
}

export function countRun(creator: number, tasks = 1): void {
  if (counting) ran[creator] += tasks;
}

/** @param moved How many tasks this request has moved so far, with this one. */
export function countStolen(otherSide: number, moved: number): void {
  if (!counting) return;
  if (moved === 1) countHandled("NREQ_HAS_STEAL");
  steals.largest = Math.max(steals.largest, moved);
  counters.NTASKS_STOLEN++;
  counters[zones[otherSide] === zones[self] ? "NTASKS_STOLEN_LOCAL" : "NTASKS_STOLEN_REMOTE"]++;
}

export function countHandled(outcome: "NREQ_HAS_STEAL" | "NREQ_SRC_EMPTY" | "NREQ_TARGET_FULL"): void {
  count("NREQ_HANDLED");
  count(outcome);
}

/** For a thief that helps itself: each try is a request, which it handles too. `stealFrom` gives 0 for no task. */
export function countingSteals(stealFrom: (victim: number) => number): (victim: number) => number {
  if (!counting) return stealFrom;
  return (victim) => {
    const task = stealFrom(victim);
    count("NREQ_SENT");
    if (task === 0) countHandled("NREQ_SRC_EMPTY");
    else countStolen(victim, 1);
    return task;
  };
}

/** Returns the counts so far, and clears them. */
export function takeCounts(): WorkerProfile {
  for (const [creator, tasks] of ran.entries()) {
    count(creator === self ? "NTASKS_SELF" : zones[creator] === zones[self] ? "NTASKS_LOCAL" : "NTASKS_REMOTE", tasks);
    count("NTASKS_EXECUTED", tasks);
  }
  const taken = { zone: zones[self], counters: { ...counters }, largestSteal: steals.largest, ranTasksOf: [...ran] };
  Object.assign(counters, zeros());
  steals.largest = 0;
  ran.fill(0);
  return taken;
}
