/** Joins that leave the fast path, and the children that a task leaves unjoined. */
import { type PackedError, unpackError } from "../data/errors.ts";
import { takeParcel } from "../data/parcel.ts";
import { closeHolder } from "../exclusion/holders.ts";
import { barrier, scheduler } from "../policies.ts";
import { follow, spanAt } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { during } from "../profiling/tracer.ts";
import { failForBrokenStack, guarded, screen } from "../shared/cancellation.ts";
import { free } from "../shared/heap.ts";
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { describeMember } from "../teams/member.ts";
import { heed, requireTask } from "./attention.ts";
import { takeBack, uncount } from "./backlog.ts";
import { type Descriptor, DESCRIPTOR_WORDS, PARCEL, SPAWNED, STATE, THREW } from "./descriptor.ts";
import { settlePrivate } from "./execute.ts";
import { closeFamily } from "./family.ts";
import { type Kind, nameOf } from "./kinds.ts";
import { scopeOf, scopes } from "./scope.ts";
import { DONE, FAILED, FAMILY, FENCE, HOLDER, JOINED, MOVED, RUNNING, type Slot } from "./slot.ts";
import { findChild, kindAt, raise, remove, SLOT_STACK } from "./stack.ts";
import { type Goal, waitFor } from "./wait.ts";

const { tracing } = PROFILING;
const { stack } = SLOT_STACK;
const { words } = WORKER;

class Returned implements Goal {
  constructor(readonly task: Descriptor) {}
  reached(): boolean {
    return Atomics.load(words, this.task + STATE) !== SPAWNED;
  }
  needs(task: Descriptor): boolean {
    return task === this.task;
  }
  needsPrivate(): boolean {
    return false;
  }
  describe(): string {
    return "to join a task";
  }
}

/** Takes a child back from the scheduler if it has not started. The caller must start it before any wait. */
function tryReclaim(slot: Slot): void {
  const task = slot.descriptor;
  if (slot.tag === MOVED && words[task + STATE] === SPAWNED && scheduler.reclaim?.(task)) takeBack(slot);
}

function settleMoved(slot: Slot): void {
  const task = slot.descriptor;
  if (Atomics.load(words, task + STATE) === SPAWNED) waitFor(new Returned(task));
  const threw = words[task + STATE] === THREW;
  const outcome = takeParcel(task + PARCEL);
  if (tracing) slot.spanNs = spanAt(task);
  free(task, DESCRIPTOR_WORDS);
  slot.tag = threw ? FAILED : DONE;
  slot.a = threw ? unpackError(outcome as PackedError) : outcome;
}

/** Brings a child of the running task to `DONE` or `FAILED`. Any other slot is left as it is. */
export const settle: (slot: Slot) => void = during("TASKWAIT", (slot: Slot) => {
  tryReclaim(slot);
  if (slot.isPrivate) settlePrivate(slot);
  else if (slot.tag === MOVED) settleMoved(slot);
  if (tracing && (slot.tag === DONE || slot.tag === FAILED)) follow(slot.spanNs);
});

/**
 * Called as the fast path starts a child, if the worker's attention is wanted. A barrier that counts tasks may count
 * this one as finished already, because its parent outlasts it.
 */
export function joinedInPlace(): void {
  uncount();
  barrier.taskFinished?.();
  heed();
}

function refuseHandle(kind: Kind, handle: unknown, slot: Slot | undefined): never {
  requireTask("join a task");
  const action = `Cannot join task ${nameOf(kind)}`;
  if (!Number.isInteger(handle)) throw new TypeError(`${action}: expected a handle, received ${Deno.inspect(handle)}`);
  if (slot !== undefined && slot.tag > JOINED) {
    throw new TypeError(`${action}: the handle belongs to task ${nameOf(kindAt(slot))}`);
  }
  throw new Error(`${action}: the handle was joined before, or another task spawned it`);
}

/**
 * Finds the child that a join names. If it can still run on the fast path it is brought to the top, so that the slow
 * path's frames are gone by the time it starts: that triples the depth that a stack holds.
 */
export const prepareJoin: (kind: Kind, handle: number, _?: void) => Slot = guarded((kind: Kind, handle: number) => {
  const slot = findChild(handle);
  if (slot === undefined || slot.tag <= JOINED || kindAt(slot) !== kind) refuseHandle(kind, handle, slot);
  if (scopeOf(slot) !== scopes.innermost.scope) return slot;
  tryReclaim(slot);
  return slot.tag > 0 ? raise(slot) : slot;
});

export const joinSlowly: (slot: Slot, _?: void, __?: void) => unknown = guarded((slot: Slot) => {
  settle(slot);
  const failed = slot.tag === FAILED;
  const outcome = slot.a;
  remove(slot);
  if (failed) throw outcome;
  return outcome;
});

/** Joins all that lies above a running task's slot, newest first. Returns the error of the oldest that failed. */
function drain(task: Slot): { error: unknown } | undefined {
  let failure;
  for (; stack.top !== task; stack.top = stack.top.previous) {
    const slot = stack.top;
    settle(slot);
    const { tag } = slot;
    if (tag === FAILED) failure = { error: slot.a };
    else if (tag === FAMILY) closeFamily();
    else if (tag === HOLDER && closeHolder() > 0) {
      const { team, threadNum } = scopes.innermost.scope;
      const who = team === NONE ? "a task" : `${describeMember(team, threadNum)}, or a task of it,`;
      failure = {
        error: new Error(`Cannot end with a lock set: ${who} never released it, so others could wait for ever`),
      };
    } else if (tag === RUNNING || tag === FENCE) failForBrokenStack();
  }
  return failure;
}

/** Called when a body returns with slots above its own. Throws what an unjoined child threw. */
export const finishChildren: (task: Slot, _?: void, __?: void) => void = guarded((task: Slot) => {
  const failure = drain(task);
  if (failure !== undefined) throw failure.error;
});

/** Called when a body throws. Lets its children finish, pops its slot, and returns the error. */
export const abandonTask: (task: Slot, error: unknown, _?: void) => unknown = guarded(
  (task: Slot, error: unknown) => {
    screen(error);
    drain(task);
    stack.top = task.previous;
    heed();
    return error;
  },
);
