/**
 * What a restricted wait can do when every worker is asleep. Each remedy gives up something that the wait's mode is there
 * to keep, so it is used only where the run would otherwise be deadlocked. README.md says when that happens.
 */
import { NONE } from "../../base/layout.ts";
import { NO_REMEDY } from "../../base/sleep.ts";
import { hasBoundMembers, hasUnstartedIf, takeUnstartedIf, unbindMembers } from "../../policies/teams/dispatch.ts";
import { BACKLOG } from "../../worker/backlog.ts";
import type { Member } from "../teams/member.ts";
import { canForceGang, forceGang } from "../teams/gangs.ts";
import { hasResumable, hasSuspendedHolder, takeResumable } from "../teams/suspended.ts";
import { takenMember, type Work } from "./look.ts";
import { MODES } from "./goal.ts";

const { backlog } = BACKLOG;
const { FORMING, OPEN, PROTECTED } = MODES;

interface Remedy {
  applies(mode: number): boolean;
  /** Returns the work to start, if there is any. */
  apply(): Work | undefined;
}

const isAny = (): boolean => true;

function resuming(wanted: (team: number) => boolean, modes: (mode: number) => boolean): Remedy {
  const test = ({ team }: Member) => wanted(team);
  return { applies: (mode) => modes(mode) && hasResumable(test), apply: () => takeResumable(true, test) };
}

function starting(wanted: (team: number) => boolean): Remedy {
  return {
    applies: (mode) => mode !== FORMING && hasUnstartedIf(wanted),
    apply: () => takeUnstartedIf(wanted) ? takenMember() : undefined,
  };
}

const isUnprotected = (mode: number): boolean => mode !== PROTECTED && mode !== FORMING;

/** The mildest first. */
const REMEDIES: readonly Remedy[] = [
  { applies: hasBoundMembers, apply: () => void unbindMembers() },
  resuming(hasSuspendedHolder, isUnprotected),
  resuming(hasSuspendedHolder, (mode) => mode !== FORMING),
  starting(hasSuspendedHolder),
  resuming(isAny, isUnprotected),
  { applies: canForceGang, apply: () => void forceGang() },
  resuming(isAny, (mode) => mode !== FORMING),
  starting(isAny),
  { applies: (mode) => mode !== FORMING && backlog.nonMigratable.length > 0, apply: () => backlog.nonMigratable.pop() },
];

/** The number of the mildest remedy that this worker has, from 1, or `NO_REMEDY`. */
export function remedyFor(mode: number): number {
  return mode === OPEN ? NO_REMEDY : 1 + REMEDIES.findIndex((remedy) => remedy.applies(mode));
}

export function applyRemedy(remedy: number): Work {
  return REMEDIES[remedy - 1].apply() ?? NONE;
}
