/**
 * This worker's suspended members. Each waits for a shared word to reach a value, so nobody needs to know who waits:
 * the worker polls for them, and whoever changes such a word wakes the sleepers that watch (shared/sleep.ts).
 */
import { onReset } from "../shared/memory.ts";
import type { Member } from "./member.ts";

export const suspended: Member[] = [];
const ready: Member[] = [];

/** Members are numbered as they start on this worker. */
export const started = { count: 0 };
const sweeps = { skip: 0 };
onReset(() =>
  suspended.length =
    ready.length =
    started.count =
    sweeps.skip =
      0
);

export function anySuspended(): boolean {
  return suspended.length + ready.length > 0;
}

function sweep(): void {
  let kept = 0;
  for (let index = 0; index < suspended.length; index++) {
    const member = suspended[index];
    if (member.canResume()) ready.push(member);
    else suspended[kept++] = member;
  }
  while (suspended.length > kept) suspended.pop();
  // A sweep after every member or task would make a large team quadratic.
  sweeps.skip = kept >> 3;
}

/**
 * A member that can go on, newest first.
 *
 * @param since Members that started before this count are left.
 * @param idle Whether there is nothing else to do.
 * @param also Which of the earlier ones are taken too.
 */
export function takeResumable(since: number, idle: boolean, also?: (member: Member) => boolean): Member | undefined {
  if (since === 0) {
    if (ready.length === 0 && suspended.length > 0 && (idle || sweeps.skip-- <= 0)) sweep();
    return ready.pop();
  }
  if (idle || ready.length === 0) sweep();
  const index = ready.findLastIndex((member) => member.serial >= since || also?.(member));
  return index < 0 ? undefined : ready.splice(index, 1)[0];
}
