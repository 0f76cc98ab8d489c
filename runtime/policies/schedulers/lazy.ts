/**
 * Forklab's own scheduler: a task runs at its spawn, unless other workers may want it.
 *
 * Each worker has a public deque. Putting a task there and taking it back costs as much as fifty tasks that run at once,
 * so a worker does it for two reasons only.
 *
 * - To keep a reserve on offer. While the deque holds fewer tasks than the reserve, each new child is offered. Those are
 *   the oldest tasks, which tend to be the largest. Every idle worker adds to the reserve, and while there is one, the
 *   running task's own children do not count towards it.
 * - Because it can afford to. It earns the right to offer a task for each stretch of time that passes, so tasks that are
 *   long are all offered, as in any work-stealing runtime, and short ones cost a few hundredths more. Recursion may
 *   spend only half of what can be saved. The rest is for a loop of spawns, which would otherwise hide all its later
 *   children behind one long child.
 *
 * A loop that makes one short task and waits for it would rebuild the reserve every time. So the reserve has a budget
 * too, which such a loop spends faster than recursion does. When that is used up and nobody is idle, the kinds of task
 * that used it up run at once.
 *
 * Otherwise tasks run freely, until a thief visits the deque and zeroes the worker's attention word.
 *
 * Moving a task costs its victim about a microsecond, so a thief whose tasks are shorter comes less and less often.
 *
 * Nothing here can hang: a worker that waits runs its own tasks, private or public, whatever thieves do.
 */
import { context } from "../../base/context.ts";
import { attentionOf, NONE } from "../../base/layout.ts";
import { reserveLasting, WORKER } from "../../base/memory.ts";
import { wakeSome } from "../../base/sleep.ts";
import { COHORTS, WorkerSet } from "../../base/worker_set.ts";
import { BACKLOG, keptTasks, moveOldest } from "../../worker/backlog.ts";
import type { Descriptor } from "../../worker/descriptor.ts";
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

const CAPACITY = 1024;
const RESERVE = 2;
/**
 * One task's children are offered for the reserve's sake only up to this many, beside one for each idle worker of
 * the pool. That number is estimated from the worker's own cohort.
 */
const MOST_SIBLINGS = 16;
/** From this many children on, a task is taken to be a loop of spawns. */
const LOOP_SIBLINGS = 4;
/** With few thieves, few offers are taken. On two threads, making four times as many slowed fib by 8%. */
const MS_PER_OFFER = 0.08 / Math.min(Math.max(threads - 1, 1), 4);
const MS_PER_RESERVE_OFFER = 0.008;
/**
 * Recursion rebuilds the reserve in bursts, of about the square of its depth, whenever it finishes an offered task. If the
 * budget ends within one, a large task runs with no reserve, and later offers are all made near its leaves. So much can
 * be saved, and a budget that has been used up is not touched until it would last for a burst.
 */
const [FIRST_SAVED_FOR_RESERVE, ENOUGH_FOR_RESERVE, MOST_SAVED_FOR_RESERVE] = [
  Math.min(256 * threads, 8192),
  256,
  8192,
];
/** A task that keeps taking its offers back, and making new ones, pays this much more for each. Recursion never does that. */
const LOOP_PRICE = 8;
/** While that budget is empty, the clock is read for one task in so many. */
const TASKS_PER_READING = 32;
const MOST_SAVED = Math.min(CAPACITY, context.savedOffers);
/**
 * A thief that finds nothing looks again after so many polls. At first it waits only one for each cohort, since a visit
 * may read a word for each.
 */
const POLLS_BETWEEN_VISITS = 8;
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
    /** The size of the deque at the last look. */
    offered: 0,
    /** The handle of the task that made the last offer, and how many it has made in a row. */
    parent: 0,
    siblings: 0,
    /** How often that task has drawn on the reserve's budget. */
    draws: 0,
    saved: MOST_SAVED,
    savedForReserve: FIRST_SAVED_FOR_RESERVE,
    isSaving: false,
    earnedAtMs: NaN,
    /** A bit for each kind that has drawn on the reserve's budget since it last had enough. */
    spenders: 0,
    refusals: 0,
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

  function send(task: Descriptor): void {
    own.push(task);
    stock.show(self);
    wakeSome(1);
  }

  function runFreely(): Placement {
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

  function earn(): void {
    const now = performance.now();
    const elapsedMs = now - local.earnedAtMs || 0;
    local.earnedAtMs = now;
    local.saved = Math.min(MOST_SAVED, local.saved + elapsedMs / MS_PER_OFFER);
    local.savedForReserve = Math.min(MOST_SAVED_FOR_RESERVE, local.savedForReserve + elapsedMs / MS_PER_RESERVE_OFFER);
    if (local.savedForReserve < ENOUGH_FOR_RESERVE) return;
    local.spenders = 0;
    local.isSaving = false;
  }

  function canAfford(least: number): boolean {
    if (local.saved < least + 1) earn();
    return local.saved >= least + 1 && local.saved-- > 0;
  }

  function canAffordReserve(kind: number): boolean {
    if (local.isSaving ? ++local.refusals % TASKS_PER_READING === 0 : local.savedForReserve < 1) earn();
    local.isSaving ||= local.savedForReserve < 1;
    if (local.isSaving && (local.spenders >> kind & 1) !== 0) return false;
    local.savedForReserve = Math.max(0, local.savedForReserve - (local.draws++ < MOST_SIBLINGS ? 1 : LOOP_PRICE));
    local.spenders |= 1 << kind;
    return true;
  }

  function placeNew(kind: number): Placement {
    const parent = currentTask().handle;
    if (parent !== local.parent) local.siblings = local.draws = 0;
    local.parent = parent;
    const siblings = local.siblings = Math.min(local.siblings, local.offered);
    const idle = working.absentNearby();
    if (idle > 0 && local.offered - siblings < RESERVE + idle && siblings < MOST_SIBLINGS + idle * COHORTS) return SEND;
    if (local.offered < RESERVE) return canAffordReserve(kind) ? SEND : RUN_NOW;
    return canAfford(siblings < LOOP_SIBLINGS ? MOST_SAVED / 2 : 0) ? SEND : runFreely();
  }

  /**
   * A crowd gets tasks out of one deque only as fast as its top changes hands, and a thief that holds that line takes the
   * next ones for little. So it carries some off, and offers them itself.
   */
  function carryFrom(victim: number): void {
    if (deques[victim].size() < 2 * CARRIED || own.size() + CARRIED > CAPACITY) return;
    for (let carried = 1; carried <= CARRIED; carried++) {
      const task = deques[victim].steal(false);
      if (task === NONE || task === OUTRUN) return;
      countStolen(victim, 1 + carried);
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
    // The read spares the victim's cache line if it has been asked already.
    if (Atomics.load(words, attentionOf(victim)) !== 0) Atomics.store(words, attentionOf(victim), 0);
    return task;
  }

  const choice = victimChoice(choiceName);
  const thief = thiefOf(choice, stock, countingSteals(stealFrom), threads > 2);

  function pop(only: Descriptor): Descriptor {
    const task = own.pop(only);
    if (task !== NONE && attention[0] !== 0) attention[0] = 0;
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
      if (threads === 1) return runFreely();
      offerBacklog();
      local.offered = own.size();
      const placement = local.offered === CAPACITY ? runFreely() : isReleased ? SEND : placeNew(kind);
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
      local.mayCarry = threads > 2 && !hides && stack.top === bottom;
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
