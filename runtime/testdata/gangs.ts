/** Concurrent and nested regions whose members block on a barrier of their own, which the runtime knows nothing of. */
import { assert, assertEquals, assertRejects } from "@std/assert";
import { contribute, region, scratch, task, taskgroup } from "../../mod.ts";
import { mix, play } from "./scenario.ts";

function blockingBarrier(arrivals, size) {
  const target = (Math.floor(Atomics.add(arrivals, 0, 1) / size) + 1) * size;
  Atomics.notify(arrivals, 0);
  for (let seen; (seen = Atomics.load(arrivals, 0)) < target;) Atomics.wait(arrivals, 0, seen);
}

const sizeOf = (seed, room) => Math.min(room, 2 + mix(seed, 0) % room);
const forksInside = (seed, threadNum) => mix(seed, 10 + threadNum) % 3;

function forkBlocking(seed, room, levels, gang) {
  const threads = sizeOf(seed, room);
  const arrivals = scratch.take(Int32Array, 1).fill(0);
  blocking.fork(
    { threads, gang: gang && levels === 1 ? "leaf" : gang },
    arrivals,
    seed,
    room - threads + 1,
    levels - 1,
    gang,
  );
  scratch.release(arrivals);
}
const forkTask = task(import.meta, forkBlocking);

const blocking = region(import.meta, (team, arrivals, seed, room, levels, gang) => {
  blockingBarrier(arrivals, team.size);
  contribute(1);
  const way = levels > 0 ? forksInside(seed, team.threadNum) : 0;
  const inner = [mix(seed, 30 + team.threadNum), room, levels, gang];
  if (way === 1) forkBlocking(...inner);
  if (way === 2) forkTask.join(forkTask.spawn(...inner));
  blockingBarrier(arrivals, team.size);
});

function model(seed, room, levels) {
  const size = sizeOf(seed, room);
  let members = size;
  for (let num = 0; num < size && levels > 1; num++) {
    if (forksInside(seed, num) > 0) members += model(mix(seed, 30 + num), room - size + 1, levels - 1);
  }
  return members;
}

const REGIONS = 5;
const levelsOf = (seed, index) => 1 + mix(seed, 50 + index) % 3;
const concurrent = task(import.meta, (seed, workers, gang) =>
  taskgroup(() => {
    for (let index = 0; index < REGIONS; index++) {
      forkTask.defer(mix(seed, index), workers, levelsOf(seed, index), gang);
    }
  }, "sum"));

const plain = region(import.meta, () => contribute(1));
const nesting = region(import.meta, (team, options) => team.masked(() => plain.fork(options)));
const yielding = region(import.meta, function* (team, workers) {
  yield* team.single(() => [0, 1, 2].forEach(() => forkTask.defer(1, 1, 1, true)));
  workers[team.threadNum] = team.worker;
  contribute(yield* team.reduce("sum", 1));
});

/** "off" and "all" say how gangs are asked for, instead of region by region. */
const MODE = Deno.env.get("GANGS");

if (import.meta.main) {
  await play({
    async "blocking regions finish"(runtime, { threads }) {
      for (let seed = 0; seed < 25; seed++) {
        const expected = Array.from(
          { length: REGIONS },
          (_, index) => model(mix(seed, index), threads, levelsOf(seed, index)),
        );
        assertEquals(
          await runtime.run(concurrent, seed, threads, MODE ? undefined : true),
          expected.reduce((a, b) => a + b),
        );
      }
    },
    async "a gang's members may be generators, each on its own worker"(runtime, { threads }) {
      const workers = runtime.alloc(Int32Array, threads);
      assertEquals(await runtime.fork(yielding, { gang: true, reduce: "sum" }, workers), 3 + threads ** 2);
      assert(new Set(workers).size === threads);
    },
    async "a gang that cannot fit is refused if it was asked for, and is otherwise an ordinary team"(
      runtime,
      { threads },
    ) {
      await assertRejects(
        () => runtime.fork(plain, { threads: threads + 1, gang: true }),
        RangeError,
        `has ${threads} workers`,
      );
      await assertRejects(
        () => runtime.fork(nesting, { gang: true }, { threads: 2, gang: true }),
        RangeError,
        "leave 1",
      );
      await assertRejects(
        () => runtime.fork(nesting, { threads: 2, gang: "leaf" }, { gang: true }),
        RangeError,
        '"leaf"',
      );
      assertEquals(await runtime.fork(nesting, { reduce: "sum" }, { threads: 50 }), 50);
    },
  });
}
