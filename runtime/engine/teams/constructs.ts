/**
 * The `Team` that a member's body gets.
 *
 * Dynamic work is claimed from one counter that only rises. Every member meets the same constructs, so each knows which
 * tickets belong to which, and takes one by compare-and-swap only while it is the present construct's. A member that
 * runs ahead after `nowait` therefore never has to wait for the others.
 */
import { checkRun } from "../../base/cancellation.ts";
import { inspect } from "../../base/host.ts";
import { CANCELLED, CANCELLED_GROUPS, NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { optionChecker } from "../../base/settings.ts";
import { wakeWatchers } from "../../base/sleep.ts";
import { boxValue, discardPayload, readPayload, unboxValue, writePayload } from "../../base/values/payload.ts";
import {
  Accumulator,
  combine,
  identityOf,
  isReducer,
  type Reducer,
  type Reduction,
  reductionNumber,
} from "../../worker/reductions.ts";
import { RECORD, valueIndex } from "../../worker/team_record.ts";
import { copyOutput, refuseUnfinished } from "../../worker/values.ts";
import { critical, criticalLock, runCritical, tryEnterCritical } from "../locks/critical.ts";
import { type Lock, lockReason, setLock, tryTake } from "../locks/locks.ts";
import { blockStart, Chunks, countIterations } from "./chunks.ts";
import type { Member } from "./member.ts";
import { Position } from "./position.ts";
import { passBarrier, reachesSoon, suspendUntil } from "./suspension.ts";
import { SCHEDULE_OPTIONS, type ScheduleOptions, type Team, type Wait } from "./team.ts";
import { FRAMES } from "../../worker/frames.ts";
import { currentTask } from "../../worker/stack.ts";

const { running } = FRAMES;
const { COPIES, COPY_ROOM, PAIR_TICKETS, TICKETS, TURN } = RECORD;
const { reals, words } = WORKER;

const [RUN_FLAG, GROUPS_FLAG] = [CANCELLED, CANCELLED_GROUPS];
/** A hint that spares each construct and each chunk a call. */
const mayBeCancelled = (): boolean => (words[RUN_FLAG] | words[GROUPS_FLAG]) !== 0;

const NO_WAIT = Object.freeze([]) as unknown as Wait;
const NO_TURN = 0.5;
const UNORDERED = `a loop that is not "ordered"`;
/** Up to this size each member combines all the values itself. In a larger team one does, before a second barrier. */
const LARGEST_REDUCED_BY_ALL = 8;

const faultInLoopOptions = optionChecker({ ...SCHEDULE_OPTIONS, nowait: "boolean", ordered: "boolean" });
const faultInSectionsOptions = optionChecker({ nowait: "boolean" });
const faultInSingleOptions = optionChecker({ nowait: "boolean", copyprivate: "boolean" });

type ChunkBody = (from: number, to: number) => unknown;

function check(action: string, fault: string | undefined): void {
  if (fault !== undefined) throw new TypeError(`Cannot ${action}: ${fault}`);
}

export class Constructs extends Position implements Team {
  readonly #member: Member;
  /** The first ticket of the next construct, and the least that the counter can be. */
  #firstTicket = 0;
  #nextTicket = 0;
  #firstTurn = 0;
  /** The turn of the ordered chunk that is running. */
  #turn = NO_TURN;
  #sharing = false;

  constructor(member: Member) {
    super(member.team, member.threadNum);
    this.#member = member;
  }

  /** @param collective Whether all members must meet the construct. */
  #enter(name: string, blocks: boolean, collective: boolean): void {
    const member = this.#member;
    if (member.slot !== currentTask() || (collective && this.#sharing)) {
      throw new Error(
        `Cannot use team.${name}() here: only the member itself may, and not inside a worksharing construct`,
      );
    }
    checkRun();
    if (mayBeCancelled()) member.checkTeam();
    member.checkNothingPending();
    if (blocks && member.generator === undefined) {
      throw new TypeError(
        `Cannot wait at team.${name}() in a plain function: make the body a function*, and use yield*`,
      );
    }
  }

  #checkCancelled(): void {
    checkRun();
    this.#member.checkTeam();
  }

  #closingBarrier(name: string, wanted: boolean): Wait {
    const member = this.#member;
    this.#sharing = false;
    member.checkNothingPending();
    if (!wanted) return NO_WAIT;
    member.pending = name;
    return passBarrier(member);
  }

  /** The next of a construct's `count` tickets, from 0; or -1, after which the construct is over for this member. */
  #claim(count: number): number {
    const counter = this.team + (this.size === 2 ? PAIR_TICKETS : TICKETS);
    for (let ticket = this.#nextTicket; ((ticket - this.#firstTicket) | 0) < count;) {
      const seen = Atomics.compareExchange(words, counter, ticket, ticket + 1);
      if (seen === ticket) {
        this.#nextTicket = (ticket + 1) | 0;
        return (ticket - this.#firstTicket) | 0;
      }
      ticket = this.#nextTicket = seen;
    }
    this.#firstTicket = (this.#firstTicket + count) | 0;
    return -1;
  }

  /** The member's chunk after `last`, or its first if that is -1. Returns -1 at the end. */
  #nextChunk(chunks: Chunks, last: number): number {
    const index = chunks.claimed ? this.#claim(chunks.count) : last < 0 ? this.threadNum : last + this.size;
    if (index < 0 || index >= chunks.count) return -1;
    if (mayBeCancelled()) this.#checkCancelled();
    chunks.seek(index);
    return index;
  }

  /** The usual loop with chunks, in a function of its own so that V8 has room to inline the body. */
  #runEvenChunks({ claimed, count, even }: Chunks, from: number, to: number, body: ChunkBody): void {
    const { size } = this;
    let index = claimed ? this.#claim(count) : this.threadNum;
    for (; index >= 0 && index < count; index = claimed ? this.#claim(count) : index + size) {
      if (mayBeCancelled()) this.#checkCancelled();
      const first = from + index * even;
      const result = body(first, Math.min(first + even, to));
      if (result !== undefined) refuseUnfinished(result, UNORDERED);
    }
  }

  #runChunks(chunks: Chunks, body: ChunkBody): void {
    for (let index = this.#nextChunk(chunks, -1); index >= 0; index = this.#nextChunk(chunks, index)) {
      const result = body(chunks.from, chunks.to);
      if (result !== undefined) refuseUnfinished(result, UNORDERED);
    }
  }

  barrier(): Wait {
    this.#enter("barrier", true, true);
    return this.#closingBarrier("barrier", true);
  }

  for(
    from: number,
    to: number,
    options: ScheduleOptions & { readonly nowait?: boolean; ordered?: boolean },
    body: ChunkBody,
  ): Wait {
    check("share a loop", faultInLoopOptions(options));
    const { nowait = false, ordered = false, schedule = "static", step = 1 } = options;
    this.#enter("for", ordered || !nowait, true);
    if (!ordered && schedule === "static" && options.chunk === undefined && step === 1) {
      // One block each, without the cost of `Chunks`: a seventh of a member's time in nested/empty.
      const iterations = countIterations(from, to, 1);
      const first = from + blockStart(this.threadNum, this.size, iterations);
      const end = from + blockStart(this.threadNum + 1, this.size, iterations);
      this.#sharing = true;
      if (first < end) refuseUnfinished(body(first, end), UNORDERED);
      return this.#closingBarrier("for", !nowait);
    }
    const chunks = new Chunks(from, to, options, this.size);
    this.#sharing = true;
    if (ordered) {
      this.#member.pending = "for";
      return this.#orderedLoop(chunks, body, nowait);
    }
    if (chunks.even > 0) this.#runEvenChunks(chunks, from, to, body);
    else this.#runChunks(chunks, body);
    return this.#closingBarrier("for", !nowait);
  }

  /** The turn passes from chunk to chunk, whether or not one ran an ordered block. */
  *#orderedLoop(chunks: Chunks, body: ChunkBody, nowait: boolean): Generator<never, void> {
    this.#member.pending = undefined;
    for (let index = this.#nextChunk(chunks, -1); index >= 0; index = this.#nextChunk(chunks, index)) {
      this.#turn = (this.#firstTurn + index) | 0;
      yield* (body(chunks.from, chunks.to) ?? NO_WAIT) as Wait;
      this.#member.checkNothingPending();
      if (!reachesSoon(words, this.team + TURN, this.#turn)) yield* this.#awaitTurn();
      Atomics.store(words, this.team + TURN, this.#turn + 1);
      wakeWatchers();
    }
    this.#turn = NO_TURN;
    this.#firstTurn = (this.#firstTurn + chunks.count) | 0;
    yield* this.#closingBarrier("for", !nowait);
  }

  #awaitTurn(): Wait {
    return suspendUntil(this.#member, words, this.team + TURN, this.#turn, "for its turn in an ordered loop");
  }

  ordered(body: () => void): Wait {
    this.#enter("ordered", true, false);
    if (this.#turn === NO_TURN) throw new Error(`Cannot use team.ordered() outside a loop with { ordered: true }`);
    this.#member.pending = "ordered";
    return this.#orderedBlock(body);
  }

  *#orderedBlock(body: () => void): Generator<never, void> {
    this.#member.pending = undefined;
    if (!reachesSoon(words, this.team + TURN, this.#turn)) yield* this.#awaitTurn();
    refuseUnfinished(body(), "an ordered block");
  }

  sections(bodies: readonly (() => void)[], options?: { readonly nowait?: boolean }): Wait {
    if (options !== undefined) check("share sections", faultInSectionsOptions(options));
    this.#enter("sections", !options?.nowait, true);
    this.#sharing = true;
    for (let index; (index = this.#claim(bodies.length)) >= 0;) refuseUnfinished(bodies[index](), "a section");
    return this.#closingBarrier("sections", !options?.nowait);
  }

  single<Result>(body: () => Result, options?: { readonly nowait?: boolean; copyprivate?: boolean }): Wait<Result> {
    if (options !== undefined) check("run a single", faultInSingleOptions(options));
    if (options?.copyprivate) return this.#singleWithCopy(body, options.nowait) as Wait<Result>;
    const waits = !options?.nowait;
    this.#enter("single", waits, true);
    this.#sharing = true;
    while (this.#claim(1) >= 0) {
      const result = body();
      if (result !== undefined) refuseUnfinished(result, "a single");
    }
    return this.#closingBarrier("single", waits) as Wait<Result>;
  }

  #singleWithCopy(body: () => unknown, nowait = false): Wait<unknown> {
    if (nowait) throw new TypeError(`Cannot combine "copyprivate" with "nowait"`);
    const payload = this.team + COPIES + (this.#member.barriers & 1) * COPY_ROOM;
    const barrier = this.single(() => {
      const result = refuseUnfinished(body(), "a single");
      broadcast(payload, copyOutput(result, () => "Cannot copy from a single: the result"));
    });
    return readAfter(barrier, payload);
  }

  masked(body: () => void, filter = 0): void {
    this.#enter("masked", false, false);
    if (this.threadNum === filter) refuseUnfinished(body(), "a masked block");
  }

  reduce<Value>(operator: Reduction | Reducer<Value>, value: Value): Wait<Value> {
    this.#enter("reduce", true, true);
    const reduction = reductionNumber(operator);
    const held = isReducer(reduction) ? boxValue(copyOutput(value, () => "Cannot reduce: the value")) : value;
    if (typeof held !== "number") throw new TypeError(`Cannot reduce ${inspect(value)}: it must be a number`);
    const which = this.#member.barriers & 1;
    reals[valueIndex(this.team, this.threadNum, which)] = held;
    return reduceAfter(this.#closingBarrier("reduce", true), reduction, this.#member, which) as Wait<Value>;
  }

  critical<Result>(body: () => Result, name = ""): Wait<Result> {
    this.#enter("critical", true, false);
    this.#member.pending = "critical";
    return enterCritical(this.#member, body, name);
  }

  lock(lock: Lock): Wait {
    this.#enter("lock", true, false);
    this.#member.pending = "lock";
    return takeLock(this.#member, lock);
  }
}

function broadcast(payload: number, copy: unknown): void {
  discardPayload(payload);
  writePayload(payload, COPY_ROOM, copy);
}

function* readAfter(barrier: Wait, payload: number): Generator<never, unknown> {
  yield* barrier;
  return readPayload(payload);
}

/** Combines the members' values in order. Those of a reducer are boxes, so only one worker may do that. */
export function reduceValues(reduction: number, team: number, size: number, which: number): unknown {
  if (isReducer(reduction)) {
    const accumulator = new Accumulator(reduction);
    for (let member = 0; member < size; member++) {
      const box = reals[valueIndex(team, member, which)];
      if (box !== NONE) accumulator.add(unboxValue(box));
    }
    return accumulator.take();
  }
  let total = identityOf(reduction);
  for (let member = 0; member < size; member++) {
    total = combine(reduction, total, reals[valueIndex(team, member, which)]);
  }
  return total;
}

function* reduceAfter(barrier: Wait, reduction: number, member: Member, which: number): Generator<never, unknown> {
  yield* barrier;
  const { team } = member;
  const size = words[team + RECORD.SIZE];
  if (size <= LARGEST_REDUCED_BY_ALL && !isReducer(reduction)) return reduceValues(reduction, team, size, which);
  const payload = team + COPIES + (1 - which) * COPY_ROOM;
  if (member.threadNum === 0) broadcast(payload, reduceValues(reduction, team, size, which));
  return yield* readAfter(passBarrier(member), payload);
}

// A member that holds a lock is not suspended for another: its tasks would have to finish first, and may want its lock.

function* enterCritical<Result>(member: Member, body: () => Result, name: string): Generator<never, Result> {
  member.pending = undefined;
  if (running.locksHeld > 0) return critical(body, name);
  const section = criticalLock(name);
  while (!tryEnterCritical(section)) {
    if (!reachesSoon(section.lock, 0, 0)) yield* suspendUntil(member, section.lock, 0, 0, section.reason);
  }
  return runCritical(section, body);
}

function* takeLock(member: Member, lock: Lock): Generator<never, void> {
  member.pending = undefined;
  if (running.locksHeld > 0) return setLock(lock);
  while (tryTake(lock, true) === 0) if (!reachesSoon(lock, 0, 0)) yield* suspendUntil(member, lock, 0, 0, lockReason);
}
