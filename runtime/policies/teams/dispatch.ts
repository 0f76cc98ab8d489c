/**
 * Where members wait before they start, and how workers find them. A member can be stolen until it starts, and then
 * stays on its worker, since a generator cannot leave its thread.
 *
 * Each worker has an open queue, which it takes from the front and thieves from the back, and a queue of members that
 * are reserved for it. A place with several workers has a queue that only they take from.
 *
 * A bound team is cut into a group of members for each place, and a dealt one into a group for each worker. With a small
 * fan-out, a letter or a reserved entry may hold several groups, and whoever takes it passes on all but the first.
 */
import { context } from "../../base/context.ts";
import { WORKER } from "../../base/memory.ts";
import { wake, wakeSome } from "../../base/sleep.ts";
import { pause } from "../../base/spin.ts";
import { sharedKind } from "../../worker/kinds.ts";
import { count } from "../../worker/profiling/counters.ts";
import { MemberQueue, taken } from "../../worker/queues/member_queue.ts";
import { perRun } from "../../base/per_run.ts";
import { RECORD } from "../../worker/team_record.ts";
import { POLLS_BEFORE_HIDING, Stock } from "../balancing/stock.ts";
import { nearestFirst, ranksIn, stealFromRandom } from "../balancing/victims.ts";
import { teamPolicy } from "../chosen.ts";
import { type Binding, bindingOf, groupCount, placeOf, runOf, runStart, UNSET } from "./binding.ts";
import { collect, post, retract } from "./mailbox.ts";

const { BIND, FORKER, KIND, USES_MAILBOXES } = RECORD;
const { self, threads, words } = WORKER;
const { outer, startup, fanOut, victims, wait } = teamPolicy;
const { places } = context;

const open = Array.from({ length: threads }, () => new MemberQueue());
const reserved = Array.from({ length: threads }, () => new MemberQueue());
const byPlace = places.map((workers) => workers.length === 1 ? reserved[workers[0]] : new MemberQueue());
const ownOpen = open[Math.max(self, 0)];
const ownReserved = reserved[Math.max(self, 0)];
const ownPlaces = byPlace.filter((_, place) => places[place].length > 1 && places[place].includes(self));
const ownQueues = [ownOpen, ownReserved, ...ownPlaces];
const ranks = victims === "hierarchical" ? ranksIn(nearestFirst(context.paths, Math.max(self, 0))) : undefined;
/** Of the open queues. */
const stock = new Stock();

const USES_MAIL = wait !== "passive";
/** Under the active policy, how long a worker watches only its mailbox before it gives the queues a turn. */
const LINGER_POLLS = 2000;
/** Whether it does so now, because it has just had a letter. */
const mail = perRun(() => ({ lingering: false }));

function push(queue: MemberQueue, team: number, from: number, to: number): void {
  queue.push(team, from, to, false);
  count("NMEMBERS_QUEUED");
}

function enqueue(queue: MemberQueue, team: number, from: number, to: number): void {
  if (startup !== "linear") push(queue, team, from, to);
  else for (let member = to - 1; member >= from; member--) push(queue, team, member, member + 1);
}

/** A forker whose wait is not open may be the only worker that can start its members, so it is woken too. */
function announceOffer(forker: number, members: number): void {
  stock.show(self);
  if (forker !== self) wake(forker);
  wakeSome(members);
}

/** Puts members where this worker, or a thief, will find them. */
function offer(team: number, from: number, to: number): void {
  if (from === to) return;
  // Read first: once the members are queued, their region may end.
  const forker = words[team + FORKER];
  enqueue(ownOpen, team, from, to);
  announceOffer(forker, to - from);
}

/** Generators soon meet at a barrier and never move again, so stealing them would undo an even deal for good. */
function keepDealt(team: number, from: number, to: number): void {
  if (from === to) return;
  if (words[team + BIND] !== UNSET || sharedKind(words[team + KIND])?.isGenerator) enqueue(ownReserved, team, from, to);
  else offer(team, from, to);
}

function groupsOf(binding: Binding): number {
  return binding.policy === UNSET ? Math.min(binding.size, threads) : groupCount(binding);
}

/** The worker whose mailbox takes the group that begins with this member, or -1. */
function addressee(team: number, binding: Binding, group: number, from: number): number {
  if (binding.policy === UNSET) return (words[team + FORKER] + group) % threads;
  const workers = places[placeOf(binding, from)];
  return workers.length === 1 ? workers[0] : -1;
}

