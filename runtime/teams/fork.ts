/** Forking a team, and waiting for it. The forker's worker runs the primary. */
import { current } from "../data/buffer_table.ts";
import { type PackedError, unpackError } from "../data/errors.ts";
import { takeParcel, writeParcel } from "../data/parcel.ts";
import { follow, setSpan, spanAt } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { during, runningTask } from "../profiling/tracer.ts";
import { taken } from "../queues/member_queue.ts";
import { guarded } from "../shared/cancellation.ts";
import { context } from "../shared/context.ts";
import { free } from "../shared/heap.ts";
import { LINE, NONE } from "../shared/layout.ts";
import { reserve, WORKER } from "../shared/memory.ts";
import { QUIET_POLLS } from "../shared/spin.ts";
import { requireTask, run } from "../tasks/attention.ts";
import { contribute } from "../tasks/groups.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, nameOf } from "../tasks/kinds.ts";
import { NO_REDUCTION, reductionNumber } from "../tasks/reductions.ts";
import { scopes } from "../tasks/scope.ts";
import { copyArguments } from "../tasks/values.ts";
import { type Goal, isConfined, waitFor } from "../tasks/wait.ts";
import { BIND_NAMES, type Binding, partitionOf, placeOf, UNSET } from "./binding.ts";
import { checkCount } from "./chunks.ts";
import { enterCoarseLock, leaveCoarseLock } from "./coarse_lock.ts";
import { reduceValues } from "./constructs.ts";
import { CONTROLS, defaultBinding, defaultSize } from "./controls.ts";
import { dispatch, reoffer, takeUnstartedOf } from "./dispatch.ts";
import { noteFork, willFork } from "./forking_kinds.ts";
import { type Enclosure, enclosureOf, isInsideGang, scheduleGang } from "./gangs.ts";
import { isUnread, vacate } from "./mailbox.ts";
import { localErrors, Member } from "./member.ts";
import { bindingOf } from "./position.ts";
import { acquireRecord, AT_END, RECORD, releaseRecord, type TeamRecord } from "./record.ts";
import { started } from "./suspended.ts";
import type { ForkOptions, Reducing } from "./team.ts";
import { MAX_TEAM } from "./team_policy.ts";

const { tracing } = PROFILING;
const {
  ACTIVE_LEVEL,
  ARGUMENTS,
  ARGUMENTS_ROOM,
  BIND,
  ERROR,
  FINISHED,
  FORKER,
  GANG,
  KIND,
  LEVEL,
  PARENT,
  PARENT_NUM,
} = RECORD;
const { PARTITION_LENGTH, PARTITION_START, PRIMARY_PLACE, REDUCTION, SIZE } = RECORD;
const { self, threads, words } = WORKER;
const { allGangs, bindable, dynamic, maxActiveLevels, threadLimit } = CONTROLS;

/** The first place that this worker is in. */
const HOME = Math.max(0, context.places.findIndex((workers) => workers.includes(self)));

/** Members beyond each team's primary. It is kept only under a thread limit. */
const EXTRA_THREADS = reserve(1);

function admit(requested: number): number {
  if (threadLimit === Infinity) return requested;
  for (;;) {
    const extra = Atomics.load(words, EXTRA_THREADS);
    const size = Math.min(requested, threadLimit - extra);
    if (Atomics.compareExchange(words, EXTRA_THREADS, extra, extra + size - 1) === extra) return size;
  }
}

function choosePolicy(bind: ForkOptions["bind"], level: number): number {
  if (bind === undefined) return defaultBinding(level);
  const policy = BIND_NAMES.indexOf(bind);
  if (policy >= 0) return bindable ? policy : UNSET;
  throw new RangeError(`Cannot fork: "bind" must be one of ${BIND_NAMES.join(", ")}, received ${Deno.inspect(bind)}`);
}

