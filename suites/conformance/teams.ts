/** Teams, worksharing and nesting. */
import { deepStrictEqual, ok } from "node:assert";
import {
  atomic,
  contribute,
  currentTeam,
  loop,
  region,
  type ScheduleOptions,
  task,
  taskgroup,
  type TaskloopOptions,
  taskwait,
  type Wait,
} from "../../mod.ts";
import { mix, rejects, type Rule, rulesOf, throws, upTo } from "./rule.ts";

const fib = task(
  import.meta,
  (n: number): number => n < 2 ? n : [fib.spawn(n - 1), fib.spawn(n - 2)].reduceRight((sum, h) => sum + fib.join(h), 0),
);

const rollCall = region(import.meta, (team, seen: Int32Array, box: { items: number[] }) => {
  Atomics.add(seen, team.threadNum, team.size + box.items[0]++);
});

const phases = region(import.meta, function* (team, cells: Int32Array, rounds: number) {
  for (let round = 1; round <= rounds; round++) {
    cells[team.threadNum] = round;
    yield* team.barrier();
    ok(cells.every((cell) => cell === round));
    deepStrictEqual(yield* team.reduce("sum", round * team.threadNum), round * team.size * (team.size - 1) / 2);
    deepStrictEqual(yield* team.single(() => ({ round, text: "x".repeat(round * 9) }), { copyprivate: true }), {
      round,
      text: "x".repeat(round * 9),
    });
  }
});

const owners = region(import.meta, function* (team, out: Int32Array, options: ScheduleOptions) {
  yield* team.for(0, out.length, options, (from, to) => out.fill(team.threadNum, from, to));
});

const SCHEDULES: readonly ScheduleOptions[] = [
  {},
  { chunk: 3 },
  { schedule: "dynamic" },
  { schedule: "dynamic", chunk: 7 },
  { schedule: "guided", chunk: 2 },
  { schedule: "auto" },
  { schedule: "runtime" },
];
const RANGES = [[0, 100, 1], [5, 5, 1], [9, 2, 1], [0, 2, 1], [99, -1, -7], [2 ** 40, 2 ** 40 + 90, 4]];
const manyLoops = region(import.meta, function* (team, counts: Int32Array) {
  for (const [index, [low, high, step]] of RANGES.entries()) {
    for (const schedule of SCHEDULES) {
      yield* team.for(low, high, { ...schedule, step, nowait: true }, (from, to) => {
        for (let i = from; step > 0 ? i < to : i > to; i += step) {
          Atomics.add(counts, 100 * index + (i - low) / step, 1);
        }
      });
      team.single(() => Atomics.add(counts, 600, 1), { nowait: true });
      team.sections(upTo(3).map(() => () => Atomics.add(counts, 601, 1)), { nowait: true });
      team.masked(() => counts[602]++, team.size - 1);
    }
  }
});

const inOrder = region(import.meta, function* (team, log: Int32Array) {
  for (const schedule of SCHEDULES) {
    yield* team.for(0, 40, { ...schedule, ordered: true }, function* (from, to) {
      for (let i = from; i < to; i++) if (i % 3 !== 1) yield* team.ordered(() => log[++log[0]] = i);
    });
  }
});

const ancestry = task(import.meta, () => {
  const team = currentTeam();
  return [
    team.level,
    team.activeLevel,
    ...upTo(6).flatMap((level) => [team.ancestorThreadNum(level - 1), team.teamSize(level - 1)]),
  ];
});
const nest = region(import.meta, (team, out: Int32Array, sizes: number[], path: number[]): void => {
  if (team.threadNum !== path[team.level - 1]) return;
  if (team.level < sizes.length) nest.fork({ threads: sizes[team.level] }, out, sizes, path);
  else out.set(ancestry.join(ancestry.spawn()));
});

