/**
 * The flags that cancel a task group or a team, and all that is inside it.
 *
 * A flag lies in the record of its group or team, beside the address of the next flag outwards, which outlives it. A
 * count of raised flags spares everybody the walk outwards while there are none. Raising one also sends every worker off
 * the fast path, where it stays until the count is zero again.
 */
import { callForAttention, CANCELLED_GROUPS, NONE } from "../base/layout.ts";
import { read, WORKER } from "../base/memory.ts";
import { wakeWatchers } from "../base/sleep.ts";

const { threads, words } = WORKER;

const RAISED = 0;
const OUTER = 1;

/** Before the record is published. A reused record is written only where it differs. */
export function makeFlag(flag: number, outer: number): void {
  if (words[flag + RAISED] !== 0) words[flag + RAISED] = 0;
  if (words[flag + OUTER] !== outer) words[flag + OUTER] = outer;
}

export function raiseFlag(flag: number): void {
  if (Atomics.exchange(words, flag + RAISED, 1) !== 0) return;
  Atomics.add(words, CANCELLED_GROUPS, 1);
  callForAttention(words, threads);
  wakeWatchers();
}

/** For the owner, when the group or team has ended. */
export function retireFlag(flag: number): void {
  if (words[flag + RAISED] !== 0) Atomics.sub(words, CANCELLED_GROUPS, 1);
}

/**
 * Whether this flag is raised, or one around it.
 *
 * @param sure Whether a stale answer will not do.
 */
export function isRaised(flag: number, sure: boolean): boolean {
  if (read(CANCELLED_GROUPS, sure) === 0) return false;
  while (flag !== NONE && Atomics.load(words, flag + RAISED) === 0) flag = words[flag + OUTER];
  return flag !== NONE;
}
