/**
 * Knowing when all of a group's deferred tasks have finished, without a counter that every task touches.
 *
 * Each worker counts, privately, the group's unfinished tasks that it holds. Only a move is recorded in shared memory,
 * in a ledger with a line for each worker: `SENT` rises before a task leaves, and `FINISHED` catches up with the tasks
 * that arrived whenever the private count returns to zero. The owner, holding none itself, sums `FINISHED` and then
 * `SENT`. Both only rise, and a task is sent before it is finished, so equal sums show that between the two passes
 * every sent task was finished (Mattern's four-counter argument). None can appear later: only a task of the group makes
 * one. The sums are compared modulo 2^32, so they may wrap.
 *
 * Only the workers that have met the group are in its ledger, so a group costs what its tasks have touched and not the
 * size of the pool. An owner that waits does not poll the ledger either: it reads it again only after a worker has
 * raised the owner's flag of news.
 *
 * A spawned task that moves is not counted, since its parent waits for it. A worker that defers a task from such a one
 * books it as sent to itself.
 */
import { screen } from "../base/cancellation.ts";
import { allocate, free } from "../base/heap.ts";
import { jitter } from "../base/jitter.ts";
import * as layout from "../base/layout.ts";
import { reserve, WORKER } from "../base/memory.ts";
import { perRun } from "../base/per_run.ts";
import { wake } from "../base/sleep.ts";
import { copyError, copyErrorOnce } from "../base/values/copy.ts";
import { boxValue, unboxValue } from "../base/values/payload.ts";
import { SET_WORDS, WorkerSet } from "../base/worker_set.ts";
import { makeFlag, retireFlag } from "./cancel_flags.ts";
import type { Frame } from "./frames.ts";
import { setSpan } from "./profiling/span.ts";
import { PROFILING } from "./profiling/switches.ts";
import { Accumulator, combine, identityOf, isReducer, NO_REDUCTION } from "./reductions.ts";
import { RECORD, threadNumIn } from "./team_record.ts";

const { LINE, NONE } = layout;
const { tracing } = PROFILING;
const { reals, self, threads, words } = WORKER;

// The record's first line. The owner writes these three before the first task leaves.
export const GROUP_OWNER = 0;
/** With the owner, it tells this group from an earlier one at the same address. */
const STAMP = 1;
const REDUCTION = 2;
/** A block with the first error from another worker, set by compare-and-swap. */
const ERROR = 3;
/** The team that the group is in. The owner writes it with the first three. */
const TEAM = 4;
/** The group's tasks in the shared queue, whose lock guards it. */
export const GROUP_QUEUE = 6;
/** The record and the base of the frame that opened the group (frames.ts). */
const OPENER = 7;
const OPENER_INDEX = 8;
/** The cancellation flag that applies to its tasks, or `NONE`; and a task group's own flag (cancel_flags.ts). */
const FLAG_ADDRESS = 9;
const OWN_FLAG = 10;

// A ledger line. Its worker writes it and the owner reads it.
const SENT = 0;
const FINISHED = 1;
/** A double. The store to `FINISHED`, or the one that completes a spawned task, publishes it. */
const PARTIAL = 2;
/** With a reducer, in its place: the newest of a chain of boxes, each with a part of the total and the box before it. */
const PARTS = 4;
/** A worker combines its own parts again when it has this many, so that a long group needs bounded memory. */
const MAX_PARTS = 64;

/** The set of the workers that have a ledger line. Its first word shares the record's first line. */
const PARTICIPANTS = LINE - 1;
const LEDGER = SET_WORDS;
const RECORD_WORDS = LEDGER + threads * LINE;

/** With two workers the ledger is one line, which is as cheap to poll as a flag. */
const USES_NEWS = threads > 2;
/** A line for each worker. A store to `FINISHED` in one of its groups sets it, and the worker clears it. */
const NEWS = reserve(USES_NEWS ? threads * LINE : 0);
/** How often this worker has cleared its flag. Only a change matters, so it is never reset. */
const news = { heard: 0 };

function hearNews(): number {
  if (Atomics.load(words, NEWS + self * LINE) === 0) return news.heard;
  Atomics.store(words, NEWS + self * LINE, 0);
  return news.heard = (news.heard + 1) & 0xfffffff;
}

const tally = { first: 0, sum: 0 };
const addUp = (worker: number): boolean => (tally.sum += Atomics.load(words, tally.first + worker * LINE), false);

