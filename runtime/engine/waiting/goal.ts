/** What a wait is for, which work it cannot end without, and so what it may start. README.md has the table of modes. */
import * as layout from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import type { DeferredTask } from "../../worker/backlog.ts";
import { type Descriptor, TASK } from "../../worker/descriptor.ts";
import type { Family } from "../../worker/family.ts";
import { type Scope, scopeAt } from "../../worker/scope.ts";

const { NONE } = layout;
const { words } = WORKER;
const { FAMILY_RECORD, SCOPE } = TASK;

export const MODES = { OPEN: 1, BLOCKED: 2, IN_GANG: 3, DEEP: 4, PROTECTED: 5, FORMING: 6 } as const;

/** There are no subclasses, so that the wait loop sees objects of one shape. */
export class Goal {
  // What it needs. At most one of these is set.
  /** A spawned task. */
  child: Descriptor = NONE;
  /** The deferred tasks of a family. */
  family: Family | undefined = undefined;
  /** The tasks of a group. */
  scope: Scope | undefined = undefined;
  /** The members of a team. */
  team: number = NONE;
  /** The tasks and members of a team. */
  helpedTeam: number = NONE;

  /** The mode of the wait, but for claims, which come and go. It is 0 until it is first needed. */
  mode = 0;
  /** The polls before the next steal. */
  quiet = 0;
  /** What it waits for, if the worker that ends the wait does not know who waits, and calls `wakeWatchers`. */
  watches: "word" | "lock" | undefined = undefined;
  /** If there is one, the test that a task must pass for an open wait to start it. */
  welcomes: ((task: Descriptor) => boolean) | undefined = undefined;
  /** Called between the announcement of a sleep and the last look. */
  beforeSleep: (() => void) | undefined = undefined;

  /**
   * @param isReached Whoever makes this true from another worker must then wake this one. It is not called again once it
   * has said yes. `idle` tells whether the last poll found no work.
   * @param describe Completes "a task waits ...", for the report of a deadlock.
   */
  constructor(readonly isReached: (goal: Goal, idle: boolean) => boolean, readonly describe?: () => string) {}

  needs(task: Descriptor | DeferredTask): boolean {
    const { family, scope, helpedTeam } = this;
    if (typeof task !== "number") {
      return task.family === family || task.scope === scope || (helpedTeam !== NONE && task.scope.team === helpedTeam);
    }
    if (family !== undefined) return family.address !== NONE && words[task + FAMILY_RECORD] === family.address;
    if (scope !== undefined) return words[task + SCOPE] === scope.address;
    return task === this.child || (helpedTeam !== NONE && scopeAt(words[task + SCOPE]).team === helpedTeam);
  }
}
