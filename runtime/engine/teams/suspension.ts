/**
 * The places where a member blocks.
 *
 * The central barrier is one counter that only rises: a member leaves its nth barrier when n times the team's size have
 * arrived. No member can arrive twice before all have arrived once, so it needs no reset and no second word. The tree
 * barrier is in policies/barriers/team_tree.ts.
 */
import { jitter } from "../../base/jitter.ts";
import { LINE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { wakeWatchers } from "../../base/sleep.ts";
import { pause, QUIET_POLLS } from "../../base/spin.ts";
import type { TreeNode } from "../../policies/barriers/team_tree.ts";
import { hasUnstarted } from "../../policies/teams/dispatch.ts";
import { isRaised } from "../../worker/cancel_flags.ts";
import { follow, raiseSpan, spanAt } from "../../worker/profiling/span.ts";
import { PROFILING } from "../../worker/profiling/switches.ts";
import { during, runningTask } from "../../worker/profiling/tracer.ts";
import { RECORD } from "../../worker/team_record.ts";
import { cancellation } from "../cancel.ts";
import type { Member } from "./member.ts";
import { anySuspended } from "./suspended.ts";
import { STACK } from "../../worker/stack.ts";

const { stack } = STACK;
const { tracing } = PROFILING;
const { ARRIVED, SIZE } = RECORD;
const { words } = WORKER;

function hasReached(watched: Int32Array, index: number, target: number): boolean {
  return ((Atomics.load(watched, index) - target) | 0) >= 0;
}

const spinUntil = during("BARRIER", (watched: Int32Array, index: number, target: number, polls: number) => {
  for (let poll = 0; poll < polls; poll++) {
    pause();
    if (hasReached(watched, index, target)) return true;
  }
  return false;
});

/** Whether the word reaches the target at once, or during a short spin if this worker has no other member to run. */
export function reachesSoon(watched: Int32Array, index: number, target: number, polls: number = QUIET_POLLS): boolean {
  return hasReached(watched, index, target) ||
    (!anySuspended() && !hasUnstarted() && spinUntil(watched, index, target, polls));
}

/** Suspends the member until the word has reached the target. @param reason Completes "member 2 waits ...". */
export function* suspendUntil(
  member: Member,
  watched: Int32Array,
  index: number,
  target: number,
  reason: string,
): Generator<never, void> {
  member.finishTasks();
  member.watched = watched;
  member.index = index;
  member.target = target;
  member.reason = reason;
  yield undefined as never;
  if (isRaised(member.scope.flag, true)) throw cancellation();
}

const AT_A_BARRIER = "at a barrier that not all of its team have reached";

const spanCellOf = ({ team, barriers }: Member): number => team + RECORD.BARRIER_SPANS + (barriers & 1) * LINE;

/** Lets the member's tasks finish, and counts the barrier. Returns for how many polls it should spin there. */
function beginBarrier(member: Member): number {
  member.pending = undefined;
  // If it made tasks, others probably have too, and its worker should help with them rather than spin.
  const madeTasks = stack.serial !== member.tasklessAt;
  if (madeTasks) member.finishTasks();
  member.barriers = (member.barriers + 1) | 0;
  if (tracing) raiseSpan(spanCellOf(member), runningTask().spanNs);
  jitter();
  return madeTasks ? 0 : QUIET_POLLS;
}

function endBarrier(member: Member): void {
  if (tracing) follow(spanAt(spanCellOf(member)));
  member.tasklessAt = stack.serial;
}

function* passCentral(member: Member): Generator<never, void> {
  const polls = beginBarrier(member);
  const { team } = member;
  const target = Math.imul(member.barriers, words[team + SIZE]);
  if (((Atomics.add(words, team + ARRIVED, 1) + 1) | 0) === target) wakeWatchers();
  else if (!reachesSoon(words, team + ARRIVED, target, polls)) {
    yield* suspendUntil(member, words, team + ARRIVED, target, AT_A_BARRIER);
  }
  endBarrier(member);
}

function* passTree(member: Member, node: TreeNode): Generator<never, void> {
  const polls = beginBarrier(member);
  const barrier = member.barriers;
  const target = node.arrive(barrier);
  if (!reachesSoon(words, node.complete, target, polls)) {
    yield* suspendUntil(member, words, node.complete, target, AT_A_BARRIER);
  }
  if (member.threadNum !== 0) {
    node.reportGathered();
    if (!reachesSoon(words, node.release, barrier, polls)) {
      yield* suspendUntil(member, words, node.release, barrier, AT_A_BARRIER);
    }
  }
  node.releaseChildren(barrier);
  endBarrier(member);
}

/** Each kind has a generator of its own, because making one costs in proportion to its variables. */
export function passBarrier(member: Member): Generator<never, void> {
  return member.node === undefined ? passCentral(member) : passTree(member, member.node);
}
