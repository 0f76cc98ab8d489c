/** Running a member of a gang, which keeps its worker until it ends. */
import { showBlocking } from "../../policies/teams/mailbox.ts";
import { publishUnburied } from "../../worker/frames.ts";
import { Goal, MODES } from "../waiting/goal.ts";
import { passOnAll } from "../waiting/look.ts";
import { resume, waitFor } from "../waiting/wait.ts";
import { takeGangMember } from "./gangs.ts";
import { Member } from "./member.ts";

/**
 * Takes a member of the forming gang, if there still is one that a wait in this mode may take, and runs it.
 *
 * @param ownTeam The team that the wait is for, or `NONE`.
 */
export function runGangMember(ownTeam: number, mode: number): void {
  const assignment = takeGangMember(ownTeam, mode);
  if (assignment === undefined) return;
  const formed = new Goal(() => assignment.isDecided());
  formed.mode = MODES.FORMING;
  waitFor(formed);
  if (assignment.wasRevoked()) return assignment.leave(false);
  // The member may block without another call into the runtime, so nothing must be left that only this worker can reach.
  showBlocking();
  passOnAll(false);
  publishUnburied();
  resume();
  const member = new Member(assignment.team, assignment.threadNum, assignment);
  member.run();
  if (member.finished) return;
  // While the member is suspended, its worker helps with the team's tasks and no others.
  const finished = new Goal(() => member.finished);
  finished.mode = MODES.IN_GANG;
  finished.helpedTeam = member.team;
  waitFor(finished);
}
