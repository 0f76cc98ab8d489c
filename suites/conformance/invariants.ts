/** The invariants of the papers. */
import { currentTeam, type Profile, task } from "../../mod.ts";
import { type Check, checks, holds, linger, type Rule, rulesOf, same, times } from "./rule.ts";

const { inTask } = checks(import.meta);

/** How long a soak spawns tasks in each trial. */
const SOAK_MS = 4000;

/** Sums the numbers of a range by halves, and so makes twice as many tasks. */
const halves = task(import.meta, (from: number, to: number): number => {
  if (to - from === 1) return from;
  const middle = (from + to) >> 1;
  const [low, high] = [halves.spawn(from, middle), halves.spawn(middle, to)];
  return halves.join(high) + halves.join(low);
});

const spread = task(import.meta, (counts: Int32Array, from: number, to: number): void => {
  const middle = (from + 1 + to) >> 1;
  if (from + 1 < middle) spread.defer(counts, from + 1, middle);
  if (middle < to) spread.defer(counts, middle, to);
  if (from % 8 === 0) linger(10);
  Atomics.add(counts, from, 1);
});

const everyTaskOnce: Check = async ({ runtime }) => {
  for (let round = 0; round < 20; round++) {
    const counts = runtime.alloc(Int32Array, 3000);
    await runtime.run(spread, counts, 0, counts.length);
    const wrong = counts.findIndex((count) => count !== 1);
    holds(wrong < 0, `Task ${wrong} had run ${counts[wrong]} times when the run ended`);
  }
};

const late = task(import.meta, (cells: Int32Array, more: number): void => {
  linger(300);
  if (more > 0) late.defer(cells, more - 1);
  else Atomics.add(cells, 0, 1);
});

/** Sleeps without the runtime. */
const nap = (cells: Int32Array, ms = 12) => Atomics.wait(cells, cells.length - 1, 0, ms);
/** Longer than an idle worker spins, even on a busy machine. One thread count pays for it. */
const LONG_NAP_MS = 300;
const napper = task(import.meta, (cells: Int32Array) => void (nap(cells), Atomics.add(cells, 0, 1)));
const uneven = task(
  import.meta,
  (count: number) => void times(count, (index) => work.defer(index % 4 === 0 ? 300 : 5)),
);
const work = task(import.meta, (microseconds: number) => linger(microseconds));

/** A victim on na-rp redirects only the tasks that it makes after it has found one, so a single producer would not do. */
const unevenBatches = task(import.meta, (count: number) => void times(count, () => uneven.defer(8)));

/** Steals on two zones of two workers, after runs enough to have made some. */
function stealing(
  options: { steal?: number; local?: number },
  inspect: (worker: Profile["workers"][number]) => void,
): Check {
  return async ({ start, optionNames }) => {
    if (!optionNames.includes("steal")) return "The configuration sends no steal requests";
    await using runtime = await start({
      threads: 4,
      topology: "numa:2 core:2 pu:1",
      options: { ...options, interval: 5 },
      profile: { level: "counters" },
    });
    let seen = 0;
    for (let round = 0; round < 200 && seen < 20; round++) {
      await runtime.run(unevenBatches, 25);
      for (const worker of (await runtime.takeProfile()).workers) {
        inspect(worker);
        seen += worker.counters.NREQ_HAS_STEAL;
      }
    }
    holds(seen > 0, "No steal was made, so nothing was shown");
  };
}

export const rules: readonly Rule[] = rulesOf({
  "ONCE-1": ["Every deferred task runs exactly once", everyTaskOnce],
  "ONCE-2": ["Every spawned task runs exactly once", async ({ runtime, soaking }) => {
    const count = soaking ? 2 ** 18 : 2 ** 12;
    const end = performance.now() + (soaking ? SOAK_MS : 0);
    do same([await runtime.run(halves, 0, count), runtime.lastRun.tasks], [
      count * (count - 1) / 2,
      2 * count - 2,
    ]); while (performance.now() < end);
    if (runtime.threads === 1) same(runtime.lastRun.tasksMoved, 0);
  }],
  "END-1": [
    "A run does not end before all its work has",
    inTask((cells) => void times(6, () => late.defer(cells, 3)), [6]),
  ],
  "WAKE-1": [
    "Work reaches workers that have gone to sleep, and its end wakes its waiter",
    inTask((cells) => {
      nap(cells, currentTeam().workers === 2 ? LONG_NAP_MS : undefined);
      times(3, () => napper.spawn(cells));
    }, [3]),
  ],
  "STEAL-1": [
    "A request moves at most `steal` tasks",
    stealing({ steal: 3 }, ({ largestSteal }) => holds(largestSteal <= 3, `One moved ${largestSteal}`)),
    "configuration",
  ],
  "STEAL-2": [
    "With local=1, no steal leaves its zone",
    stealing({ local: 1 }, ({ counters }) => same(counters.NTASKS_STOLEN_REMOTE, 0)),
    "configuration",
  ],
});
