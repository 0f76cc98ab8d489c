/** Running a member of a gang, which keeps its worker until it ends. */
import { WORKER } from "../shared/memory.ts";
import type { DeferredTask } from "../tasks/backlog.ts";
import { type Descriptor, SCOPE } from "../tasks/descriptor.ts";
import { Scope } from "../tasks/scope.ts";
import { type Goal, waitFor } from "../tasks/wait.ts";
import type { GangSeat } from "./gangs.ts";
import { Member } from "./member.ts";

const { words } = WORKER;

/** While the member is suspended, its worker helps with the team's tasks and no others. */
class MemberFinished implements Goal {
  readonly since: number;
  readonly steals = true;

  constructor(readonly member: Member) {
    this.since = member.serial;
  }
  reached(): boolean {
    return this.member.finished;
  }
  needs(task: Descriptor): boolean {
    return Scope.at(words[task + SCOPE]).team === this.member.team;
  }
  needsPrivate(task: DeferredTask): boolean {
    return task.scope.team === this.member.team;
  }
}

export function runGangMember(seat: GangSeat): void {
  seat.awaitPeers();
  const member = new Member(seat.team, seat.threadNum, seat);
  member.run();
  if (!member.finished) waitFor(new MemberFinished(member));
}
