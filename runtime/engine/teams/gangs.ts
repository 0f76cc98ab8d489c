/**
 * Gang scheduling: every member of a team gets a worker to itself, so members may block on a barrier of their own.
 *
 * Gangs wait in the order of their forks. Admitting one reserves the nearest, least loaded workers and puts a member
 * in each one's gang queue, which it serves before anything else. An eligible worker may steal any member but the primary.
 * A worker inside a gang is eligible only for the primary of a gang that its own member forked.
 *
 * A member that spins cannot be switched out, so the paper's order alone could deadlock. Four rules prevent that.
 * 1. One gang is forming (has members with no worker) at a time, and it is admitted only if enough workers are not held by a
 *    gang that may yet fork. The others run tasks or leaf gangs, which end, so it forms.
 * 2. The running gangs that may fork make one chain, each inside the one before. So whatever fits beside the innermost is
 *    admitted, the innermost ends, and then so does the next.
 * 3. No member starts until its gang has formed. So no task of a gang is ever buried under one of that gang's members.
 * 4. A wait inside a gang, on whichever worker, runs only work from inside that gang. So nothing that a gang waits for is
 *    buried under work that is waiting for that gang to end.
 *
 * A protected or deep wait takes no member of another task's gang, and workers that wait for a lock may be in a gang that
 * cannot end before the lock's holder does. So a gang can be kept from forming. If the run then stalls, no member is
 * spinning, and one gang is forced: it is admitted regardless of rules 1 and 2, and every wait takes its members. A gang
 * that a holder needs comes first, and if another is forming, that one's members are revoked, which rule 3 makes harmless.
 */
import { allocate, free } from "../../base/heap.ts";
import { callForAttention, GANGS, NONE } from "../../base/layout.ts";
import { reserve, WORKER } from "../../base/memory.ts";
import { lock, unlock } from "../../base/mutex.ts";
import { wakeAll, wakeWatchers } from "../../base/sleep.ts";
import { perRun } from "../../base/per_run.ts";
import { scheduler } from "../../policies/chosen.ts";
import { RECORD } from "../../worker/team_record.ts";
import { MODES } from "../waiting/goal.ts";

const { GANG, PARENT, PARENT_NUM, SIZE } = RECORD;
const { self, threads, words } = WORKER;
const { BLOCKED, DEEP, IN_GANG, OPEN, PROTECTED } = MODES;

/** The innermost gang on this worker's stack, and the id of the last gang that it took a member of. */
const local = perRun(() => ({ gang: NONE, lastGangId: 0 }));

/** The gang that is forming, or `NONE`. It is written under the lock, and every wait polls it. */
const FORMING_GANG = reserve(1);

// The lock guards everything below.
const LOCK = reserve(4 + 4 * threads);
const LAST_ID = LOCK + 1;
const FIRST_WAITING = LOCK + 2;
/** The innermost running gang that may fork. */
const CHAIN = LOCK + 3;
// By worker.
/** Its gang queue, which holds one member's number plus one, since one gang forms at a time. */
const QUEUED = LOCK + 4;
/** The gang members that it is running. */
const LOAD = QUEUED + threads;
/** The innermost of their gangs that may fork. */
const HELD_BY = LOAD + threads;
/** Set, atomically, when its member of the forming gang is revoked. */
const REVOKED = HELD_BY + threads;

// A gang.
/** New at each admission. */
const ID = 0;
const TEAM = 1;
const MEMBERS = 2;
const LEAF = 3;
const STEALABLE = 4;
const ENCLOSING = 5;
/** The worker for the primary: the forker's, or that of the enclosing gang's member. */
const HOME = 6;
const NEXT_WAITING = 7;
const UNSTARTED = 8;
const UNFINISHED = 9;
/** Whether a lock's holder may be waiting for it. */
const URGENT = 10;
const FORCED = 11;
/** The gang before it in the chain. */
const CHAINED_TO = 12;
/** Each member's worker, or -1. */
const WORKERS = 13;

/** What lies around a fork. */
export interface Enclosure {
  readonly gang: number;
  readonly home: number;
  /** The largest gang that fits beside the other members of the gangs around it. */
  readonly room: number;
  readonly isLeaf: boolean;
}

export function enclosureOf(team: number, threadNum: number): Enclosure {
  while (team !== NONE && words[team + GANG] === NONE) {
    [team, threadNum] = [words[team + PARENT], words[team + PARENT_NUM]];
  }
  if (team === NONE) return { gang: NONE, home: self, room: threads, isLeaf: false };
  const gang = words[team + GANG];
  let room = threads;
  for (let around = gang; around !== NONE; around = words[around + ENCLOSING]) room -= words[around + MEMBERS] - 1;
  return { gang, home: words[gang + WORKERS + threadNum], room, isLeaf: words[gang + LEAF] !== 0 };
}

export function anyGang(): boolean {
  return Atomics.load(words, GANGS) !== 0;
}

/** Whether a gang cannot end before the code that is running in this team, or on this worker, has. */
export function isInsideGang(team: number): boolean {
  return words[GANGS] !== 0 && (local.gang !== NONE || enclosureOf(team, 0).gang !== NONE);
}

