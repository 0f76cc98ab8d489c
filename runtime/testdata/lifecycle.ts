/** Starting, sleeping, cancelling and closing. The first argument picks the case. */
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import process from "node:process";
import { checkCancelled, region, Runtime, task } from "../../mod.ts";
import { detectTopology, placeWorkers } from "../base/topology/mod.ts";
import { pinCurrentThread } from "../base/topology/pinning.ts";
import { linger } from "../../suites/conformance/rule.ts";

const one = task(import.meta, () => 1);
const fib = task(
  import.meta,
  (n) => n < 2 ? n : [fib.spawn(n - 1), fib.spawn(n - 2)].reduceRight((sum, h) => sum + fib.join(h), 0),
);
const polling = task(import.meta, () => {
  for (;;) checkCancelled();
});
const deaf = task(import.meta, () => linger(Infinity));

/** Ends only when all the tasks run at once, and calls nothing in the runtime meanwhile. */
const meet = task(import.meta, (arrived, count) => {
  Atomics.add(arrived, 0, 1);
  while (Atomics.load(arrived, 0) < count) Atomics.wait(arrived, 1, 0, 0.1);
});
const meeting = task(import.meta, (arrived, count, pauseMs) => {
  fib.call(12);
  Atomics.wait(arrived, 1, 0, pauseMs);
  Array.from({ length: count }, () => meet.spawn(arrived, count)).reverse().forEach((handle) => meet.join(handle));
});
const nap = task(import.meta, (word) => void Atomics.wait(word, 0, 0, 1000));

const moveTo = region(import.meta, (_, cpu) => assertEquals(pinCurrentThread(cpu), undefined));
const handOver = task(import.meta, (count) => {
  let sum = 0;
  while (count-- > 0) sum += one.join(one.spawn());
  return sum;
});
const takeTurns = region(import.meta, function* (team, count) {
  while (count-- > 0) yield* team.barrier();
});

const allowedIn = (status) => /Cpus_allowed_list:\s*(.*)/.exec(status)[1];
const allowed = task(import.meta, () => allowedIn(Deno.readTextFileSync("/proc/thread-self/status")));
const allowedInChild = task(import.meta, () => {
  const { stdout } = new Deno.Command("cat", { args: ["/proc/self/status"] }).outputSync();
  return allowedIn(new TextDecoder().decode(stdout));
});

const EXITS = { deno: () => Deno.exit(3), node: () => process.exit(3), web: () => self.close() };
const exit = task(import.meta, (how) => {
  try {
    EXITS[how]();
  } catch {
    // The run must fail all the same.
  }
});
const quit = task(import.meta, (how) => [0, 1, 2].forEach(() => exit.spawn(how)));
const leaveErrors = task(import.meta, () => {
  Promise.reject(new Error("Nobody waits for this"));
  setTimeout(() => EXITS.deno());
});

