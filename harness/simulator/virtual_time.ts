/**
 * One worker's clock, and its turns. The worker whose clock is earliest holds the baton and runs.
 *
 * Passing the baton costs microseconds of real time, so a worker may run a little ahead of the others. It may not do so
 * when it contends for an idle line with a read-modify-write, because others would then wait for a line that nobody was
 * using. It may join a queue early, because that changes only the order in which the queue is served. Nor may it
 * run ahead to read or update a line on which a compare-and-swap has failed, even one that it holds. What it read there
 * would be stale by the whole lead, so it would lose races that it should have won.
 *
 * A worker that takes one of the runtime's locks keeps the baton until it releases it. Others then find the lock free, and
 * queue for its line until the time of the release. So such a lock serves in order of arrival, and nobody spins for it.
 *
 * Idle workers would spend the simulation polling. One whose polls have found nothing new is parked: its clock jumps
 * ahead as if it had gone on, and is pulled back to the moment when another worker writes a line that it holds.
 */
import { Baton } from "../lockstep/baton.ts";
import type { MachineCosts } from "../results/records.ts";
import { allocateLines, cacheLines, type LineTables } from "./cache_lines.ts";

/** What the workers of a simulation share. Only the holder of the baton touches it. */
export interface VirtualTimeline extends LineTables {
  readonly baton: SharedArrayBuffer;
  /** When each worker next runs; infinite if that is up to others. */
  readonly clocksNs: Float64Array;
  /** When each worker parked or fell asleep; infinite unless a write or a notification may wake it. */
  readonly restingSinceNs: Float64Array;
  /** Whether each has lost a line since it last asked. */
  readonly lostLine: Uint8Array;
  /** Whether each, while it is parked, ignores the lines that it shares with others. */
  readonly isDeaf: Uint8Array;
  /** See the indices below. */
  readonly totals: Float64Array;
}

/** When the last run ended, what an operation of the runtime and of the workload takes, and how many there have been. */
export const [END_NS, RUNTIME_RATE, WORKLOAD_RATE, OPERATIONS, TRANSFERS, TURNS] = [0, 1, 2, 3, 4, 5];

export function allocateTimeline(threads: number, lines: number): VirtualTimeline {
  const reals = (count: number) => new Float64Array(new SharedArrayBuffer(8 * count));
  return {
    ...allocateLines(lines, threads),
    baton: Baton.allocate(threads),
    clocksNs: reals(threads),
    restingSinceNs: reals(threads).fill(Infinity),
    lostLine: new Uint8Array(new SharedArrayBuffer(threads)),
    isDeaf: new Uint8Array(new SharedArrayBuffer(threads)),
    totals: reals(TURNS + 1),
  };
}

/** Workers never start a run at quite the same moment. This is also what makes two seeds differ for any policy. */
const START_SPREAD_NS = 200;
/**
 * How far a worker may run ahead is this share of the run so far, within these bounds for each worker of the pool. A
 * larger pool has longer latencies of its own, and more turns to pay for.
 */
const [LEAD_SHARE, LEAST_LEAD_NS, MOST_LEAD_NS] = [1 / 200, 4, 20];
/** A busy worker's read of a line that it holds changes nothing for others, and may be this far ahead in any pool. */
const MOST_HIT_LEAD_NS = 4000;
/** A lock that is held for longer than this is seen to be held, and others then spin and sleep for it as they would. */
const LONGEST_LOCK_NS = 10_000;
const MOST_SLACK = 2 ** 24;
/** A wait has shown all that it reads after so many polls, since thieves look only at every eighth, or so many reads. */
const [WINDOW_POLLS, WINDOW_READS] = [9, 100];
/** A policy may do something else after some number of polls, so early skips are no longer than the wait so far. */
const EARLY_POLLS = 1024;
/**
 * Where others keep writing what it polls, as with a contended lock, a worker would be woken by every write. After so many
 * windows in vain, over the size of the pool, it looks again only when its wait has grown by this share. A write to a
 * line that only it was reading, such as its child's result, still wakes it, or delays would compound along a chain of joins.
 */
const [VAIN_WINDOWS, VAIN_SHARE] = [1024, 0.25];

export interface VirtualTime {
  begin(): void;
  end(): void;
  nowNs(): number;
  /** Lets time pass. */
  spend(ns: number): void;
  read(line: number, isAtomic: boolean): void;
  /** @param contends Whether it is a read-modify-write. */
  write(line: number, isAtomic: boolean, contends: boolean): void;
  /** Follows a write that has taken a lock. */
  holdLock(line: number): void;
  /** @returns False if the time ran out. */
  sleep(address: number, timeoutNs: number): boolean;
  /** @returns How many it woke. */
  notify(address: number, count: number): number;
  /** See `skipPolls` in runtime/base/spin.ts. */
  skipPolls(polls: number, most: number): number;
}

