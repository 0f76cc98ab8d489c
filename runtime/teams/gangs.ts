/**
 * Gang scheduling: every member of a team gets a worker to itself, so members may block on a barrier of their own.
 *
 * Gangs get rising ids, and wait in that order. Admitting one reserves the nearest, least loaded workers and puts a member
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
 */
import { checkCancelled } from "../shared/cancellation.ts";
import { allocate, free } from "../shared/heap.ts";
import { GANGS, NONE } from "../shared/layout.ts";
import { onReset, reserve, WORKER } from "../shared/memory.ts";
import { lock, unlock } from "../shared/mutex.ts";
import { wakeAll } from "../shared/sleep.ts";
import { pause, SPIN, spunFor } from "../shared/spin.ts";
import { RECORD } from "./record.ts";

const { GANG, PARENT, PARENT_NUM, SIZE } = RECORD;
const { self, threads, words } = WORKER;

/** The gang that is forming, or `NONE`. It is written under the lock, and every wait polls it. */
const FORMING = reserve(1);

// The lock guards everything below.
const LOCK = reserve(4 + 3 * threads);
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

/** How often a member that waits for its peers looks for a cancellation. */
const RECHECK_MS = 50;

// A gang.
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
/** Each member's worker. */
const WORKERS = 10;

/** The innermost gang on this worker's stack, and the id of the last that it took a member of. */
const ownGang = { gang: NONE, lastId: 0 };
onReset(() => Object.assign(ownGang, { gang: NONE, lastId: 0 }));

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

/** Whether a gang cannot end before the code that is running in this team, or on this worker, has. */
export function isInsideGang(team: number): boolean {
  return words[GANGS] !== 0 && (ownGang.gang !== NONE || enclosureOf(team, 0).gang !== NONE);
}

/** Whether `other` lies inside every gang that the code running in `team` does, and so cannot be waiting for one to end. */
export function sharesGangs(other: number, team: number): boolean {
  const around = [NONE];
  for (let { gang } = enclosureOf(other, 0); gang !== NONE; gang = words[gang + ENCLOSING]) around.push(gang);
  return around.includes(ownGang.gang) && around.includes(enclosureOf(team, 0).gang);
}