async function cpuMsDuring(promise) {
  const before = process.cpuUsage();
  await promise;
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const CASES = {
  async meeting(config) {
    for (const threads of [2, 5]) {
      await using runtime = await Runtime.start({ config, threads });
      for (const pauseMs of [0, 0, 0, 50]) await runtime.run(meeting, runtime.alloc(Int32Array, 2), threads, pauseMs);
    }
  },
  async idle(config) {
    await using runtime = await Runtime.start({ config, threads: 2 });
    // One worker that spun would use 1000 ms.
    assert(await cpuMsDuring(runtime.run(nap, runtime.alloc(Int32Array, 1))) < 400);
  },
  /** Were each hand-over to cost a long spin, these runs would take minutes. */
  async sharing(config) {
    await using runtime = await Runtime.start({ config, threads: 2, pin: false });
    const pair = { threads: 2, gang: true };
    await runtime.fork(moveTo, pair, placeWorkers(detectTopology(), 1)[0].cpu);
    assertEquals(await runtime.run(handOver, 20_000), 20_000);
    await runtime.fork(takeTurns, pair, 30_000);
  },
  async cancel(config) {
    for (const [kind, ...args] of [[fib, 60], [polling]]) {
      const runtime = await Runtime.start({ config, threads: 3 });
      const runs = [runtime.run(kind, ...args), runtime.run(one)].map((run) => run.catch((error) => error.name));
      await new Promise((resolve) => setTimeout(resolve, 30));
      await runtime.close();
      assertEquals(await Promise.all(runs), ["AbortError", "AbortError"]);
      await assertRejects(() => runtime.run(one), Error, "closed");
    }
  },
  async stuck() {
    const runtime = await Runtime.start({ threads: 2 });
    const run = assertRejects(() => runtime.run(deaf), Error, "worker 0");
    await new Promise((resolve) => setTimeout(resolve, 100));
    await assertRejects(() => runtime.close(), Error, "worker 0 did not stop");
    await run;
    Deno.exit(0);
  },
  async definitions() {
    await using runtime = await Runtime.start({ threads: 2 });
    const { late } = await import("../../suites/conformance/programs/late_task.ts");
    assertEquals(await runtime.run(late), 42);
    const hidden = task(import.meta, () => "hidden");
    await assertRejects(() => runtime.run(hidden), Error, 'task "hidden"');
    await assertRejects(() => runtime.run(() => 1), TypeError, "not a task");
    assertThrows(() => one.spawn(), Error, "outside a task");
    assertThrows(() => one.join(1), Error, "outside a task");
    assertThrows(() => task(() => 1), TypeError, "import.meta");
    assertEquals(one.call() + await runtime.run(one), 2);
  },
  async many() {
    for (let start = 0; start < 30; start++) {
      await using runtime = await Runtime.start({ threads: 1 });
      assertEquals(await runtime.run(fib, 10), 55);
    }
    assert((await new Deno.Command(Deno.execPath(), { args: ["--version"] }).output()).success);
  },
  async pinning() {
    if (detectTopology().usableCpus < 2) return;
    const whole = allowed.call();
    await using small = await Runtime.start({ threads: 1 });
    assertEquals(await small.run(allowed), whole);
    await using first = await Runtime.start({ threads: 1, pin: true });
    await using second = await Runtime.start({ threads: 1, pin: true });
    assertEquals(new Set([whole, await first.run(allowed), await second.run(allowed)]).size, 3);
    assertEquals(await first.run(allowedInChild), whole);
  },
  async exits() {
    await using runtime = await Runtime.start({ threads: 2 });
    for (const how of Object.keys(EXITS)) {
      await assertRejects(() => runtime.run(quit, how), Error, "it would end the worker");
      assertEquals(await runtime.run(fib, 10), 55);
    }
    await runtime.run(leaveErrors);
    await new Promise((resolve) => setTimeout(resolve, 100));
    assertEquals(await runtime.run(fib, 10), 55);
  },
  async options() {
    await assertRejects(() => Runtime.start({ threads: 0 }), RangeError, '"threads"');
    await assertRejects(() => Runtime.start({ thread: 2 }), RangeError, '"thread"');
    await assertRejects(() => Runtime.start({ config: "toString" }), RangeError, "one of central");
    await assertRejects(() => Runtime.start({ options: { steal: 2 } }), RangeError, '"steal"');
    await assertRejects(() => Runtime.start({ config: "na-ws", options: { local: 2 } }), RangeError, "from 0 to 1");
    for (const wrong of [{ options: 5 }, { topology: 2 }, { pin: "no" }, { signal: {} }, { profile: true }]) {
      await assertRejects(() => Runtime.start(wrong), TypeError, `"${Object.keys(wrong)}"`);
    }
    await assertRejects(() => Runtime.start([2]), TypeError, "expected options");
  },
};

if (import.meta.main) await CASES[Deno.args[0]](Deno.args[1]);