/** Hands the groups from `first` up to `end` to the first one's worker. Returns false if they must go one by one. */
function handOver(team: number, binding: Binding, first: number, end: number): boolean {
  const groups = groupsOf(binding);
  const from = Math.max(1, runStart(first, groups, binding.size));
  const to = runStart(end, groups, binding.size);
  if (from === to) return true;
  const worker = words[team + USES_MAILBOXES] === 0 ? -1 : addressee(team, binding, first, from);
  if (worker >= 0 && worker !== self && post(worker, team, from, to)) count("NMEMBERS_MAILED", to - from);
  else if (end - first > 1 && (startup !== "tree" || binding.policy === UNSET)) return false;
  else if (binding.policy === UNSET) (first === 0 ? keepDealt : offer)(team, from, to);
  else {
    const place = placeOf(binding, from);
    enqueue(byPlace[place], team, from, to);
    for (const worker of places[place]) wake(worker);
  }
  return true;
}

/** Hands out the groups after `first`, up to `end`. */
function spread(team: number, binding: Binding, first: number, end: number): void {
  while (end - first - 1 > fanOut) {
    const middle = (first + end + 1) >> 1;
    if (!handOver(team, binding, middle, end)) {
      spread(team, binding, middle, end);
      handOver(team, binding, middle, middle + 1);
    }
    end = middle;
  }
  for (let group = end - 1; group > first; group--) handOver(team, binding, group, group + 1);
}

/** Leaves only the first group in `taken`, and passes the others on. */
function forward(): void {
  const { team, from, to } = taken;
  if (fanOut === Infinity || to - from === 1) return;
  const binding = bindingOf(team);
  const groups = groupsOf(binding);
  const [first, last] = [runOf(from, groups, binding.size), runOf(to - 1, groups, binding.size)];
  if (first === last) return;
  spread(team, binding, first, last + 1);
  taken.to = runStart(first + 1, groups, binding.size);
  count("NMEMBERS_FORWARDED", to - taken.to);
  // A letter may have gone to a busy worker, and only the forker takes letters back.
  wake(words[team + FORKER]);
}

/** Whether a team's members go out through mailboxes. */
export function usesMailboxes(binding: Binding, outermost: boolean): boolean {
  return USES_MAIL && outermost && (binding.policy !== UNSET || outer === "blocks");
}

/** The workers whose mailboxes a team that uses them may come to own. */
export function addresseesOf(team: number, binding: Binding): number[] {
  const groups = groupsOf(binding);
  const workers = [];
  for (let group = binding.policy === UNSET ? 1 : 0; group < groups; group++) {
    const worker = addressee(team, binding, group, runStart(group, groups, binding.size));
    // The forker's own mailbox can get a letter only from a worker that forwards.
    if (worker >= 0 && (worker !== self || group > 0)) workers.push(worker);
  }
  return workers;
}

/** Hands out every member but the primary. */
export function dispatch(team: number, binding: Binding, outermost: boolean): void {
  if (binding.policy !== UNSET || (outermost && outer === "blocks")) {
    spread(team, binding, 0, groupsOf(binding));
    handOver(team, binding, 0, 1);
  } else if (!outermost || outer === "own") offer(team, 1, binding.size);
  else {
    for (let member = 1; member < binding.size; member++) {
      const worker = (self + member) % threads;
      open[worker].push(team, member, member + 1, true);
      stock.show(worker);
      wake(worker);
    }
    count("NMEMBERS_QUEUED", binding.size - 1);
    wakeSome(binding.size - 1);
  }
}

/** Takes members back from a busy worker's mailbox, for whoever is free. */
export function reoffer(worker: number): void {
  if (!retract(worker)) return;
  offer(taken.team, taken.from, taken.to);
  // This worker may be on its way to sleep, having searched its queues already.
  wake(self);
}

/** Puts back a member that this worker took from a queue and has not started. */
export function returnUnstarted(team: number, threadNum: number): void {
  keepDealt(team, threadNum, threadNum + 1);
}

