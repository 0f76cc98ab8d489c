/** The contract of spawn and join. */
import { deepStrictEqual, ok, strictEqual } from "node:assert";
import { keepClasses, scratch, type Task, task } from "../../mod.ts";
import { all, checks, linger, mix, rejects, type Rule, rulesOf, same, throws, times, upTo } from "./rule.ts";
import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";

const { inTask } = checks(import.meta);

const fib = task(import.meta, (n: number): number => {
  if (n < 2) return n;
  const a = fib.spawn(n - 1);
  const b = fib.spawn(n - 2);
  return fib.join(b) + fib.join(a);
});
const echo = task(import.meta, (value: number) => value);
/** Slow enough that some of many move. */
const slowEcho = task(import.meta, (value: unknown) => (linger(50), value));
const inParallel = <Arg, Result>(kind: Task<[Arg], Result>, values: Arg[]): Result[] =>
  values.map((value) => kind.spawn(value)).map((handle) => kind.join(handle));
const echoAll = task(import.meta, (values: unknown[]) => inParallel(slowEcho, values));

const shuffled = task(import.meta, (seed: number, levels: number): number => {
  if (levels === 0) return seed % 1000;
  const handles = Array.from({ length: 1 + mix(seed, 0) % 6 }, (_, i) => shuffled.spawn(mix(seed, i + 1), levels - 1));
  let total = 0;
  while (handles.length > 0) {
    total += shuffled.join(handles.splice(mix(seed, handles.length + 9) % handles.length, 1)[0]);
  }
  return total;
});
const shuffledModel = (seed: number, levels: number): number =>
  levels === 0
    ? seed % 1000
    : upTo(1 + mix(seed, 0) % 6).reduce((total, i) => total + shuffledModel(mix(seed, i + 1), levels - 1), 0);

const bump = task(import.meta, (counts: Int32Array, at: number) => void Atomics.add(counts, at, 1));
const forgetful = task(import.meta, (counts: Int32Array) => counts.forEach((_, at) => bump.spawn(counts, at)));
const afterForgetful = task(import.meta, (counts: Int32Array) => {
  forgetful.join(forgetful.spawn(counts));
  forgetful.call(counts);
  return counts.every((count) => count === 2);
});

const wide = task(
  import.meta,
  (count: number) => inParallel(echo, Array.from({ length: count }, (_, i) => i)).reduce((a, b) => a + b),
);

const mutate = task(import.meta, (box: { items: number[] }) => ++box.items[0]);
const copies = task(import.meta, () => {
  const box = { items: [1] };
  const handle = mutate.spawn(box);
  box.items[0] = 100;
  return [mutate.join(handle), box.items[0]];
});

const count = task(import.meta, (...args: number[]) => args.length + args.reduce((a, b) => a + b, 0));
const eight = task(
  import.meta,
  (a: number, b: number, c?: number, d?: number, e?: number, f?: number, g?: number, h?: number) =>
    [a, b, c, d, e, f, g, h].join(),
);
const defaulted = task(import.meta, (a: number, b: number = 10) => a + b);
const arities = task(import.meta, () => [
  count.join(count.spawn()),
  count.join(count.spawn(1, 2, 3, 4, 5, 6, 7, 8, 9, 10)),
  eight.join(eight.spawn(1, 2, 3, 4, 5, 6, 7, 8)),
  eight.join(eight.spawn(1, 2)),
  defaulted.join(defaulted.spawn(1)),
  defaulted.join(defaulted.spawn(1, 2)),
]);

class Vector {
  constructor(readonly x: number, readonly y: number) {}
  get length(): number {
    return Math.hypot(this.x, this.y);
  }
}
keepClasses(Vector);

const fresh = task(import.meta, (length: number) => (linger(5), new Float64Array(length).fill(length)));
const fillOwn = task(import.meta, (part: Int32Array, value: number) => void (linger(5), part.fill(value)));

const fill = task(import.meta, (part: Float32Array, value: number): void => {
  if (part.length <= 16) return void part.fill(value);
  fill.spawn(part.subarray(0, part.length >> 1), value);
  fill.spawn(part.subarray(part.length >> 1), value);
});

