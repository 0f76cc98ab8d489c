/** Maps, views, cancellation, reducers, options and ranges, as a program uses them. */
import { deepStrictEqual, ok, strictEqual } from "node:assert";
import {
  cancel,
  checkCancelled,
  contribute,
  locks,
  type Loop,
  loop,
  type Reducer,
  reducer,
  region,
  type Runtime,
  task,
  taskgroup,
  taskwait,
} from "../../mod.ts";
import { all, checks, linger, rejects, type Rule, rulesOf, throws, upTo } from "./rule.ts";

const nap = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
const delay = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

const { inTask } = checks(import.meta);

const echo = task(import.meta, (value: unknown) => value);
const scale = task(
  import.meta,
  (item: number, { factor }: { factor: number }, seen: Int32Array) => (Atomics.add(seen, 0, 1), [item * factor]),
);
const spoil = task(import.meta, (item: number, list: number[]) => list.push(item));
/** The first cell counts the items that start after the second was set, as the bad one does. */
const failAt = task(import.meta, (item: number, bad: number, seen: Int32Array) => {
  if (item === bad) {
    Atomics.store(seen, 1, 1);
    throw new URIError(`item ${item}`);
  }
  Atomics.add(seen, 0, Atomics.load(seen, 1));
  nap(1);
});
const promising = task(import.meta, () => Promise.resolve());
const cancelAt = task(import.meta, (item: number, at: number) => void (item === at && cancel()));
const poll = task(import.meta, (started: Int32Array) => {
  for (Atomics.store(started, 0, 1);; nap(0.2)) checkCancelled();
});
const pollLoop = loop(import.meta, (_from, _to, started: Int32Array) => poll.call(started));
const pollRegion = region(import.meta, function* (team, started: Int32Array) {
  if (team.threadNum === 0) poll.call(started);
  yield* team.barrier();
});
const mark = task(import.meta, (cells: Int32Array, at: number) => void Atomics.add(cells, at, 1));

const search = loop(import.meta, (from, to, cells: Int32Array, wanted: number) => {
  for (let item = from; item < to; item++) {
    checkCancelled();
    if (item === wanted) {
      contribute(item);
      Atomics.store(cells, 1, 1);
      return cancel();
    }
    Atomics.add(cells, 0, Atomics.load(cells, 1));
    if (item > wanted) nap(1);
  }
});
const failing = loop(import.meta, (from, to, cells: Int32Array) => {
  for (let item = from; item < to; item++) checkCancelled(), failAt.call(item, 10, cells);
});
const inForm = <Args extends unknown[]>(body: Loop<Args>, form: "for" | "taskloop") =>
  body[form] as (from: number, to: number, options: object, ...args: Args) => unknown;
const LOOP_FORMS: readonly ["for" | "taskloop", object][] = [
  ["for", {}],
  ["for", { schedule: "dynamic" }],
  ["for", { schedule: "guided", threads: 7 }],
  ["for", { schedule: "static", chunk: 20, threads: 2 }],
  ["taskloop", {}],
  ["taskloop", { grainsize: 1 }],
];
const branch = task(import.meta, (depth: number, cells: Int32Array): void => {
  if (Atomics.add(cells, 0, 1) === 50) cancel();
  if (depth > 0) { for (let side = 0; side < 2; side++) branch.defer(depth - 1, cells); }
});
const searchEach = loop(import.meta, (from, to, cells: Int32Array) => {
  let sum = 0;
  for (let item = from; item < to; item++) sum += search.for(0, 1e9, { reduce: "min", threads: 2 }, cells, item);
  return sum;
});
const quitting = region(import.meta, function* (team, cells: Int32Array) {
  contribute(1);
  yield* team.barrier();
  if (team.threadNum === team.size - 1) cancel();
  yield* team.barrier();
  Atomics.add(cells, 0, 1);
});
const quitInLoop = region(import.meta, function* (team, cells: Int32Array) {
  yield* team.for(0, 1e6, { schedule: "dynamic" }, (from) => void (from === 5 ? cancel() : from > 5 && nap(1)));
  Atomics.add(cells, 0, 1);
});
const nestedPoll = task(import.meta, (cells: Int32Array, form: "group" | "region" | "join" | "for" | "taskloop") => {
  if (form === "group") taskgroup(() => poll.defer(cells));
  else if (form === "region") pollRegion.fork({ threads: 3 }, cells);
  else if (form === "join") poll.join(poll.spawn(cells));
  else inForm(pollLoop, form)(0, 4, {}, cells);
  Atomics.add(cells, 1, 1);
});
const cancelAround = region(
  import.meta,
  (team, cells: Int32Array, form: "group" | "region" | "join" | "for" | "taskloop") => {
    if (team.threadNum > 0) return nestedPoll.call(cells, form);
    while (Atomics.load(cells, 0) === 0) nap(0.2);
    cancel();
  },
);

