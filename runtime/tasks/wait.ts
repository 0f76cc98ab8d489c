/**
 * The one wait loop. A waiting worker runs other tasks on top of its own stack, and sleeps when there are none.
 *
 * That buries the waiter, and cannot deadlock, because a task only ever waits for tasks that started after it or have
 * not started, and a member that must wait for its team is suspended instead.
 *
 * A wait is restricted when the stack is already deep, or something on it holds a lock or is in a gang. It then runs only the tasks it
 * needs and the members it forked, and steals none. It still empties its own queues, since others may need what is in
 * them, and parks those tasks where any worker finds them. So every unstarted task reaches either an unrestricted worker
 * or the waiter that needs it.
 *
 * Other members may have no other worker to go to. One of them could want the lock that is held here, overflow the
 * stack, or wait for this gang to end, so the wait runs them only when the whole run has stalled. A gang's other members
 * may never sleep, so before a wait in a gang does, it resumes members from inside that gang, and those that hold a lock.
 */
import { held } from "../exclusion/holders.ts";
import { scheduler } from "../policies.ts";
import { PROFILING } from "../profiling/switches.ts";
import { enter, leave } from "../profiling/tracer.ts";
import { taken } from "../queues/member_queue.ts";
import { checkCancelled } from "../shared/cancellation.ts";
import { NONE } from "../shared/layout.ts";
import { onReset } from "../shared/memory.ts";
import { announceSleep, sleep, withdrawSleep } from "../shared/sleep.ts";
import { pause, QUIET_POLLS, SPIN, spunFor } from "../shared/spin.ts";
import { stealUnstarted, takeUnstarted, takeUnstartedOf } from "../teams/dispatch.ts";
import { runGangMember } from "../teams/gang_member.ts";
import { type GangSeat, isInsideGang, sharesGangs, takeGangMember } from "../teams/gangs.ts";
import { showBusy } from "../teams/mailbox.ts";
import { Member } from "../teams/member.ts";
import { anySuspended, started, takeResumable } from "../teams/suspended.ts";
import { run } from "./attention.ts";
import { deferred, type DeferredTask, moveDeferred, released } from "./backlog.ts";
import type { Descriptor } from "./descriptor.ts";
import { runDeferred, runMoved, settlePrivate } from "./execute.ts";
import { park, parked } from "./parked.ts";
import { type Scope, scopes } from "./scope.ts";
import { depth, privateAtOrBelow, SLOT_STACK } from "./stack.ts";

const { tracing } = PROFILING;
const { stack } = SLOT_STACK;
const spin = SPIN;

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
  /** The team that the wait is for. Its unstarted members are needed. */
  readonly team?: number;
  /** Whether it steals even if it is restricted, for the sake of the tasks that it needs. */
  readonly steals?: boolean;
  /** The tasks that an unrestricted wait takes. It parks the others. */
  readonly accepts?: (task: Descriptor) => boolean;
  /** Whether it is woken by `wakeWatchers`. */
  readonly watches?: boolean;
  /** Completes "a task waits ...", for the report of a deadlock. */
  describe?(): string;
}

/** The waits that have slept and not ended. A cancelled run leaves them here. */
export const waits: { goal: Goal; scope: Scope }[] = [];
onReset(() => waits.length = 0);

/** Whether the work that starts here must stay here. */
export function isConfined(): boolean {
  return held.count > 0 || depth() >= MAX_DEPTH;
}

function runAnyPrivate(): boolean {
  if (released.length > 0) {
    runMoved(released.pop()!);
    return true;
  }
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
  for (let task = released.pop(); task !== undefined; task = released.pop()) {
    if (goal.needs(task)) {
      runMoved(task);
      return true;
    }
    park(task);
  }
  for (let task = deferred.pop(); task !== undefined; task = deferred.pop()) {
    if (goal.needsPrivate(task)) {
      runDeferred(task);
      return true;
    }
    park(moveDeferred(task));
  }
  return false;
}

type Work = Descriptor | Member | GangSeat;