/** One worker's share of a task group. */
export class Scope {
  declare readonly reduction: number;
  declare readonly owner: number;
  declare readonly team: number;
  declare threadNum: number;
  /** The shared record, made when the first task leaves. */
  address = NONE;
  stamp = 0;
  /** On the owner: the frame that opened the group, unless it is the run's own. */
  opener: Frame | undefined = undefined;
  /** This worker's part of the reduction. */
  declare partial: number;
  /** Takes the place of `partial` if the reduction is a reducer. */
  readonly accumulator: Accumulator | undefined;
  /** The cancellation flag that applies to its tasks. A task group has none until it has a record. */
  declare flag: number;
  /** Of a task group, on its owner: the scope around it. */
  outer: Scope | undefined = undefined;
  /** Whether `partial` has changed since it was last published. */
  contributed = false;
  /** Under tracing: the longest span among the tasks that ended while there was no record. */
  spanNs = 0;
  #held = 0;
  #sent = 0;
  #arrived = 0;
  #parts = 0;
  #failure: { error: unknown } | undefined;
  #participants: WorkerSet | undefined;
  /** The news, and the owner's own balance, when the ledger last showed unfinished tasks. */
  #heardAt = -1;
  #balanceAt = 0;

  /**
   * @param team The record of the team that the group is in, or `NONE`.
   * @param threadNum The thread of that team as which this worker runs the group's tasks, or -1 if it has none.
   */
  constructor(reduction: number, owner: number = self, team: number = NONE, threadNum: number = 0) {
    this.reduction = reduction;
    this.owner = owner;
    this.team = team;
    this.threadNum = threadNum;
    this.partial = reduction < 0 ? 0 : identityOf(reduction);
    this.accumulator = isReducer(reduction) ? new Accumulator(reduction) : undefined;
    this.flag = team === NONE ? NONE : team + RECORD.CANCEL_FLAG;
  }

  /** On the owner, while the group has no tasks. A member's group gets a new frame each time that the member resumes. */
  open(opener: Frame | undefined): void {
    this.opener = opener;
    if (this.address === NONE) return;
    words[this.address + OPENER] = this.openerRecord();
    words[this.address + OPENER_INDEX] = this.openerIndex();
  }

  openerRecord(): number {
    return this.owner === self ? this.opener?.record ?? NONE : words[this.address + OPENER];
  }

  openerIndex(): number {
    return this.owner === self ? this.opener?.base ?? 0 : words[this.address + OPENER_INDEX];
  }

  makeRecord(stamp: number): void {
    const address = this.address = allocate(RECORD_WORDS);
    words[address + GROUP_OWNER] = self;
    words[address + STAMP] = this.stamp = stamp;
    words[address + GROUP_QUEUE] = NONE;
    this.open(this.opener);
    words[address + REDUCTION] = this.reduction;
    words[address + ERROR] = NONE;
    words[address + TEAM] = this.team;
    if (this.outer !== undefined) makeFlag(this.flag = address + OWN_FLAG, this.outer.flag);
    words[address + FLAG_ADDRESS] = this.flag;
    this.#participants = new WorkerSet(address + PARTICIPANTS);
    this.#participants.clear();
    this.#heardAt = -1;
    if (tracing) setSpan(address, 0);
  }

  /** Enters this worker in the ledger of another's group. */
  participate(address: number): void {
    this.address = address;
    this.stamp = words[address + STAMP];
    this.flag = words[address + FLAG_ADDRESS];
    const line = this.#lineOf(self);
    words[line + SENT] = words[line + FINISHED] = words[line + PARTS] = 0;
    reals[(line + PARTIAL) >> 1] = this.partial;
    new WorkerSet(address + PARTICIPANTS).add(self);
  }

