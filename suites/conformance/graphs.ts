/** Dependences, priorities, and undeferred and final tasks. */
import { deepStrictEqual, ok } from "node:assert";
import { cancel, inFinal, region, scratch, task, taskgroup, type TaskOptions, taskwait } from "../../mod.ts";
import { linger, mix, on, rejects, type Rule, rulesOf, throws } from "./rule.ts";

const CELLS = 6;
const MODES = ["in", "in", "out", "inout", "mutexinoutset", "inoutset"] as const;

/** Up to three locations, each with a mode. One may be named twice. */
function accessesOf(seed: number): [cell: number, mode: typeof MODES[number]][] {
  return Array.from(
    { length: 1 + mix(seed, 0) % 3 },
    (_, i) => [mix(seed, 1 + i) % CELLS, MODES[mix(seed, 5 + i) % MODES.length]],
  );
}

/** Readers record what they see, writers do not commute, and the members of a set do. */
function act(cells: Int32Array, seen: Int32Array, seed: number, index: number) {
  for (const [cell, mode] of accessesOf(seed)) {
    const before = cells[cell];
    if (seed % 16 === 0) linger(10);
    if (mode === "in") seen[index] ^= before;
    else if (mode === "inoutset") Atomics.xor(cells, cell, seed);
    else cells[cell] = mode === "mutexinoutset" ? before + seed : mix(before, seed);
  }
}
const step = task(import.meta, act);

function graph(cells: Int32Array, seen: Int32Array, seed: number) {
  for (let index = 0; index < seen.length; index++) {
    const own = mix(seed, index);
    const options:
      & Pick<TaskOptions, "priority" | "if" | "final">
      & { [Mode in typeof MODES[number]]?: (number | string | Int32Array)[] } = {
        priority: mix(own, 9) % 4 === 0 ? own % 3 : 0,
        if: mix(own, 10) % 40 !== 0,
        final: own % 7 === 0,
      };
    for (const [cell, mode] of accessesOf(own)) {
      (options[mode] ??= []).push([cell, `cell ${cell}`, cells.subarray(cell)][cell % 3]);
    }
    if (mix(own, 11) % 50 !== 0) step.deferWith(options, cells, seen, own, index);
    else {
      taskwait({ out: Object.values(options).filter(Array.isArray).flat() });
      act(cells, seen, own, index);
    }
  }
}
const graphTask = task(import.meta, graph);
const graphsInTeam = region(import.meta, function* (team, cells: Int32Array, seen: Int32Array, seed: number) {
  yield* team.single(() => graph(cells, seen, seed));
});

const bump = task(import.meta, (counts: Int32Array, at: number, expected: number) => {
  deepStrictEqual(counts[at], expected);
  counts[at]++;
});
const read = task(
  import.meta,
  (counts: Int32Array, expected: number) => void Atomics.add(counts, 1, Number(counts[0] === expected)),
);
const longAndWide = task(import.meta, (counts: Int32Array) => {
  for (let link = 0; link < 12_000; link++) bump.deferWith({ inout: [0], out: [`fresh ${link}`] }, counts, 0, link);
  for (let reader = 0; reader < 3000; reader++) read.deferWith({ in: [0] }, counts, 12_000);
  bump.deferWith({ out: [0] }, counts, 1, 3000);
});

const log = task(import.meta, (order: Int32Array, value: number) => void (order[Atomics.add(order, 0, 1) + 1] = value));
const prioritized = task(
  import.meta,
  (order: Int32Array) => [1, 0, 3, 0, 2].forEach((priority) => log.deferWith({ priority }, order, priority)),
);

const included = task(import.meta, (order: Int32Array, levels: number): void => {
  ok(inFinal());
  if (levels > 0) (levels % 2 === 0 ? included.defer : included.spawn)(order, levels - 1);
  log.call(order, levels);
});
const notFinal = task(import.meta, () => ok(!inFinal()));
const finalAndUndeferred = task(import.meta, (order: Int32Array) => {
  taskgroup(() => included.deferWith({ final: true }, order, 3));
  notFinal.deferWith({ if: false });
  log.deferWith({ if: false }, order, 9);
  return [...order];
});