function bindTeam(policy: number, size: number, parent: number, parentNum: number): Binding {
  if (policy === UNSET || parent === NONE) {
    return { policy, size, start: 0, length: context.places.length, primaryPlace: policy === UNSET ? 0 : HOME };
  }
  const around = bindingOf(parent);
  const { start, length } = partitionOf(around, parentNum);
  return { policy, size, start, length, primaryPlace: around.policy === UNSET ? HOME : placeOf(around, parentNum) };
}

/** Where the team is to be a gang, what lies around it. @throws {RangeError} If it asked to be one and never could. */
function gangEnclosure(
  kind: Kind,
  wish: ForkOptions["gang"],
  bound: boolean,
  size: number,
  parent: number,
  parentNum: number,
): Enclosure | undefined {
  if (wish === false || (wish === undefined && (!allGangs || bound || isConfined()))) return undefined;
  if (wish !== undefined && wish !== true && wish !== "leaf") {
    throw new RangeError(`Cannot fork: "gang" must be true, false or "leaf", received ${Deno.inspect(wish)}`);
  }
  if (size === 1) return undefined;
  const enclosure = enclosureOf(parent, parentNum);
  if (size <= enclosure.room && !enclosure.isLeaf) return enclosure;
  if (wish === undefined) return undefined;
  const cause = enclosure.isLeaf
    ? `the gang around it is a "leaf"`
    : `the pool has ${threads} workers${
      enclosure.room < threads ? `, and the gangs around it leave ${enclosure.room}` : ""
    }`;
  throw new RangeError(`Cannot fork region ${nameOf(kind)} as a gang of ${size}: ${cause}`);
}

/** At a gang's join, a stolen task that opened a region would hold the join up, so it is put off. */
const opensNoRegion = (task: number): boolean => !willFork(task);

class Joined implements Goal {
  readonly since = started.count + 1;
  /** The workers whose mailboxes the team owns. */
  readonly posted: number[] = [];
  readonly team: number;
  accepts: Goal["accepts"] = undefined;
  #patience: number;

  constructor(readonly kind: Kind, readonly record: TeamRecord, readonly size: number, bound: boolean) {
    this.team = record.address;
    this.#patience = bound ? -1 : QUIET_POLLS;
  }

  reached(idle: boolean): boolean {
    const { address, finishedBefore, finishedHere } = this.record;
    if (finishedHere === this.size) return true;
    if (((Atomics.load(words, address + FINISHED) - finishedBefore) | 0) + finishedHere === this.size) return true;
    if (idle && this.#patience >= 0 && this.#patience-- === 0) this.#chase();
    return false;
  }

  #chase(): void {
    const unread = this.posted.filter(isUnread);
    unread.forEach(reoffer);
    if (unread.length > 0) this.#patience = QUIET_POLLS;
  }

  needs(): boolean {
    return false;
  }

  needsPrivate(): boolean {
    return false;
  }

  describe(): string {
    return `for the end of region ${nameOf(this.kind)}`;
  }
}

function startMembers(team: number, binding: Binding, outermost: boolean, posted: number[]): void {
  const confined = binding.size === 1 || isConfined();
  if (!confined) dispatch(team, binding, outermost, posted);
  for (let threadNum = 0; threadNum < (confined ? binding.size : 1); threadNum++) new Member(team, threadNum).run();
  // The wait would start these first too, but by a longer way.
  while (!confined && takeUnstartedOf(team)) new Member(team, taken.from).run();
}

const isUncopied = (value: unknown): boolean => typeof value !== "object" || ArrayBuffer.isView(value);

function takeError(record: TeamRecord): unknown {
  const block = words[record.address + ERROR];
  const packed = takeParcel(block) as PackedError;
  free(block, LINE);
  return localErrors.has(record) ? localErrors.get(record) : unpackError(packed);
}

