/** The contract of spawn and join, and the invariants of the papers. */
import { contribute, currentTeam, type Profile, region, scratch, task, taskgroup } from "../../mod.ts";
import { type Check, checks, holds, linger, mix, rejects, type Rule, rulesOf, same, throws, times } from "./rule.ts";

const { inTask } = checks(import.meta);

const echo = task(import.meta, (value: unknown) => (linger(5), value));
const add = task(import.meta, (cells: Int32Array, at: number) => void Atomics.add(cells, at, 1));
const forgetful = task(import.meta, (cells: Int32Array) => void times(100, (at) => add.spawn(cells, at)));
const fill = task(import.meta, (part: Int32Array, value: number) => void (linger(5), part.fill(value)));
class Jam extends RangeError {}
const jam = task(import.meta, function jamming(text: string): void {
  linger(5);
  throw new Jam(text);
});
const link = task(import.meta, (left: number): void => {
  contribute(1);
  if (left > 1) link.defer(left - 1);
});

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
  for (let round = 0; round < 5; round++) {
    const counts = runtime.alloc(Int32Array, 1500);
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
      await runtime.run(uneven, 200);
      for (const worker of (await runtime.takeProfile()).workers) {
        inspect(worker);
        seen += worker.counters.NREQ_HAS_STEAL;
      }
    }
    holds(seen > 0, "No steal was made, so nothing was shown");
  };
}

const blocking = region(import.meta, (team, arrivals: Int32Array, room: number, seed: number): void => {
  for (const target of [team.size, 2 * team.size]) {
    Atomics.add(arrivals, 0, 1);
    Atomics.notify(arrivals, 0);
    for (let seen; (seen = Atomics.load(arrivals, 0)) < target;) Atomics.wait(arrivals, 0, seen);
    if (target === team.size && room > 1 && team.threadNum < 2) gang.call(room, mix(seed, team.threadNum));
  }
});
const gang = task(import.meta, (room: number, seed: number): void => {
  const threads = Math.min(room, 2 + seed % 3);
  const arrivals = scratch.take(Int32Array, 1).fill(0);
  blocking.fork({ threads, gang: true }, arrivals, Math.min(3, room - threads + 1), seed);
  scratch.release(arrivals);
});

export const rules: readonly Rule[] = rulesOf({
  "JOIN-1": [
    "Joins may come in any order",
    inTask((_cells, seed) => {
      const handles = times(60, (index) => [index, echo.spawn(index)] as const).sort(([a], [b]) =>
        mix(seed, a) - mix(seed, b)
      );
      for (const [index, handle] of handles) same(echo.join(handle), index);
    }),
  ],
  "JOIN-2": [
    "A child that nobody joins is joined when its parent returns",
    inTask((cells) => {
      forgetful.join(forgetful.spawn(cells));
      same(cells.subarray(0, 100), times(100, () => 1));
    }),
  ],
  "JOIN-3": [
    "Values are the same whether or not a task moves",
    inTask(() => {
      const values = [-0, 2 ** 53, NaN, true, null, undefined, "\ud800é".repeat(99), -(7n ** 40n), {
        a: [1, { b: [] }],
      }];
      same(values.map((value) => echo.spawn(value)).map((handle) => echo.join(handle)), values);
    }),
  ],
  "JOIN-4": [
    "Subarrays are shared",
    inTask(
      (cells) => void times(20, (at) => fill.spawn(cells.subarray(2 * at, 2 * at + 1), 7)),
      times(40, (at) => at % 2 === 0 ? 7 : 0),
    ),
  ],
  "JOIN-5": [
    "What cannot move is refused, with the task and the argument named",
    inTask(() => {
      throws(() => echo.spawn(() => {}), "argument 1 is a function");
      throws(() => fill.spawn(new Int32Array(1), 1), '"fill"');
    }),
  ],
  "JOIN-6": [
    "An error surfaces at the join, with its class name, message and stack",
    inTask(() => {
      for (const [index, handle] of times(20, (index) => jam.spawn(`jam ${index}`)).entries()) {
        try {
          jam.join(handle);
          holds(false, "The join did not throw");
        } catch (error) {
          const { constructor, message, stack } = error as Error;
          same([constructor.name, message, stack?.includes("jamming")], ["Jam", `jam ${index}`, true]);
        }
      }
    }),
  ],
  "JOIN-7": ["An uncaught error rejects the run, and the runtime stays usable", async ({ runtime }) => {
    await rejects(runtime.run(jam, "paper"), "paper");
    same(await runtime.run(halves, 0, 100), 4950);
  }],
  "JOIN-8": [
    "Deferred tasks have no limit on depth",
    inTask(() => same(taskgroup(() => link.defer(3000), "sum"), 3000)),
  ],

  "ONCE-1": ["Every deferred task runs exactly once", everyTaskOnce],
  "ONCE-2": ["Every spawned task runs exactly once", async ({ runtime, soaking }) => {
    const count = soaking ? 2 ** 18 : 2 ** 12;
    const end = performance.now() + (soaking ? SOAK_MS : 0);
    do same([await runtime.run(halves, 0, count), runtime.lastRun.tasks], [
      count * (count - 1) / 2,
      2 * count - 2,
    ]); while (performance.now() < end);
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
  "GANG-1": [
    "Concurrent and nested gangs that fit never deadlock",
    inTask((_cells, seed) => {
      times(4, (index) => gang.defer(currentTeam().workers, mix(seed, index)));
    }),
  ],
});