/** Algorithm 1's search: from near the home, workers with no more than the average load, and then any that is not held. */
function reserveWorkers(gang: number): void {
  const size = words[gang + MEMBERS];
  const home = words[gang + HOME];
  const average = words.subarray(LOAD, LOAD + threads).reduce((sum, load) => sum + load, size) / threads;
  const start = home + size >= threads ? Math.max(0, home - (size >> 1)) : home + 1;
  words[QUEUED + home] = 1;
  let reserved = 1;
  for (let step = 0; reserved < size; step++) {
    const worker = (start + step) % threads;
    const suits = words[QUEUED + worker] === 0 && words[HELD_BY + worker] === NONE;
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

/** Admits the oldest gang that can be, unless one is forming; and unlocks. */
function admitAndUnlock(): void {
  let link = FIRST_WAITING;
  const open = words[FORMING] === NONE;
  while (open && words[link] !== NONE && !canAdmit(words[link])) link = words[link] + NEXT_WAITING;
  const gang = open ? words[link] : NONE;
  if (gang !== NONE) {
    words[link] = words[gang + NEXT_WAITING];
    if (words[gang + LEAF] === 0) words[CHAIN] = gang;
    reserveWorkers(gang);
    Atomics.store(words, FORMING, gang);
  }
  unlock(LOCK);
  if (gang !== NONE) wakeAll();
}

/** Hands out all the members of a team that fits its enclosure. */
export function scheduleGang(team: number, enclosure: Enclosure, leaf: boolean, stealable: boolean): void {
  const size = words[team + SIZE];
  const gang = words[team + GANG] = allocate(WORKERS + size);
  words[gang + TEAM] = team;
  words[gang + MEMBERS] = words[gang + UNSTARTED] = words[gang + UNFINISHED] = size;
  words[gang + LEAF] = Number(leaf);
  words[gang + STEALABLE] = Number(stealable);
  words[gang + ENCLOSING] = enclosure.gang;
  words[gang + HOME] = enclosure.home;
  words[gang + NEXT_WAITING] = NONE;
  lock(LOCK);
  words[GANGS]++;
  words[gang + ID] = ++words[LAST_ID];
  let link = FIRST_WAITING;
  while (words[link] !== NONE) link = words[link] + NEXT_WAITING;
  words[link] = gang;
  admitAndUnlock();
}

/** A member that this worker has taken, and what to restore when it ends. */
export class GangSeat {
  readonly team: number;
  readonly #below = ownGang.gang;
  readonly #heldBy = words[HELD_BY + self];

  constructor(readonly gang: number, readonly threadNum: number) {
    this.team = words[gang + TEAM];
    ownGang.gang = gang;
    ownGang.lastId = words[gang + ID];
    words[gang + WORKERS + threadNum] = self;
    words[LOAD + self]++;
    if (words[gang + LEAF] === 0) words[HELD_BY + self] = gang;
  }

  /** This gang cannot end without this member, so `FORMING` cannot come to mean another gang at the same address. */
  awaitPeers(): void {
    let polls = 0;
    for (; Atomics.load(words, FORMING) === this.gang; polls++) {
      checkCancelled();
      if (polls < SPIN.limit) pause();
      else Atomics.wait(words, FORMING, this.gang, RECHECK_MS);
    }
    spunFor(polls);
  }

  leave(): void {
    const { gang } = this;
    ownGang.gang = this.#below;
    lock(LOCK);
    words[LOAD + self]--;
    words[HELD_BY + self] = this.#heldBy;
    const last = --words[gang + UNFINISHED] === 0;
    if (last) words[GANGS]--;
    if (last && words[gang + LEAF] === 0) words[CHAIN] = words[gang + ENCLOSING];
    admitAndUnlock();
    if (last) free(gang, WORKERS + words[gang + MEMBERS]);
  }
}

/** The queue that this worker may take the forming gang's member from, or `NONE`. */
function eligibleQueue(gang: number, onlyPrimary: boolean, steals: boolean): number {
  const own = words[QUEUED + self];
  if (gang === NONE || words[gang + ID] === ownGang.lastId) return NONE;
  if (own === 1) return ownGang.gang === words[gang + ENCLOSING] ? QUEUED + self : NONE;
  if (onlyPrimary || ownGang.gang !== NONE) return NONE;
  if (own !== 0) return QUEUED + self;
  for (let step = 1; steals && words[gang + STEALABLE] !== 0 && step < threads; step++) {
    const queue = QUEUED + (self + step) % threads;
    if (words[queue] > 1) return queue;
  }
  return NONE;
}

/**
 * @param steals Whether to look in other workers' gang queues too.
 * @param sure Whether a stale view will not do, because the worker is about to sleep.
 */
export function takeGangMember(onlyPrimary: boolean, steals: boolean, sure: boolean): GangSeat | undefined {
  // The first look, without the lock, may see a gang that has since formed. It is only a hint.
  const forming = sure ? Atomics.load(words, FORMING) : words[FORMING];
  if (forming === NONE || eligibleQueue(forming, onlyPrimary, steals) === NONE) return undefined;
  lock(LOCK);
  const gang = words[FORMING];
  const queue = eligibleQueue(gang, onlyPrimary, steals);
  const seat = queue === NONE ? undefined : new GangSeat(gang, words[queue] - 1);
  if (seat !== undefined) {
    words[queue] = 0;
    if (--words[gang + UNSTARTED] === 0) {
      Atomics.store(words, FORMING, NONE);
      Atomics.notify(words, FORMING);
    }
  }
  admitAndUnlock();
  return seat;
}