const tally = reducer(import.meta, () => new Map<number, number>(), (total, part) => {
  for (const [key, count] of part) total.set(key, (total.get(key) ?? 0) + count);
  return total;
});
const bins = reducer(import.meta, () => new Int32Array(3), (total, part) => total.map((sum, at) => sum + part[at]));
const forgetful = reducer(import.meta, (): unknown[] => [], (total, part) => void total.push(part) as never);
const picky = reducer(import.meta, () => 0, (total, part) => {
  if (total + part > 20) throw new URIError("too much");
  return total + part;
});
const REDUCERS = { tally, bins, forgetful, picky } as Record<string, Reducer<unknown>>;
const partOf = (name: string, item: number) =>
  name === "tally" ? new Map([[item % 3, 1]]) : name === "bins" ? new Int32Array(3).fill(1, item % 3, item % 3 + 1) : 1;
const give = task(import.meta, (name: string, item: number) => (linger(20), contribute(partOf(name, item))));
const giveNested = task(import.meta, (name: string, item: number) => taskgroup(() => give.defer(name, item)));
const giveAll = task(import.meta, (name: string) => upTo(30).forEach((item) => giveNested.spawn(name, item)));
const giving = loop(import.meta, (from, to, name: string) => {
  for (let item = from + 1; item < to; item++) give.defer(name, item);
  return partOf(name, from);
});
const givers = region(import.meta, (team, name: string) => give.defer(name, team.threadNum));
const agreeing = region(import.meta, function* (team, name: string) {
  const total = yield* team.reduce(REDUCERS[name], partOf(name, team.threadNum));
  const again = yield* team.reduce(REDUCERS[name], partOf(name, team.threadNum));
  deepStrictEqual(again, total);
  if (team.threadNum === team.size - 1) contribute(total);
});
/** Each reduces 30 parts. */
const REDUCING: ((name: string) => unknown)[] = [
  (name) => taskgroup(() => upTo(30).forEach((item) => give.defer(name, item)), REDUCERS[name]),
  (name) => taskgroup(() => giveAll.call(name), REDUCERS[name]),
  (name) => giving.for(0, 30, { reduce: REDUCERS[name], schedule: "dynamic", chunk: 4 }, name),
  (name) => giving.taskloop(0, 30, { reduce: REDUCERS[name] }, name),
  (name) => givers.fork({ threads: 30, reduce: REDUCERS[name] }, name),
  (name) => agreeing.fork({ threads: 30, reduce: REDUCERS[name] }, name),
];
const TALLIED = new Map([[0, 10], [1, 10], [2, 10]]);

const idle = loop(import.meta, () => {});
const resting = region(import.meta, () => {});
const constructs = region(import.meta, function* (team, which: number, options: object) {
  if (which === 0) yield* team.for(0, 4, options, () => {});
  else if (which === 1) yield* team.single(() => {}, options);
  else yield* team.sections([], options);
});
const TAKING_OPTIONS: ((options: never) => unknown)[] = [
  (options) => idle.for(0, 4, options),
  (options) => idle.taskloop(0, 4, options),
  (options) => resting.fork(options),
  (options) => echo.deferWith(options, 1),
  (options) => taskwait(options),
  (options) => locks.create(options),
  ...upTo(3).map((which) => (options: never) => constructs.fork({ threads: 2 }, which, options)),
];

const joined = reducer(import.meta, (): number[][] => [], (all, some) => all.concat(some));
const ranges = loop(import.meta, (from, to) => [[from, to]]);
const MAX = Number.MAX_SAFE_INTEGER;
const RANGES = [
  [0, MAX, 1],
  [-MAX, 0, 1],
  [MAX - 9, MAX, 1],
  [MAX, MAX - 9, -2],
  [2 ** 31 - 3, 2 ** 32 + 3, 1],
  [-MAX, MAX, 3],
  [-MAX, MAX, 2 ** 50 + 1],
  [MAX, -MAX, -MAX],
  [MAX, -MAX + 1, -7],
  [0, 1, MAX],
  [5, 5, -1],
  [MAX, -MAX, 1],
];

