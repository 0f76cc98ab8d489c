/** Teams, worksharing and nesting. */
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { atomic, contribute, currentTeam, loop, region, task, taskgroup, taskwait } from "../../mod.ts";
import { mix, play } from "./scenario.ts";

const range = (length) => Array.from({ length }, (_, index) => index);
const fib = task(
  import.meta,
  (n) => n < 2 ? n : [fib.spawn(n - 1), fib.spawn(n - 2)].reduceRight((sum, h) => sum + fib.join(h), 0),
);

const rollCall = region(import.meta, (team, seen, box) => {
  Atomics.add(seen, team.threadNum, team.size + box.items[0]++);
});

const phases = region(import.meta, function* (team, cells, rounds) {
  for (let round = 1; round <= rounds; round++) {
    cells[team.threadNum] = round;
    yield* team.barrier();
    assert(cells.every((cell) => cell === round));
    assertEquals(yield* team.reduce("sum", round * team.threadNum), round * team.size * (team.size - 1) / 2);
    assertEquals(yield* team.single(() => ({ round, text: "x".repeat(round * 9) }), { copyprivate: true }), {
      round,
      text: "x".repeat(round * 9),
    });
  }
});

const owners = region(import.meta, function* (team, out, options) {
  yield* team.for(0, out.length, options, (from, to) => out.fill(team.threadNum, from, to));
});
const chunkSizes = region(import.meta, (team, out, options) => {
  team.for(0, out.length, { ...options, nowait: true }, (from, to) => out[from] = to - from);
});

const SCHEDULES = [
  {},
  { chunk: 3 },
  { schedule: "dynamic" },
  { schedule: "dynamic", chunk: 7 },
  { schedule: "guided", chunk: 2 },
  { schedule: "auto" },
  { schedule: "runtime" },
];
const RANGES = [[0, 100, 1], [5, 5, 1], [9, 2, 1], [0, 2, 1], [99, -1, -7], [2 ** 40, 2 ** 40 + 90, 4]];
const manyLoops = region(import.meta, function* (team, counts) {
  for (const [index, [low, high, step]] of RANGES.entries()) {
    for (const schedule of SCHEDULES) {
      yield* team.for(low, high, { ...schedule, step, nowait: true }, (from, to) => {
        for (let i = from; step > 0 ? i < to : i > to; i += step) {
          Atomics.add(counts, 100 * index + (i - low) / step, 1);
        }
      });
      team.single(() => Atomics.add(counts, 600, 1), { nowait: true });
      team.sections(range(3).map(() => () => Atomics.add(counts, 601, 1)), { nowait: true });
      team.masked(() => counts[602]++, team.size - 1);
    }
  }
});

const inOrder = region(import.meta, function* (team, log) {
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
    ...range(6).flatMap((level) => [team.ancestorThreadNum(level - 1), team.teamSize(level - 1)]),
  ];
});
const nest = region(import.meta, (team, out, sizes, path) => {
  if (team.threadNum !== path[team.level - 1]) return;
  if (team.level < sizes.length) nest.fork({ threads: sizes[team.level] }, out, sizes, path);
  else out.set(ancestry.join(ancestry.spawn()));
});

const leaf = task(import.meta, (seed, levels) => randomWork(seed, levels));
const randomTeam = region(import.meta, function* (team, seed, levels) {
  const own = mix(seed, team.threadNum + 1);
  const early = fib.spawn(5);
  leaf.defer(own, levels);
  if (seed % 2 === 0) yield* team.barrier();
  if (seed % 3 === 0) yield* team.for(0, 5, { schedule: "dynamic" }, () => contribute(1000));
  if (own % 4 === 0) taskwait();
  contribute(fib.join(early));
  randomWork(mix(own, 7), levels);
});
function randomWork(seed, levels) {
  if (levels > 0) {
    randomTeam.fork(
      { threads: 1 + seed % 5, bind: [undefined, "close", "spread", "primary", "unset"][mix(seed, 0) % 5] },
      mix(seed, 3),
      levels - 1,
    );
  }
}
function randomModel(seed, levels) {
  if (levels === 0) return 0;
  const inner = mix(seed, 3);
  const members = range(1 + seed % 5).map((num) => mix(inner, num + 1));
  return members.reduce(
    (sum, own) => sum + 5 + randomModel(own, levels - 1) + randomModel(mix(own, 7), levels - 1),
    inner % 3 === 0 ? 5000 : 0,
  );
}
const randomRun = task(import.meta, (seed) => taskgroup(() => [leaf.spawn(seed, 3), leaf.spawn(seed + 1, 3)], "sum"));

const tower = region(import.meta, function* (team, levels) {
  yield* team.barrier();
  if (levels === 1) contribute(team.level);
  else if (team.threadNum === levels % 2) tower.fork({ threads: 2 }, levels - 1);
});

const spreadOut = task(import.meta, (counts, at) => {
  counts[at]++;
  if (at % 10 < 9) spreadOut.defer(counts, at + 1);
});
const tasksAtBarrier = region(import.meta, function* (team, counts) {
  spreadOut.defer(counts, 10 * team.threadNum);
  yield* team.barrier();
  assert(counts.every((count) => count === 1));
});

const squares = loop(
  import.meta,
  (from, to, values) => values.subarray(from, to).reduce((sum, value) => sum + value * value, 0),
);
const pieces = loop(import.meta, (from, to, out) => void (out[from] = to - from));
const taskloops = task(import.meta, (values, out, options) => {
  pieces.taskloop(0, out.length, options, out);
  assertThrows(() => pieces.taskloop(0, 1, { grainsize: 1, numTasks: 1 }, out), TypeError);
  return squares.taskloop(0, values.length, { reduce: "sum" }, values);
});
const tally = loop(import.meta, (from, to, doubles, floats, bytes) => {
  for (let i = from; i < to; i++) {
    atomic.add(doubles, 0, 0.5);
    atomic.update(doubles, 1, (value) => Math.max(value, i));
    atomic.add(floats, 0, 1);
    atomic.update(bytes, 0, (value) => value + 1);
  }
});

