/** What each option of each configuration changes, seen through counters or placement. The argument picks a group. */
import { assert, assertEquals } from "@std/assert";
import { critical, currentTeam, region, Runtime, task, taskwait } from "../../../mod.ts";

const nap = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

const fib = task(import.meta, (n) => {
  if (n < 2) return n;
  const a = fib.spawn(n - 1), b = fib.spawn(n - 2);
  return fib.join(b) + fib.join(a);
});
const note = task(import.meta, (log, index) => void (log[1 + Atomics.add(log, 0, 1)] = index));
const notes = task(import.meta, (log, count) => {
  for (let index = 0; index < count; index++) note.defer(log, index);
  taskwait();
});
const whereIsIt = task(import.meta, () => currentTeam().worker);
const firstChildren = task(
  import.meta,
  (count) => Array.from({ length: count }, () => whereIsIt.spawn()).map((handle) => whereIsIt.join(handle)),
);

/** Long on worker 0 and instant elsewhere, so that worker 0 is a victim with a queue and the others are thieves. */
const uneven = task(import.meta, (ms) => void (currentTeam().worker === 0 && nap(ms)));
const waves = task(import.meta, (count, size, ms) => {
  for (let wave = 0; wave < count; wave++) {
    for (let index = 0; index < size; index++) uneven.defer(ms);
    taskwait();
  }
});
/** It answers the requests of all the time before, and then makes tasks with no wait between. */
const oneLoop = task(import.meta, (size) => {
  nap(30);
  for (let index = 0; index < size; index++) uneven.defer(0);
});
/** Worker 0 keeps finding tasks, and so keeps answering, but has none to give: a task with an unshared array stays. */
const lonely = task(import.meta, (count) => {
  for (let index = 0; index < count; index++) critical(() => (uneven.defer(4, new Int8Array(1)), taskwait()));
});
const chain = task(import.meta, (links) => void (links > 0 && chain.join(chain.spawn(links - 1))));
const deepChain = (frames) => frames === 0 ? chain.call(100) : void deepChain(frames - 1);
/** Enough frames to use half the stack when V8 has optimized them, and few enough to fit when it has not. */
const deep = task(import.meta, () => deepChain(8000));

const empty = region(import.meta, () => {});
const meeting = region(import.meta, function* (team) {
  yield* team.barrier();
});
const forks = task(import.meta, (count, options) => {
  for (let fork = 0; fork < count; fork++) empty.fork(options);
});
const napping = region(import.meta, () => nap(2));
const spreadOut = task(import.meta, () => napping.fork({ threads: 64 }));
const inner = region(
  import.meta,
  (team, log) => void (log[team.ancestorThreadNum(1) * 2 + team.threadNum] = team.place),
);
const outer = region(import.meta, (_, log) => inner.fork({ threads: 2 }, log));
const sizes = region(
  import.meta,
  (team, log) => void (team.level === 1 ? sizes.fork({ threads: 3 }, log) : log[0] = team.size),
);
const chunks = region(import.meta, (team, log) => {
  team.for(0, 12, { schedule: "runtime", nowait: true }, () => void Atomics.add(log, 0, 1));
});

/**
 * Two workers fill their deques and block, so the third steals. The log has the victim of each of its steals. From a
 * longer deque a thief of `lazy` would carry off many tasks at once, and so choose its victim only a few times.
 */
const loot = task(import.meta, (log, victim) => {
  if (currentTeam().worker !== victim && Atomics.add(log, 0, 1) < 60) log[log[0]] = victim;
});
const heist = region(import.meta, (team, log, ready) => {
  if (team.threadNum < 2) { for (let index = 0; index < 60; index++) loot.defer(log, team.worker); }
  Atomics.add(ready, 0, 1);
  while (team.threadNum < 2 ? Atomics.load(log, 0) < 60 : Atomics.load(ready, 0) < 3) nap(1);
});

async function observe(setup, run) {
  await using runtime = await Runtime.start({ ...setup, profile: { level: "counters" } });
  const log = runtime.alloc(Int32Array, 256);
  const result = await run(runtime, log);
  const { workers } = await runtime.takeProfile();
  const total = (name) => workers.reduce((sum, { counters }) => sum + counters[name], 0);
  return { result, log, total, workers };
}

async function totals(counter, setup, name, values, run) {
  const counts = [];
  for (const value of values) {
    counts.push((await observe({ ...setup, options: { ...setup.options, [name]: value } }, run)).total(counter));
  }
  return counts;
}

