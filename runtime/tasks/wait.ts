/**
 * The one wait loop. A waiting worker runs other tasks on top of its own stack, and sleeps when there are none.
 *
 * That buries the waiter, and cannot deadlock, because a task only ever waits for tasks that started after it or have
 * not started, and a member that must wait for its team is suspended instead.
 *
 * A wait is restricted when the stack is already deep, or something on it holds a lock. It then runs only the tasks it
 * needs and the members it forked, and steals none. It still empties its own queues, since others may need what is in
 * them, and parks those tasks where any worker finds them. So every unstarted task reaches either an unrestricted worker
 * or the waiter that needs it. Other members may have no other worker to go to, so it runs those rather than sleep.
 */
import { held } from "../exclusion/holders.ts";
import { scheduler } from "../policies.ts";
import { taken } from "../queues/member_queue.ts";
import { checkCancelled } from "../shared/cancellation.ts";
import { NONE } from "../shared/layout.ts";
import { onReset } from "../shared/memory.ts";
import { announceSleep, pause, QUIET_POLLS, sleep, SPIN_POLLS, withdrawSleep } from "../shared/sleep.ts";
import { stealUnstarted, takeUnstarted } from "../teams/dispatch.ts";
import { showBusy } from "../teams/mailbox.ts";
import { Member } from "../teams/member.ts";
import { anySuspended, started, takeResumable } from "../teams/suspended.ts";
import { deferred, type DeferredTask, moveDeferred } from "./backlog.ts";
import type { Descriptor } from "./descriptor.ts";
import { runDeferred, runMoved, settlePrivate } from "./execute.ts";
import { park, unpark } from "./parked.ts";
import { type Scope, scopes } from "./scope.ts";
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
  /** The wait needs the members that start on this worker from this count on. By default, those that start during it. */
  readonly since?: number;
  /** Whether it is woken by `wakeWatchers`. */
  readonly watches?: boolean;
  /** Completes "a task waits ...", for the report of a deadlock. */
  describe?(): string;
}

/** The waits that have slept and not ended. A cancelled run leaves them here. */
export const waits: { goal: Goal; scope: Scope }[] = [];
onReset(() => waits.length = 0);

export function isRestricted(): boolean {
  return held.count > 0 || depth() >= MAX_DEPTH;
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

function findMember(since: number, idle: boolean, last: boolean): Member | undefined {
  if (since !== 0) return anySuspended() ? takeResumable(since, idle) : undefined;
  return takeUnstarted(last) ? new Member(taken.team, taken.from) : takeResumable(0, idle);
}

function steal(polls: number, last: boolean): Member | Descriptor {
  return stealUnstarted(last) ? new Member(taken.team, taken.from) : scheduler.steal?.(polls, last) ?? NONE;
}

function findNeeded(goal: Goal): Descriptor {
  for (let task = scheduler.take(); task !== NONE; task = scheduler.take()) {
    if (goal.needs(task)) return task;
    park(task);
  }
  return unpark(goal);
}

/** @param quiet Polls before the first steal. */
export function waitFor(goal: Goal, quiet = 0): void {
  const restricted = isRestricted();
  const since = restricted ? goal.since ?? started.count + 1 : 0;
  const earlierWaits = waits.length;
  let polls = 0;
  let spins = 0;
  while (!goal.reached(polls > 0)) {
    checkCancelled();
    const last = spins >= SPIN_POLLS;
    const announced = last ? announceSleep(!restricted, goal.watches === true || anySuspended()) : 0;
    let work: Member | Descriptor | undefined = findMember(last ? 0 : since, polls > 0, last);
    if (work === undefined) {
      if (polls === 0 && (restricted ? runNeededPrivate(goal) : runAnyPrivate())) continue;
      work = restricted ? findNeeded(goal) : scheduler.take() || unpark(undefined);
      if (work === NONE && !restricted && polls >= quiet) work = steal(polls - quiet, last);
    }
    if (last) {
      if (waits.length === earlierWaits) waits.push({ goal, scope: scopes.innermost.scope });
      const reached = work === NONE && goal.reached(true);
      if (work === NONE && !reached) sleep(announced);
      withdrawSleep();
      if (reached) break;
      spins = 0;
    }
    if (work === NONE) {
      if (polls === 0) showBusy(false);
      polls = polls % 2 ** 30 + 1;
      spins++;
      pause();
      continue;
    }
    resume();
    polls = spins = quiet = 0;
    if (typeof work === "number") runMoved(work);
    else {
      work.run();
      quiet = QUIET_POLLS;
    }
  }
  if (waits.length > earlierWaits) waits.pop();
  resume();
}

/** Shows the other workers that this one has work. */
export function resume(): void {
  showBusy(true);
  scheduler.resume?.();
}