const leaf = task(import.meta, (seed: number, levels: number): void => randomWork(seed, levels));
const randomTeam = region(import.meta, function* (team, seed: number, levels: number): Wait {
  const own = mix(seed, team.threadNum + 1);
  const early = fib.spawn(5);
  leaf.defer(own, levels);
  if (seed % 2 === 0) yield* team.barrier();
  if (seed % 3 === 0) yield* team.for(0, 5, { schedule: "dynamic" }, () => contribute(1000));
  if (own % 4 === 0) taskwait();
  contribute(fib.join(early));
  randomWork(mix(own, 7), levels);
});
function randomWork(seed: number, levels: number): void {
  if (levels > 0) {
    randomTeam.fork(
      { threads: 1 + seed % 5, bind: ([undefined, "close", "spread", "primary", "unset"] as const)[mix(seed, 0) % 5] },
      mix(seed, 3),
      levels - 1,
    );
  }
}
function randomModel(seed: number, levels: number): number {
  if (levels === 0) return 0;
  const inner = mix(seed, 3);
  const members = upTo(1 + seed % 5).map((num) => mix(inner, num + 1));
  return members.reduce(
    (sum, own) => sum + 5 + randomModel(own, levels - 1) + randomModel(mix(own, 7), levels - 1),
    inner % 3 === 0 ? 5000 : 0,
  );
}
const randomRun = task(
  import.meta,
  (seed: number) => taskgroup(() => [leaf.spawn(seed, 3), leaf.spawn(seed + 1, 3)], "sum"),
);

const tower = region(import.meta, function* (team, levels: number): Wait {
  yield* team.barrier();
  if (levels === 1) contribute(team.level);
  else if (team.threadNum === levels % 2) tower.fork({ threads: 2 }, levels - 1);
});

const squares = loop(
  import.meta,
  (from, to, values: Float64Array) => values.subarray(from, to).reduce((sum, value) => sum + value * value, 0),
);
const pieces = loop(import.meta, (from, to, out: Int32Array) => void (out[from] = to - from));
const taskloops = task(import.meta, (values: Float64Array, out: Int32Array, options: TaskloopOptions) => {
  pieces.taskloop(0, out.length, options, out);
  throws(() => pieces.taskloop(0, 1, { grainsize: 1, numTasks: 1 }, out), "", TypeError);
  return squares.taskloop(0, values.length, { reduce: "sum" }, values);
});
const tally = loop(import.meta, (from, to, doubles: Float64Array, floats: Float32Array, bytes: Uint8Array) => {
  for (let i = from; i < to; i++) {
    atomic.add(doubles, 0, 0.5);
    atomic.update(doubles, 1, (value) => Math.max(value, i));
    atomic.add(floats, 0, 1);
    atomic.update(bytes, 0, (value) => value + 1);
  }
});

const whereabouts = region(import.meta, (team, workers: Int32Array) => void (workers[team.threadNum] = team.worker));

