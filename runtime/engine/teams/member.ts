/**
 * A member of a team: a user-level thread. Each stretch between two suspensions runs as a task on the slot stack.
 *
 * A member lets all its tasks finish before it is suspended. Otherwise one of them could be waiting lower on the stack
 * when the member resumed, and the member's own wait for it would never end. So each member is a task group of its own,
 * and a barrier that all have reached has no task left to wait for.
 */
import { screen } from "../../base/cancellation.ts";
import { jitter } from "../../base/jitter.ts";
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { wake } from "../../base/sleep.ts";
import { copyError } from "../../base/values/copy.ts";
import { boxValue, readPayload, unboxValue } from "../../base/values/payload.ts";
import { TreeNode } from "../../policies/barriers/team_tree.ts";
import { returnUnstarted } from "../../policies/teams/dispatch.ts";
import { closeFamily } from "../../worker/family.ts";
import { recordAt } from "../../policies/teams/team_pool.ts";
import { suspend } from "./suspended.ts";
import { isRaised, raiseFlag } from "../../worker/cancel_flags.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, nameOf, sharedKind } from "../../worker/kinds.ts";
import { raiseSpan, spanAt } from "../../worker/profiling/span.ts";
import { PROFILING } from "../../worker/profiling/switches.ts";
import { enterTask, leave } from "../../worker/profiling/tracer.ts";
import { NO_REDUCTION } from "../../worker/reductions.ts";
import { Scope } from "../../worker/scope.ts";
import { AT_END, hostMember, RECORD, stopHosting, valueIndex } from "../../worker/team_record.ts";
import { copyArguments } from "../../worker/values.ts";
import { cancellation, isCancellation } from "../cancel.ts";
import { completeScope } from "../groups.ts";
import { abandonTask, finishChildren } from "../execute.ts";
import { settle } from "../spawned.ts";
import { type Holder, resumeHolder, suspendHolder } from "../locks/holders.ts";
import { describeHolder } from "../locks/locks.ts";
import { Constructs } from "./constructs.ts";
import type { GangAssignment } from "./gangs.ts";
import { enterFrame, leaveFrame } from "../../worker/frames.ts";
import { mark, type Slot, STACK, TAGS } from "../../worker/stack.ts";

const { stack } = STACK;
const { DONE, FAILED, FAMILY, RUNNING } = TAGS;
const { tracing } = PROFILING;
const { ARGUMENTS, ERROR, FINISHED, FORKER, KIND, LINK, LOCAL_ID, REDUCTION, SIZE, SUSPENDED_HOLDERS } = RECORD;
const { reals, self, words } = WORKER;

/** A child that finished while its member was suspended, and has yet to be joined. */
type Stashed = Pick<Slot, "handle" | "tag" | "kindId" | "value">;

export function describeMember(team: number, threadNum: number): string {
  const kind = sharedKind(words[team + KIND]);
  return `member ${threadNum} of ${words[team + SIZE]} in ${kind ? `region ${nameOf(kind)}` : "a region"}`;
}

/** Names the code that runs in a group: its member, or else just a task. */
export function describeWaiter({ team, threadNum }: Scope): string {
  return team === NONE ? "a task" : describeMember(team, threadNum);
}

export class Member {
  readonly scope: Scope;
  /** Its place in the tree, if its team's barrier is one. */
  readonly node: TreeNode | undefined;
  generator: Iterator<unknown> | undefined = undefined;
  finished = false;
  /** Its slot while it runs. */
  slot: Slot | undefined = undefined;
  /** A construct that was called and has not been taken with `yield*`. */
  pending: string | undefined = undefined;
  /** The barriers that it has passed. */
  barriers = 0;
  /** The worker's last handle when the member was last known to have no tasks. */
  tasklessAt = 0;
  // What it is suspended for: `watched[index]` to reach `target`.
  watched: Int32Array | undefined = undefined;
  index = 0;
  target = 0;
  reason = "";
  /** Under tracing: its span when it was last suspended. */
  #spanNs = 0;
  #stash: Stashed[] | undefined = undefined;
  #holder: Holder | undefined = undefined;

  constructor(readonly team: number, readonly threadNum: number, readonly assignment?: GangAssignment) {
    this.scope = new Scope(words[team + REDUCTION], self, team, threadNum);
    const nodes = words[team + RECORD.NODES];
    this.node = nodes === NONE ? undefined : new TreeNode(nodes, words[team + SIZE], threadNum);
  }

  describe(): string {
    const reason = this.watched === words ? this.reason : describeHolder(this.reason, this.watched!);
    return `${describeMember(this.team, this.threadNum)} waits ${reason}`;
  }

  canResume(): boolean {
    return ((Atomics.load(this.watched!, this.index) - this.target) | 0) >= 0 ||
      isRaised(this.scope.flag, true);
  }

  /** Unwinds the member if its team has been cancelled, as it is when another member fails. */
  checkTeam(): void {
    if (isRaised(this.scope.flag, false)) throw cancellation();
  }

  checkNothingPending(): void {
    if (this.pending === undefined) return;
    const who = describeMember(this.team, this.threadNum);
    throw new TypeError(`Cannot wait at team.${this.pending}(): ${who} called it without yield*`);
  }

  /** Lets every task that it has started finish. Throws the first error of a deferred one. */
  finishTasks(): void {
    for (let slot = stack.top; slot !== this.slot; slot = slot.previous) settle(slot);
    completeScope(this.scope);
    if (this.scope.hasFailed()) throw this.scope.close()!.error;
  }

