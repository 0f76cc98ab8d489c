/**
 * The balancer of `auto`: it samples the size of tasks, and takes its strategy and settings from the XGOMP paper's
 * Table IV. Both strategies answer the same requests, so workers need not agree, and may change at any time.
 */
import { reserve, WORKER } from "../../base/memory.ts";
import type { Balancer, BalancingOptions, Rings } from "./balancer.ts";
import { redirectPush } from "./redirect_push.ts";
import { NO_THIEF, pendingThief } from "./request_cells.ts";
import { requester } from "./requests.ts";
import { workStealing } from "./work_stealing.ts";

const { self, threads, words } = WORKER;

/** The paper's processors, whose cycles its table counts. */
const CYCLES_PER_NS = 2.1;

/** A row for each class of size. The steal size of each lies in the table's range. */
export const GUIDELINES: readonly (BalancingOptions & { readonly belowCycles: number; readonly redirects: boolean })[] =
  [
    { belowCycles: 1e2, redirects: false, victims: 1, steal: 8, interval: 1e4, local: 1 },
    { belowCycles: 1e3, redirects: false, victims: 8, steal: 16, interval: 1e4, local: 1 },
    { belowCycles: 3e3, redirects: false, victims: 16, steal: 32, interval: 1e3, local: 1 },
    { belowCycles: 1e4, redirects: false, victims: 32, steal: 32, interval: 1e3, local: 0.25 },
    { belowCycles: Infinity, redirects: true, victims: 96, steal: 32, interval: 1e3, local: 1 },
  ];

/**
 * Rings to every worker of a large pool hold thousands of tasks, so nearly all would move, and each look for work would
 * read hundreds of rings. Fine tasks therefore go only to the workers 1, 2, 4 and so on further along.
 */
const [SMALL_POOL, LAST_FINE_ROW] = [8, 3];
/** A worker that only makes tasks, or has just split a few large ones, would take them for fine. */
const LEAST_FOUND = 64;

/** Long enough for reading the clock to cost a thousandth. */
const SAMPLE_MS = 0.1;
const MAX_TASKS_PER_SAMPLE = 4096;
/** A new sample's share of the estimate. */
const WEIGHT = 0.25;

export function guidelineFor(taskNs: number): number {
  return GUIDELINES.findIndex(({ belowCycles }) => taskNs * CYCLES_PER_NS < belowCycles);
}

export function adaptive(rings: Rings): Balancer {
  /** The row that a worker chose last. Any worker writes it, and one with no sample of its own reads it. A hint. */
  const latest = reserve(1);
  const options = { ...GUIDELINES[0] };
  const requests = requester(options);
  const { cells } = requests;
  const [stealing, pushing] = [workStealing(options, rings, requests), redirectPush(options, rings, requests)];
  const sample = { row: -1, taskNs: NaN, wanted: 0, left: 0, unfound: 0, found: 0, busyMs: 0, sinceMs: NaN };

  function choose(row: number): void {
    if (row === sample.row) return;
    sample.row = row;
    Object.assign(options, GUIDELINES[row]);
    options.victims = Math.min(options.victims, threads - 1);
    // A batch of coarse tasks on one thief would keep the rest of a large pool waiting, since NA-RP never moves them on.
    if (options.redirects && threads > SMALL_POOL) options.steal = 1;
  }

  function takeSample(): void {
    const now = performance.now();
    const elapsedMs = sample.busyMs + (now - sample.sinceMs || 0);
    const taskNs = 1e6 * elapsedMs / sample.wanted;
    sample.taskNs = Number.isNaN(sample.taskNs) ? taskNs : sample.taskNs + WEIGHT * (taskNs - sample.taskNs);
    sample.wanted = sample.left = elapsedMs < SAMPLE_MS
      ? Math.min(2 * sample.wanted, MAX_TASKS_PER_SAMPLE)
      : Math.max(sample.wanted >> 1, 8);
    sample.busyMs = 0;
    sample.sinceMs = now;
    choose(guidelineFor(sample.taskNs));
    if (words[latest] !== sample.row) words[latest] = sample.row;
  }

  /** A worker counts the tasks that it makes, and those that it finds in its queues beyond that number. */
  function countTask(): void {
    if (Number.isNaN(sample.sinceMs)) sample.sinceMs = performance.now();
    if (--sample.left === 0) takeSample();
  }

  return {
    idle(polls) {
      // A brief gap is not worth two readings of the clock.
      if (polls === 8 && !Number.isNaN(sample.sinceMs)) {
        sample.busyMs += performance.now() - sample.sinceMs;
        sample.sinceMs = NaN;
      }
      if (Number.isNaN(sample.taskNs)) choose(words[latest]);
      // The next round-robin push fills a short gap, and far more cheaply than a steal.
      if (polls >= options.interval) requests.idle(polls - options.interval);
    },
    pollsUntilDue: (polls) =>
      polls < options.interval ? options.interval - polls : requests.pollsUntilDue(polls - options.interval),
    serve() {
      if (sample.found < LEAST_FOUND) sample.found++;
      if (sample.unfound > 0) sample.unfound--;
      else countTask();
      if (pendingThief(words, cells) === NO_THIEF) return;
      // A redirection that has begun ends its own round.
      if (options.redirects || pushing.redirect!() !== undefined) pushing.serve();
      else stealing.serve();
    },
    redirect() {
      if (sample.unfound < MAX_TASKS_PER_SAMPLE) sample.unfound++;
      countTask();
      return pushing.redirect!();
    },
    next(worker) {
      if (threads <= SMALL_POOL || sample.row > LAST_FINE_ROW || sample.found < LEAST_FOUND) return undefined;
      const distance = 2 * ((worker - self + threads) % threads) || 1;
      return distance < threads ? (self + distance) % threads : self;
    },
    redirected: pushing.redirected,
    reset() {
      Object.assign(sample, { taskNs: NaN, wanted: 8, left: 8, unfound: 0, found: 0, busyMs: 0, sinceMs: NaN });
      choose(0);
      pushing.reset!();
    },
  };
}
