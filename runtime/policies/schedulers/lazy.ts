/**
 * Forklab's own scheduler: a task runs at its spawn, unless its worker can pay to offer it in a public deque.
 *
 * Offering a task and taking it back costs as much as fifty tasks that run at once. So a worker pays for each offer with
 * time that has passed, and saves what it does not spend. An offer is cheap while the deque holds less than a reserve, and
 * dear otherwise. A loop of spawns also gets the cheap price while a worker is idle, or while it has more saved than it
 * began with. While thieves keep the deque short, what they take is refunded at the cheap price.
 *
 * That bounds both kinds of loss. For each kind of task, the offers that nobody takes cost a fixed share of the time. And a
 * child that runs at once, and so hides its later siblings, pays for one offer with every `CHEAP_MS` that it takes. A loop
 * of n spawns therefore hides children for at most n times `CHEAP_MS`, plus its first savings and its longest child, as
 * long as the deque has room.
 *
 * Between offers tasks run freely, until a thief visits the deque and zeroes the worker's attention word. Moving a task
 * costs its victim about a microsecond, so a thief whose tasks are shorter comes less and less often.
 *
 * Nothing here can hang: a worker that waits runs its own tasks, private or public, whatever thieves do.
 */
import { context } from "../../base/context.ts";
import { attentionOf, NONE } from "../../base/layout.ts";
import { reserveLasting, WORKER } from "../../base/memory.ts";
import { wakeSome } from "../../base/sleep.ts";
import { COHORTS, WorkerSet } from "../../base/worker_set.ts";
import { BACKLOG, keptTasks, moveOldest } from "../../worker/backlog.ts";
import { type Descriptor, TASK, wordsOf } from "../../worker/descriptor.ts";
import { countingSteals, countStolen } from "../../worker/profiling/counters.ts";
import { OUTRUN, StealDeque } from "../../worker/queues/steal_deque.ts";
import { currentTask, STACK } from "../../worker/stack.ts";
import { POLLS_BEFORE_HIDING, Stock } from "../balancing/stock.ts";
import { victimChoice } from "../balancing/victim_choice.ts";
import { thiefOf } from "../balancing/victims.ts";
import { type BuiltInScheduler, type Placement, RUN_NOW, runAtOnceWhile, SEND } from "./scheduler.ts";

const { self, threads, words } = WORKER;
const { attention, bottom, stack } = STACK;
const { backlog } = BACKLOG;

/** What one worker's offers may take of the shared memory. */
const MOST_WORDS = Math.min(2 ** 24, words.length / 4 / threads);
const CAPACITY = 2 ** Math.max(8, Math.floor(Math.log2(MOST_WORDS / TASK.WORDS)));
/** Each idle worker adds one to it. */
const RESERVE = 2;
const CHEAP_MS = 0.008;
/** With few thieves, few of these offers are taken. */
const DEAR_MS = 0.08 / Math.min(Math.max(threads - 1, 1), 4);
/**
 * Recursion rebuilds its reserve in bursts, of about the square of its depth. If it could not pay for a whole one, its offers
 * would all be made near its leaves. So a kind that has run out saves for so many before it spends again.
 */
const BURST = Math.min(256, Math.max(context.savedOffers, 1));
/** The cheap offers that each kind has when a run starts. */
const FIRST_SAVED = BURST * Math.min(threads, 32);
/**
 * A thief that finds nothing looks again after so many polls. At first it waits only one for each cohort, since a visit
 * may read a word for each.
 */
const POLLS_BETWEEN_VISITS = 8;
/** A request takes its victim off the fast path, so a thief that has found nothing makes one only so often. */
const POLLS_BETWEEN_REQUESTS = 64;
/** A task that ends sooner than this cost its victim more to give away than to run. */
const WORTH_STEALING_MS = 0.002;
/** A long task makes up for at most this many short ones. */
const MOST_FORGIVEN = 256;
/** After each short task a thief waits twice as long, from and up to so many polls: about 2 to 60 µs. */
const FIRST_PAUSE_POLLS = 32;
const MAX_PAUSE_POLLS = 1024;
/**
 * Thieves that all try one deque again at once let one task through for each round of the whole crowd. So one that loses
 * a race stays away for a random number of polls, out of a range that grows with each loss and shrinks with each win.
 */
const [FIRST_BACK_OFF_POLLS, MAX_BACK_OFF_POLLS] = [16, 8 * threads];
/**
 * In a large pool most stolen tasks are short. A worker that stole while it waited for one would bury the rest of its own
 * stack, which may hold much work that nobody else can see. So it first waits for so many polls.
 */