  #lineOf(worker: number): number {
    return this.address + LEDGER + worker * LINE;
  }

  #sumOf(field: number): number {
    tally.first = this.address + LEDGER + field;
    tally.sum = 0;
    this.#participants!.someOther(addUp);
    return tally.sum;
  }

  #countSent(): void {
    this.#sent = (this.#sent + 1) | 0;
    // The store that publishes the task, or the end of the one that made it, publishes this too.
    if (this.owner !== self) words[this.#lineOf(self) + SENT] = this.#sent;
  }

  taskCreated(): void {
    if (this.#held === 0 && this.owner !== self) {
      this.#countSent();
      this.taskArrived();
    } else this.#held++;
  }

  taskArrived(): void {
    this.#held++;
    this.#arrived = (this.#arrived + 1) | 0;
  }

  /** Call it before the task is published. */
  taskLeaving(): void {
    this.#countSent();
    this.taskFinished();
  }

  /** After this the record may be gone. */
  taskFinished(): void {
    if (--this.#held !== 0 || this.owner === self) return;
    this.publishPartial();
    jitter();
    Atomics.store(words, this.#lineOf(self) + FINISHED, this.#arrived);
    jitter();
    if (USES_NEWS && Atomics.load(words, NEWS + this.owner * LINE) === 0) {
      Atomics.store(words, NEWS + this.owner * LINE, 1);
    }
    wake(this.owner);
  }

  publishPartial(): void {
    if (!this.contributed || this.owner === self) return;
    this.contributed = false;
    const line = this.#lineOf(self);
    if (this.accumulator === undefined) reals[(line + PARTIAL) >> 1] = this.partial;
    else {
      if (++this.#parts % MAX_PARTS === 0) this.#gatherParts(line);
      this.#attempt(() => words[line + PARTS] = boxValue([this.accumulator!.take(), words[line + PARTS]]));
    }
  }

  /** Calls the program's reducer, whose error is the group's. */
  #attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      screen(error);
      this.fail(error);
    }
  }

  #gatherParts(line: number): void {
    while (words[line + PARTS] !== NONE) {
      const [part, earlier] = unboxValue(words[line + PARTS]) as [unknown, number];
      words[line + PARTS] = earlier;
      this.#attempt(() => this.accumulator!.add(part));
    }
  }

  hasFailed(): boolean {
    return this.#failure !== undefined || (this.address !== NONE && Atomics.load(words, this.address + ERROR) !== NONE);
  }

  /** Keeps the error unless the group already has one. */
  fail(error: unknown): void {
    if (this.hasFailed()) return;
    this.#failure = { error: copyErrorOnce(error) };
    if (this.owner === self) return;
    const box = boxValue(copyError(error));
    if (Atomics.compareExchange(words, this.address + ERROR, NONE, box) !== NONE) unboxValue(box);
  }

  /** Whether every task has finished. Only the owner may ask, and only once it makes no more tasks itself. */
  isComplete(): boolean {
    if (this.#held !== 0) return false;
    if (this.address === NONE) return true;
    const own = (this.#arrived - this.#sent) | 0;
    const heard = USES_NEWS ? hearNews() : 0;
    if (USES_NEWS && heard === this.#heardAt && own === this.#balanceAt) return false;
    const finished = this.#sumOf(FINISHED);
    jitter();
    if (((own + finished - this.#sumOf(SENT)) | 0) === 0) return true;
    this.#heardAt = heard;
    this.#balanceAt = own;
    return false;
  }

  /** Ends a complete group, on its owner. `partial` becomes the total. Returns the first error. */
  close(): { error: unknown } | undefined {
    if (this.address === NONE) return this.#failure;
    if (this.reduction !== NO_REDUCTION) {
      this.#participants!.someOther((worker) => {
        const line = this.#lineOf(worker);
        if (this.accumulator !== undefined) this.#gatherParts(line);
        else this.partial = combine(this.reduction, this.partial, reals[(line + PARTIAL) >> 1]);
        return false;
      });
    }
    if (words[this.address + ERROR] !== NONE) {
      const error = unboxValue(words[this.address + ERROR]);
      this.#failure ??= { error };
    }
    if (this.outer !== undefined) retireFlag(this.flag);
    free(this.address, RECORD_WORDS);
    this.address = NONE;
    this.#sent = this.#arrived = 0;
    return this.#failure;
  }
}

/** This worker's shares of the groups that have a record, and the one that was asked for last. */
const shares = perRun(() => ({ byAddress: new Map<number, Scope>(), last: new Scope(NO_REDUCTION), stamp: 0 }));

function isCurrent({ address, stamp, owner }: Scope, wanted: number): boolean {
  return address === wanted && stamp === words[wanted + STAMP] && owner === words[wanted + GROUP_OWNER];
}

function findScope(address: number): Scope {
  let scope = shares.byAddress.get(address);
  if (scope !== undefined && isCurrent(scope, address)) return scope;
  const team = words[address + TEAM];
  scope = new Scope(words[address + REDUCTION], words[address + GROUP_OWNER], team, team === NONE ? 0 : -1);
  scope.participate(address);
  shares.byAddress.set(address, scope);
  return scope;
}

/** This worker's share of the group that a task which arrived belongs to. */
export function scopeAt(address: number): Scope {
  const scope = isCurrent(shares.last, address) ? shares.last : shares.last = findScope(address);
  // A worker can gain a thread of any team, and lose one of a gang.
  if (scope.team !== NONE && (scope.threadNum < 0 || words[scope.team + RECORD.GANG] !== NONE)) {
    scope.threadNum = threadNumIn(scope.team);
  }
  return scope;
}

/** Gives a group its record, unless it has one, and returns that. The task groups around it need theirs, for their flags. */
export function shareScope(scope: Scope): number {
  if (scope.address !== NONE) return scope.address;
  if (scope.outer?.outer !== undefined) shareScope(scope.outer);
  scope.makeRecord(shares.stamp = (shares.stamp + 1) | 0);
  shares.byAddress.set(scope.address, scope);
  return scope.address;
}

/** The cancellation flag of the innermost task group or team that a scope's tasks are in, or `NONE`. */
export function flagOf(scope: Scope): number {
  if (scope.outer !== undefined) shareScope(scope);
  return scope.flag;
}
