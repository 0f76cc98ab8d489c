/**
 * This worker's suspended members. Each waits for a shared word to reach a value, so nobody needs to know who waits:
 * the worker polls for them, and whoever changes such a word wakes the sleepers that watch (base/sleep.ts).
 */
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { perRun } from "../../base/per_run.ts";
import type { Member } from "./member.ts";
import { RECORD } from "../../worker/team_record.ts";

const { PARENT, SUSPENDED_HOLDERS } = RECORD;
const { words } = WORKER;

const members = perRun(() => ({
  suspended: [] as Member[],
  resumable: [] as Member[],
  /** How many looks pass over `suspended` before the next one searches it. */
  sweepsToSkip: 0,
}));

export function suspend(member: Member): void {
  members.suspended.push(member);
}

export function suspendedMembers(): readonly Member[] {
  return members.suspended;
}

export function anySuspended(): boolean {
  return members.suspended.length + members.resumable.length > 0;
}

/** Whether a member of this team, or of one around it, is suspended while it holds a lock. */
export function hasSuspendedHolder(team: number): boolean {
  while (team !== NONE && Atomics.load(words, team + SUSPENDED_HOLDERS) === 0) team = words[team + PARENT];
  return team !== NONE;
}

function sweep(): void {
  const { resumable, suspended } = members;
  let kept = 0;
  for (let index = 0; index < suspended.length; index++) {
    const member = suspended[index];
    if (member.canResume()) resumable.push(member);
    else suspended[kept++] = member;
  }
  while (suspended.length > kept) suspended.pop();
  // A sweep after every member or task would make a large team quadratic.
  members.sweepsToSkip = kept >> 3;
}

export function hasResumable(test: (member: Member) => boolean): boolean {
  sweep();
  return members.resumable.some(test);
}

/**
 * A member that can go on, newest first.
 *
 * @param idle Whether there is nothing else to do.
 * @param test Which members may be taken, if not all.
 */
export function takeResumable(
  idle: boolean,
  test: ((member: Member) => boolean) | undefined,
): Member | undefined {
  const { resumable } = members;
  if (test === undefined) {
    if (resumable.length === 0 && members.suspended.length > 0 && (idle || members.sweepsToSkip-- <= 0)) sweep();
    return resumable.pop();
  }
  if (idle || resumable.length === 0) sweep();
  const index = resumable.findLastIndex(test);
  return index < 0 ? undefined : resumable.splice(index, 1)[0];
}
