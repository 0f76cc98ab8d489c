/** A task sees exactly what it was passed, whether it runs at once, is kept or moves. */
import { contribute, type Task, task, taskgroup } from "../../mod.ts";
import { checks, holds, linger, mix, type Rule, rulesOf, same, times, upTo } from "./rule.ts";

const { inTask } = checks(import.meta);

/** More siblings than a queue has slots, so that a policy places them in each of its ways. */
const SIBLINGS = 40;

/** Contributes and returns a hash of the values, so that deferred tasks report too. */
function saw(...values: unknown[]): number {
  const text = values.map((value) => `${typeof value} ${Object.is(value, -0) ? "-0" : value}`).join(";");
  const hash = [...text].reduce((sum, letter) => mix(sum, letter.charCodeAt(0)), values.length);
  linger(2);
  contribute(hash);
  return hash;
}

const BODIES: readonly ((...args: unknown[]) => number)[] = [
  () => saw(),
  (a) => saw(a),
  (a, b, c) => saw(a, b, c),
  (a, b, c, d, e, f) => saw(a, b, c, d, e, f),
  (a, b, c, d, e, f, g, h, i, j, k, l) => saw(a, b, c, d, e, f, g, h, i, j, k, l),
  (a = "first", b = "second") => saw(a, b),
  (a, b = a, c, d = ")") => saw(a, b, c, d),
  (...rest) => saw(...rest),
  (a, b, ...rest) => saw(a, b, ...rest),
  function () {
    return saw(...arguments);
  },
  function (a, b) {
    return saw(a, b, ...arguments);
  },
  ((...rest: unknown[]) => saw(...rest)).bind(undefined, "bound"),
];
const TASKS = BODIES.map((body) => task(import.meta, body));

/** Starts the task with each list in every way. Each time it must see what a plain call of its body does. */
function checkLists(which: number, lists: readonly unknown[][]): void {
  const kind: Task<unknown[], number> = TASKS[which];
  const hashes = lists.map((args) => taskgroup(() => void BODIES[which](...args), "sum"));
  const complaint = (what: string) => `The task ${BODIES[which]} saw other arguments than ${what}`;
  taskgroup(() => {
    const handles = lists.map((args) => kind.spawn(...args));
    for (const at of upTo(lists.length).reverse()) {
      const found = [kind.join(handles[at]), kind.join(kind.spawn(...lists[at])), kind.call(...lists[at])];
      holds(found.every((hash) => hash === hashes[at]), complaint(`(${lists[at]})`));
    }
  }, "sum");
  for (const options of [undefined, { if: false }, { priority: 1 }, { inout: ["chain"] }]) {
    const defer = (args: unknown[]) => options ? kind.deferWith(options, ...args) : kind.defer(...args);
    const sum = taskgroup(() => lists.forEach(defer), "sum");
    holds(sum === hashes.reduce((a, b) => a + b), complaint(`it was deferred with, under ${JSON.stringify(options)}`));
  }
}

const NUMBERS = [-0, 0, NaN, Infinity, -Infinity, Number.MIN_VALUE, 0.1, Number.MAX_SAFE_INTEGER, -(2 ** 53)]
  .concat([27, 29, 30, 31, 32].flatMap((bits) => [2 ** bits - 1, 2 ** bits, -(2 ** bits), -(2 ** bits) - 1]));

const third = task(import.meta, (_first: unknown, _second: unknown, value: number) => (linger(5), value));

const stamp = task(import.meta, (array: Int32Array, other: Int32Array, value: number): Int32Array => {
  linger(5);
  Atomics.add(array, 0, value);
  Atomics.add(other, 1, value);
  return array;
});
const stampAll = task(import.meta, (arrays: Int32Array[]): void => {
  const argsOf = (at: number) => [arrays[at], arrays.at(-1 - at)!, at + 1] as const;
  for (const [at, handle] of arrays.map((_, at) => stamp.spawn(...argsOf(at))).entries()) {
    const { buffer, byteOffset, length } = stamp.join(handle);
    holds(
      buffer === arrays[at].buffer && byteOffset === arrays[at].byteOffset && length === 2,
      `Array ${at} came back as another`,
    );
  }
  arrays.forEach((_, at) => stamp.defer(...argsOf(at)));
});

export const rules: readonly Rule[] = rulesOf({
  "ARG-1": [
    "Bodies with default, rest and `arguments` parameters see the 0 to 12 arguments that were passed, and no others",
    inTask((cells, seed) => {
      const others = [undefined, 0.5, cells.subarray(0, 1), "text", null, true];
      const numbers = times(SIBLINGS, (at) => times(at * 5 % 13, (index) => 100 * at + index));
      const mixed = numbers.map((args) => args.map((value) => others[mix(seed, value) % others.length]));
      for (const which of BODIES.keys()) for (const lists of [numbers, mixed]) checkLists(which, lists);
    }),
  ],
  "ARG-2": [
    "-0, NaN and large integers stay what they are, as arguments in any position and as results",
    inTask(() => {
      const lists = times(SIBLINGS, (at) => times(1 + at % 6, (index) => NUMBERS[(at + index) % NUMBERS.length]));
      for (const which of BODIES.keys()) checkLists(which, lists);
      const values = times(4, () => NUMBERS).flat();
      same(values.map((value) => third.spawn(1, value, value)).map((handle) => third.join(handle)), values);
    }),
  ],
  "ARG-3": ["Hundreds of shared arrays of equal length keep their identity, run after run", async ({ runtime }) => {
    for (let run = 0; run < 3; run++) {
      const whole = runtime.alloc(Int32Array, 600);
      const arrays = times(
        300,
        (at) => at % 2 === run % 2 ? runtime.alloc(Int32Array, 2) : whole.subarray(2 * at, 2 * at + 2),
      );
      await runtime.run(stampAll, arrays);
      arrays.forEach((array, at) => same(array, [2 * (at + 1), 2 * (arrays.length - at)]));
    }
  }],
});
