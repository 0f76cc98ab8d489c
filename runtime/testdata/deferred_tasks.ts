/** The contract of defer, task groups and taskwait. */
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { contribute, task, taskgroup, taskwait } from "../../mod.ts";
import { mix, play, spin } from "./scenario.ts";

const give = task(import.meta, (value) => contribute(value));
const reduce = task(import.meta, (operator, values) => taskgroup(() => values.forEach((v) => give.defer(v)), operator));

const link = task(import.meta, (left) => {
  contribute(1);
  if (left > 1) link.defer(left - 1);
});
const longChain = task(import.meta, (length) => taskgroup(() => link.defer(length), "sum"));

/** Each node picks how to start its children and how to wait for them. All ways count every node once. */
const node = task(import.meta, (seed, levels) => {
  contribute(1);
  if (levels === 0) return;
  const children = () => {
    for (let i = 0; i < 1 + mix(seed, 0) % 4; i++) {
      [node.defer, node.spawn, node.defer, node.call][mix(seed, i + 20) % 4](mix(seed, i + 1), levels - 1);
    }
  };
  const way = mix(seed, 10) % 4;
  if (way === 0) taskgroup(children);
  else if (way === 1) contribute(taskgroup(children, "sum"));
  else children();
  if (way === 2) taskwait();
});
const nodeModel = (seed, levels) =>
  levels === 0
    ? 1
    : Array.from({ length: 1 + mix(seed, 0) % 4 }).reduce((n, _, i) => n + nodeModel(mix(seed, i + 1), levels - 1), 1);
const countNodes = task(import.meta, (seed, levels) => taskgroup(() => node.defer(seed, levels), "sum"));

const spread = task(import.meta, (counts, from, to) => {
  Atomics.add(counts, from, 1);
  const middle = (from + 1 + to) >> 1;
  if (from + 1 < middle) spread.defer(counts, from + 1, middle);
  if (middle < to) spread.defer(counts, middle, to);
});

const waitingComb = task(import.meta, (done, level) => {
  if (level > 0) {
    waitingComb.defer(done, level - 1);
    for (let i = 0; i < 3; i++) give.defer(1);
    if (level % 2 === 0) taskwait();
    else {
      taskgroup(() => give.defer(1));
      taskwait();
    }
    assertEquals(done[level - 1], 1);
  }
  done[level] = 1;
});
const deepWaits = task(import.meta, (done) => taskgroup(() => waitingComb.defer(done, done.length - 1), "sum"));

const failSome = task(import.meta, (counts, at) => {
  spin(0.02);
  counts[at]++;
  if (at % 50 === 7) throw new SyntaxError("some");
});
const failingGroup = task(import.meta, (counts) => {
  assertThrows(() => taskgroup(() => counts.forEach((_, at) => failSome.defer(counts, at))), SyntaxError, "some");
  return counts.every((count) => count === 1);
});
const failingRun = task(import.meta, (counts) => counts.forEach((_, at) => failSome.defer(counts, at)));

const giveAndReturn = task(import.meta, (value) => (give.defer(value), value));
const crossing = task(import.meta, () => {
  let inner, late;
  const outer = taskgroup(() => {
    const early = giveAndReturn.spawn(100);
    inner = taskgroup(() => {
      giveAndReturn.join(early);
      late = giveAndReturn.spawn(7);
    }, "sum");
    contribute(giveAndReturn.join(late) * 1000);
  }, "sum");
  return [inner, outer];
});

if (import.meta.main) {
  await play({
    async "every operator reduces"(runtime) {
      const values = Array.from({ length: 700 }, (_, i) => 1 + 2 * (i % 64));
      const expected = { sum: 44560, min: 1, max: 127, and: 1, or: 127, xor: values.reduce((a, b) => a ^ b) };
      for (const [operator, value] of Object.entries(expected)) {
        assertEquals(await runtime.run(reduce, operator, values), value);
      }
      assertEquals(await runtime.run(reduce, "product", Array(40).fill(2)), 2 ** 40);
      assertEquals(await runtime.run(reduce, "min", []), Infinity);
      await assertRejects(() => runtime.run(reduce, "mean", []), RangeError, "sum, product");
      await assertRejects(() => runtime.run(give, 1), Error, "no task group");
    },
    async "depth is unlimited"(runtime) {
      assertEquals(await runtime.run(longChain, 30_000), 30_000);
    },
    async "groups, waits, spawns and calls mix"(runtime) {
      for (let seed = 1; seed <= 30; seed++) assertEquals(await runtime.run(countNodes, seed, 8), nodeModel(seed, 8));
    },
    async "a run waits for tasks that nobody waits for"(runtime) {
      for (let repeat = 0; repeat < 20; repeat++) {
        const counts = runtime.alloc(Int32Array, 3000);
        await runtime.run(spread, counts, 0, counts.length);
        assert(counts.every((count) => count === 1));
      }
    },
    async "taskwait beyond the depth bound finishes"(runtime) {
      assertEquals(await runtime.run(deepWaits, runtime.alloc(Int32Array, 601)), 2100);
    },
    async "an error surfaces where the group ends, after all its tasks"(runtime) {
      assert(await runtime.run(failingGroup, runtime.alloc(Int32Array, 400)));
      await assertRejects(() => runtime.run(failingRun, runtime.alloc(Int32Array, 400)), SyntaxError, "some");
    },
    async "a child belongs to the group it was spawned in, wherever it is joined"(runtime) {
      assertEquals(await runtime.run(crossing), [7, 7100]);
    },
  });
}