const rises = (counts, factor, what) =>
  assert(counts.every((count, at) => at === 0 || count > factor * counts[at - 1]), `${what}: ${counts}`);

async function queueOptions(config) {
  const setup = { config, threads: 1 };
  assertEquals(
    await totals("NTASKS_IMM_EXEC", setup, "slots", [4, 16], (runtime, log) => runtime.run(notes, log, 20)),
    [16, 4],
  );
  for (const [master, order] of [["newest", [2, 1, 0]], ["oldest", [0, 1, 2]]]) {
    const { log } = await observe({ ...setup, options: { master } }, (runtime, log) => runtime.run(notes, log, 3));
    assertEquals([...log.subarray(1, 4)], order);
  }
}

async function balancingOptions(config) {
  const inWaves = (runtime) => runtime.run(waves, 6, 64, 0.5);
  const setup = { config, threads: 4, topology: "numa:2 core:2 pu:1" };
  for (const [local, present, absent] of [[1, "LOCAL", "REMOTE"], [0, "REMOTE", "LOCAL"]]) {
    for (const steal of [1, 4]) {
      const { total, workers } = await observe({ ...setup, options: { local, steal } }, inWaves);
      assert(total(`NTASKS_STOLEN_${present}`) > 0 && total(`NTASKS_STOLEN_${absent}`) === 0, `local=${local}`);
      assertEquals(Math.max(...workers.map(({ largestSteal }) => largestSteal)), steal);
    }
  }
  // A victim holds one request at a time, so a thief that asks more of them gets more requests through.
  const idle = (runtime) => runtime.run(uneven, 50);
  rises(
    await totals("NREQ_SENT", { config, threads: 8, options: { interval: 1e9 } }, "victims", [1, 64], idle),
    1,
    "victims",
  );
  const patiently = { config, threads: 8, options: { victims: 1 } };
  rises(await totals("NREQ_SENT", patiently, "interval", [1e9, 100], idle), 1, "interval");
}

async function victimChoices(config) {
  const switches = [];
  for (const victim of ["history", "hybrid", "random"]) {
    const { log } = await observe(
      { config, threads: 3, options: { victim, gangs: "asked" } },
      (runtime, log) => runtime.fork(heist, { threads: 3, bind: "spread" }, log, runtime.alloc(Int32Array, 1)),
    );
    switches.push(log.subarray(1, 50).filter((one, at, all) => at > 0 && one !== all[at - 1]).length);
  }
  assert(switches[0] <= 2 && switches[1] > 5 && switches[2] > 5, `changes of victim: ${switches}`);
}

async function regionOptions(config) {
  const logged = async (options, body, forkOptions) =>
    (await observe({ config, threads: 2, options }, (runtime, log) => runtime.fork(body, forkOptions, log))).log;
  const base = { gangs: "asked", bind: "unset" };
  assertEquals([...(await logged({ ...base, bind: "spread:primary" }, outer, {})).subarray(0, 4)], [0, 0, 1, 1]);
  assertEquals((await logged({ ...base, levels: "1" }, sizes, {}))[0], 1);
  assertEquals((await logged({ ...base, limit: "2" }, sizes, { threads: 1 }))[0], 2);
  assertEquals((await logged({ ...base, schedule: "dynamic:3" }, chunks, {}))[0], 4);
  const { total, log } = await observe(
    { config, threads: 2, options: { ...base, gangs: "all" } },
    async (runtime, log) => {
      await runtime.fork(sizes, { threads: 1 }, log);
      await runtime.fork(chunks, {}, log.subarray(1));
      await runtime.fork(outer, { gang: false }, log.subarray(2));
    },
  );
  // The same programs, with the other four options at their defaults.
  assertEquals([total("NGANGS"), ...log.subarray(0, 4)], [3, 3, 2, -1, -1]);
}