/** @param onDeadlock Called if every worker that is left sleeps with no time limit. */
export function virtualTime(
  timeline: VirtualTimeline,
  self: number,
  zones: readonly number[],
  costs: MachineCosts,
  random: () => number,
  onDeadlock: () => void,
): VirtualTime {
  const { busyUntilNs, clocksNs, restingSinceNs, lostLine, isDeaf, modifiers, isRacedFor, totals } = timeline;
  const threads = zones.length;
  const baton = new Baton(timeline.baton, self, threads);
  const mostLeadNs = MOST_LEAD_NS * threads;
  const mostHitLeadNs = Math.max(mostLeadNs, MOST_HIT_LEAD_NS);
  const vainWindows = Math.max(4, VAIN_WINDOWS / threads);
  /**
   * The clock is `baseNs` plus the time of the operations that meter.ts has counted since. `nextNs` is the earliest clock of the others, and
   * `slack` is how many operations can certainly be done before a hit is too far ahead of that.
   */
  const own = {
    baseNs: 0.5,
    nextNs: 0.5,
    runtimeRate: 0.5,
    workloadRate: 0.5,
    operations: 0.5,
    slack: 0,
    beganNs: 0.5,
    lockedUntilNs: 0.5,
    waitedNs: 0.5,
    lockLine: -1,
  };
  const wait = { polls: 0, startNs: 0.5, vain: 0, windowPolls: 0, windowReads: 0, windowNs: 0.5, hasNews: false };

  function nowNs(): number {
    const runtime = $forklabRuntime, workload = $forklabWorkload;
    $forklabRuntime = $forklabWorkload = own.slack = 0;
    own.operations += runtime + workload;
    return own.baseNs += runtime * own.runtimeRate + workload * own.workloadRate;
  }

  function advanceTo(ns: number): void {
    nowNs();
    own.baseNs = ns;
  }

  function reschedule(worker: number, ns: number): void {
    clocksNs[worker] = Math.min(clocksNs[worker], ns);
    own.nextNs = Math.min(own.nextNs, ns);
  }

  const lines = cacheLines(timeline, self, zones, costs, (worker, atNs, wasAlone) => {
    lostLine[worker] = 1;
    if (restingSinceNs[worker] < Infinity && baton.isReady(worker) && (wasAlone || isDeaf[worker] === 0)) {
      reschedule(worker, Math.max(atNs, restingSinceNs[worker]));
    }
  });

  /** The other worker that is due first, whose clock becomes `nextNs`. */
  function findNext(): number {
    let next = -1, nextNs = Infinity;
    for (let worker = 0; worker < threads; worker++) {
      if (clocksNs[worker] < nextNs && worker !== self) nextNs = clocksNs[next = worker];
    }
    own.nextNs = nextNs;
    return next;
  }

  function resume(): void {
    advanceTo(clocksNs[self]);
    restingSinceNs[self] = Infinity;
    findNext();
  }

  /** Lets the others run until `ns`, or until one of them brings this worker's turn forward. */
  function yieldUntil(ns: number): void {
    clocksNs[self] = ns;
    const next = findNext();
    if (own.nextNs < ns) {
      totals[TURNS]++;
      baton.lendTo(next);
    } else if (ns === Infinity) stall();
    resume();
  }

  function stall(): never {
    onDeadlock();
    return baton.freeze();
  }

  const leadNs = (most: number) =>
    Math.max(LEAST_LEAD_NS * threads, Math.min((own.baseNs - own.beganNs) * LEAD_SHARE, most));

  function keepWithin(lead: number): void {
    const ns = nowNs();
    if (ns > own.nextNs + lead && ns > own.lockedUntilNs) yieldUntil(ns);
  }

  function rest(ns: number, deaf: boolean): void {
    isDeaf[self] = Number(deaf);
    restingSinceNs[self] = nowNs();
    yieldUntil(nowNs() + ns);
  }

  function openWindow(): void {
    wait.windowPolls = wait.windowReads = lostLine[self] = 0;
    wait.windowNs = nowNs();
    wait.hasNews = false;
  }

  return {
    begin() {
      nowNs();
      own.operations = 0;
      [own.runtimeRate, own.workloadRate] = [totals[RUNTIME_RATE], totals[WORKLOAD_RATE]];
      own.beganNs = totals[END_NS];
      clocksNs[self] = totals[END_NS] + START_SPREAD_NS * random();
      if (baton.gather()) yieldUntil(clocksNs[self]);
      else resume();
    },
    end() {
      totals[END_NS] = Math.max(totals[END_NS], nowNs());
      totals[OPERATIONS] += own.operations;
      clocksNs[self] = Infinity;
      baton.finish();
      const next = findNext();
      if (next >= 0) baton.handTo(next);
      else if (zones.some((_, worker) => baton.sleepsOn(worker) !== undefined)) stall();
    },
    nowNs,
    spend(ns) {
      own.baseNs += ns;
      own.lockedUntilNs = 0;
      keepWithin(leadNs(mostLeadNs));
    },
    read(line, isAtomic) {
      wait.windowReads++;
      const isHit = lines.holds(line);
      const hasNoLead = isAtomic && isRacedFor[line] === 1;
      if (isHit && !hasNoLead && $forklabRuntime + $forklabWorkload < own.slack) return;
      keepWithin(hasNoLead ? 0 : leadNs(isHit ? mostHitLeadNs : mostLeadNs));
      if (lines.holds(line)) {
        const leftNs = own.nextNs + leadNs(mostHitLeadNs) - own.baseNs;
        own.slack = Math.min(leftNs / Math.max(own.runtimeRate, own.workloadRate), MOST_SLACK) | 0;
        return;
      }
      wait.hasNews = true;
      totals[TRANSFERS]++;
      advanceTo(lines.read(line, nowNs(), isAtomic));
    },
    write(line, isAtomic, contends) {
      const isContended = contends && modifiers[line] !== self + 1 && modifiers[line] !== 0;
      const hasNoLead = (contends && isRacedFor[line] === 1) || (isContended && busyUntilNs[line] <= nowNs());
      keepWithin(hasNoLead ? 0 : leadNs(mostLeadNs));
      if (contends) modifiers[line] = self + 1;
      wait.hasNews = true;
      if (!lines.isPrivate(line)) totals[TRANSFERS]++;
      own.waitedNs = busyUntilNs[line] - nowNs();
      advanceTo(lines.write(line, nowNs(), isAtomic));
      if (line === own.lockLine && contends) own.lockedUntilNs = own.lockLine = -1;
    },
    holdLock(line) {
      // While it waited it was polling the word, so the last holder had to fetch the line again to release it.
      if (own.waitedNs > 0) own.baseNs += lines.lastTransferNs();
      own.lockLine = line;
      own.lockedUntilNs = own.baseNs + LONGEST_LOCK_NS;
    },
    sleep(address, timeoutNs) {
      own.lockedUntilNs = 0;
      baton.sleepOn(address);
      rest(timeoutNs + costs.wakeUp, false);
      const wasWoken = baton.isReady(self);
      baton.makeReady(self);
      return wasWoken;
    },
    notify(address, count) {
      let woken = 0;
      for (; woken < count; woken++) {
        let first = -1;
        for (let worker = 0; worker < threads; worker++) {
          if (baton.sleepsOn(worker) === address && (first < 0 || restingSinceNs[worker] < restingSinceNs[first])) {
            first = worker;
          }
        }
        if (first < 0) break;
        baton.makeReady(first);
        reschedule(first, Math.max(nowNs(), restingSinceNs[first]) + costs.wakeUp);
        restingSinceNs[first] = Infinity;
        own.baseNs += costs.wakeCall;
      }
      return woken;
    },
    skipPolls(polls, most) {
      keepWithin(leadNs(mostLeadNs));
      if (polls <= wait.polls || most < 1) openWindow();
      else wait.windowPolls++;
      if (polls <= wait.polls) {
        wait.startNs = nowNs();
        wait.vain = 0;
      }
      wait.polls = polls;
      if (wait.windowPolls === 0 || (wait.windowPolls < WINDOW_POLLS && wait.windowReads < WINDOW_READS)) return 0;
      const isQuiet = !wait.hasNews && lostLine[self] === 0;
      const startNs = nowNs();
      const pollNs = isQuiet ? (startNs - wait.windowNs) / wait.windowPolls : (startNs - wait.startNs) / polls;
      const wanted = isQuiet
        ? polls * (polls < EARLY_POLLS ? 1 : 4)
        : ++wait.vain > vainWindows
        ? polls * VAIN_SHARE
        : 0;
      const count = Math.floor(Math.min(most, wanted));
      if (count > 0) rest(count * pollNs, !isQuiet);
      const skipped = Math.min(count, Math.round((nowNs() - startNs) / pollNs)) || 0;
      wait.polls += skipped;
      openWindow();
      return skipped;
    },
  };
}
