/**
 * Keeping a creator from running ahead of short tasks with dependences.
 *
 * Once one task of a chain is queued, each later one needs a node and a descriptor, which cost ten times as much as running
 * it at its creation. So, under a scheduler that runs tasks at their spawn, a creator that is far ahead first runs those of
 * its children that nobody has taken. It stops if they prove long, since the rest of its graph is hidden meanwhile.
 */
import { context } from "../base/context.ts";
import { NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { scheduler } from "../policies/chosen.ts";
import { type Descriptor, TASK } from "../worker/descriptor.ts";
import type { Family } from "../worker/family.ts";
import { isProtected } from "../worker/frames.ts";
import { sharedQueue } from "../worker/queues/shared_queue.ts";
import { scopeAt } from "../worker/scope.ts";
import { runMovedDeferred } from "./deferred.ts";
import { isTooDeep } from "./waiting/depth.ts";

const { threads, words } = WORKER;

/** So many unfinished children are enough for the other workers while the creator runs one. */
const FAR_AHEAD = Math.min(16 * threads, context.savedOffers);
/** A task is short if it ends within this time, which includes what it costs to have queued it. */
const SHORT_MS = 0.005;
/** Short tasks make up for longer ones, as after an interrupt, by up to this much. */
const MOST_CREDIT_MS = 0.05;

function takeOwnChild({ address }: Family): Descriptor {
  const task = scheduler.take(true);
  if (task === NONE || words[task + TASK.FAMILY_RECORD] === address) return task;
  scheduler.send(task);
  return NONE;
}

/** Precedes a new task with dependences, if its creator has deferred others. */
export function catchUp(family: Family): void {
  const { table } = family;
  if (!scheduler.runsFreely || table === undefined || table.count < table.catchUpAt) return;
  if (family.unfinishedElsewhere() <= (table.creditMs > 0 ? 0 : FAR_AHEAD)) return;
  if (sharedQueue.size !== 0 || isProtected(true) || isTooDeep()) return;
  let task = takeOwnChild(family);
  if (task === NONE) return;
  table.creditMs ||= MOST_CREDIT_MS;
  for (let startMs = performance.now(); task !== NONE; task = takeOwnChild(family)) {
    runMovedDeferred(task, scopeAt(words[task + TASK.SCOPE]));
    const endMs = performance.now();
    table.creditMs = Math.min(table.creditMs + SHORT_MS - (endMs - startMs), MOST_CREDIT_MS);
    startMs = endMs;
    if (table.creditMs <= 0) {
      table.creditMs = 0;
      table.catchUpAt = table.count + (table.catchUpGap = 2 * table.catchUpGap || FAR_AHEAD);
      return;
    }
  }
  if (table.creditMs === MOST_CREDIT_MS) table.catchUpGap = 0;
}
