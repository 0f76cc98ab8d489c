/** Forking a team, and waiting for it. The forker's worker runs the primary. */
import { guarded } from "../../base/cancellation.ts";
import { context } from "../../base/context.ts";
import { inspect } from "../../base/host.ts";
import { LINE, NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { QUIET_POLLS } from "../../base/spin.ts";
import { unboxValue, writeArguments } from "../../base/values/payload.ts";
import { treeWords } from "../../policies/barriers/team_tree.ts";
import { teamPolicy } from "../../policies/chosen.ts";
import { BIND_NAMES, type Binding, bindingOf, partitionOf, placeOf, UNSET } from "../../policies/teams/binding.ts";
import { CONTROLS, defaultBinding, defaultSize } from "../../policies/teams/controls.ts";
import { addresseesOf, dispatch, reoffer, takeUnstartedOf, usesMailboxes } from "../../policies/teams/dispatch.ts";
import { isUnread, vacate } from "../../policies/teams/mailbox.ts";
import { MAX_TEAM } from "../../policies/teams/team_policy.ts";
import { acquireRecord, admit, dismiss, releaseRecord } from "../../policies/teams/team_pool.ts";
import { isRaised, makeFlag, retireFlag } from "../../worker/cancel_flags.ts";
import { flagOf } from "../../worker/scope.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, nameOf } from "../../worker/kinds.ts";
import { count } from "../../worker/profiling/counters.ts";
import { follow, setSpan, spanAt } from "../../worker/profiling/span.ts";
import { PROFILING } from "../../worker/profiling/switches.ts";
import { during, runningTask } from "../../worker/profiling/tracer.ts";
import { taken } from "../../worker/queues/member_queue.ts";
import { NO_REDUCTION, reductionNumber } from "../../worker/reductions.ts";
import { AT_END, RECORD, stampTeam, type TeamRecord } from "../../worker/team_record.ts";
import { copyArguments, isPassedAsIs } from "../../worker/values.ts";
import { cancellation, isScopeCancelled } from "../cancel.ts";
import { contribute } from "../groups.ts";
import { Goal } from "../waiting/goal.ts";
import { waitFor } from "../waiting/wait.ts";
import { checkCount } from "./chunks.ts";
import { reduceValues } from "./constructs.ts";
import { noteFork, willFork } from "./forking_kinds.ts";
import { type Enclosure, enclosureOf, isInsideGang, scheduleGang } from "./gangs.ts";
import { Member } from "./member.ts";
import { reachesSoon } from "./suspension.ts";
import type { ForkOptions, MaybeReducing } from "./team.ts";
import { bury, FRAMES, isProtected, protectOffspring, unbury } from "../../worker/frames.ts";
import { requireTask, STACK } from "../../worker/stack.ts";

const { stack } = STACK;
const { running } = FRAMES;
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
const { allGangs, bindable, bindsLoosely, dynamic, maxActiveLevels } = CONTROLS;

/** The first place that this worker is in. */
const HOME = Math.max(0, context.places.findIndex((workers) => workers.includes(self)));

/** A central barrier of this many is as fast as a tree. */
const LARGEST_CENTRAL = 4;

function usesTree(size: number): boolean {
  if (teamPolicy.barrier === "sized") return size > LARGEST_CENTRAL && size <= threads;
  return teamPolicy.barrier === "tree" && size > 1;
}

function choosePolicy(bind: ForkOptions["bind"], level: number): number {
  if (bind === undefined) return defaultBinding(level);
  const policy = BIND_NAMES.indexOf(bind);
  if (policy >= 0) return bindable ? policy : UNSET;
  throw new RangeError(`Cannot fork: "bind" must be one of ${BIND_NAMES.join(", ")}, received ${inspect(bind)}`);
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
  if (wish === false || (wish === undefined && (!allGangs || bound || isProtected(false)))) return undefined;
  if (wish !== undefined && wish !== true && wish !== "leaf") {
    throw new RangeError(`Cannot fork: "gang" must be true, false or "leaf", received ${inspect(wish)}`);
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

const NOBODY: readonly number[] = [];

/** What the forker knows of a team's header. */
interface TeamShape {
  readonly kind: Kind;
  readonly size: number;
  readonly policy: number;
  readonly reduction: number;
  readonly binding: Binding;
  /** The workers whose mailboxes the team may own. */
  readonly posted: readonly number[];
}

/** @param insists Whether bound members must wait for their places, however busy. */
function awaitTeam(record: TeamRecord, shape: TeamShape, isGang: boolean, insists: boolean): void {
  const team = record.address;
  /** The idle polls until it takes letters back from busy workers. */
  let patience = shape.policy === UNSET ? QUIET_POLLS : -1;

  /** Returns whether any was unread. */
  function takeBackLetters(): boolean {
    const unread = shape.posted.filter((worker) => isUnread(worker, team));
    unread.forEach(reoffer);
    return unread.length > 0;
  }

  function hasEnded(_: Goal, idle: boolean): boolean {
    if (record.finishedHere === shape.size) return true;
    const target = record.finishedAtEnd(shape.size);
    // Unless it may be about to sleep, a plain read tells whether the slower atomic one is worth making.
    if ((idle || words[team + FINISHED] === target) && Atomics.load(words, team + FINISHED) === target) return true;
    if (idle && patience >= 0 && patience-- === 0 && takeBackLetters()) patience = QUIET_POLLS;
    return false;
  }

  const goal = new Goal(hasEnded, () => `for the end of region ${nameOf(shape.kind)}`);
  goal.team = team;
  goal.quiet = QUIET_POLLS;
  if (isGang) goal.welcomes = opensNoRegion;
  if (shape.policy === UNSET || !insists) goal.beforeSleep = takeBackLetters;
  waitFor(goal);
}

/** @param confined Whether all the members stay on this worker. */
function runOwnMembers(team: number, count: number, confined: boolean): void {
  for (let threadNum = 0; threadNum < count; threadNum++) new Member(team, threadNum).run();
  // The wait would start these first too, but by a longer way.
  while (!confined && takeUnstartedOf(team)) new Member(team, taken.from).run();
}

/** Writes a team's header, unless the record's last team was the same outermost one. */
function describeTeam(
  record: TeamRecord,
  kind: Kind,
  size: number,
  policy: number,
  reduction: number,
  mayMail: boolean,
): TeamShape {
  const { team: parent, threadNum: parentNum } = running.frame.scope;
  const last = record.shape as TeamShape | undefined;
  if (
    parent === NONE && mayMail && last !== undefined && last.kind === kind && last.size === size &&
    last.policy === policy && last.reduction === reduction
  ) return last;
  const activeLevel = parent === NONE ? 0 : words[parent + ACTIVE_LEVEL];
  const binding = bindTeam(policy, size, parent, parentNum);
  const isMailed = mayMail && usesMailboxes(binding, activeLevel === 0);
  record.set(KIND, kind.sharedId);
  record.set(SIZE, size);
  record.set(FORKER, self);
  record.set(PARENT, parent);
  record.set(PARENT_NUM, parentNum);
  record.set(LEVEL, parent === NONE ? 1 : words[parent + LEVEL] + 1);
  record.set(ACTIVE_LEVEL, size > 1 ? activeLevel + 1 : activeLevel);
  record.set(REDUCTION, reduction);
  record.set(GANG, NONE);
  record.set(BIND, policy);
  record.set(PARTITION_START, binding.start);
  record.set(PARTITION_LENGTH, binding.length);
  record.set(PRIMARY_PLACE, binding.primaryPlace);
  record.set(RECORD.NODES, usesTree(size) ? record.nodes(treeWords(size)) : NONE);
  record.set(RECORD.USES_MAILBOXES, Number(isMailed));
  const posted = isMailed ? addresseesOf(record.address, binding) : NOBODY;
  const shape = { kind, size, policy, reduction, binding, posted };
  record.shape = parent === NONE && mayMail ? shape : undefined;
  return shape;
}

/** Writes what differs from fork to fork. @param confined Whether all the members stay on this worker. */
function equipTeam(record: TeamRecord, args: unknown[], isNonMigratable: boolean, confined: boolean): void {
  const team = record.address;
  stampTeam(team);
  record.set(RECORD.LINK, running.frame.record);
  record.set(RECORD.LINK + 1, stack.top.index);
  if (!confined) protectOffspring();
  const isShared = args.every(isPassedAsIs);
  record.sharedArguments = isShared ? args : undefined;
  record.nonMigratableArguments = isNonMigratable ? args : undefined;
  if (!isNonMigratable && !(confined && isShared)) {
    writeArguments(team + ARGUMENTS, ARGUMENTS_ROOM, args, args.length, true);
  }
  makeFlag(team + RECORD.CANCEL_FLAG, flagOf(running.frame.scope));
  if (tracing) { for (let line = 0; line < 4; line++) setSpan(team + line * LINE, runningTask().spanNs); }
}

/** Most members end within moments of the primary, so a short spin comes before the wait. */
function endsSoon(record: TeamRecord, size: number): boolean {
  return record.finishedHere === size ||
    reachesSoon(words, record.address + FINISHED, record.finishedAtEnd(size), QUIET_POLLS >> 2);
}

/** Takes the record back once every member has finished. Returns the total of the reduction, or throws the team's error. */
function endTeam(record: TeamRecord, { size, reduction, posted }: TeamShape): unknown {
  const team = record.address;
  if (tracing) follow(spanAt(team + RECORD.END_SPAN));
  for (let index = 0; index < posted.length; index++) vacate(posted[index], team);
  dismiss(size);
  record.finishedBefore = record.finishedAtEnd(size);
  const wasCancelled = isRaised(team + RECORD.CANCEL_FLAG, true);
  retireFlag(team + RECORD.CANCEL_FLAG);
  let total;
  try {
    if (words[team + ERROR] !== NONE) throw unboxValue(words[team + ERROR]);
    if (reduction !== NO_REDUCTION) total = reduceValues(reduction, team, size, AT_END);
  } finally {
    releaseRecord(record, !wasCancelled);
  }
  if (wasCancelled && isScopeCancelled(running.frame.scope)) throw cancellation();
  return total;
}

/** @returns The reduction, if there is one. */
export const fork: (kind: Kind, options: ForkOptions & MaybeReducing, args: unknown[]) => unknown = during(
  "BARRIER",
  guarded(
    (kind: Kind, options: ForkOptions & MaybeReducing, args: unknown[]) => {
      requireTask("fork a region");
      if (kind.sharedId < 0) {
        throw new Error(`Cannot fork region ${nameOf(kind)}: only this worker has defined it. ${DEFINE_AT_TOP_LEVEL}`);
      }
      const { team: parent, threadNum: parentNum, reduction: around } = running.frame.scope;
      const level = parent === NONE ? 0 : words[parent + LEVEL];
      const activeLevel = parent === NONE ? 0 : words[parent + ACTIVE_LEVEL];
      const requested = options.threads === undefined
        ? defaultSize(level)
        : checkCount("fork", "threads", options.threads, MAX_TEAM);
      const wanted = choosePolicy(options.bind, level);
      const reduction = options.reduce === undefined ? around : reductionNumber(options.reduce);
      const isNonMigratable = copyArguments("fork region", kind, args);
      if (isNonMigratable && options.gang) {
        throw new TypeError(
          `Cannot fork region ${nameOf(kind)} as a gang: it has an array that other workers cannot reach`,
        );
      }
      const allowed = activeLevel >= maxActiveLevels ? 1 : dynamic ? Math.min(requested, threads) : requested;
      const fitting = gangEnclosure(
        kind,
        isNonMigratable ? false : options.gang,
        wanted !== UNSET,
        allowed,
        parent,
        parentNum,
      );
      const size = admit(allowed);
      // Such members cannot come back to this worker once others have them (waiting/README.md).
      const isPinned = size > 1 && (fitting !== undefined || wanted !== UNSET || kind.isGenerator);
      const isBuried = isPinned && bury();
      const isUnderLock = isPinned ? isProtected(true) : running.locksHeld > 0;
      const enclosure = size > 1 && (!isUnderLock || options.gang) ? fitting : undefined;
      const confined = enclosure === undefined && (size === 1 || isUnderLock || isNonMigratable);
      if (confined && isBuried) unbury();
      // The workers of a gang serve no places.
      const policy = enclosure !== undefined || isInsideGang(parent) ? UNSET : wanted;
      noteFork(running.frame.sharedId);

      const record = acquireRecord(size);
      const shape = describeTeam(record, kind, size, policy, reduction, !confined && enclosure === undefined);
      equipTeam(record, args, isNonMigratable, confined);
      if (enclosure !== undefined) {
        count("NGANGS");
        scheduleGang(record.address, enclosure, {
          leaf: options.gang === "leaf",
          stealable: wanted === UNSET,
          urgent: isUnderLock,
        });
      } else if (!confined) dispatch(record.address, shape.binding, activeLevel === 0);
      if (enclosure === undefined) runOwnMembers(record.address, confined ? size : 1, confined);
      if (enclosure !== undefined || !endsSoon(record, size)) {
        awaitTeam(record, shape, enclosure !== undefined, options.bind !== undefined || !bindsLoosely);
      }
      if (isBuried && !confined) unbury();

      const total = endTeam(record, shape);
      if (options.reduce !== undefined) return total;
      if (reduction !== NO_REDUCTION) contribute(total);
    },
  ),
);
