/** Things that go wrong, each with a defined outcome and its cause named. */
import { execFile } from "node:child_process";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { checkCancelled, scratch, task } from "../../mod.ts";
import { type Check, checks, holds, on, rejects, type Rule, rulesOf, same, throws, times } from "./rule.ts";

const { inTask } = checks(import.meta);

const double = task(import.meta, (value: number) => 2 * value);
const endless = task(import.meta, (): number => endless.join(endless.spawn()));
const joinFor = task(import.meta, (handle: number) => double.join(handle as never));
const hoard = task(import.meta, (): void => {
  for (;;) scratch.take(Uint8Array, 2 ** 18);
});
const poll = task(import.meta, (started: Int32Array): void => {
  for (Atomics.store(started, 0, 1);;) checkCancelled();
});
const polling = task(import.meta, (started: Int32Array) => void times(8, () => poll.spawn(started)));
const many = task(import.meta, (count: number) => {
  const first = double.spawn(1);
  for (let index = 0; index < count; index++) same(double.join(double.spawn(index)), 2 * index);
  return double.join(first);
});

const quit = task(import.meta, () => process.exit(3));
const promising = task(import.meta, () => Promise.reject(new Error("Nobody waits for this")));
const asynchronous = task(import.meta, async () => await Promise.reject(new Error("Nobody waits for this")));
const chatty = task(import.meta, (value: number, _array: Int8Array) => {
  const port = "postMessage" in globalThis ? globalThis : process.getBuiltinModule?.("node:worker_threads").parentPort;
  for (const message of [null, { percent: 50 }]) {
    (port as { postMessage?(message: unknown): void } | undefined)?.postMessage?.(message);
  }
  return value;
});
const growing = task(
  import.meta,
  () => void times(48, (at) => scratch.release(scratch.take(Uint8Array, (at + 1) * 2 ** 16))),
);

function interrupted(
  words: string,
  interrupt: (close: () => Promise<void>, controller: AbortController) => unknown,
): Check {
  return async ({ start }) => {
    const controller = new AbortController();
    await using runtime = await start({ threads: 2, signal: controller.signal });
    const started = runtime.alloc(Int32Array, 1);
    const runs = [rejects(runtime.run(polling, started), words), rejects(runtime.run(double, 1), words)];
    while (Atomics.load(started, 0) === 0) await new Promise((resolve) => setTimeout(resolve, 1));
    await interrupt(() => runtime.close(), controller);
    await Promise.all(runs);
  };
}

const PROGRAM_DEADLINE_MS = 60_000;

/** Runs one of programs/ on this host, since it would spoil this process for other checks. It must end by itself. */
function program(name: string, words: string): Check {
  return async () => {
    const flags = "Deno" in globalThis ? ["run", "--allow-read", "--no-config", "--no-check"] : [];
    const args = [...flags, fileURLToPath(import.meta.resolve(`./programs/${name}.ts`))];
    const text = await new Promise<string>((resolve) =>
      execFile(
        process.execPath,
        args,
        { timeout: PROGRAM_DEADLINE_MS },
        (error, out, err) => resolve(error?.killed ? "that it did not end" : out + err),
      )
    );
    holds(text.includes(words), `Expected "${words}", found ${text}`);
  };
}