  /** Undoes the taking of a member that this worker may not run after all. */
  putBack(): void {
    if (this.generator === undefined) returnUnstarted(this.team, this.threadNum);
    else suspend(this);
  }

  /** Runs it until it finishes or is suspended. */
  run(): void {
    const slot = this.slot = mark(RUNNING);
    const frame = enterFrame(this.scope, slot.index, words[this.team + LINK], words[this.team + LINK + 1], false);
    this.scope.open(frame);
    const event = tracing
      ? enterTask(words[this.team + KIND], this.#spanNs || spanAt(this.team + RECORD.FORK_SPAN))
      : 0;
    let failed = false;
    let finished = true;
    try {
      finished = this.#advance();
      if (!finished) this.#suspend();
      else if (stack.top !== slot) finishChildren(slot);
    } catch (error) {
      failed = true;
      this.#fail(error);
      abandonTask(slot, error);
    }
    this.slot = undefined;
    if (failed) mark(RUNNING);
    // Its slot and scope stay while it waits for its tasks, so that the wait knows its depth, and any gang around it.
    if (finished || failed) this.#finish(event);
    else if (tracing) this.#spanNs = leave(event);
    leaveFrame(frame);
    stack.top = slot.previous;
  }

  /** Returns whether the body has ended. */
  #advance(): boolean {
    if (this.generator !== undefined) this.#restore();
    else if (!this.#begin()) return true;
    const { done } = this.generator!.next();
    this.checkNothingPending();
    if (done || this.watched !== undefined) return done === true;
    throw new TypeError(`Cannot suspend ${describeMember(this.team, this.threadNum)}: it used yield instead of yield*`);
  }

  /** Calls the body. Returns whether that gave a generator. */
  #begin(): boolean {
    this.tasklessAt = stack.serial;
    hostMember(this.team, this.threadNum);
    if (isRaised(this.scope.flag, false)) return false;
    const kind: Kind | undefined = sharedKind(words[this.team + KIND]);
    if (kind === undefined) {
      throw new Error(`Cannot run a region that worker ${self} has not defined. ${DEFINE_AT_TOP_LEVEL}`);
    }
    const { body } = kind;
    const record = words[this.team + FORKER] === self ? recordAt(words[this.team + LOCAL_ID]) : undefined;
    const copies = record?.nonMigratableArguments?.slice();
    if (copies !== undefined) copyArguments("fork region", kind, copies);
    const args = copies ?? record?.sharedArguments ?? readPayload(this.team + ARGUMENTS) as unknown[];
    const result = body(new Constructs(this), ...args);
    if (typeof result !== "object" || result === null) return false;
    if (result instanceof Promise || Symbol.asyncIterator in result) {
      if (result instanceof Promise) result.catch(() => {});
      throw new TypeError(`Cannot run region ${nameOf(kind)}: its body cannot be async`);
    }
    if ("next" in result && "throw" in result) this.generator = result as Iterator<unknown>;
    return this.generator !== undefined;
  }

  #suspend(): void {
    for (; stack.top !== this.slot; stack.top = stack.top.previous) {
      const { handle, tag, kindId, value } = stack.top;
      if (tag > 0 || tag === DONE || tag === FAILED) (this.#stash ??= []).push({ handle, tag, kindId, value });
      else if (tag === FAMILY) closeFamily();
    }
    this.#holder = suspendHolder(this.slot);
    if (this.#holder !== undefined) Atomics.add(words, this.team + SUSPENDED_HOLDERS, 1);
    suspend(this);
  }

  #restore(): void {
    this.watched = undefined;
    while (this.#stash?.length) Object.assign(mark(DONE), this.#stash.pop(), { located: 0, spanNs: 0 });
    if (this.#holder === undefined) return;
    Atomics.sub(words, this.team + SUSPENDED_HOLDERS, 1);
    resumeHolder(this.#holder, this.slot!);
  }

  /** Ends the team, unless another member has. */
  #fail(error: unknown): void {
    if (isCancellation(error, this.scope) || Atomics.load(words, this.team + ERROR) !== NONE) return;
    const box = boxValue(copyError(error));
    if (Atomics.compareExchange(words, this.team + ERROR, NONE, box) !== NONE) unboxValue(box);
    raiseFlag(this.scope.flag);
  }

  /** Its part of the team's reduction. For a reducer that is the address of a box, or `NONE`. */
  #finalValue(): number {
    const { accumulator, partial } = this.scope;
    try {
      return accumulator === undefined ? partial : accumulator.isEmpty ? NONE : boxValue(accumulator.take());
    } catch (error) {
      screen(error);
      this.#fail(error);
      return NONE;
    }
  }

  /** After this the record may be gone. */
  #finish(event: number): void {
    const { team, scope } = this;
    this.finished = true;
    completeScope(scope);
    if (tracing) raiseSpan(team + RECORD.END_SPAN, leave(event));
    const failure = scope.close();
    if (failure !== undefined) this.#fail(failure.error);
    if (scope.reduction !== NO_REDUCTION) reals[valueIndex(team, this.threadNum, AT_END)] = this.#finalValue();
    // Before the forker can go on, so that gangs end innermost first.
    this.assignment?.leave(true);
    if (this.assignment !== undefined) stopHosting(team);
    const forker = words[team + FORKER];
    // In a tree, the last member reports for all.
    if (this.node?.finish() === false) return;
    const members = this.node?.size ?? 1;
    if (forker === self) recordAt(words[team + LOCAL_ID]).finishedHere += members;
    else {
      jitter();
      Atomics.add(words, team + FINISHED, members);
      wake(forker);
    }
  }
}
