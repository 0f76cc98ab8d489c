/** One look for work, in each mode of a wait. It takes work out of the queues, and runs none. */
import * as layout from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { QUIET_POLLS } from "../../base/spin.ts";
import { scheduler as chosen } from "../../policies/chosen.ts";
import {
  passOnMembers,
  searchUnstartedOf,
  stealUnstarted,
  takeUnstarted,
  takeUnstartedOf,
} from "../../policies/teams/dispatch.ts";
import { BACKLOG, type DeferredTask, moveDeferred } from "../../worker/backlog.ts";
import { type Descriptor, TASK } from "../../worker/descriptor.ts";
import { FAMILY_QUEUE } from "../../worker/family.ts";
import { FRAMES } from "../../worker/frames.ts";
import { taken } from "../../worker/queues/member_queue.ts";
import { sharedQueue as shared } from "../../worker/queues/shared_queue.ts";
import { GROUP_QUEUE, scopeAt } from "../../worker/scope.ts";
import { STACK } from "../../worker/stack.ts";
import { isSendingBarred } from "../placement.ts";
import { anyGang, hasGangMember, sharesGangs } from "../teams/gangs.ts";
import { Member } from "../teams/member.ts";
import { anySuspended, hasSuspendedHolder, takeResumable } from "../teams/suspended.ts";
import { type Goal, MODES } from "./goal.ts";

const { NONE } = layout;
const { words } = WORKER;
const { stack } = STACK;
const { backlog } = BACKLOG;
const { running } = FRAMES;
const { QUEUE, SCOPE } = TASK;
const { BLOCKED, FORMING, IN_GANG, OPEN, PROTECTED } = MODES;
const [scheduler, sharedQueue] = [chosen, shared];

/** The newest spawned task that this worker has kept, which is still in its slot. */
export const KEPT_TASK = -1;
/** A member of the gang that is forming, which is still in its queue. */
export const GANG_MEMBER = -2;

/** A descriptor, `NONE`, one of the two above, a member that starts or resumes, or a deferred task that was kept. */
export type Work = number | Member | DeferredTask;

/** A restricted wait takes locks to search the queues of members, so it does that only once in so many polls. */
const POLLS_PER_SEARCH = 1024;

export function takenMember(): Member {
  return new Member(taken.team, taken.from);
}

/** Leaves a task in the shared queue, where every worker looks. */
export function passOn(task: Descriptor | DeferredTask): void {
  const moved = moveDeferred(task);
  if (moved !== NONE) sharedQueue.offer(moved);
}

/** Passes on the tasks that this worker sent just as a gang appeared, which may have come too late for its members. */
function recallSent(): void {
  for (let task; isSendingBarred(true) && (task = scheduler.recall?.() ?? NONE) !== NONE;) passOn(task);
}

/** The first task of this worker's queues that the goal needs. Those before it are passed on. */
function takeNeeded(goal: Goal | undefined, sure: boolean): Descriptor {
  for (let task; (task = scheduler.take(sure)) !== NONE; scheduler.passedOn?.()) {
    if (goal?.needs(task)) return task;
    passOn(task);
  }
  return NONE;
}

/** Spawned tasks stay in the backlog: only tasks further down this stack wait for them. */
function takeFromBacklog(goal: Goal): Work {
  for (let task; (task = backlog.deferred.pop()) !== undefined; passOn(task)) if (goal.needs(task)) return task;
  const { nonMigratable } = backlog;
  const index = nonMigratable.length === 0 ? -1 : nonMigratable.findLastIndex((task) => goal.needs(task));
  return index < 0 ? NONE : nonMigratable.splice(index, 1)[0];
}

/** A task of the shared queue that the goal needs. */
function takeShared(goal: Goal, sure: boolean): Descriptor {
  if (!sure && sharedQueue.size === 0) return NONE;
  const { child, family, scope } = goal;
  if (child !== NONE) return sure || words[child + QUEUE] !== NONE ? sharedQueue.pop(child) : NONE;
  if (family !== undefined && family.address !== NONE) return sharedQueue.popFrom(family.address + FAMILY_QUEUE, sure);
  if (scope !== undefined && scope.address !== NONE) return sharedQueue.popFrom(scope.address + GROUP_QUEUE, sure);
  return goal.helpedTeam === NONE ? NONE : sharedQueue.popIf((task) => goal.needs(task));
}

/**
 * Passes on all the work that is meant for this worker.
 *
 * @param stealable Whether that includes the tasks that thieves could take.
 */