const JOIN_POLLS = Math.min(2 * (threads - 2), 100);
/**
 * How many tasks a thief moves to its own deque beside the one that it runs, if that leaves the victim as many. A deque
 * of that length comes from a loop of spawns. Carrying from shorter ones slowed recursion on 192 simulated workers.
 */
const CARRIED = 31;
/** Long tasks have paid for so many offers, and more may be among them. So a thief does not slow down for the short ones. */
const LONG_DEQUE = 1024;

/** Kinds share 32 accounts, as they share the bits of a word. The next account is that of the dear offers. */
const [KIND_MASK, DEAR] = [31, 32];

export function lazyScheduler(choiceName: string): BuiltInScheduler {
  const deques = Array.from(
    { length: threads },
    () => new StealDeque(words, reserveLasting(StealDeque.wordsFor(CAPACITY)), CAPACITY),
  );
  const own = deques[self];
  const stock = new Stock();
  /** The workers that are not looking for work, or are pausing. Each adds and removes itself. */
  const working = new WorkerSet();
  const initial = () => ({
    isWorking: false,
    /** How many tasks the deque would hold if no thief had come since the last look. */
    offered: 0,
    /** The most words that one of them takes. */
    largestWords: 0,
    /** The handle of the task that made the last offer, and how many it has made in a row. */
    parent: 0,
    siblings: 0,
    /** The last reading of the clock. */
    nowMs: NaN,
    /** A bit for each kind that is saving for a burst. */
    savers: 0,
    stoleAtMs: NaN,
    /** By how much its last stolen tasks were longer than `WORTH_STEALING_MS`. */
    gainMs: 0,
    pause: 0,
    backOff: 0,
    /** The poll at which it may visit again, after it lost a race. */
    returnsAt: 0,
    polls: 0,
    isLastLook: false,
    mayCarry: false,
  });
  const local = initial();

  /** The time up to which each kind's cheap offers have been paid, and last that of the dear ones. */
  const paidUntilMs = new Float64Array(DEAR + 1);

  function send(task: Descriptor): void {
    local.largestWords = Math.max(local.offered++ === 0 ? 0 : local.largestWords, wordsOf(task));
    own.push(task);
    stock.show(self);
    wakeSome(1);
  }

  /** @param heldKinds A bit for each kind whose tasks must still come to `place`. */
  function runFreely(heldKinds: number): Placement {
    stack.heldKinds = heldKinds;
    // A thief takes a task and then zeroes the word. Setting it before looking loses no visit.
    Atomics.store(attention, 0, stack.nextRenewal);
    runAtOnceWhile(attentionOf(self));
    if (threads > 1 && own.size() !== local.offered) attention[0] = 0;
    return RUN_NOW;
  }

  /** Deferred tasks are kept under a lock, or on a deep stack. */
  function offerBacklog(): void {
    if (backlog.deferred.length === 0 || threads === 1) return;
    if (own.size() < RESERVE + working.absentNearby()) {
      moveOldest(Math.min((keptTasks() + 1) >> 1, CAPACITY - own.size()), send);
    }
  }

  function openAccounts(): void {
    local.nowMs = performance.now();
    paidUntilMs.fill(local.nowMs - FIRST_SAVED * CHEAP_MS);
    paidUntilMs[DEAR] = local.nowMs - context.savedOffers / 2 * DEAR_MS;
  }

  /** Pays for one offer, if the account could pay for `least`. */
  function pay(account: number, priceMs: number, least: number): boolean {
    const dueMs = paidUntilMs[account] + least * priceMs;
    if (dueMs > local.nowMs && dueMs > (local.nowMs = performance.now())) return false;
    paidUntilMs[account] += priceMs;
    return true;
  }

  /** It cannot run at once, but it pays if it can. So a chain of short tasks stops when its creator has caught up. */
  function placeReleased(kind: number): Placement {
    if (!pay(kind & KIND_MASK, CHEAP_MS, 1)) local.savers |= 1 << kind;
    return SEND;
  }

  function placeNew(kind: number): Placement {
    const parent = currentTask().handle;
    local.siblings = parent === local.parent ? Math.min(local.siblings, local.offered) : 0;
    local.parent = parent;
    const idle = working.absentNearby();
    if (local.offered - (idle > 0 ? local.siblings : 0) >= RESERVE + idle) {
      const isPaid = (local.siblings >= RESERVE && pay(kind & KIND_MASK, CHEAP_MS, FIRST_SAVED + 1)) ||
        pay(DEAR, DEAR_MS, 1);
      return isPaid ? SEND : runFreely(0);
    }
    const bit = 1 << kind;
    const isPaid = pay(kind & KIND_MASK, CHEAP_MS, local.savers & bit ? BURST : 1);
    local.savers = isPaid ? local.savers & ~bit : local.savers | bit;
    if (isPaid) return SEND;
    runFreely(~local.savers);
    // Only a thief's visit makes this worker look at the clock again, so one must be awake.
    stock.show(self);
    wakeSome(1);
    return RUN_NOW;
  }

  /**
   * A crowd gets tasks out of one deque only as fast as its top changes hands, and a thief that holds that line takes the
   * next ones for little. So it carries some off, and offers them itself.
   */
  function carryFrom(victim: number): void {
    const size = deques[victim].size();
    if (size < 2 * CARRIED || own.size() + CARRIED > CAPACITY) return;
    for (let carried = 1; carried <= CARRIED; carried++) {
      const task = deques[victim].steal(false);
      if (task === NONE || task === OUTRUN) return;
      countStolen(victim, 1 + carried);
      if (size < LONG_DEQUE) local.gainMs -= WORTH_STEALING_MS;
      send(task);
    }
  }

  function stealFrom(victim: number): Descriptor {
    const task = deques[victim].steal(local.isLastLook || threads === 2);
    if (task === OUTRUN) {
      local.backOff = Math.min(4 * local.backOff || FIRST_BACK_OFF_POLLS, MAX_BACK_OFF_POLLS);
      local.returnsAt = local.polls + Math.ceil(Math.random() * local.backOff);
      return NONE;
    }
    if (task !== NONE) local.backOff >>= 1;
    if (task !== NONE && local.mayCarry) carryFrom(victim);
    const asks = task !== NONE || local.isLastLook || local.polls % POLLS_BETWEEN_REQUESTS === 0;
    // The read spares the victim's cache line if it has been asked already.
    if (asks && Atomics.load(words, attentionOf(victim)) !== 0) Atomics.store(words, attentionOf(victim), 0);
    return task;
  }

  const choice = victimChoice(choiceName);
  const thief = thiefOf(choice, stock, countingSteals(stealFrom), threads > 2);

  function pop(only: Descriptor): Descriptor {
    const task = own.pop(only);
    if (task === NONE) return NONE;
    local.offered--;
    if (attention[0] !== 0) attention[0] = 0;
    return task;
  }

  function judgeLastSteal(): void {
    const gainMs = local.gainMs + performance.now() - local.stoleAtMs - WORTH_STEALING_MS;
    local.pause = gainMs >= 0 ? 0 : Math.min(2 * local.pause || FIRST_PAUSE_POLLS, MAX_PAUSE_POLLS);
    local.gainMs = Math.min(Math.max(gainMs, 0), MOST_FORGIVEN * WORTH_STEALING_MS);
    local.stoleAtMs = NaN;
  }

  return {
    place(kind, isReleased) {
      if (threads === 1) return runFreely(0);
      if (Number.isNaN(local.nowMs)) openAccounts();
      offerBacklog();
      const offered = own.size();
      if (offered < CARRIED * threads) paidUntilMs[kind & KIND_MASK] -= (local.offered - offered) * CHEAP_MS;
      local.offered = offered;
      const isFull = offered === CAPACITY || (offered >= RESERVE && offered * local.largestWords > MOST_WORDS);
      const placement = isFull ? runFreely(0) : isReleased ? placeReleased(kind) : placeNew(kind);
      if (placement === SEND) local.siblings++;
      return placement;
    },
    send,
    runsFreely: true,
    found: offerBacklog,
    reclaim: (task) => pop(task) !== NONE,
    take: () => pop(NONE),
    steal(polls, last) {
      if (!Number.isNaN(local.stoleAtMs)) judgeLastSteal();
      const patience = stack.top === bottom ? local.pause : Math.max(local.pause, JOIN_POLLS);
      if (local.isWorking && (last || polls > patience)) {
        local.isWorking = false;
        working.remove(self);
      }
      const hides = last || polls === POLLS_BEFORE_HIDING;
      if (hides) stock.hide();
      const isDue = polls > threads ? polls % POLLS_BETWEEN_VISITS === 0 : polls % COHORTS === 0;
      if (!last && (polls < patience || polls < local.returnsAt || !isDue)) return NONE;
      local.returnsAt = 0;
      local.polls = polls;
      local.isLastLook = last;
      // One look may steal several times, and one that hides the deque must leave it empty.
      local.mayCarry = !hides && stack.top === bottom;
      const task = thief(last);
      if (task !== NONE) local.stoleAtMs = performance.now();
      return task;
    },
    pollsUntilDue: (polls) => polls < local.returnsAt ? local.returnsAt - polls : Infinity,
    resume() {
      local.returnsAt = 0;
      if (threads > 1 && attention[0] !== 0) attention[0] = 0;
      if (local.isWorking) return;
      local.isWorking = true;
      working.add(self);
    },
    reset() {
      Object.assign(local, initial());
      choice.reset();
    },
  };
}