const GROUPS = {
  queueOptions,
  balancingOptions,
  victimChoices,
  regionOptions,

  async xqueue() {
    const { result } = await observe(
      { config: "xgomptb", threads: 4, stackBytes: 2 ** 28 },
      (runtime) => runtime.run(firstChildren, 8),
    );
    assertEquals(result, [0, 1, 2, 3, 0, 1, 2, 3]);
    const { total } = await observe(
      { config: "xgomptb", threads: 8, stackBytes: 2 ** 28 },
      (runtime) => runtime.run(fib, 29),
    );
    const share = (...names) => names.reduce((sum, name) => sum + total(name), 0) / total("NTASKS_CREATED");
    assert(share("NTASKS_IMM_EXEC") > 0.6 && share("NTASKS_LOCAL", "NTASKS_REMOTE") > 0, `${share("NTASKS_IMM_EXEC")}`);
    assertEquals(total("NTASKS_DEPTH_BOUND"), 0);
  },

  async depthBound() {
    const { total } = await observe({ config: "xgomptb", threads: 1 }, (runtime) => runtime.run(deep));
    assert(total("NTASKS_DEPTH_BOUND") > 50);
    assertEquals(total("NTASKS_DEPTH_BOUND") + total("NTASKS_STATIC_PUSH") + total("NTASKS_IMM_EXEC"), 100);
  },

  async victimsAnswerOnFinding() {
    const { workers } = await observe({ config: "na-rp", threads: 4 }, (runtime) => runtime.run(oneLoop, 200));
    assertEquals(workers[0].counters.NTASKS_STOLEN, 0);
  },

  async intervals() {
    // A million polls are 50 ms, so that thief lets most of the answers, which come every 4 ms, go by.
    const setup = { config: "na-ws", threads: 2 };
    rises(
      await totals("NREQ_SENT", setup, "interval", [1e9, 1e6, 100], (runtime) => runtime.run(lonely, 60)),
      1,
      "interval",
    );
  },

  async barriers(config) {
    const { total } = await observe(
      { config, threads: 3 },
      (runtime) => runtime.fork(meeting, { threads: 3, gang: false }),
    );
    // Two arrivals, two releases, and three at the end of the region.
    assertEquals(total("NTREE_SIGNALS"), ["xgomptb", "na-rp", "na-ws", "auto"].includes(config) ? 7 : 0);
  },

  async bolt() {
    const setup = { config: "bolt", threads: 8 };
    const repeat = (options) => (runtime) => runtime.run(forks, 10, options);
    const steps = [];
    for (let step = 0; step <= 6; step++) {
      steps.push((await observe({ ...setup, options: { step } }, repeat({}))).total);
    }
    assertEquals(steps.map((total) => total("NTEAMS_CREATED")), [10, 1, 1, 1, 1, 1, 1]);
    assertEquals(steps.map((total) => total("NTEAM_LOCKS")), [40, 21, 0, 0, 0, 0, 0]);
    // The forker queues each member itself until step 3. From step 4 on they are bound, and other workers pass four on.
    assertEquals(steps.map((total) => total("NMEMBERS_FORWARDED") >= 40), [
      false,
      false,
      false,
      false,
      true,
      true,
      true,
    ]);
    assertEquals(steps.map((total) => total("NMEMBERS_MAILED") > 0), [false, false, false, false, false, false, true]);
    for (const [step, places] of [[3, [-1, -1]], [4, [0, 2]], [5, [-1, -1]]]) {
      const { log } = await observe(
        { ...setup, options: { step } },
        (runtime, log) => runtime.fork(outer, { threads: 2 }, log),
      );
      assertEquals([...log.subarray(0, 2)], places);
    }
    const firstFork = async (step) => {
      const { workers } = await observe({ ...setup, options: { step } }, (runtime) => runtime.run(spreadOut));
      return workers[0].counters.NMEMBERS_QUEUED;
    };
    assert(await firstFork(2) >= 63 && await firstFork(3) < 32);
    assertEquals(
      await totals("NMEMBERS_FORWARDED", { ...setup, options: { step: 5 } }, "startup", ["linear"], repeat({})),
      [0],
    );
    for (const options of [{ hot: "off" }, { bind: "unset" }]) {
      const waiting = { config: "bolt", threads: 2, options: { step: 6, ...options } };
      assertEquals(await totals("NMEMBERS_MAILED", waiting, "wait", ["passive", "hybrid"], repeat({})), [0, 10]);
    }
    const watches = await totals("NMAILBOX_WATCHES", { config: "bolt", threads: 2, options: { step: 6 } }, "wait", [
      "hybrid",
      "active",
    ], repeat({}));
    assert(watches[0] === 0 && watches[1] > 0, `${watches}`);
  },
};

if (import.meta.main) {
  for (const config of Deno.args.length > 1 ? Deno.args.slice(1) : [undefined]) {
    console.error(config);
    await GROUPS[Deno.args[0]](config);
  }
}