export const rules: readonly Rule[] = rulesOf({
  "TEAM-1": ["Teams of 1 to 1,000 run every member once, with its own copy of the arguments", async ({ runtime }) => {
    for (const threads of [1, 2, 3, 64, 1000]) {
      const seen = runtime.alloc(Int32Array, threads);
      await runtime.fork(rollCall, { threads }, seen, { items: [5] });
      ok(seen.every((value) => value === threads + 5));
    }
  }],
  "TEAM-2": ["Barriers, reductions and copyprivate hold together, round after round", async ({ runtime }) => {
    for (const threads of [1, 2, 7, 40]) {
      await runtime.fork(phases, { threads }, runtime.alloc(Int32Array, threads), 20);
    }
  }],
  "TEAM-3": ["A bad chunk or schedule is refused by name", async ({ runtime }) => {
    for (const options of [{ chunk: 0 }, { schedule: "fair" }]) {
      await rejects(
        runtime.fork(owners, { threads: 2 }, runtime.alloc(Int32Array, 1), options as never),
        `"${Object.keys(options)}"`,
        RangeError,
      );
    }
  }],
  "TEAM-4": ["Every iteration, single and section runs once, however far members run ahead", async ({ runtime }) => {
    for (const threads of [1, 2, 5]) {
      const counts = runtime.alloc(Int32Array, 603);
      await runtime.fork(manyLoops, { threads }, counts);
      const expected = [100, 0, 0, 2, 15, 23].flatMap((length) => upTo(100).map((i) => i < length ? 7 : 0));
      deepStrictEqual([...counts], [...expected, 42, 126, 42]);
    }
  }],
  "TEAM-5": ["Ordered loops that skip blocks stay in order, in teams of any size", async ({ runtime }) => {
    for (const threads of [1, 2, 9]) {
      const log = runtime.alloc(Int32Array, 1 + 7 * 27);
      await runtime.fork(inOrder, { threads }, log);
      deepStrictEqual([...log.subarray(1)], SCHEDULES.flatMap(() => upTo(40).filter((i) => i % 3 !== 1)));
    }
  }],
  "TEAM-6": ["A task knows its team's ancestors", async ({ runtime }) => {
    const out = runtime.alloc(Int32Array, 14);
    await runtime.fork(nest, { threads: 3 }, out, [3, 1, 2], [2, 0, 1]);
    // The task may run as either thread of its own team.
    deepStrictEqual([...out], [3, 2, -1, -1, 0, 1, 2, 3, 0, 1, Number(out[10] === 1), 2, -1, -1]);
    deepStrictEqual(await runtime.run(ancestry), [0, 0, -1, -1, 0, 1, -1, -1, -1, -1, -1, -1, -1, -1]);
  }],
  "TEAM-7": ["Regions and tasks nest at random", async ({ runtime }) => {
    for (let seed = 0; seed < 40; seed += 2) {
      deepStrictEqual(await runtime.run(randomRun, seed), randomModel(seed, 3) + randomModel(seed + 1, 3));
    }
  }],
  "TEAM-8": ["Regions nest beyond the depth bound", async ({ runtime }) => {
    deepStrictEqual(await runtime.fork(tower, { threads: 2, reduce: "sum" }, 300), 600);
  }],
  "TEAM-9": ["A loop or a taskloop with a reduction is one call", async ({ runtime }) => {
    const values = runtime.alloc(Float64Array, 1000).fill(3);
    for (const schedule of SCHEDULES) {
      deepStrictEqual(await runtime.for(squares, 0, 1000, { ...schedule, reduce: "sum" }, values), 9000);
    }
    const cuts = [[{ numTasks: 5 }, [5, 5, 4, 4, 4]], [{ grainsize: 99, nogroup: true }, [22]]] as const;
    for (const [options, sizes] of cuts) {
      const out = runtime.alloc(Int32Array, 22);
      deepStrictEqual(await runtime.run(taskloops, values, out, options), 9000);
      deepStrictEqual([...out].filter(Boolean), sizes);
    }
  }],
  "TEAM-10": ["Atomic updates of doubles, floats and bytes lose nothing", async ({ runtime }) => {
    const arrays = [
      runtime.alloc(Float64Array, 2),
      runtime.alloc(Float32Array, 2),
      runtime.alloc(Uint8Array, 2),
    ] as const;
    await runtime.for(tally, 0, 5000, { threads: 4 }, ...arrays);
    deepStrictEqual(arrays.map((array) => [...array]), [[2500, 4999], [5000, 0], [5000 % 256, 0]]);
  }],
  "TEAM-11": ["The bound members of a team that fits are on distinct workers", async ({ runtime }) => {
    const { threads } = runtime;
    const workers = runtime.alloc(Int32Array, threads);
    for (let repeat = 0; repeat < 20; repeat++) {
      await runtime.fork(whereabouts, { bind: "close" }, workers.fill(-1));
      deepStrictEqual([...workers], upTo(threads));
    }
  }],
});