export function passOnAll(stealable: boolean): void {
  backlog.deferred.splice(0).forEach(passOn);
  recallSent();
  if (stealable || scheduler.exclusive) takeNeeded(undefined, true);
  passOnMembers();
}

/** A team's task runs as one of that team's threads, so only a worker that has had one of its members may start it. */
function mayStart({ welcomes }: Goal, task: Descriptor): boolean {
  return scopeAt(words[task + SCOPE]).threadNum >= 0 && (welcomes === undefined || welcomes(task));
}

function takeQueued(goal: Goal, sure: boolean): Descriptor {
  for (let task; (task = scheduler.take(sure)) !== NONE; passOn(task)) if (mayStart(goal, task)) return task;
  return NONE;
}

function lookInSharedQueue(goal: Goal, sure: boolean): Descriptor {
  return sharedQueue.popIf((task) => mayStart(goal, task)) || takeShared(goal, sure);
}

function lookAnywhere(goal: Goal, polls: number, sure: boolean): Work {
  if (takeUnstarted(sure)) return takenMember();
  const member = anySuspended() ? takeResumable(polls > 0, undefined) : undefined;
  if (member !== undefined) return member;
  let task = sure || sharedQueue.size !== 0 ? lookInSharedQueue(goal, sure) : NONE;
  if (task !== NONE) return task;
  if (backlog.deferred.length > 0) return backlog.deferred.pop()!;
  if (stack.kept > 0) return KEPT_TASK;
  if (backlog.nonMigratable.length > 0) return backlog.nonMigratable.pop()!;
  task = takeQueued(goal, sure);
  return task !== NONE || (polls < goal.quiet && !sure) ? task : steal(goal, polls - goal.quiet, sure);
}

function steal(goal: Goal, polls: number, sure: boolean): Work {
  if (stealUnstarted(polls, sure)) return takenMember();
  for (let task; (task = scheduler.steal?.(polls, sure) ?? NONE) !== NONE;) {
    if (mayStart(goal, task)) return task;
    passOn(task);
    if (!sure) break;
  }
  // A thief may have carried more tasks off to its own queue.
  return sure ? takeQueued(goal, true) : NONE;
}

/** Which suspended members a restricted wait resumes. */
function resumableIn(goal: Goal, mode: number): ((member: Member) => boolean) | undefined {
  if (mode === BLOCKED) return undefined;
  return ({ team }) =>
    team === goal.team || team === goal.helpedTeam ||
    (mode === IN_GANG && (hasSuspendedHolder(team) || sharesGangs(team, running.frame.scope.team)));
}

function lookForMember(goal: Goal, mode: number, polls: number, sure: boolean): Work | undefined {
  const { team } = goal;
  if (team !== NONE && takeUnstartedOf(team)) return takenMember();
  const member = anySuspended() ? takeResumable(polls > 0, resumableIn(goal, mode)) : undefined;
  if (member !== undefined || !(sure || polls % POLLS_PER_SEARCH === QUIET_POLLS)) return member;
  passOnMembers();
  return team !== NONE && searchUnstartedOf(team) ? takenMember() : undefined;
}

function lookForNeeds(goal: Goal, mode: number, polls: number, sure: boolean): Work {
  const work = lookForMember(goal, mode, polls, sure) ??
    (takeShared(goal, sure) || takeFromBacklog(goal) || takeNeeded(goal, sure));
  // A member of a gang may block, with a task that a holder needs in its deque, until that holder has finished.
  if (work !== NONE || !(goal.helpedTeam !== NONE || (sure && mode === PROTECTED && anyGang()))) return work;
  for (let task; (task = scheduler.steal?.(polls, sure) ?? NONE) !== NONE; passOn(task)) {
    if (goal.needs(task)) return task;
  }
  return takeNeeded(goal, sure);
}

/**
 * @param polls How many looks in a row have found nothing.
 * @param sure Whether this is the last look before sleep. Until then, plain reads will do to pass over what is empty.
 */
export function look(goal: Goal, mode: number, polls: number, sure: boolean): Work {
  if (sure) recallSent();
  if (mode === FORMING) return (sure && passOnAll(true), NONE);
  if (hasGangMember(goal.team, mode, sure || polls >= QUIET_POLLS, sure)) return GANG_MEMBER;
  return mode === OPEN ? lookAnywhere(goal, polls, sure) : lookForNeeds(goal, mode, polls, sure);
}
