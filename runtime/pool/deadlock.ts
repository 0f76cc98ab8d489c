/** Saying who waits for what, once a run has deadlocked. */
import { WORKER } from "../base/memory.ts";
import { suspendedMembers } from "../engine/teams/suspended.ts";
import { describeSleep } from "../engine/waiting/wait.ts";

const MAX_LINES = 12;

/** On a worker that has unwound: its suspended members, and the wait that it was asleep in. */
export function describeWaits(): string[] {
  const members = suspendedMembers().slice(0, MAX_LINES + 1).map((member) => member.describe());
  return members.concat(describeSleep() ?? []).map((line) => `on worker ${WORKER.self}, ${line}`);
}

export function deadlockError(lines: readonly string[]): Error {
  const shown = [...lines.slice(0, MAX_LINES), ...lines.length > MAX_LINES ? ["and more"] : []];
  return new Error(
    `Cannot finish the run: it is deadlocked. All members must meet the same barriers, and locks must be released\n` +
      shown.map((line) => `  ${line}`).join("\n"),
  );
}
