/** The one wait loop: look for work, spin, sleep, and run what was found. README.md is its protocol. */
import { checkRun } from "../../base/cancellation.ts";
import * as layout from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { perRun } from "../../base/per_run.ts";
import { announceSleep, NO_REMEDY, sleep, withdrawSleep } from "../../base/sleep.ts";
import { pause, QUIET_POLLS, skipPolls, SPIN, spunFor } from "../../base/spin.ts";
import { barrier, scheduler as chosen } from "../../policies/chosen.ts";
import { hasLetter, showBusy } from "../../policies/teams/mailbox.ts";
import { BACKLOG, DeferredTask } from "../../worker/backlog.ts";
import { TASK, TASK_STATES } from "../../worker/descriptor.ts";
import { bury, FRAMES, isProtected, publishUnburied, unbury } from "../../worker/frames.ts";
import { PROFILING } from "../../worker/profiling/switches.ts";
import { enter, leave } from "../../worker/profiling/tracer.ts";
import { sharedQueue } from "../../worker/queues/shared_queue.ts";
import { scopeAt } from "../../worker/scope.ts";
import { keptAtOrBelow, STACK } from "../../worker/stack.ts";
import { runKeptDeferred, runMovedDeferred } from "../deferred.ts";
import { foundTask } from "../placement.ts";
import { runKeptSpawned, runMovedSpawned } from "../spawned.ts";
import { runGangMember } from "../teams/gang_member.ts";
import { isInsideGang } from "../teams/gangs.ts";
import { describeWaiter } from "../teams/member.ts";
import { anySuspended } from "../teams/suspended.ts";
import { isTooDeepToHelp } from "./depth.ts";
import { type Goal, MODES } from "./goal.ts";
import { GANG_MEMBER, KEPT_TASK, look, passOn, type Work } from "./look.ts";
import { applyRemedy, remedyFor } from "./stall.ts";

const { NONE } = layout;
const { tracing } = PROFILING;
const { self, words } = WORKER;
const { bottom, stack } = STACK;
const { backlog } = BACKLOG;
const { running } = FRAMES;
const { SCOPE, STATE } = TASK;
const { SPAWNED } = TASK_STATES;
const { BLOCKED, DEEP, FORMING, IN_GANG, OPEN, PROTECTED } = MODES;
const [scheduler, spin] = [chosen, SPIN];

/** In place of work: the goal has been reached. */
const REACHED = -3;
/** Likewise: a sleep ended because the scheduler was due. */
const EXPIRED = -4;

/** What a poll takes, roughly. Time asleep counts as polls at this rate. */
const POLL_MS = 0.00005;
/** A worker that is woken by its own clock in vain sleeps at least this share of its idle time, so it uses little CPU. */
const LEAST_NAP_SHARE = 1 / 8;
/** A shorter sleep takes about this long anyway. */
const LEAST_NAP_POLLS = 1000;
const GLANCES_PER_POLL = 32;
const MAX_POLLS = 2 ** 40;

/** Says who is asleep, and for what. A cancelled run leaves it here. */
const asleep = perRun(() => ({ describe: undefined as (() => string) | undefined }));

export function describeSleep(): string | undefined {
  return asleep.describe?.();
}

function lastingMode(goal: Goal): number {
  // With no task under the wait, it can bury nothing.
  if (stack.top === bottom) return OPEN;
  if (isTooDeepToHelp()) return DEEP;
  if (isInsideGang(running.frame.scope.team)) return IN_GANG;
  return goal.watches === "lock" ? BLOCKED : OPEN;
}

/** @param sure Whether a stale view of the claims will not do. */
function modeOf(goal: Goal, sure: boolean): number {
  return goal.mode !== FORMING && isProtected(sure) ? PROTECTED : goal.mode ||= lastingMode(goal);
}

function isNeeded(goal: Goal, work: Work): boolean {
  if (typeof work === "number") return work > NONE && goal.needs(work);
  return work instanceof DeferredTask ? goal.needs(work) : work.team === goal.team || work.team === goal.helpedTeam;
}

function run(goal: Goal, work: Work): void {
  goal.quiet = 0;
  if (typeof work === "number" && work > NONE) {
    const scope = scopeAt(words[work + SCOPE]);
    if (words[work + STATE] === SPAWNED) runMovedSpawned(work, scope);
    else runMovedDeferred(work, scope);
  } else if (work === KEPT_TASK) runKeptSpawned(keptAtOrBelow(stack.top));
  else if (work instanceof DeferredTask) {
    foundTask(self);
    runKeptDeferred(work);
    barrier.taskFinished?.();
  } else {
    goal.quiet = QUIET_POLLS;
    if (typeof work === "number") runGangMember(goal.team, modeOf(goal, true));
    else work.run();
  }
}

/** Leaves for others the work that a wait has taken, but may not run because a claim has come since. */
function putBack(work: Work): void {
  if (typeof work === "number" ? work > NONE : work instanceof DeferredTask) passOn(work as number | DeferredTask);
  else if (typeof work !== "number") (work as Exclude<Work, number | DeferredTask>).putBack();
}