const UNMOVABLE: [make: () => unknown, cause: string][] = [
  [() => () => 1, "a function"],
  [() => ({ deep: [new WeakMap()] }), ".deep[0] is an instance of WeakMap"],
  [() => Symbol(), "a symbol"],
  [() => ({ [Symbol()]: 1 }), "a symbol as a key"],
  [() => new Map([[1, new URL("file:///")]]), "an instance of URL"],
  [() => [[].values()], "at [0] is an instance of"],
];
const second = task(import.meta, (_first: unknown, _second: unknown) => {});
const passUnmovable = task(import.meta, (which: number) => void second.spawn(0, UNMOVABLE[which][0]()));
const returnUnmovable = task(import.meta, (which: number) => UNMOVABLE[which][0]());
const store = task(import.meta, (array: Int32Array) => (linger(50), array[0] = 1));
const lateUnshared = task(import.meta, (shared: Int32Array) => {
  store.join(store.spawn(shared));
  const arrays = Array.from(
    { length: 50 },
    (_, i) => i % 2 ? new Int32Array(1) : new Int32Array(new SharedArrayBuffer(4)),
  );
  return inParallel(store, arrays).every((stored, i) => stored === 1 && arrays[i][0] === 1);
});

class Jammed extends RangeError {
  code = 7;
}
const jam = task(import.meta, function jamming(i: number) {
  linger(50);
  throw new Jammed(`jam ${i}`, { cause: "paper" });
});
const catchAll = task(import.meta, () =>
  Array.from({ length: 60 }, (_, i) => jam.spawn(i)).forEach((handle, i) => {
    const error = throws(() => jam.join(handle), `jam ${i}`, RangeError);
    deepStrictEqual([error.constructor.name, (error as Jammed).code, error.cause], ["Jammed", 7, "paper"]);
    ok(error.stack?.includes("jamming"));
  }));

class Point {
  x = 3;
  get double() {
    return 2 * this.x;
  }
}
class Stranger {
  x = 3;
  greet() {}
}
class Counts extends Map<number, number> {
  total() {
    return this.size;
  }
}
class Refused extends Jammed {}
keepClasses(Point, Counts, Refused);

const several = <Arg, Result>(kind: Task<[Arg], Result>, value: Arg): Result[] =>
  inParallel(kind, Array(12).fill(value));
const textOf = task(import.meta, (buffer: Buffer) => (linger(50), buffer.toString()));
const keepShapes = task(import.meta, (buffer: Buffer) => {
  deepStrictEqual(several(textOf, buffer.subarray(1)), Array(12).fill("bab"));
  let doubled: { left?: object; right?: object } = {};
  for (let level = 0; level < 200; level++) doubled = { left: doubled, right: doubled };
  let list: object | null = null;
  for (let link = 0; link < 5000; link++) list = { list };
  const dictionary = Object.create(null);
  const value = {
    doubled,
    list,
    dictionary,
    point: new Point(),
    stranger: new Stranger(),
    counts: new Counts([[1, 2]]),
  };
  for (const copy of several(slowEcho, value) as typeof value[]) {
    ok(copy.doubled.left === copy.doubled.right && copy.doubled !== doubled);
    deepStrictEqual([copy.dictionary.constructor, copy.point.double, copy.counts.total()], [undefined, 6, 1]);
    ok(copy.point instanceof Point && copy.stranger.x === 3 && !(copy.stranger as object instanceof Stranger));
    throws(() => (copy.stranger as Stranger).greet(), "keepClasses(Stranger)", TypeError);
  }
  deepStrictEqual(several(slowEcho, Buffer.from("own")).map(String), Array(12).fill("own"));
});

/** The class of the host's error for a missing file. */
const NotFound = "Deno" in globalThis ? Deno.errors.NotFound : Error;