/** Whether `other` lies inside every gang that the code running in `team` does, and so cannot be waiting for one to end. */
export function sharesGangs(other: number, team: number): boolean {
  const around = [NONE];
  for (let { gang } = enclosureOf(other, 0); gang !== NONE; gang = words[gang + ENCLOSING]) around.push(gang);
  return around.includes(local.gang) && around.includes(enclosureOf(team, 0).gang);
}

/**
 * Algorithm 1's search: from near the home, workers with no more than the average load, and then any that is not
 * held. Only a forced gang can need more.
 */
function reserveWorkers(gang: number): void {
  const size = words[gang + MEMBERS];
  const home = words[gang + HOME];
  const average = words.subarray(LOAD, LOAD + threads).reduce((sum, load) => sum + load, size) / threads;
  const start = home + size >= threads ? Math.max(0, home - (size >> 1)) : home + 1;
  words[QUEUED + home] = 1;
  let reserved = 1;
  for (let step = 0; reserved < size; step++) {
    const worker = (start + step) % threads;
    const suits = words[QUEUED + worker] === 0 && (words[HELD_BY + worker] === NONE || step >= 2 * threads);
    if (suits && (words[LOAD + worker] < average || step >= threads)) words[QUEUED + worker] = ++reserved;
  }
}

function canAdmit(gang: number): boolean {
  const home = words[gang + HOME];
  const enclosing = words[gang + ENCLOSING];
  if (words[HELD_BY + home] !== enclosing || (words[gang + LEAF] === 0 && words[CHAIN] !== enclosing)) return false;
  let available = 1;
  for (let worker = 0; worker < threads; worker++) if (worker !== home && words[HELD_BY + worker] === NONE) available++;
  return available >= words[gang + MEMBERS];
}

/** The link to the oldest waiting gang that passes a test, or to the end of the list. */
function findWaiting(test: (gang: number) => boolean): number {
  let link = FIRST_WAITING;
  while (words[link] !== NONE && !test(words[link])) link = words[link] + NEXT_WAITING;
  return link;
}

function admit(link: number, forced: boolean): void {
  const gang = words[link];
  words[link] = words[gang + NEXT_WAITING];
  words[gang + ID] = ++words[LAST_ID];
  words[gang + FORCED] = Number(forced);
  words[gang + UNSTARTED] = words[gang + MEMBERS];
  words.fill(-1, gang + WORKERS, gang + WORKERS + words[gang + MEMBERS]);
  if (words[gang + LEAF] === 0) {
    words[gang + CHAINED_TO] = words[CHAIN];
    words[CHAIN] = gang;
  }
  reserveWorkers(gang);
  Atomics.store(words, FORMING_GANG, gang);
}

function unchain(gang: number): void {
  if (words[gang + LEAF] !== 0) return;
  let link = CHAIN;
  while (words[link] !== gang) link = words[link] + CHAINED_TO;
  words[link] = words[gang + CHAINED_TO];
}

/** Admits the oldest gang that can be, unless one is forming; and unlocks. */
function admitAndUnlock(): void {
  const link = words[FORMING_GANG] === NONE ? findWaiting(canAdmit) : NONE;
  const admits = link !== NONE && words[link] !== NONE;
  if (admits) admit(link, false);
  unlock(LOCK);
  if (admits) wakeAll();
}

/** Hands out all the members of a team that fits its enclosure. */
export function scheduleGang(
  team: number,
  enclosure: Enclosure,
  { leaf, stealable, urgent }: { leaf: boolean; stealable: boolean; urgent: boolean },
): void {
  const size = words[team + SIZE];
  const gang = words[team + GANG] = allocate(WORKERS + size);
  words[gang + TEAM] = team;
  words[gang + MEMBERS] = words[gang + UNFINISHED] = size;
  words[gang + LEAF] = Number(leaf);
  words[gang + STEALABLE] = Number(stealable);
  words[gang + URGENT] = Number(urgent);
  words[gang + ENCLOSING] = enclosure.gang;
  words[gang + HOME] = enclosure.home;
  words[gang + NEXT_WAITING] = NONE;
  lock(LOCK);
  if (Atomics.add(words, GANGS, 1) === 0 && scheduler.exclusive) callForAttention(words, threads);
  words[findWaiting(() => false)] = gang;
  admitAndUnlock();
}

const isUrgent = (gang: number): boolean => words[gang + URGENT] !== 0;

/** Under the lock: the gang that a stall would force, or `NONE`. */
function gangToForce(): number {
  const forming = words[FORMING_GANG];
  if (forming !== NONE && isUrgent(forming)) return words[forming + FORCED] === 0 ? forming : NONE;
  return words[findWaiting(isUrgent)] || (forming !== NONE && words[forming + FORCED] === 0 ? forming : NONE);
}

export function canForceGang(): boolean {
  if (!anyGang()) return false;
  lock(LOCK);
  const gang = gangToForce();
  unlock(LOCK);
  return gang !== NONE;
}

