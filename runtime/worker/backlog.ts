/**
 * The tasks that this worker keeps to itself: spawned ones on the slot stack, deferred ones in a list. Their arguments
 * are ordinary values, which are encoded only if the task is taken from here to move.
 */
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { perRun } from "../base/per_run.ts";
import { describe, type Descriptor, TASK, TASK_STATES } from "./descriptor.ts";
import type { Family } from "./family.ts";
import { frameAt, writeLink } from "./frames.ts";
import { type Kind, kinds } from "./kinds.ts";
import { setSpan } from "./profiling/span.ts";
import { PROFILING } from "./profiling/switches.ts";
import type { Scope } from "./scope.ts";
import { keptAtOrBelow, retag, type Slot, STACK, TAGS } from "./stack.ts";

const { NONE } = layout;
const { tracing } = PROFILING;
const { stack } = STACK;
const { words } = WORKER;
const { MOVED } = TAGS;
const { FAMILY_RECORD, NODE, PARENT_LINK, PRIORITY } = TASK;
const { DEFERRED, FINAL, SPAWNED, WITH_CLAUSES } = TASK_STATES;

/** A deferred task that has no descriptor. */
export class DeferredTask {
  declare readonly kind: Kind;
  declare readonly args: unknown[];
  declare readonly mayMove: boolean;
  declare readonly scope: Scope;
  declare readonly family: Family;
  clauses: { readonly node: number; readonly priority: number; readonly final: boolean } | undefined = undefined;
  /** Under tracing: the span before it. */
  spanNs = 0;

  /** @param mayMove False if it is known to be non-migratable. */
  constructor(kind: Kind, args: unknown[], mayMove: boolean, scope: Scope, family: Family) {
    this.kind = kind;
    this.args = args;
    this.mayMove = mayMove;
    this.scope = scope;
    this.family = family;
  }
}

const backlog = perRun(() => ({
  /** Oldest first. Those whose dependences this worker met have descriptors already. */
  deferred: [] as (DeferredTask | Descriptor)[],
  /** Deferred tasks that are known to be unable to move. */
  nonMigratable: [] as DeferredTask[],
  // What became of this worker's tasks.
  /** Those that did not run at their creation. */
  queued: 0,
  /** Those of other workers that it ran. */
  moved: 0,
  /** Those whose placement the bound on depth overrode, and those of them that then ran at once. */
  overridden: 0,
  overriddenAtOnce: 0,
  /** Under profiling: the calls and undeferred tasks. */
  called: 0,
}));

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const BACKLOG = { backlog } as const;

/** How many tasks this worker has kept and not started. */
export function keptTasks(): number {
  return stack.kept + backlog.deferred.length;
}

/** Returns `NONE`, and leaves the task as it is, if it is non-migratable. */
export function moveSpawned(slot: Slot): Descriptor {
  const frame = frameAt(slot.index);
  const task = describe(SPAWNED, kinds[slot.kindId - 1], slot.args, slot.count, frame.scope);
  if (task === NONE) return NONE;
  writeLink(task + PARENT_LINK, frame, slot.index);
  if (tracing) setSpan(task, slot.spanNs);
  retag(slot, MOVED);
  stack.kept--;
  return slot.descriptor = task;
}

/** For a task that is in no list. Returns `NONE`, and lists the task as non-migratable, if it is that. */
export function moveDeferred(kept: DeferredTask | Descriptor): Descriptor {
  if (typeof kept === "number") return kept;
  const { kind, args, scope, family, clauses } = kept;
  const state = clauses === undefined ? DEFERRED : clauses.final ? FINAL : WITH_CLAUSES;
  const task = kept.mayMove ? describe(state, kind, args, args.length, scope) : NONE;
  if (task === NONE) return (backlog.nonMigratable.push(kept), NONE);
  words[task + FAMILY_RECORD] = family.childLeaving();
  linkToParent(task + PARENT_LINK, family);
  if (clauses !== undefined) {
    words[task + NODE] = clauses.node;
    words[task + PRIORITY] = clauses.priority;
  }
  if (tracing) setSpan(task, kept.spanNs);
  scope.taskLeaving();
  return task;
}

export function linkToParent(address: number, { parent }: Family): void {
  if (parent === undefined) words[address] = NONE;
  else writeLink(address, frameAt(parent.index), parent.index);
}

/** Moves up to `most` of the oldest kept tasks, which tend to be the largest, and passes each to `send` in order. */
export function moveOldest(most: number, send: (task: Descriptor) => void): void {
  const spawned = [];
  for (let slot = stack.top; most > 0 && spawned.length < stack.kept; slot = slot.previous) {
    spawned.push(slot = keptAtOrBelow(slot));
  }
  const sendMoved = (task: Descriptor) => task !== NONE && (most--, send(task));
  while (most > 0 && spawned.length > 0) sendMoved(moveSpawned(spawned.pop()!));
  if (most > 0) { for (const kept of backlog.deferred.splice(0, most)) sendMoved(moveDeferred(kept)); }
}