class Chatty extends Error {
  explain() {}
}
const ERRORS: Record<string, () => unknown> = {
  host: () => ("Deno" in globalThis ? Deno.readTextFileSync : readFileSync)(new URL("no-such-file", import.meta.url)),
  dom: () => new DOMException("late", "TimeoutError"),
  wasm: () => new WebAssembly.RuntimeError("trap"),
  kept: () => new Refused("no"),
  chatty: () => new Chatty(),
  many: () => new AggregateError([new Jammed("inner"), ERRORS.dom()], "outer", { cause: new Refused() }),
  odd: () => Object.assign(new Error("odd"), { retry() {} }),
};
const raise = task(import.meta, (name: string) => {
  linger(50);
  throw ERRORS[name]();
});
/** Testing for the class gives the copy its methods, which must not reach the next join only when nothing moved. */
const rethrow = task(import.meta, (name: string) => {
  throw throws(() => raise.join(raise.spawn(name)), "", Chatty);
});
const keepErrors = task(import.meta, () => {
  const caught = (name: string, kind = raise) =>
    Array.from({ length: 12 }, () => kind.spawn(name)).map((handle) => throws(() => kind.join(handle), ""));
  for (const error of caught("host")) {
    ok(error instanceof NotFound && Reflect.get(error, "code") === "ENOENT");
  }
  for (const error of caught("dom")) ok(error instanceof DOMException && error.code === DOMException.TIMEOUT_ERR);
  for (const error of caught("wasm")) ok(error instanceof WebAssembly.RuntimeError);
  for (const error of caught("kept")) ok(error instanceof Refused && error instanceof Jammed);
  for (const error of caught("odd")) deepStrictEqual(Reflect.get(error, "retry"), "[Function: retry]");
  for (const error of caught("chatty", rethrow)) throws(() => (error as Chatty).explain(), "keepClasses", TypeError);
  for (const error of caught("many")) {
    ok(error instanceof AggregateError);
    const { errors: [inner, dom], cause } = error;
    ok(dom instanceof DOMException);
    ok(inner instanceof Jammed && inner.code === 7 && dom.name === "TimeoutError" && cause instanceof Refused);
  }
});
const throwWithChildren = task(import.meta, (counts: Int32Array) => {
  counts.forEach((_, at) => bump.spawn(counts, at));
  throw { plain: [1n] };
});
const unjoinedJam = task(import.meta, () => void jam.spawn(5));
const stubborn = task(import.meta, (n: number): number => {
  try {
    return stubborn.join(stubborn.spawn(n + 1));
  } catch {
    return n;
  }
});
const comb = task(import.meta, (n: number): number => {
  if (n === 0) return 0;
  const rest = comb.spawn(n - 1);
  const tooth = fib.spawn(6);
  return comb.join(rest) + fib.join(tooth);
});

const makeScratch = task(import.meta, (length: number) => scratch.take(Int32Array, length).fill(length));
const scratchWork = task(import.meta, () => {
  const lengths = Array.from({ length: 1500 }, (_, i) => 1 + i % 700);
  for (const [i, array] of inParallel(makeScratch, lengths).entries()) {
    ok(array.length === lengths[i] && array.every((value) => value === lengths[i]));
    scratch.release(array);
  }
  const array = scratch.take(Float64Array, 100);
  throws(() => scratch.release(array.subarray(0, 50)), "not a whole array", TypeError);
  throws(() => scratch.release(new Float64Array(100)), "", TypeError);
  scratch.release(array);
  throws(() => scratch.release(array), "released before", TypeError);
  throws(() => scratch.take(Float64Array, 2 ** 31), "memoryBytes", RangeError);
  throws(() => scratch.take(Float64Array, -1), "whole number", RangeError);
  // Far more in all than the heap holds.
  for (let i = 0; i < 2000; i++) scratch.release(scratch.take(Uint8Array, 2 ** 24 + i));
});