/** Puts the forming gang back at the head of those that wait. */
function revoke(gang: number): void {
  for (let member = 0; member < words[gang + MEMBERS]; member++) {
    const worker = words[gang + WORKERS + member];
    if (worker >= 0) Atomics.store(words, REVOKED + worker, 1);
  }
  words.fill(0, QUEUED, QUEUED + threads);
  unchain(gang);
  words[gang + NEXT_WAITING] = words[FIRST_WAITING];
  words[FIRST_WAITING] = gang;
}

export function forceGang(): void {
  lock(LOCK);
  const [forming, gang] = [words[FORMING_GANG], gangToForce()];
  if (gang !== NONE && gang === forming) words[gang + FORCED] = 1;
  else if (gang !== NONE) {
    if (forming !== NONE) revoke(forming);
    admit(findWaiting(isUrgent), true);
  }
  unlock(LOCK);
  wakeAll();
}

/** A member that this worker has taken, and what to restore when it ends. */
export class GangAssignment {
  readonly team: number;
  readonly #below = local.gang;
  readonly #heldBy = words[HELD_BY + self];

  constructor(readonly gang: number, readonly threadNum: number) {
    this.team = words[gang + TEAM];
    local.gang = gang;
    local.lastGangId = words[gang + ID];
    words[gang + WORKERS + threadNum] = self;
    words[LOAD + self]++;
    if (words[gang + LEAF] === 0) words[HELD_BY + self] = gang;
  }

  /**
   * Whether the gang has formed, or this member was revoked. Otherwise the gang cannot end without this member, so
   * `FORMING_GANG` cannot come to mean another gang at the same address.
   */
  isDecided(): boolean {
    return Atomics.load(words, FORMING_GANG) !== this.gang || this.wasRevoked();
  }

  wasRevoked(): boolean {
    return Atomics.load(words, REVOKED + self) !== 0;
  }

  /** @param finished False if the member was revoked. The gang may then be gone. */
  leave(finished: boolean): void {
    const { gang } = this;
    local.gang = this.#below;
    lock(LOCK);
    words[LOAD + self]--;
    words[HELD_BY + self] = this.#heldBy;
    if (!finished) words[REVOKED + self] = 0;
    const last = finished && --words[gang + UNFINISHED] === 0;
    if (last) {
      Atomics.sub(words, GANGS, 1);
      unchain(gang);
    }
    admitAndUnlock();
    if (last) free(gang, WORKERS + words[gang + MEMBERS]);
  }
}

/** The queue that a wait may take the forming gang's member from, or `NONE`. */
function eligibleQueue(gang: number, ownTeam: number, mode: number, steals: boolean): number {
  const own = words[QUEUED + self];
  if (gang === NONE || words[gang + ID] === local.lastGangId) return NONE;
  if (words[gang + FORCED] !== 0) return own === 0 ? NONE : QUEUED + self;
  const isOwn = words[gang + TEAM] === ownTeam;
  // The members around a nested gang may spin, so that no stall would come to force it.
  const mayHost = isOwn || mode === OPEN || mode === IN_GANG || (mode === BLOCKED && isUrgent(gang)) ||
    (mode === DEEP && words[gang + ENCLOSING] !== NONE);
  if (own === 1) return local.gang === words[gang + ENCLOSING] && (isOwn || mode !== PROTECTED) ? QUEUED + self : NONE;
  if (!mayHost || local.gang !== NONE) return NONE;
  if (own !== 0) return QUEUED + self;
  for (let step = 1; steals && words[gang + STEALABLE] !== 0 && step < threads; step++) {
    const queue = QUEUED + (self + step) % threads;
    if (words[queue] > 1) return queue;
  }
  return NONE;
}

/**
 * Whether `takeGangMember` would find one.
 *
 * @param steals Whether to look in other workers' gang queues too.
 * @param sure Whether a stale view will not do, because the worker is about to sleep.
 */
export function hasGangMember(ownTeam: number, mode: number, steals: boolean, sure: boolean): boolean {
  // Without the lock, it may see a gang that has since formed.
  if (!sure) return words[FORMING_GANG] !== NONE && eligibleQueue(words[FORMING_GANG], ownTeam, mode, steals) !== NONE;
  if (Atomics.load(words, FORMING_GANG) === NONE) return false;
  lock(LOCK);
  const queue = eligibleQueue(words[FORMING_GANG], ownTeam, mode, steals);
  unlock(LOCK);
  return queue !== NONE;
}

export function takeGangMember(ownTeam: number, mode: number): GangAssignment | undefined {
  lock(LOCK);
  const gang = words[FORMING_GANG];
  const queue = eligibleQueue(gang, ownTeam, mode, true);
  const assignment = queue === NONE ? undefined : new GangAssignment(gang, words[queue] - 1);
  if (assignment !== undefined) words[queue] = 0;
  const hasFormed = assignment !== undefined && --words[gang + UNSTARTED] === 0;
  if (hasFormed) Atomics.store(words, FORMING_GANG, NONE);
  admitAndUnlock();
  if (hasFormed) wakeWatchers();
  return assignment;
}