function rescue(goal: Goal, remedy: number): void {
  const work = applyRemedy(remedy);
  if (work === NONE) return;
  const isBuried = bury();
  resume();
  run(goal, work);
  if (isBuried) unbury();
}

/** For how many polls an idle worker may sleep. */
function napPolls(goal: Goal, mode: number, polls: number): number {
  const due = mode === OPEN ? scheduler.pollsUntilDue?.(polls - goal.quiet) : undefined;
  return due === undefined ? Infinity : Math.ceil(Math.max(due, LEAST_NAP_POLLS, polls * LEAST_NAP_SHARE));
}

/** Takes the last look, and sleeps if it finds nothing. Returns work, `REACHED` or `EXPIRED`. */
function trySleep(goal: Goal, polls: number): Work {
  publishUnburied();
  const mode = modeOf(goal, true);
  const announced = announceSleep(
    mode === OPEN || goal.helpedTeam !== NONE,
    mode !== OPEN || goal.watches !== undefined || anySuspended(),
  );
  goal.beforeSleep?.();
  // The end of a claim is a reason to stay awake too, so it is looked for after the announcement.
  const hasChanged = modeOf(goal, true) !== mode;
  let work = hasChanged ? NONE : look(goal, mode, polls, true);
  if (work === NONE && goal.isReached(goal, true)) work = REACHED;
  const remedy = work === NONE ? remedyFor(mode) : NO_REMEDY;
  const [{ scope }, { describe }] = [running.frame, goal];
  asleep.describe = describe && (() => `${describeWaiter(scope)} waits ${describe()}`);
  const end = work === NONE && !hasChanged ? sleep(announced, remedy, napPolls(goal, mode, polls) * POLL_MS) : "woken";
  withdrawSleep(announced);
  checkRun();
  asleep.describe = undefined;
  if (end === "stalled") rescue(goal, remedy);
  return end === "expired" ? EXPIRED : work;
}

/**
 * Takes the place of the pause between two quiet polls. A pause and a look take 150 ns, and half of that would be added to
 * each end of a region. Returns whether the goal is reached.
 */
function glance(goal: Goal): boolean {
  for (let left = GLANCES_PER_POLL; left > 0 && !hasLetter(); left--) if (goal.isReached(goal, false)) return true;
  return goal.isReached(goal, true);
}

/** How many of the next polls will look at the same things as the last. */
function pollsAlike(goal: Goal, mode: number, polls: number): number {
  if (polls < goal.quiet) return goal.quiet - polls;
  return (mode === OPEN ? scheduler.pollsUntilDue?.(polls - goal.quiet) : undefined) ?? Infinity;
}

/** Follows a look that found nothing. Returns work, or `REACHED`. */
function idle(goal: Goal, mode: number): Work {
  if (mode === OPEN) showBusy(false);
  const event = tracing ? enter("STALL") : 0;
  let work: Work = NONE;
  let polls = 0;
  for (let spins = 1; work === NONE; spins++) {
    if (skipPolls !== undefined) {
      const skipped = skipPolls(polls, Math.min(spin.limit - spins, pollsAlike(goal, mode, polls)) - 1);
      [polls, spins] = [polls + skipped, spins + skipped];
    }
    polls++;
    checkRun();
    if (polls < goal.quiet ? glance(goal) : (pause(), goal.isReached(goal, true))) work = REACHED;
    else if (spins < spin.limit) work = look(goal, modeOf(goal, false), polls, false);
    else {
      work = trySleep(goal, polls);
      // After a nap it has a look, and then sleeps again.
      spins = work === EXPIRED ? spin.limit - 2 : 0;
      if (work === EXPIRED) [work, polls] = [NONE, Math.min(polls + napPolls(goal, OPEN, polls), MAX_POLLS)];
    }
  }
  if (tracing) leave(event);
  spunFor(polls);
  return work;
}

/** Returns when the goal is reached. Meanwhile the worker runs other work on top of its own stack. */
export function waitFor(goal: Goal): void {
  /** It stays so from one piece of unrelated work to the next, which then costs no ordered store. */
  let isBuried = false;
  while (!goal.isReached(goal, false)) {
    checkRun();
    const { deferred } = backlog;
    // Tasks with a priority come before the backlog.
    const isNext = deferred.length > 0 && goal.needs(deferred[deferred.length - 1]) && sharedQueue.size === 0;
    let work = isNext ? deferred.pop()! : look(goal, modeOf(goal, false), 0, false);
    if (work === NONE) {
      if (isBuried) isBuried = (unbury(), false);
      if ((work = idle(goal, modeOf(goal, false))) === REACHED) break;
    }
    resume();
    if (isNext || stack.top === bottom || isNeeded(goal, work)) {
      if (isBuried) isBuried = (unbury(), false);
    } else if (!isBuried) {
      isBuried = bury();
      if (work !== GANG_MEMBER && isProtected(true)) {
        if (isBuried) isBuried = (unbury(), false);
        putBack(work);
        continue;
      }
    }
    run(goal, work);
  }
  if (isBuried) unbury();
  resume();
}

/** Shows the other workers that this one has work. */
export function resume(): void {
  showBusy(true);
  scheduler.resume?.();
}