export const rules: readonly Rule[] = rulesOf({
  "JOIN-1": [
    "Joins may come in any order",
    all(
      inTask((_cells, seed) => {
        const handles = times(60, (index) => [index, slowEcho.spawn(index)] as const).sort(([a], [b]) =>
          mix(seed, a) - mix(seed, b)
        );
        for (const [index, handle] of handles) same(slowEcho.join(handle), index);
      }),
      async ({ runtime }) => {
        for (let seed = 1; seed <= 20; seed++) {
          deepStrictEqual(await runtime.run(shuffled, seed, 6), shuffledModel(seed, 6));
        }
        deepStrictEqual(await runtime.run(wide, 50_000), 1249975000);
      },
    ),
  ],
  "JOIN-2": ["A child that nobody joins is joined when its parent returns", async ({ runtime }) => {
    ok(await runtime.run(afterForgetful, runtime.alloc(Int32Array, 500)));
  }],
  "JOIN-3": ["Values are the same whether or not a task moves", async ({ runtime }) => {
    const values: unknown[] = [
      0,
      -0,
      -1,
      2 ** 27,
      -(2 ** 31),
      2 ** 53,
      0.1,
      NaN,
      -Infinity,
      true,
      false,
      null,
      undefined,
      "",
      "odd",
    ];
    values.push("\ud800 😀\0".repeat(3000), -(7n ** 99n), [], [[1, [2n]], {}], JSON.parse('{"__proto__":{"a":1}}'));
    const many = [...values, ...values, ...values];
    const echoed = await runtime.run(echoAll, many);
    deepStrictEqual(echoed, many);
    ok(Object.is(echoed[1], -0) && Object.hasOwn(echoed.at(-1) as object, "__proto__"));
  }],
  "JOIN-4": ["Subarrays are shared", async ({ runtime }) => {
    const whole = new Float32Array(new SharedArrayBuffer(40_000));
    await runtime.run(fill, whole.subarray(3, 9999), 2.5);
    deepStrictEqual([
      whole[2],
      whole[9999],
      whole.reduce((a, b) => a + b),
    ], [0, 0, 2.5 * 9996]);
    const { part } = await runtime.run(slowEcho, { part: whole.subarray(8, 10) }) as { part: Float32Array };
    strictEqual(part.buffer, whole.buffer);
    deepStrictEqual([part.byteOffset, part.length], [32, 2]);
  }],
  "JOIN-5": ["What cannot move is refused, with the task and the argument named", async ({ runtime }) => {
    for (const [which, [, cause]] of UNMOVABLE.entries()) {
      const error = await rejects(runtime.run(passUnmovable, which), cause, TypeError);
      ok(/task "second".*argument 2/.test(error.message), error.message);
      await rejects(runtime.run(returnUnmovable, which), cause, TypeError);
    }
    await rejects(runtime.run(slowEcho, new Int8Array(1)), "argument 1 is an unshared Int8Array", TypeError);
  }],
  "JOIN-6": ["An error surfaces at the join, with its class name, message and stack", async ({ runtime }) => {
    await runtime.run(catchAll);
    await rejects(runtime.run(unjoinedJam), "jam 5", RangeError);
    const counts = runtime.alloc(Int32Array, 200);
    deepStrictEqual(await runtime.run(throwWithChildren, counts).catch((thrown) => thrown), { plain: [1n] });
    ok(counts.every((count) => count === 1));
  }],
  "JOIN-7": ["An uncaught error rejects the run, and the runtime stays usable", async ({ runtime }) => {
    await rejects(runtime.run(jam, 1), "jam 1");
    same(await runtime.run(fib, 15), 610);
  }],
  "JOIN-9": [
    "A task that is given an unshared array writes to that array, and a fresh one that it returns is copied",
    all(
      inTask(() => {
        const own = new Int32Array(20);
        times(20, (at) => fillOwn.spawn(own.subarray(at, at + 1), 7)).forEach((handle) => fillOwn.join(handle));
        same(own, times(20, () => 7));
        for (const handle of times(20, () => fresh.spawn(2))) same(fresh.join(handle), [2, 2]);
      }),
      inTask((cells) => ok(lateUnshared.call(cells))),
    ),
  ],
  "JOIN-10": [
    "A copy keeps maps, sets, dates, missing prototypes, cycles and kept classes",
    all(
      inTask(() => {
        const value = {
          map: new Map([[new Date(5), new Set([/a/g])]]),
          bare: Object.create(null),
          vector: new Vector(3, 4),
        };
        value.bare.owner = value;
        for (const handle of times(20, () => slowEcho.spawn(value))) {
          const copy = slowEcho.join(handle) as typeof value;
          same(copy, value);
          same([copy !== value, copy.bare.owner === copy, copy.vector.length], [true, true, 5]);
        }
      }),
      async ({ runtime }) => {
        await runtime.run(keepShapes, Buffer.from(new SharedArrayBuffer(4)).fill("ab"));
      },
    ),
  ],
  "JOIN-11": ["A caught error is an instance of its class, and so are the errors inside it", async ({ runtime }) => {
    await runtime.run(keepErrors);
    await rejects(runtime.run(raise, "kept"), "", Refused);
    await rejects(runtime.run(raise, "host"), "", NotFound);
  }],
  "JOIN-12": ["Objects are copied at the spawn", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(copies), [2, 100]);
  }],
  "JOIN-13": ["A task takes any number of arguments", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(arities), [0, 65, "1,2,3,4,5,6,7,8", "1,2,,,,,,", 11, 3]);
  }],
  "JOIN-14": ["A task that catches a stack overflow leaves the runtime usable", async ({ runtime }) => {
    // It may catch the overflow only if that struck outside the runtime.
    ok(
      await runtime.run(stubborn, 0).then((depth) => depth > 1000, (error) => error.message.includes("defer()")),
    );
    deepStrictEqual(await runtime.run(fib, 15), 610);
  }],
  "JOIN-15": ["Joins that nest beyond the depth bound finish", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(comb, 1500), 12000);
  }],
  "JOIN-16": ["Scratch arrays are exclusive, checked and reused", async ({ runtime }) => {
    await runtime.run(scratchWork);
    const kept = await runtime.run(makeScratch, 3);
    await runtime.run(makeScratch, 4);
    deepStrictEqual([...kept], [3, 3, 3]);
  }],
});