/** @returns The reduction, if there is one. */
export const fork: (kind: Kind, options: ForkOptions & Partial<Reducing>, args: unknown[]) => number = during(
  "BARRIER",
  guarded(
    (kind: Kind, options: ForkOptions & Partial<Reducing>, args: unknown[]) => {
      requireTask("fork a region");
      if (typeof options !== "object" || options === null) {
        throw new TypeError(
          `Cannot fork region ${nameOf(kind)}: options such as { threads: 4 } come before its arguments`,
        );
      }
      if (kind.sharedId < 0) {
        throw new Error(`Cannot fork region ${nameOf(kind)}: only this worker has defined it. ${DEFINE_AT_TOP_LEVEL}`);
      }
      const { team: parent, threadNum: parentNum, reduction: around } = scopes.innermost.scope;
      const level = parent === NONE ? 0 : words[parent + LEVEL];
      const activeLevel = parent === NONE ? 0 : words[parent + ACTIVE_LEVEL];
      const requested = options.threads === undefined
        ? defaultSize(level)
        : checkCount("fork", "threads", options.threads, MAX_TEAM);
      const wanted = choosePolicy(options.bind, level);
      const reduction = options.reduce === undefined ? around : reductionNumber(options.reduce);
      copyArguments("fork region", kind, args, current.table);
      const allowed = activeLevel >= maxActiveLevels ? 1 : dynamic ? Math.min(requested, threads) : requested;
      const fitting = gangEnclosure(kind, options.gang, wanted !== UNSET, allowed, parent, parentNum);
      const size = admit(allowed);
      const enclosure = size > 1 ? fitting : undefined;
      // The workers of a gang serve no places.
      const policy = enclosure !== undefined || isInsideGang(parent) ? UNSET : wanted;
      const binding = bindTeam(policy, size, parent, parentNum);
      noteFork(run.movedKind);

      enterCoarseLock();
      const record = acquireRecord(size);
      leaveCoarseLock();
      const team = record.address;
      record.set(KIND, kind.sharedId);
      record.set(SIZE, size);
      record.set(FORKER, self);
      record.set(PARENT, parent);
      record.set(PARENT_NUM, parentNum);
      record.set(LEVEL, level + 1);
      record.set(ACTIVE_LEVEL, size > 1 ? activeLevel + 1 : activeLevel);
      record.set(REDUCTION, reduction);
      record.set(GANG, NONE);
      record.set(BIND, policy);
      record.set(PARTITION_START, binding.start);
      record.set(PARTITION_LENGTH, binding.length);
      record.set(PRIMARY_PLACE, binding.primaryPlace);
      record.sharedArguments = args.every(isUncopied) ? args : undefined;
      writeParcel(team + ARGUMENTS, ARGUMENTS_ROOM, args, true);
      if (tracing) { for (let line = 0; line < 4; line++) setSpan(team + line * LINE, runningTask().spanNs); }

      const goal = new Joined(kind, record, size, policy !== UNSET);
      const { final } = run;
      run.final = false;
      if (enclosure === undefined) startMembers(team, binding, activeLevel === 0, goal.posted);
      else {
        goal.accepts = opensNoRegion;
        scheduleGang(team, enclosure, options.gang === "leaf", wanted === UNSET);
      }
      if (!goal.reached(false)) waitFor(goal, QUIET_POLLS);
      run.final = final;
      if (tracing) follow(spanAt(team + RECORD.END_SPAN));

      for (let index = 0; index < goal.posted.length; index++) vacate(goal.posted[index]);
      if (threadLimit !== Infinity) Atomics.sub(words, EXTRA_THREADS, size - 1);
      record.finishedBefore = (record.finishedBefore + size - record.finishedHere) | 0;
      const failed = words[team + ERROR] !== NONE;
      const error = failed ? takeError(record) : undefined;
      const total = reduction === NO_REDUCTION ? 0 : reduceValues(reduction, team, size, AT_END);
      enterCoarseLock();
      releaseRecord(record, !failed);
      leaveCoarseLock();
      if (failed) throw error;
      if (options.reduce === undefined && reduction !== NO_REDUCTION) contribute(total);
      return total;
    },
  ),
);
