/**
 * Where members wait before they start, and how workers find them. A member can be stolen until it starts, and then
 * stays on its worker, since a generator cannot leave its thread.
 *
 * Each worker has an open queue, which it takes from the front and thieves from the back, and a queue of members that
 * are reserved for it. A place with several workers has a queue that only they take from.
 */
import { nearestFirst, stealFromRandom } from "../balancing/victims.ts";
import { teamPolicy } from "../policies.ts";
import { MemberQueue, taken } from "../queues/member_queue.ts";
import { context } from "../shared/context.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { wake, wakeSome } from "../shared/sleep.ts";
import { pause } from "../shared/spin.ts";
import { sharedKind } from "../tasks/kinds.ts";
import { type Binding, groupCount, placeOf, runStart, UNSET } from "./binding.ts";
import { collect, post, retract } from "./mailbox.ts";
import { RECORD } from "./record.ts";

const { BIND, KIND } = RECORD;
const { self, threads, words } = WORKER;
const { outer, startup, victims, hot, wait } = teamPolicy;
const { places } = context;

const open = Array.from({ length: threads }, () => new MemberQueue());
const reserved = Array.from({ length: threads }, () => new MemberQueue());
const byPlace = places.map((workers) => workers.length === 1 ? reserved[workers[0]] : new MemberQueue());
const ownOpen = open[Math.max(self, 0)];
const ownReserved = reserved[Math.max(self, 0)];
const ownPlaces = byPlace.filter((_, place) => places[place].length > 1 && places[place].includes(self));
const neighbours = nearestFirst(context.paths, Math.max(self, 0));

const USES_MAIL = hot && wait !== "passive";
/** Under the active policy, how long a worker watches only its mailbox before it gives the queues a turn. */
const LINGER_POLLS = 2000;
const local = { lingering: false };
onReset(() => local.lingering = false);

function enqueue(queue: MemberQueue, team: number, from: number, to: number): void {
  if (startup !== "linear") queue.push(team, from, to, false);
  else for (let member = to - 1; member >= from; member--) queue.push(team, member, member + 1, false);
}

/** Puts members where this worker, or a thief, will find them. */
function offer(team: number, from: number, to: number): void {
  if (from === to) return;
  enqueue(ownOpen, team, from, to);
  wakeSome(to - from);
}

/** Generators soon meet at a barrier and never move again, so stealing them would undo an even deal for good. */
function keepDealt(team: number, from: number, to: number): void {
  if (from === to) return;
  if (words[team + BIND] !== UNSET || sharedKind(words[team + KIND])?.isGenerator) enqueue(ownReserved, team, from, to);
  else offer(team, from, to);
}

function dealToPlaces(team: number, binding: Binding, outermost: boolean, posted: number[]): void {
  const groups = groupCount(binding);
  for (let group = groups - 1; group >= 0; group--) {
    const from = Math.max(1, runStart(group, groups, binding.size));
    const to = runStart(group + 1, groups, binding.size);
    if (from === to) continue;
    const place = placeOf(binding, from);
    const workers = places[place];
    if (USES_MAIL && outermost && workers.length === 1 && workers[0] !== self && post(workers[0], team, from, to)) {
      posted.push(workers[0]);
    } else {
      enqueue(byPlace[place], team, from, to);
      for (const worker of workers) wake(worker);
    }
  }
}

function dealBlocks(team: number, size: number, posted: number[]): void {
  const blocks = Math.min(size, threads);
  for (let block = 1; block < blocks; block++) {
    const worker = (self + block) % threads;
    const from = runStart(block, blocks, size);
    const to = runStart(block + 1, blocks, size);
    if (post(worker, team, from, to)) posted.push(worker);
    else offer(team, from, to);
  }
  keepDealt(team, 1, runStart(1, blocks, size));
}

/**
 * Hands out every member but the primary.
 *
 * @param posted Receives the workers whose mailboxes the team now owns.
 */
export function dispatch(team: number, binding: Binding, outermost: boolean, posted: number[]): void {
  if (binding.policy !== UNSET) dealToPlaces(team, binding, outermost, posted);
  else if (!outermost || outer === "own") offer(team, 1, binding.size);
  else if (outer === "blocks") dealBlocks(team, binding.size, posted);
  else {
    for (let member = 1; member < binding.size; member++) {
      const worker = (self + member) % threads;
      open[worker].push(team, member, member + 1, true);
      wake(worker);
    }
    wakeSome(binding.size - 1);
  }
}

/** Takes unbound members back from a busy worker's mailbox, for whoever is free. */
export function reoffer(worker: number): void {
  if (!retract(worker)) return;
  offer(taken.team, taken.from, taken.to);
  // This worker may be on its way to sleep, having searched its queues already.
  wake(self);
}

/** Puts all of `taken` but its first member back in a queue. */
function keepRest(queue: MemberQueue): true {
  const { team, from } = taken;
  let { to } = taken;
  if (to - from === 1) return true;
  const count = to - from - 1;
  if (startup !== "tree") enqueue(queue, team, from + 1, to);
  else for (let middle; to - from > 1; to = middle) queue.push(team, middle = (from + to) >> 1, to, false);
  if (queue === ownOpen) wakeSome(count);
  return true;
}

function collectMail(sure: boolean): boolean {
  let found = collect(sure);
  for (let poll = 0; local.lingering && !found && poll < LINGER_POLLS; poll++) {
    pause();
    found = collect(false);
  }
  local.lingering = found && wait === "active";
  if (found) keepDealt(taken.team, taken.from + 1, taken.to);
  return found;
}

/** Finds a member for this worker in its own queues: `taken.from` of `taken.team`. */
export function takeUnstarted(sure: boolean): boolean {
  const whole = startup !== "range";
  if (USES_MAIL && collectMail(sure)) return true;
  // Inner teams are offered, so this order finishes them before it starts more of an outer one.
  if (ownOpen.take(false, whole, sure)) return keepRest(ownOpen);
  if (ownReserved.take(false, whole, sure)) return keepRest(ownReserved);
  for (let index = 0; index < ownPlaces.length; index++) if (ownPlaces[index].take(false, false, sure)) return true;
  return false;
}

/** As `takeUnstarted`, for a team that this worker has offered, whose members therefore lie at the front. */
export function takeUnstartedOf(team: number): boolean {
  return ownOpen.take(false, startup !== "range", false, team) && keepRest(ownOpen);
}

const stealHint = (victim: number): number => Number(open[victim].take(true, startup !== "range", false));
const stealSurely = (victim: number): number => Number(open[victim].take(true, startup !== "range", true));

/** As `takeUnstarted`, from other workers. */
export function stealUnstarted(sure: boolean): boolean {
  const stealFrom = sure ? stealSurely : stealHint;
  const found = victims === "hierarchical" ? neighbours.some(stealFrom) : stealFromRandom(stealFrom, sure) !== 0;
  return found && keepRest(ownOpen);
}

/** A hint. */
export function hasUnstarted(): boolean {
  return !ownOpen.isEmpty || !ownReserved.isEmpty;
}
