/** Things that go wrong, each with a defined outcome and its cause named. */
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

/** Runs one of programs/, which would spoil this process for other checks. It must end by itself. */
function program(name: string, words: string): Check {
  return async () => {
    const args = ["run", "--allow-read", "--no-config", "--no-check", import.meta.resolve(`./programs/${name}.ts`)];
    const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
    const text = new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
    holds(text.includes(words), `Expected "${words}", found ${text}`);
  };
}

export const rules: readonly Rule[] = rulesOf({
  "FAULT-1": [
    "A stack overflow rejects the run, names the way out, and leaves the runtime usable",
    async ({ runtime }) => {
      await rejects(runtime.run(endless), "defer()");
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
      same(double.join(handle), 8);
      throws(() => double.join(handle), "joined before");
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
    "A module that fails in a worker rejects the start, and is named",
    program("unloadable", `${import.meta.resolve("./programs/unloadable.ts")} in a worker: Not here`),
    "run",
  ],
  "FAULT-10": ["A missing import.meta.main guard is named", program("unguarded", "if (import.meta.main)"), "run"],
  "FAULT-11": [
    "A task defined after the start works, unless only the caller can see it",
    program("late", "late 42, hidden refused"),
    "run",
  ],
  "FAULT-12": ["200 starts and closes leak no memory", program("restarts", "no leak"), "run"],
});
