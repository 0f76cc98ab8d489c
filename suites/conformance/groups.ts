/** The contract of defer, task groups and taskwait. */
import { deepStrictEqual, ok } from "node:assert";
import { contribute, type Reduction, task, taskgroup, taskwait } from "../../mod.ts";
import { linger, mix, rejects, type Rule, rulesOf, throws, upTo } from "./rule.ts";

const give = task(import.meta, (value: number) => contribute(value));
const reduce = task(
  import.meta,
  (operator: Reduction, values: number[]) => taskgroup(() => values.forEach((v) => give.defer(v)), operator),
);

const link = task(import.meta, (left: number): void => {
  contribute(1);
  if (left > 1) link.defer(left - 1);
});
const longChain = task(import.meta, (length: number) => taskgroup(() => link.defer(length), "sum"));

/** Each node picks how to start its children and how to wait for them. All ways count every node once. */
const node = task(import.meta, (seed: number, levels: number): void => {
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
const nodeModel = (seed: number, levels: number): number =>
  levels === 0 ? 1 : upTo(1 + mix(seed, 0) % 4).reduce((n, i) => n + nodeModel(mix(seed, i + 1), levels - 1), 1);
const countNodes = task(
  import.meta,
  (seed: number, levels: number) => taskgroup(() => node.defer(seed, levels), "sum"),
);

const waitingComb = task(import.meta, (done: Int32Array, level: number): void => {
  if (level > 0) {
    waitingComb.defer(done, level - 1);
    for (let i = 0; i < 3; i++) give.defer(1);
    if (level % 2 === 0) taskwait();
    else {
      taskgroup(() => give.defer(1));
      taskwait();
    }
    deepStrictEqual(done[level - 1], 1);
  }
  done[level] = 1;
});
const deepWaits = task(
  import.meta,
  (done: Int32Array) => taskgroup(() => waitingComb.defer(done, done.length - 1), "sum"),
);

const failSome = task(import.meta, (counts: Int32Array, at: number) => {
  linger(20);
  counts[at]++;
  if (at % 50 === 7) throw new SyntaxError("some");
});
const failingGroup = task(import.meta, (counts: Int32Array) => {
  throws(() => taskgroup(() => counts.forEach((_, at) => failSome.defer(counts, at))), "some", SyntaxError);
  return counts.every((count) => count === 1);
});
const failingRun = task(import.meta, (counts: Int32Array) => counts.forEach((_, at) => failSome.defer(counts, at)));

const giveAndReturn = task(import.meta, (value: number) => (give.defer(value), value));
const crossing = task(import.meta, () => {
  let inner, late!: ReturnType<typeof giveAndReturn.spawn>;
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

export const rules: readonly Rule[] = rulesOf({
  "JOIN-8": ["Deferred tasks have no limit on depth", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(longChain, 30_000), 30_000);
  }],
  "GROUP-1": [
    "Every operator reduces a group, and an unknown operator or a missing group is an error",
    async ({ runtime }) => {
      const values = Array.from({ length: 700 }, (_, i) => 1 + 2 * (i % 64));
      const expected = { sum: 44560, min: 1, max: 127, and: 1, or: 127, xor: values.reduce((a, b) => a ^ b) };
      for (const [operator, value] of Object.entries(expected)) {
        deepStrictEqual(await runtime.run(reduce, operator as Reduction, values), value);
      }
      deepStrictEqual(await runtime.run(reduce, "product", Array(40).fill(2)), 2 ** 40);
      deepStrictEqual(await runtime.run(reduce, "min", []), Infinity);
      await rejects(runtime.run(reduce, "mean" as never, []), "sum, product", RangeError);
      await rejects(runtime.run(give, 1), "no task group");
    },
  ],
  "GROUP-2": ["Groups, waits, spawns and calls mix", async ({ runtime }) => {
    for (let seed = 1; seed <= 30; seed++) deepStrictEqual(await runtime.run(countNodes, seed, 8), nodeModel(seed, 8));
  }],
  "GROUP-3": ["Taskwaits that nest beyond the depth bound finish", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(deepWaits, runtime.alloc(Int32Array, 601)), 2100);
  }],
  "GROUP-4": ["An error surfaces where the group ends, after all its tasks", async ({ runtime }) => {
    ok(await runtime.run(failingGroup, runtime.alloc(Int32Array, 400)));
    await rejects(runtime.run(failingRun, runtime.alloc(Int32Array, 400)), "some", SyntaxError);
  }],
  "GROUP-5": ["A child belongs to the group that it was spawned in, wherever it is joined", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(crossing), [7, 7100]);
  }],
});
