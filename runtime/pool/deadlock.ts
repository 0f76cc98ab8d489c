/** Saying who waits for what, once a run has deadlocked. */
import { describeHolder } from "../exclusion/locks.ts";
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { waits } from "../tasks/wait.ts";
import { describeMember } from "../teams/member.ts";
import { suspended } from "../teams/suspended.ts";

const MAX_LINES = 12;

/** On a worker that has unwound: its waits, innermost first. */
export function describeWaits(): string[] {
  const members = suspended.slice(0, MAX_LINES + 1).map(({ team, threadNum, reason, watched }) =>
    `${describeMember(team, threadNum)} waits ${watched === WORKER.words ? reason : describeHolder(reason, watched!)}`
  );
  const plain = waits.toReversed().slice(0, MAX_LINES + 1).flatMap(({ goal, scope: { team, threadNum } }) =>
    goal.describe ? `${team === NONE ? "a task" : describeMember(team, threadNum)} waits ${goal.describe()}` : []
  );
  return [...members, ...plain].map((line) => `on worker ${WORKER.self}, ${line}`);
}

export function deadlockError(lines: readonly string[]): Error {
  const shown = [...lines.slice(0, MAX_LINES), ...lines.length > MAX_LINES ? ["and more"] : []];
  return new Error(
    `Cannot finish the run: it is deadlocked. All members must meet the same barriers, and locks must be released\n` +
      shown.map((line) => `  ${line}`).join("\n"),
  );
}