const gangMayNeed = (member: Member): boolean =>
  member.holdsLock || sharesGangs(member.team, scopes.innermost.scope.team);

function findMember(goal: Goal, since: number, idle: boolean, last: boolean, forGang: boolean): Member | undefined {
  if (since === 0 ? takeUnstarted(last) : goal.team !== undefined && takeUnstartedOf(goal.team)) {
    return new Member(taken.team, taken.from);
  }
  return anySuspended() ? takeResumable(since, idle, forGang ? gangMayNeed : undefined) : undefined;
}

/** Parks a task that the wait may not run. */
function sift(task: Descriptor, accepts: Goal["accepts"]): Descriptor {
  if (task === NONE || accepts === undefined || accepts(task)) return task;
  park(task);
  return NONE;
}

function takeQueued(accepts: Goal["accepts"]): Descriptor {
  for (let task = scheduler.take(); task !== NONE; task = scheduler.take()) {
    if (sift(task, accepts) !== NONE) return task;
    scheduler.passedOn?.();
  }
  return NONE;
}

function steal(members: boolean, accepts: Goal["accepts"], polls: number, last: boolean): Work {
  if (members && stealUnstarted(last)) return new Member(taken.team, taken.from);
  return sift(scheduler.steal?.(polls, last) ?? NONE, accepts);
}

/** @param quiet Polls before the first steal. */
export function waitFor(goal: Goal, quiet = 0): void {
  const confined = isConfined();
  const restricted = confined || isInsideGang(scopes.innermost.scope.team);
  const since = restricted ? goal.since ?? started.count + 1 : 0;
  const accepts = restricted ? goal.needs.bind(goal) : goal.accepts;
  const steals = !restricted || goal.steals === true;
  const earlierWaits = waits.length;
  const { final } = run;
  run.final = false;
  let polls = 0;
  let spins = 0;
  let urged = false;
  let stall = 0;
  while (!goal.reached(polls > 0)) {
    checkCancelled();
    const last = spins >= spin.limit;
    const reluctant: boolean = restricted && !urged;
    const announced: number = last ? announceSleep(steals, goal.watches === true || anySuspended(), reluctant) : 0;
    // Until the last look, plain reads will do to pass over what is usually empty.
    let work: Work = takeGangMember(restricted && !last, last || polls >= QUIET_POLLS, last) ??
      findMember(goal, urged ? 0 : since, polls > 0, last, last && !confined) ??
      (last || parked.size !== 0 ? parked.pop(accepts) : NONE);
    if (work === NONE) {
      if (polls === 0 && (restricted ? runNeededPrivate(goal) : runAnyPrivate())) continue;
      work = takeQueued(accepts);
      if (work === NONE && steals && polls >= quiet) work = steal(!restricted, accepts, polls - quiet, last);
    }
    if (last) {
      if (waits.length === earlierWaits) waits.push({ goal, scope: scopes.innermost.scope });
      const reached: boolean = work === NONE && goal.reached(true);
      urged = work === NONE && !reached && sleep(announced);
      withdrawSleep();
      if (reached) break;
      if (!urged) spins = 0;
    }
    if (work === NONE) {
      if (polls === 0) showBusy(false);
      if (tracing && stall === 0) stall = enter("STALL");
      polls = polls % 2 ** 30 + 1;
      spins++;
      pause();
      continue;
    }
    if (stall !== 0) leave(stall);
    spunFor(polls);
    resume();
    polls = spins = stall = 0;
    urged = false;
    quiet = typeof work === "number" ? 0 : QUIET_POLLS;
    if (typeof work === "number") runMoved(work);
    else if (work instanceof Member) work.run();
    else runGangMember(work);
  }
  if (stall !== 0) leave(stall);
  spunFor(polls);
  if (waits.length > earlierWaits) waits.pop();
  run.final = final;
  resume();
}

/** Shows the other workers that this one has work. */
export function resume(): void {
  showBusy(true);
  scheduler.resume?.();
}
