/** Defining a parallel region. */
import { optionChecker } from "../base/settings.ts";
import { fork } from "../engine/teams/fork.ts";
import { Position } from "../engine/teams/position.ts";
import {
  FORK_OPTIONS,
  type ForkOptions,
  type MaybeReducing,
  type Team,
  type TeamInfo,
  type Wait,
} from "../engine/teams/team.ts";
import { type Body, defineKind, type Kind, nameOf } from "../worker/kinds.ts";
import type { Reducer, Reduction } from "../worker/reductions.ts";
import { checkDefinition } from "./task.ts";
import { FRAMES } from "../worker/frames.ts";
import { requireTask } from "../worker/stack.ts";

const { running } = FRAMES;
/** A body that every member of a team runs. */
export interface Region<Args extends unknown[]> {
  /** As below, and returns the reduction of all that the members and their tasks pass to `contribute`. */
  fork(options: ForkOptions & { readonly reduce: Reduction }, ...args: Args): number;
  /** As above, with a reducer of the program's own. */
  fork<Value>(options: ForkOptions & { readonly reduce: Reducer<Value> }, ...args: Args): Value;
  /**
   * Runs the body on a new team, and waits for it. Any task, member or function that they call may fork. Each member
   * gets its own copy of the arguments, except that shared arrays are shared.
   *
   * @throws The first error of a member or of its tasks, which ends the team.
   */
  fork(options: ForkOptions, ...args: Args): void;
}

const faultInOptions = optionChecker(FORK_OPTIONS);

const launchers = new WeakMap<object, Kind>();

/** Gives a region or loop a task that starts it, so that it can be a run's first step. */
export function addLauncher(owner: object, kind: Kind, launch: Body): void {
  launchers.set(owner, defineKind(kind.module, launch, kind.source, 1));
}

export function launcherOf(owner: unknown): Kind | undefined {
  return launchers.get(owner as object);
}

/**
 * Defines a region. Call it at the top level of a module, like `task`.
 *
 * @param body A generator, which takes each construct that can block with `yield*`; or, if it never blocks, a plain
 * function, which costs less.
 */
export function region<Args extends unknown[]>(
  meta: ImportMeta,
  body: (team: Team, ...args: Args) => Wait | void,
): Region<Args> {
  checkDefinition("region", meta, body);
  const kind = defineKind(meta.url, body as Body);
  const defined = {
    fork(options: ForkOptions & MaybeReducing, ...args: unknown[]) {
      const fault = faultInOptions(options);
      if (fault !== undefined) throw new TypeError(`Cannot fork region ${nameOf(kind)}: ${fault}`);
      return fork(kind, options, args);
    },
  };
  addLauncher(defined, kind, defined.fork as Body);
  return defined as Region<Args>;
}

/** Where the running code stands, for a task or a library function that was given no `team`. Outside any region it is a team of one. */
export function currentTeam(): TeamInfo {
  requireTask("ask for the current team");
  const { team, threadNum } = running.frame.scope;
  return new Position(team, threadNum);
}
