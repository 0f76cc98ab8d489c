/** Running a task off the fast path, wherever it came from. Its error is kept for whoever waits for it, never thrown here. */
import { type PackedError, packError, unpackError } from "../data/errors.ts";
import { takeParcel, writeParcel } from "../data/parcel.ts";
import { finishNode } from "../dependences/release.ts";
import { barrier } from "../policies.ts";
import { countRun } from "../profiling/counters.ts";
import { raiseSpan, setSpan, spanAt } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { enterTask, leave } from "../profiling/tracer.ts";
import { screen } from "../shared/cancellation.ts";
import { free } from "../shared/heap.ts";
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { wake } from "../shared/sleep.ts";
import { INVOKES } from "./_arity.ts";
import { heed, run } from "./attention.ts";
import { type DeferredTask, recycle, uncount } from "./backlog.ts";
import * as field from "./descriptor.ts";
import { movedChildFinished } from "./family.ts";
import { abandonTask, finishChildren } from "./join.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, sharedKind } from "./kinds.ts";
import { enterScope, Scope, scopeOf, scopes } from "./scope.ts";
import { DONE, FAILED, LISTED, RUNNING, type Slot } from "./slot.ts";
import { mark, retag, SLOT_STACK } from "./stack.ts";
import { copyResult, isScalar } from "./values.ts";

const { tracing } = PROFILING;
const { attention, stack } = SLOT_STACK;
const { self, words } = WORKER;

/** What a task threw. */
export class Failure {
  constructor(readonly error: unknown) {}
}

/**
 * Runs a body as a task, on top of the stack.
 *
 * @param args The arguments, or the slot that holds them.
 * @returns A checked copy of the result, or a `Failure`.
 */
export function runTask(kind: Kind, args: unknown[] | Slot, scope: Scope): unknown {
  const slot = mark(RUNNING);
  const outer = enterScope(scope, slot);
  let outcome;
  try {
    if (stack.serial >= attention[0]) heed();
    const { body } = kind;
    outcome = Array.isArray(args) ? body(...args) : INVOKES[kind.arity](body, args);
    if (stack.top !== slot) finishChildren(slot);
    if (outcome !== undefined && !isScalar(outcome)) outcome = copyResult(kind, outcome);
  } catch (error) {
    outcome = new Failure(abandonTask(slot, error));
  }
  scopes.innermost = outer;
  stack.top = slot.previous;
  return outcome;
}

/** Runs a private spawned task in the group it was spawned in, and leaves the outcome in its slot. */
export function settlePrivate(slot: Slot): void {
  const args = slot.tag === LISTED ? slot.a as unknown[] : slot;
  uncount();
  retag(slot, DONE);
  countRun(self);
  const event = tracing ? enterTask(slot.kind!.sharedId, slot.spanNs) : 0;
  const outcome = runTask(slot.kind!, args, scopeOf(slot));
  if (tracing) slot.spanNs = leave(event);
  barrier.taskFinished?.();
  if (outcome instanceof Failure) {
    slot.tag = FAILED;
    slot.a = outcome.error;
  } else slot.a = outcome;
}

/** Returns what `run.final` was. */
function enterFinal(): boolean {
  const was = run.final;
  run.final = true;
  attention[0] = 0;
  return was;
}

/** Passes the span at a deferred task's end to all that may wait for it, but for a family that is private. */
function passSpan(spanNs: number, scope: Scope, node: number, familyCounter: number): void {
  if (scope.address === NONE) scope.spanNs = Math.max(scope.spanNs, spanNs);
  for (const record of [scope.address, node, familyCounter]) raiseSpan(record, spanNs);
}

/** @returns Under tracing, the span at its end. */
export function runDeferred(task: DeferredTask): number {
  const { kind, scope, family, clauses } = task;
  let { spanNs } = task;
  const node = clauses === undefined ? NONE : clauses.node;
  const wasFinal = clauses?.final ? enterFinal() : run.final;
  countRun(self);
  const event = tracing ? enterTask(kind.sharedId, Math.max(spanNs, spanAt(node))) : 0;
  const outcome = runTask(kind, task.list ?? task.slot, scope);
  recycle(task);
  if (tracing) {
    passSpan(spanNs = leave(event), scope, node, NONE);
    family.spanNs = Math.max(family.spanNs, spanNs);
  }
  run.final = wasFinal;
  if (outcome instanceof Failure) scope.fail(outcome.error);
  if (node !== NONE) finishNode(node);
  family.held--;
  scope.taskFinished();
  barrier.taskFinished?.();
  return spanNs;
}

function runDescribed(task: field.Descriptor, scope: Scope): unknown {
  const sharedId = words[task + field.SHARED_KIND];
  const contents = takeParcel(task + field.PARCEL);
  if (sharedId === field.UNSENDABLE) return new Failure(unpackError(contents as PackedError));
  const kind = sharedKind(sharedId);
  if (kind === undefined) {
    return new Failure(new Error(`Cannot run a task that worker ${self} has not defined. ${DEFINE_AT_TOP_LEVEL}`));
  }
  const below = run.movedKind;
  run.movedKind = sharedId;
  if (words[task + field.STATE] === field.DEFERRED_FINAL) enterFinal();
  const event = tracing ? enterTask(sharedId, Math.max(spanAt(task), spanAt(words[task + field.NODE]))) : 0;
  const outcome = runTask(kind, contents as unknown[], scope);
  if (tracing) setSpan(task, leave(event));
  run.final = false;
  run.movedKind = below;
  return outcome;
}

function handBack(task: field.Descriptor, outcome: unknown): void {
  const failed = outcome instanceof Failure;
  try {
    writeParcel(task + field.PARCEL, field.PARCEL_ROOM, failed ? packError(outcome.error) : outcome);
  } catch (error) {
    // Only a getter of the user's own error can throw here.
    screen(error);
    writeParcel(task + field.PARCEL, field.PARCEL_ROOM, packError(new Error("A task threw an unreadable error")));
  }
  Atomics.store(words, task + field.STATE, failed ? field.THREW : field.RETURNED);
}

/** Runs a task that came out of a queue. */
export function runMoved(task: field.Descriptor): void {
  const creator = words[task + field.CREATOR];
  const scope = Scope.at(words[task + field.SCOPE]);
  if (creator !== self) run.tasksMoved++;
  countRun(creator);
  if (words[task + field.STATE] === field.SPAWNED) {
    const outcome = runDescribed(task, scope);
    scope.publishPartial();
    handBack(task, outcome);
    wake(creator);
  } else {
    scope.taskArrived();
    const outcome = runDescribed(task, scope);
    if (outcome instanceof Failure) scope.fail(outcome.error);
    const node = words[task + field.NODE];
    const counter = words[task + field.FAMILY_COUNTER];
    if (tracing) passSpan(spanAt(task), scope, node, counter);
    if (node !== NONE) finishNode(node);
    if (counter !== NONE) movedChildFinished(counter, creator);
    free(task, field.DESCRIPTOR_WORDS);
    scope.taskFinished();
  }
  barrier.taskFinished?.();
}