export const rules: readonly Rule[] = rulesOf({
  "FAULT-1": [
    "A stack overflow rejects the run, names the way out, and leaves the runtime usable",
    async ({ runtime }) => {
      await rejects(runtime.run(endless), "defer()", RangeError);
      same(await runtime.run(many, 100), 2);
    },
  ],
  "FAULT-2": [
    "Exhausting shared memory is an error that names the option",
    on({ memoryBytes: 2 ** 22 }, async ({ runtime }) => {
      await rejects(runtime.run(hoard), "memoryBytes");
      same(await runtime.run(many, 100), 2);
    }),
    "configuration",
  ],
  "FAULT-3": [
    "A handle joined twice, or by another task, is an error",
    inTask(() => {
      const handle = double.spawn(4);
      throws(() => joinFor.call(handle), "another task");
      throws(() => joinFor.join(joinFor.spawn(handle)), "another task spawned it");
      throws(() => many.join(handle), 'belongs to task "double"', TypeError);
      throws(() => double.join(undefined as never), "expected a handle", TypeError);
      same(double.join(handle), 8);
      throws(() => double.join(handle), "joined before");
      const next = double.spawn(2);
      throws(() => double.join(handle), "joined before");
      same(double.join(next), 4);
    }),
  ],
  "FAULT-4": [
    "close in mid-run rejects that run and those queued",
    interrupted("closed", (close) => close()),
    "configuration",
  ],
  "FAULT-5": [
    "An abort signal does the same, with its reason",
    interrupted("enough", (_, controller) => controller.abort(new Error("enough"))),
    "configuration",
  ],
  "FAULT-6": [
    "Overlapping runs take turns",
    async ({ runtime }) => same(await Promise.all([1, 2, 3].map((value) => runtime.run(double, value))), [2, 4, 6]),
  ],
  "FAULT-7": ["Two runtimes work at once", async ({ runtime, start }) => {
    await using second = await start({ threads: 2 });
    same(await Promise.all([runtime.run(many, 2000), second.run(many, 2000)]), [2, 2]);
  }, "configuration"],
  "FAULT-8": [
    "Handles wrap round without disturbing a live one",
    on({ jitter: 1 }, async ({ runtime }) => same(await runtime.run(many, 10_000), 2)),
    "configuration",
  ],
  "FAULT-9": [
    "A module that fails in a worker fails only its own tasks, and is named",
    program("unloadable", `${import.meta.resolve("./programs/unloadable.ts")} in a worker: Not here; then 42`),
    "run",
  ],
  "FAULT-10": ["A missing import.meta.main guard is named", program("unguarded", "if (import.meta.main)"), "run"],
  "FAULT-11": [
    "A task defined after the start works, unless only the caller can see it",
    program("late", "late 42, hidden refused"),
    "run",
  ],
  "FAULT-12": ["200 starts and closes leak no memory", program("restarts", "no leak"), "run"],
  "FAULT-13": ["A task that exits fails its own run, and the worker is named", async ({ runtime }) => {
    await rejects(runtime.run(quit), "exit(3) on worker 0");
    same(await runtime.run(double, 1), 2);
  }],
  "FAULT-14": ["An async task is refused, and the runtime stays usable", async ({ runtime }) => {
    for (const kind of [asynchronous, promising]) await rejects(runtime.run(kind), "a task cannot be async");
    same(await runtime.run(double, 1), 2);
  }],
  "FAULT-15": ["A task's own messages disturb no run", async ({ runtime }) => {
    // A new array makes each run exchange messages of its own.
    for (const value of [1, 2, 3]) same(await runtime.run(chatty, value, runtime.alloc(Int8Array, 1)), value);
  }],
  "FAULT-17": [
    "Scratch memory that was released serves other sizes",
    on({ memoryBytes: 2 ** 23 }, ({ runtime }) => runtime.run(growing)),
    "configuration",
  ],
  "FAULT-18": ["A signal interrupts the start", program("slow_start", "TimeoutError"), "run"],
  "FAULT-19": [
    "A program that never closes its runtime ends, once its runs have",
    program("unclosed", "ran 1, 2"),
    "run",
  ],
  "FAULT-20": [
    "A module's shared array is the same memory on every thread",
    program("module_array", "counted 2 1"),
    "run",
  ],
  "FAULT-21": ["Each task of a factory runs its own closure", program("factory", "6 15 21 33"), "run"],
  "FAULT-22": ["Workers let go of the arrays of finished runs", program("fresh_arrays", "no leak"), "run"],
});