const whereabouts = region(import.meta, (team, workers) => void (workers[team.threadNum] = team.worker));

if (import.meta.main) {
  await play({
    async "every member runs once, with its own copy of the arguments"(runtime) {
      for (const threads of [1, 2, 3, 64, 1000]) {
        const seen = runtime.alloc(Int32Array, threads);
        await runtime.fork(rollCall, { threads }, seen, { items: [5] });
        assert(seen.every((value) => value === threads + 5));
      }
    },
    async "barriers, reductions and copyprivate hold, round after round"(runtime) {
      for (const threads of [1, 2, 7, 40]) {
        await runtime.fork(phases, { threads }, runtime.alloc(Int32Array, threads), 20);
      }
    },
    async "chunks go where OpenMP says"(runtime) {
      const filled = async (body, length, threads, options) => {
        const out = runtime.alloc(Int32Array, length);
        await runtime.fork(body, { threads }, out, options);
        return [...out];
      };
      assertEquals(await filled(owners, 11, 3, { chunk: 2 }), [0, 0, 1, 1, 2, 2, 0, 0, 1, 1, 2]);
      assertEquals(await filled(owners, 10, 4, {}), [0, 0, 0, 1, 1, 1, 2, 2, 3, 3]);
      assertEquals((await filled(chunkSizes, 100, 4, { schedule: "guided", chunk: 5 })).filter(Boolean), [
        25,
        19,
        14,
        11,
        8,
        6,
        5,
        5,
        5,
        2,
      ]);
      await assertRejects(() => filled(owners, 1, 2, { chunk: 0 }), RangeError, '"chunk"');
      await assertRejects(() => filled(owners, 1, 2, { schedule: "fair" }), RangeError, '"schedule"');
    },
    async "every iteration runs once, however far members run ahead"(runtime) {
      for (const threads of [1, 2, 5]) {
        const counts = runtime.alloc(Int32Array, 603);
        await runtime.fork(manyLoops, { threads }, counts);
        const expected = [100, 0, 0, 2, 15, 23].flatMap((length) => range(100).map((i) => i < length ? 7 : 0));
        assertEquals([...counts], [...expected, 42, 126, 42]);
      }
    },
    async "ordered blocks run in order"(runtime) {
      for (const threads of [1, 2, 9]) {
        const log = runtime.alloc(Int32Array, 1 + 7 * 27);
        await runtime.fork(inOrder, { threads }, log);
        assertEquals([...log.subarray(1)], SCHEDULES.flatMap(() => range(40).filter((i) => i % 3 !== 1)));
      }
    },
    async "a task knows its ancestors"(runtime) {
      const out = runtime.alloc(Int32Array, 14);
      await runtime.fork(nest, { threads: 3 }, out, [3, 1, 2], [2, 0, 1]);
      assertEquals([...out], [3, 2, -1, -1, 0, 1, 2, 3, 0, 1, 1, 2, -1, -1]);
      assertEquals(await runtime.run(ancestry), [0, 0, -1, -1, 0, 1, -1, -1, -1, -1, -1, -1, -1, -1]);
    },
    async "regions and tasks nest at random"(runtime) {
      for (let seed = 0; seed < 40; seed += 2) {
        assertEquals(await runtime.run(randomRun, seed), randomModel(seed, 3) + randomModel(seed + 1, 3));
      }
    },
    async "regions nest beyond the depth bound"(runtime) {
      assertEquals(await runtime.fork(tower, { threads: 2, reduce: "sum" }, 300), 600);
    },
    async "a barrier completes the team's tasks"(runtime) {
      for (const threads of [2, 12]) {
        await runtime.fork(tasksAtBarrier, { threads }, runtime.alloc(Int32Array, 10 * threads));
      }
    },
    async "a loop or a reduction is one call"(runtime) {
      const values = runtime.alloc(Float64Array, 1000).fill(3);
      for (const schedule of SCHEDULES) {
        assertEquals(await runtime.for(squares, 0, 1000, { ...schedule, reduce: "sum" }, values), 9000);
      }
      const cuts = [[{ grainsize: 5 }, [6, 6, 5, 5]], [{ grainsize: 5, strict: true }, [5, 5, 5, 5, 2]], [{
        numTasks: 5,
      }, [5, 5, 4, 4, 4]], [{ grainsize: 99, nogroup: true }, [22]]];
      for (const [options, sizes] of cuts) {
        const out = runtime.alloc(Int32Array, 22);
        assertEquals(await runtime.run(taskloops, values, out, options), 9000);
        assertEquals([...out].filter(Boolean), sizes);
      }
    },
    async "atomic updates lose nothing"(runtime) {
      const arrays = [Float64Array, Float32Array, Uint8Array].map((type) => runtime.alloc(type, 2));
      await runtime.for(tally, 0, 5000, { threads: 4 }, ...arrays);
      assertEquals(arrays.map((array) => [...array]), [[2500, 4999], [5000, 0], [5000 % 256, 0]]);
    },
    async "bound members of a team that fits are on distinct workers"(runtime, { threads }) {
      const workers = runtime.alloc(Int32Array, threads);
      for (let repeat = 0; repeat < 20; repeat++) {
        await runtime.fork(whereabouts, { bind: "close" }, workers.fill(-1));
        assertEquals([...workers], range(threads));
      }
    },
  });
}
