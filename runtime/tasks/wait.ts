/**
 * The one wait loop. A waiting worker runs other tasks on top of its own stack, and sleeps when there are none.
 *
 * That buries the waiter, and cannot deadlock, because a task only ever waits for tasks that started after it or have
 * not started. To bound the stack, a wait that is already deep is restricted: it runs only the tasks it needs, and
 * steals none. It still empties its own queues, since others may need what is in them, and parks those tasks where any
 * worker finds them. So every unstarted task reaches either an unrestricted worker or the waiter that needs it.
 */
import { scheduler } from "../policies.ts";
import { checkCancelled } from "../shared/cancellation.ts";
import { NONE } from "../shared/layout.ts";
import { announceSleep, pause, sleep, SPIN_POLLS, withdrawSleep } from "../shared/sleep.ts";
import { deferred, type DeferredTask, moveDeferred } from "./backlog.ts";
import type { Descriptor } from "./descriptor.ts";
import { runDeferred, runMoved, settlePrivate } from "./execute.ts";
import { park, unpark } from "./parked.ts";
import { depth, privateAtOrBelow, SLOT_STACK } from "./stack.ts";

const { stack } = SLOT_STACK;

/** Tasks on one stack. With the runtime's own frames they fill about an eighth of it. */
export const MAX_DEPTH = 200;

/** What a wait is for. */
export interface Goal {
  /**
   * Whoever makes this true from another worker must then wake this one.
   *
   * @param idle Whether the last poll found no task.
   */
  reached(idle: boolean): boolean;
  /** Whether the wait cannot end before this task has run. */
  needs(task: Descriptor): boolean;
  needsPrivate(task: DeferredTask): boolean;
}

function runAnyPrivate(): boolean {
  const task = deferred.pop();
  if (task !== undefined) {
    runDeferred(task);
    return true;
  }
  const slot = privateAtOrBelow(stack.top);
  if (slot !== undefined) settlePrivate(slot);
  return slot !== undefined;
}

/** Private spawned tasks stay where they are: only tasks further down this stack wait for them. */
function runNeededPrivate(goal: Goal): boolean {
  for (let task = deferred.pop(); task !== undefined; task = deferred.pop()) {
    if (goal.needsPrivate(task)) {
      runDeferred(task);
      return true;
    }
    park(moveDeferred(task));
  }
  return false;
}

function findAny(polls: number, last: boolean): Descriptor {
  return scheduler.take() || unpark(undefined) || (scheduler.steal?.(polls, last) ?? NONE);
}

function findNeeded(goal: Goal): Descriptor {
  for (let task = scheduler.take(); task !== NONE; task = scheduler.take()) {
    if (goal.needs(task)) return task;
    park(task);
  }
  return unpark(goal);
}

export function waitFor(goal: Goal): void {
  const restricted = depth() >= MAX_DEPTH;
  let polls = 0;
  let spins = 0;
  while (!goal.reached(polls > 0)) {
    checkCancelled();
    if (polls === 0 && (restricted ? runNeededPrivate(goal) : runAnyPrivate())) continue;
    const last = spins >= SPIN_POLLS;
    if (last) announceSleep(restricted);
    const task = restricted ? findNeeded(goal) : findAny(polls, last);
    if (last) {
      const reached = task === NONE && goal.reached(true);
      if (task === NONE && !reached) sleep(restricted);
      withdrawSleep();
      if (reached) break;
      spins = 0;
    }
    if (task === NONE) {
      polls = polls % 2 ** 30 + 1;
      spins++;
      pause();
    } else {
      scheduler.resume?.();
      polls = spins = 0;
      runMoved(task);
    }
  }
  scheduler.resume?.();
}
