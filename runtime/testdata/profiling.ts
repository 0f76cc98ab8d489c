import { assert, assertEquals, assertRejects } from "@std/assert";
import { contribute, region, Runtime, task, taskgroup, taskwait } from "../../mod.ts";
import { linger } from "../../suites/conformance/rule.ts";

const spin = (ms) => linger(1000 * ms);

const fib = task(import.meta, (n) => {
  if (n < 2) return n;
  const a = fib.spawn(n - 1);
  const b = fib.spawn(n - 2);
  return fib.join(b) + fib.join(a);
});
const work = task(import.meta, (ms) => spin(ms));
const failing = task(import.meta, () => {
  throw new Error("On purpose");
});
const leaf = task(import.meta, () => contribute(fib.call(4)));
const members = region(import.meta, function* (team) {
  leaf.defer();
  yield* team.barrier();
});
const mixed = task(import.meta, () =>
  taskgroup(() => {
    for (let index = 0; index < 40; index++) {
      work.deferWith({ inout: [index % 3], priority: index % 2, if: index % 7 > 0 }, 0.01);
    }
    for (let index = 0; index < 200; index++) {
      work.defer(index % 4 === 0 ? 0.1 : 0);
    }
    members.fork({ threads: 5 });
    fib.spawn(14);
    try {
      failing.join(failing.spawn());
    } catch {
      contribute(1);
    }
  }, "sum"));

const UNIT_MS = 3;
const steps = region(import.meta, function* (team) {
  for (const turn of [0, 1, 2]) {
    if (team.threadNum === turn) spin(UNIT_MS);
    yield* team.barrier();
  }
});
const serialLink = task(import.meta, (more) => {
  spin(UNIT_MS);
  if (more > 0) serialLink.defer(more - 1);
});

// All the work of each lies on one chain, so its span is its work, however the machine delays it.
const CHAINS = {
  joins: task(import.meta, () => [1, 2, 3].forEach(() => work.join(work.spawn(UNIT_MS)))),
  calls: task(import.meta, () => [1, 2, 3].forEach(() => work.call(UNIT_MS))),
  taskwaits: task(import.meta, () => [1, 2, 3].forEach(() => (work.defer(UNIT_MS), taskwait()))),
  groups: task(import.meta, () => [1, 2, 3].forEach(() => taskgroup(() => work.defer(UNIT_MS)))),
  dependences: task(import.meta, () => [1, 2, 3].forEach(() => work.deferWith({ inout: [0] }, UNIT_MS))),
  lineage: task(import.meta, () => serialLink.defer(2)),
  barriers: task(import.meta, () => steps.fork({ threads: 3 })),
};
const wide = task(import.meta, () => [1, 2, 3, 4].forEach(() => (work.spawn(UNIT_MS), work.defer(UNIT_MS))));

const sum = (values) => values.reduce((total, value) => total + value, 0);

function checkCounters({ workers, config }, { tasks, tasksMoved }) {
  const total = (...names) => sum(workers.flatMap(({ counters }) => names.map((name) => counters[name])));
  assertEquals(total("NTASKS_CREATED"), tasks);
  assertEquals(total("NTASKS_EXECUTED"), tasks);
  assertEquals(total("NTASKS_SELF", "NTASKS_LOCAL", "NTASKS_REMOTE"), tasks);
  assertEquals(total("NTASKS_LOCAL", "NTASKS_REMOTE"), tasksMoved);
  assertEquals(total("NREQ_HAS_STEAL", "NREQ_SRC_EMPTY", "NREQ_TARGET_FULL"), total("NREQ_HANDLED"));
  assertEquals(total("NTASKS_STOLEN_LOCAL", "NTASKS_STOLEN_REMOTE"), total("NTASKS_STOLEN"));
  assert(total("NREQ_HANDLED") <= total("NREQ_SENT") && total("NREQ_HAS_STEAL") <= total("NTASKS_STOLEN"));
  for (const [creator, { counters }] of workers.entries()) {
    assertEquals(sum(workers.map(({ ranTasksOf }) => ranTasksOf[creator])), counters.NTASKS_CREATED);
  }
  if (config === "lazy" || config === "auto") return;
  const redirected = config === "na-rp" ? total("NTASKS_STOLEN") : 0;
  assertEquals(total("NTASKS_STATIC_PUSH", "NTASKS_IMM_EXEC", "NTASKS_CALLED") + redirected, tasks);
}

/** With no event dropped, each state's total follows from the events alone. */
function checkEvents({ events, totalsNs, eventsDropped }) {
  assertEquals(eventsDropped, 0);
  const totals = Object.fromEntries(Object.keys(totalsNs).map((state) => [state, 0]));
  const open = [];
  for (const event of events) {
    while (open.length > 0 && open.at(-1).endNs < event.endNs) assert(open.pop().endNs <= event.startNs);
    assertEquals(open.length === 0, event.state === "THREAD");
    totals[event.state] += event.endNs - event.startNs;
    if (open.length > 0) totals[open.at(-1).state] -= event.endNs - event.startNs;
    open.push(event);
  }
  assertEquals(totals, totalsNs);
}

async function checkSpans(runtime) {
  const parallelism = async (program) => {
    await runtime.run(program);
    const { workNs, spanNs } = (await runtime.takeProfile()).trace;
    assert(spanNs >= UNIT_MS * 1e6 && spanNs <= workNs, `span ${spanNs}, work ${workNs}`);
    return { workNs, spanNs };
  };
  for (const [name, chain] of Object.entries(CHAINS)) {
    assert((await parallelism(chain)).spanNs >= 3 * UNIT_MS * 1e6, name);
  }
  // Seven of the eight tasks are off any one chain.
  const { workNs, spanNs } = await parallelism(wide);
  assert(workNs - spanNs >= 7 * UNIT_MS * 1e6);
}

if (import.meta.main) {
  const topology = "numa:2 core:2 pu:1";
  for (const { config, level, threads } of JSON.parse(Deno.args[0])) {
    console.log(`${config}, ${level}, ${threads} threads`);
    await using runtime = await Runtime.start({ config, threads, topology, profile: { level } });
    assertEquals(await runtime.run(mixed), 16);
    const profile = await runtime.takeProfile();
    checkCounters(profile, runtime.lastRun);
    assertEquals(profile.trace !== undefined, level === "trace");
    if (level !== "trace") continue;
    for (const { trace } of profile.workers) checkEvents(trace);
    await checkSpans(runtime);
  }

  console.log("a full log");
  await using runtime = await Runtime.start({ threads: 1, profile: { events: 100 } });
  await runtime.run(fib, 15);
  const [{ trace }] = (await runtime.takeProfile()).workers;
  const { tasks } = runtime.lastRun;
  assert(trace.events.length <= 100);
  // A spawn, a wait and the task; then the run, its first task and its barrier.
  assert(trace.events.length + trace.eventsDropped >= 3 * tasks + 3);
  assertEquals(sum(trace.taskSizes), tasks + 1);
  assertEquals(sum(Object.values(trace.totalsNs)), trace.events[0].endNs - trace.events[0].startNs);
  assertEquals((await runtime.takeProfile()).runs, 0);

  await using plain = await Runtime.start({ threads: 1 });
  await assertRejects(() => plain.takeProfile(), Error, "profile");
  await assertRejects(() => Runtime.start({ profile: true }), TypeError, "level");
  console.log("finished");
}