/** The pieces must follow one another from `from` to `to`, and each must start on an iteration. */
function checkPieces(pieces: number[][], [from, to, step]: number[]) {
  const sign = BigInt(Math.sign(step));
  let next = BigInt(from);
  for (const [first, end] of pieces.sort(([a], [b]) => Math.sign(step) * (a < b ? -1 : 1))) {
    deepStrictEqual(BigInt(first), next);
    deepStrictEqual((next - BigInt(from)) % BigInt(step), 0n);
    ok((BigInt(end) - next) * sign > 0n);
    next = BigInt(end);
  }
  deepStrictEqual(next, (BigInt(to) - BigInt(from)) * sign > 0n ? BigInt(to) : BigInt(from));
}

const writeOwn = task(import.meta, (own: { list: Int32Array }, at: number) => void (linger(20), own.list[at]++));
const writeRange = loop(import.meta, (from, to, own: Int32Array) => void (linger(50), own.fill(1, from, to)));
const writeMember = region(import.meta, function* (team, own: Int32Array) {
  yield* team.barrier();
  own[team.threadNum]++;
});

const contributeRanges = loop(import.meta, (from, to) => contribute([[from, to]]));

async function untilSet(cells: Int32Array) {
  while (Atomics.load(cells, 0) === 0) await delay(1);
}