/** Puts all of `taken` but its first member back in a queue. */
function keepRest(queue: MemberQueue): true {
  if (queue !== ownOpen && words[taken.team + BIND] !== UNSET) forward();
  const { team, from } = taken;
  let { to } = taken;
  if (to - from === 1) return true;
  const others = to - from - 1;
  if (startup !== "tree") enqueue(queue, team, from + 1, to);
  else for (let middle; to - from > 1; to = middle) push(queue, team, middle = (from + to) >> 1, to);
  if (queue === ownOpen) announceOffer(words[team + FORKER], others);
  else if (queue !== ownReserved) { for (const worker of places[byPlace.indexOf(queue)]) wake(worker); }
  return true;
}

function collectMail(sure: boolean): boolean {
  let found = collect(sure);
  if (mail.lingering) count("NMAILBOX_WATCHES");
  for (let poll = 0; mail.lingering && !found && poll < LINGER_POLLS; poll++) {
    pause();
    found = collect(false);
  }
  mail.lingering = found && wait === "active";
  if (!found) return false;
  forward();
  keepDealt(taken.team, taken.from + 1, taken.to);
  return true;
}

/** Finds a member for this worker in its own queues: `taken.from` of `taken.team`. */
export function takeUnstarted(sure: boolean): boolean {
  const whole = startup !== "range";
  if (USES_MAIL && collectMail(sure)) return true;
  // Inner teams are offered, so this order finishes them before it starts more of an outer one.
  if (ownOpen.take(false, whole, sure)) return keepRest(ownOpen);
  if (ownReserved.take(false, whole, sure)) return keepRest(ownReserved);
  for (let index = 0; index < ownPlaces.length; index++) {
    if (ownPlaces[index].take(false, whole, sure)) return keepRest(ownPlaces[index]);
  }
  return false;
}

/** As `takeUnstarted`, for a team that this worker has offered, whose members therefore lie at the front. */
export function takeUnstartedOf(team: number): boolean {
  return ownOpen.take(false, startup !== "range", false, team) && keepRest(ownOpen);
}

/** As `takeUnstarted`, for the first member in this worker's own queues whose team passes a test. */
export function takeUnstartedIf(test: (team: number) => boolean): boolean {
  const queue = ownQueues.find((queue) => queue.find(test, true));
  return queue !== undefined && keepRest(queue);
}

export function hasUnstartedIf(test: (team: number) => boolean): boolean {
  return ownQueues.some((queue) => queue.find(test, false));
}

/** As `takeUnstartedOf`, for a forker that starts nothing else: it looks in every queue that it may take from. */
export function searchUnstartedOf(team: number): boolean {
  const isOwn = (other: number) => other === team;
  return takeUnstartedIf(isOwn) ||
    (open.some((queue) => queue !== ownOpen && queue.find(isOwn, true)) && keepRest(ownOpen));
}

const isUnbound = (team: number): boolean => words[team + BIND] === UNSET;
const isAny = (): boolean => true;

/** Lets other workers have the unbound members that were meant for this one, which cannot start them now. */
export function passOnMembers(): void {
  if (USES_MAIL && collect(true)) {
    forward();
    keepDealt(taken.team, taken.from, taken.to);
  }
  while (ownReserved.find(isUnbound, true)) offer(taken.team, taken.from, taken.to);
}

/** Whether members are waiting for this worker's place. */
export function hasBoundMembers(): boolean {
  return ownQueues.some((queue) => queue !== ownOpen && queue.find(isAny, false));
}

/** Lets any worker have them. */
export function unbindMembers(): void {
  for (const queue of ownQueues) {
    while (queue !== ownOpen && queue.find(isAny, true)) offer(taken.team, taken.from, taken.to);
  }
}

const stealHint = (victim: number): number => Number(open[victim].take(true, startup !== "range", false));
const stealSurely = (victim: number): number => Number(open[victim].take(true, startup !== "range", true));

/** As `takeUnstarted`, from other workers. */
export function stealUnstarted(polls: number, sure: boolean): boolean {
  if (sure || polls === POLLS_BEFORE_HIDING) {
    stock.hide();
    if (ownOpen.find(isAny, false)) stock.show(self);
  }
  const stealFrom = sure ? stealSurely : stealHint;
  const found = ranks !== undefined
    ? stock.searchInOrder(stealFrom, ranks, polls, sure)
    : sure
    ? stock.search(stealFrom)
    : stealFromRandom(stealFrom);
  return found !== 0 && keepRest(ownOpen);
}

/** A hint. */
export function hasUnstarted(): boolean {
  return !ownOpen.isEmpty || !ownReserved.isEmpty;
}