/** The second of a set must not wait for the first, which waits for it. */
const unorderedSet = task(import.meta, (order: Int32Array) => {
  // With a priority it cannot run at once.
  log.deferWith({ out: ["gate"], priority: 1 }, order, 1);
  log.deferWith({ in: ["gate"], mutexinoutset: ["set"] }, order, 2);
  log.deferWith({ mutexinoutset: ["set"], if: false }, order, 3);
});

const UNDEFERRED = { if: false };
const scribble = task(import.meta, (note: { text: string }) => void (note.text = "changed"));
const throwing = task(import.meta, () => {
  throw new RangeError("Undeferred");
});
class AfterGate {
  if = false;
  get in() {
    return ["gate"];
  }
}

/** Such a task has a path of its own when `if` is its only clause. */
const merelyUndeferred = task(import.meta, (order: Int32Array) => {
  const note = { text: "own" };
  scribble.deferWith(UNDEFERRED, note);
  deepStrictEqual(note.text, "own");
  throws(() => scribble.deferWith(UNDEFERRED, (() => {}) as never), "argument 1", TypeError);
  const failing = () => {
    throwing.deferWith(UNDEFERRED);
    log.deferWith(UNDEFERRED, order, 1);
  };
  throws(() => taskgroup(failing), "Undeferred", RangeError);
  taskgroup(() => {
    cancel();
    log.deferWith(UNDEFERRED, order, -1);
  });
  log.deferWith({ out: ["gate"], priority: 1 }, order, 2);
  log.deferWith(new AfterGate(), order, 3);
  return [...order];
});

const misspelt = task(
  import.meta,
  (options: object) => log.deferWith(options as never, scratch.take(Int32Array, 2).fill(0), 0),
);

export const rules: readonly Rule[] = rulesOf({
  "GRAPH-1": ["Random graphs of dependences give the sequential result", async ({ runtime }) => {
    for (let seed = 1; seed <= 24; seed++) {
      const [cells, seen, modelCells, modelSeen] = [CELLS, 200, CELLS, 200].map((length) =>
        runtime.alloc(Int32Array, length)
      );
      if (seed % 3 === 0) await runtime.fork(graphsInTeam, {}, cells, seen, seed);
      else await runtime.run(graphTask, cells, seen, seed);
      modelSeen.forEach((_, index) => act(modelCells, modelSeen, mix(seed, index), index));
      deepStrictEqual([[...cells], [...seen]], [[...modelCells], [...modelSeen]], `seed ${seed}`);
    }
  }],
  "GRAPH-2": ["Long chains and wide fans of dependences hold", async ({ runtime }) => {
    const counts = runtime.alloc(Int32Array, 2);
    await runtime.run(longAndWide, counts);
    deepStrictEqual([...counts], [12_000, 3001]);
  }],
  "GRAPH-3": [
    "On one worker, priorities go before plain tasks, and a mutexinoutset is not ordered",
    on({ threads: 1 }, async ({ runtime }) => {
      const order = runtime.alloc(Int32Array, 6);
      await runtime.run(prioritized, order);
      deepStrictEqual([...order], [5, 3, 2, 1, 0, 0]);
      await runtime.run(unorderedSet, order.fill(0));
      deepStrictEqual([...order.subarray(1, 4)], [3, 1, 2]);
    }),
    "configuration",
  ],
  "GRAPH-4": ["Tasks that are spawned or deferred in a final task run at once, in order", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(finalAndUndeferred, runtime.alloc(Int32Array, 6)), [5, 0, 1, 2, 3, 9]);
  }],
  "GRAPH-5": ["An undeferred task copies, fails, is cancelled and depends as any other does", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(merelyUndeferred, runtime.alloc(Int32Array, 5)), [3, 1, 2, 3, 0]);
  }],
  "GRAPH-6": ["A bad clause is refused by name", async ({ runtime }) => {
    await rejects(runtime.run(misspelt, { if: false, iff: true }), 'no option "iff"', TypeError);
    await rejects(runtime.run(misspelt, { depend: [1] }), 'no option "depend"', TypeError);
    await rejects(runtime.run(misspelt, { in: 1 }), '"in"', TypeError);
    await rejects(runtime.run(misspelt, { priority: -1 }), '"priority"', RangeError);
  }],
});