export const rules: readonly Rule[] = rulesOf({
  "LIB-1": [
    "map gives the results in the order of the items, or an item's error",
    all(async ({ runtime }) => {
      for (const count of [0, 1, 129, 3001]) {
        const seen = runtime.alloc(Int32Array, 1);
        const results = await runtime.map(scale, new Set(upTo(count)).keys(), { factor: 3 }, seen);
        deepStrictEqual([results, seen[0]], [upTo(count).map((item) => [3 * item]), count]);
      }
      deepStrictEqual(await runtime.map(echo, [undefined, [], [[1]], null]), [undefined, [], [[1]], null]);
      // Long texts are encoded in another way than short ones, and large batches travel in another way than small ones.
      const texts = ["a", "é", "\ufeff", "\0", "😀", "\ud800"].flatMap((unit) =>
        [0, 1, 63, 64, 127, 128, 129, 70_000].map((count) => unit.repeat(count))
      );
      deepStrictEqual((await runtime.map(echo, texts)).findIndex((text, at) => text !== texts[at]), -1);
      const counts = texts.map((text) => new Map([[text, text.length]]));
      const [mapped] = await Promise.all([runtime.map(echo, counts), runtime.map(echo, texts)]);
      deepStrictEqual(mapped, counts);
      deepStrictEqual(await runtime.map(spoil, upTo(1000), []), upTo(1000).fill(1));
    }, async ({ runtime }) => {
      const seen = runtime.alloc(Int32Array, 2);
      await rejects(runtime.map(failAt, upTo(2000), 10, seen), "item 10", URIError);
      ok(seen[0] < 1000, `${seen[0]} items ran`);
      for (const at of upTo(3)) await rejects(runtime.map(cancelAt, upTo(3), at), "cancel()");
      await rejects(runtime.map(echo, [1, () => {}]), "[1] is a function", TypeError);
      await rejects(runtime.map(promising, [1, 2]), "cannot be async", TypeError);
      await rejects(runtime.map(echo, 5 as never), "iterable", TypeError);
      await rejects(runtime.map(idle as never, [1]), "not a task", TypeError);
    }),
  ],
  "LIB-2": [
    "A reducer serves groups, loops, taskloops, regions and team.reduce",
    all(
      inTask(() => {
        for (const reduce of REDUCING) {
          deepStrictEqual(reduce("tally"), TALLIED);
          deepStrictEqual(reduce("bins"), Int32Array.of(10, 10, 10));
        }
        deepStrictEqual([taskgroup(() => {}, tally), giving.for(0, 0, { reduce: tally }, "tally")], [
          new Map(),
          new Map(),
        ]);
      }),
      async ({ runtime }) => {
        deepStrictEqual(await runtime.for(giving, 0, 30, { reduce: tally }, "tally"), TALLIED);
        deepStrictEqual(await runtime.fork(givers, { threads: 30, reduce: bins }, "bins"), Int32Array.of(10, 10, 10));
      },
    ),
  ],
  "LIB-3": [
    "cancel ends the innermost group, loop or region without an error, and keeps what was contributed",
    all(
      inTask((cells) => {
        for (const [form, options] of LOOP_FORMS) {
          deepStrictEqual(inForm(search, form)(0, 1e5, { ...options, reduce: "min" }, cells.fill(0), 10), 10);
          ok(cells[0] < 500, `${cells[0]} items ran in ${form} ${JSON.stringify(options)}`);
        }
      }),
      inTask((cells) => {
        taskgroup(() => (taskgroup(() => branch.defer(40, cells)), mark.defer(cells, 3)));
        taskgroup(() => (cancel(), mark.defer(cells, 1), mark.deferWith({ out: ["x"] }, cells, 1)));
        taskgroup(() => upTo(20).forEach(() => mark.defer(cells, 2)));
        deepStrictEqual([cells[1], cells[2], cells[3]], [0, 20, 1]);
        throws(() => cancel(), "no task group");
      }),
      inTask((cells) => {
        deepStrictEqual(searchEach.for(0, 8, { reduce: "sum", schedule: "dynamic" }, cells), 28);
        deepStrictEqual(searchEach.taskloop(0, 8, { reduce: "sum" }, cells), 28);
      }),
      inTask((cells) => {
        for (const threads of [2, 3, 20]) deepStrictEqual(quitting.fork({ threads, reduce: "sum" }, cells), threads);
        quitInLoop.fork({ threads: 3 }, cells);
        deepStrictEqual(cells[0], 0);
      }),
    ),
  ],
  "LIB-4": [
    "A loop that has failed stops",
    inTask((cells) => {
      for (const [form, options] of LOOP_FORMS) {
        throws(() => inForm(failing, form)(0, 1000, options, cells.fill(0)), "item 10", URIError);
        ok(cells[0] < 500, `${cells[0]} items ran in ${form} ${JSON.stringify(options)}`);
      }
    }),
  ],
  "LIB-5": [
    "A misspelt option is refused by name",
    inTask(() => {
      for (const take of TAKING_OPTIONS) {
        throws(() => take({ colour: 1 } as never), '"colour"', TypeError);
        for (const wrong of [null, 4, "static", []]) throws(() => take(wrong as never), "object of options", TypeError);
      }
      const wrongFor = [{ schedule: 1 }, { schedule: "length" }, { chunk: 0 }, { threads: 1.5 }, { bind: "far" }];
      for (const options of [...wrongFor, { gang: 1 }]) {
        throws(() => idle.for(0, 4, options as never), `"${Object.keys(options)}"`, RangeError);
      }
      for (const options of [{ grainsize: 0 }, { numTasks: "2" }, { strict: 1 }, { priority: -1 }, { if: "no" }]) {
        throws(() => idle.taskloop(0, 4, options as never), `"${Object.keys(options)}"`);
      }
      for (const reduce of ["add", null, Math.max]) {
        throws(() => idle.for(0, 4, { reduce } as never), "sum", RangeError);
      }
    }),
  ],
  "LIB-6": [
    "A loop may span all the safe integers",
    inTask(() => {
      for (const range of RANGES) {
        const [from, to, step] = range;
        const size = Math.max(1, Math.floor(Math.abs(to / step - from / step) / 6.5));
        const forms: typeof LOOP_FORMS = [
          ["for", { threads: 7 }],
          ["for", { threads: 3, schedule: "guided" }],
          ["for", { schedule: "static", chunk: size }],
          ["for", { schedule: "dynamic", chunk: size }],
          ["for", { schedule: "dynamic", chunk: MAX }],
          ["taskloop", { numTasks: 11 }],
          ["taskloop", { grainsize: size }],
          ["taskloop", { grainsize: size, strict: true }],
        ];
        for (const [form, options] of forms) {
          checkPieces(inForm(ranges, form)(from, to, { ...options, step, reduce: joined }) as number[][], range);
        }
        checkPieces(taskgroup(() => contributeRanges.taskloop(from, to, { step, nogroup: true }), joined), range);
      }
      throws(() => idle.for(-MAX, MAX, {}), "fewer than 2^53", RangeError);
      throws(() => idle.for(0, 2 ** 53, {}), "safe integers", RangeError);
      throws(() => idle.for(0, 2 ** 40, { schedule: "dynamic" }), 'raise "chunk"', RangeError);
    }),
  ],
  "LIB-7": [
    "An error is not hidden by a cancellation",
    inTask((cells) => {
      throws(() => taskgroup(() => (cancel(), failAt.call(1, 1, cells))), "", URIError);
    }),
  ],
  "LIB-8": ["Cancelling a region reaches all that is inside it", async ({ runtime }) => {
    const { threads } = runtime;
    if (threads === 1) return "It takes a second worker to cancel from";
    for (const form of ["group", "region", "join", "for", "taskloop"] as const) {
      const cells = runtime.alloc(Int32Array, 2);
      await runtime.fork(cancelAround, { threads: 2, gang: true }, cells, form);
      deepStrictEqual(cells[1], 0, form);
    }
  }],
  "LIB-9": [
    "A reducer's mistake surfaces where the reduction ends",
    inTask(() => {
      for (const reduce of REDUCING) {
        throws(() => reduce("forgetful"), "returned nothing", TypeError);
        throws(() => reduce("picky"), "too much", URIError);
        deepStrictEqual(reduce("tally"), TALLIED);
      }
      throws(() => taskgroup(() => contribute(() => {}), tally), "a function", TypeError);
      throws(() => taskgroup(() => contribute("1"), "sum"), "must be a number", TypeError);
    }),
  ],
  "LIB-10": [
    "No construct loses a write to an unshared array",
    inTask(() => {
      const list = new Int32Array(24);
      upTo(24).map((at) => writeOwn.spawn({ list }, at)).forEach((handle) => writeOwn.join(handle));
      taskgroup(() => upTo(24).forEach((at) => writeOwn.defer({ list }, at)));
      taskgroup(() => upTo(24).forEach((at) => writeOwn.deferWith({ inout: [at % 2], priority: at }, { list }, at)));
      writeMember.fork({ threads: 24 }, list);
      writeMember.fork({ threads: 24, bind: "spread" }, list);
      deepStrictEqual(list, new Int32Array(24).fill(5));
      for (const [form, options] of LOOP_FORMS) {
        inForm(writeRange, form)(0, 24, options, list.fill(0));
        deepStrictEqual(list, new Int32Array(24).fill(1));
      }
    }),
  ],
  "LIB-11": ["Closing a view leaves the workers running, and its bad options are refused", async ({ runtime }) => {
    const [view, cells] = [runtime.with({ signal: new AbortController().signal }), runtime.alloc(Int32Array, 1)];
    const run = view.run(poll, cells).catch(({ name }) => name);
    await untilSet(cells);
    await view.close();
    deepStrictEqual([await run, await runtime.run(echo, 1)], ["AbortError", 1]);
    throws(() => runtime.with({ singal: 1 } as never), '"singal"', TypeError);
    throws(() => runtime.with({ signal: new AbortController() as never }), "AbortSignal", TypeError);
    throws(() => runtime.with(undefined as never), "object of options", TypeError);
    await rejects(runtime.for(idle, 0, 4, { reduction: "sum" } as never), '"reduction"', TypeError);
    await rejects(runtime.fork(resting, { thread: 2 } as never), '"thread"', TypeError);
  }],
  "FAULT-16": ["A view's signal cancels the view's runs, and no others", async ({ runtime }) => {
    const reason = new Error("enough");
    const reasonOf = (run: Promise<unknown>) => run.then(() => "finished", (error) => error);
    const cells = runtime.alloc(Int32Array, 2);
    strictEqual(
      await reasonOf(runtime.with({ signal: AbortSignal.abort(reason) }).run(mark, cells, 1)),
      reason,
    );
    const starts: ((view: Runtime) => Promise<unknown>)[] = [
      (view) => view.run(poll, cells),
      (view) => view.map(poll, [cells, cells, cells]),
      (view) => view.for(pollLoop, 0, 9, {}, cells),
      (view) => view.fork(pollRegion, { threads: 4 }, cells),
      (view) => view.with({ signal: new AbortController().signal }).run(poll, cells),
    ];
    for (const start of starts) {
      const [first, second] = [new AbortController(), new AbortController()];
      const view = runtime.with({ signal: first.signal });
      cells[0] = 0;
      const runs = [start(view), ...upTo(20).map(() => view.run(mark, cells, 1))].map(reasonOf);
      const queued = reasonOf(runtime.with({ signal: second.signal }).run(mark, cells, 1));
      const other = runtime.run(echo, 7);
      await untilSet(cells);
      second.abort("queued");
      deepStrictEqual(await queued, "queued");
      first.abort(reason);
      for (const run of runs) strictEqual(await run, reason);
      deepStrictEqual([await other, cells[1]], [7, 0]);
    }
    const late = new AbortController();
    deepStrictEqual(await runtime.with({ signal: late.signal }).run(echo, 1), 1);
    const after = runtime.map(failAt, upTo(10), -1, cells);
    await delay(1);
    late.abort();
    deepStrictEqual((await after).length, 10);
  }],
});
