/** Concurrent and nested regions whose members block on a barrier of their own, which the runtime knows nothing of. */
import { deepStrictEqual, ok } from "node:assert";
import { contribute, type ForkOptions, region, type Runtime, scratch, task, taskgroup } from "../../mod.ts";
import { mix, rejects, type Rule, rulesOf, same, times } from "./rule.ts";

function blockingBarrier(arrivals: Int32Array, size: number) {
  const target = (Math.floor(Atomics.add(arrivals, 0, 1) / size) + 1) * size;
  Atomics.notify(arrivals, 0);
  for (let seen; (seen = Atomics.load(arrivals, 0)) < target;) Atomics.wait(arrivals, 0, seen);
}

const sizeOf = (seed: number, room: number) => Math.min(room, 2 + mix(seed, 0) % room);
const forksInside = (seed: number, threadNum: number) => mix(seed, 10 + threadNum) % 3;

function forkBlocking(seed: number, room: number, levels: number, gang: true | undefined): void {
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

const blocking = region(
  import.meta,
  (team, arrivals: Int32Array, seed: number, room: number, levels: number, gang: true | undefined): void => {
    blockingBarrier(arrivals, team.size);
    contribute(1);
    const way = levels > 0 ? forksInside(seed, team.threadNum) : 0;
    const inner = [mix(seed, 30 + team.threadNum), room, levels, gang] as const;
    if (way === 1) forkBlocking(...inner);
    if (way === 2) forkTask.join(forkTask.spawn(...inner));
    blockingBarrier(arrivals, team.size);
  },
);

function model(seed: number, room: number, levels: number): number {
  const size = sizeOf(seed, room);
  let members = size;
  for (let num = 0; num < size && levels > 1; num++) {
    if (forksInside(seed, num) > 0) members += model(mix(seed, 30 + num), room - size + 1, levels - 1);
  }
  return members;
}

const REGIONS = 5;
const levelsOf = (seed: number, index: number) => 1 + mix(seed, 50 + index) % 3;
const concurrent = task(import.meta, (seed: number, workers: number, gang: true | undefined) =>
  taskgroup(() => {
    for (let index = 0; index < REGIONS; index++) {
      forkTask.defer(mix(seed, index), workers, levelsOf(seed, index), gang);
    }
  }, "sum"));

const plain = region(import.meta, () => contribute(1));
const nesting = region(import.meta, (team, options: ForkOptions) => team.masked(() => plain.fork(options)));
const yielding = region(import.meta, function* (team, workers: Int32Array) {
  yield* team.single(() => [0, 1, 2].forEach(() => forkTask.defer(1, 1, 1, true)));
  workers[team.threadNum] = team.worker;
  contribute(yield* team.reduce("sum", 1));
});

/** More workers than this would only make the nests larger. */
const MOST_ROOM = 8;

/** @param gang Whether each region asks to be a gang. */
export async function runBlockingRegions(runtime: Runtime, gang: true | undefined): Promise<void> {
  const room = Math.min(runtime.threads, MOST_ROOM);
  for (let seed = 0; seed < 25; seed++) {
    const members = times(REGIONS, (index) => model(mix(seed, index), room, levelsOf(seed, index)));
    same(await runtime.run(concurrent, seed, room, gang), members.reduce((a, b) => a + b));
  }
}

export const rules: readonly Rule[] = rulesOf({
  "GANG-1": ["Concurrent and nested gangs that fit never deadlock", ({ runtime }) => runBlockingRegions(runtime, true)],
  "GANG-2": ["A gang's members may be generators, each on its own worker", async ({ runtime }) => {
    const { threads } = runtime;
    const workers = runtime.alloc(Int32Array, threads);
    deepStrictEqual(await runtime.fork(yielding, { gang: true, reduce: "sum" }, workers), 3 + threads ** 2);
    ok(new Set(workers).size === threads);
  }],
  "GANG-3": [
    "A gang that cannot fit is refused if it was asked for, and is otherwise an ordinary team",
    async ({ runtime }) => {
      const { threads } = runtime;
      if (threads === 1) return "One worker has no room for a gang to nest in";
      await rejects(runtime.fork(plain, { threads: threads + 1, gang: true }), `has ${threads} workers`, RangeError);
      await rejects(runtime.fork(nesting, { gang: true }, { threads: 2, gang: true }), "leave 1", RangeError);
      await rejects(runtime.fork(nesting, { threads: 2, gang: "leaf" }, { gang: true }), '"leaf"', RangeError);
      deepStrictEqual(await runtime.fork(nesting, { reduce: "sum" }, { threads: 50 }), 50);
    },
  ],
});
