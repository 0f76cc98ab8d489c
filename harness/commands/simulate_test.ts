import {
  assert,
  assertAlmostEquals,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertStringIncludes,
} from "@std/assert";
import { readdirSync } from "node:fs";
import { readRun } from "../../results.ts";
import { here, Sandbox } from "../_test_cli.ts";

/** With the time of an operation given, nothing but a serial twin is timed. */
function withMachine(changes = {}) {
  const costs = {
    sameZone: 50,
    otherZone: 150,
    atomic: 10,
    pause: 40,
    clock: 40,
    wakeCall: 1000,
    wakeUp: 5000,
    ...changes,
  };
  const figure = (ns) => ({ ns, source: "A test" });
  const machine = {
    ...{ name: "Small", topology: "numa:2 core:2 pu:1", operation: figure(0.3) },
    costs: Object.fromEntries(Object.entries(costs).map(([name, ns]) => [name, figure(ns)])),
  };
  return new Sandbox().write({ "small.jsonc": JSON.stringify(machine), "even.ts": EVEN });
}

/** A benchmark around a task `all`, which should return 16. */
const benchmarkOf = (tasks) => `
import { sharedArray, task } from "forklab";
function spin(steps) { let x = 0; for (let i = 0; i < steps; i++) x = x + i | 0; return 1; }
const fan = (child, count, ...args) =>
  Array.from({ length: count }, () => child.spawn(...args)).reduce((sum, handle) => sum + child.join(handle), 0);
${tasks}
const size = { steps: 1e6, wrong: 0 }, spec = { summary: "", type: "integer", min: 0, max: 1e9 };
export const benchmark = {
  id: "mine/even", summary: "", params: { steps: spec, wrong: spec }, parallelOnly: true, knownAnswer: () => "16",
  sizes: { test: size, small: size, medium: size, large: size },
  prepare({ params }) {
    let sum;
    const parallel = async (runtime) => sum = await runtime.run(all, 16 - params.wrong, params.steps, sharedArray(Int32Array, 1));
    return { reset() {}, parallel, outcome: () => ({ answer: String(sum) }) };
  },
};`;

/** Equal tasks, whose best time is known. With `wrong`, one of them is left out. */
const EVEN = benchmarkOf(`
const leaf = task(import.meta, (steps) => spin(steps));
const all = task(import.meta, (count, steps) => fan(leaf, count, steps));`);

/** Each task adds to one word by compare-and-swap, at random moments. */
const RACE = benchmarkOf(`
const leaf = task(import.meta, (steps, word) => {
  for (let won = 0, seen; won < steps; won++) {
    spin(2000 * Math.random());
    do seen = Atomics.load(word, 0); while (Atomics.compareExchange(word, 0, seen, seen + 1) !== seen);
  }
  return 1;
});
const all = task(import.meta, (count, steps, word) => fan(leaf, count, steps, word));`);

/** Bursts of coarse tasks, between which all workers but one are idle. */
const BURSTS = benchmarkOf(`
const leaf = task(import.meta, (steps) => spin(steps));
const burst = task(import.meta, (steps) => spin(10 * steps) * fan(leaf, 16, steps));
const all = task(import.meta, (count, steps) => {
  for (let done = 0; done < 40; done++) fan(burst, 1, steps);
  return count;
});`);

async function simulate(box, words, out) {
  const { code, err, out: text } = await box.run(`simulate --machine small.jsonc ${words} --out ${out}`);
  assertEquals(code, 0, err + text);
  const figures = (metric) =>
    box.csv(`${out}/samples.csv`).filter((row) => row.metric === metric).map(({ value }) => Number(value));
  return { text, figures, times: figures("simulated_time") };
}

Deno.test("Coarse tasks speed up with the simulated cores, and a wrong answer is caught", async () => {
  using box = withMachine();
  const { times: [one, four] } = await simulate(box, "even.ts --config deque --threads 1,4 --rounds 1", "out");
  // Sixteen million steps of six operations each.
  assertAlmostEquals(one / (16e6 * 6 * 0.3), 1, 0.02);
  assertAlmostEquals(one / four, 4, 0.1);
  const wrong = await box.run(
    "simulate --machine small.jsonc even.ts --config lazy --threads 2 --param wrong=1 --out out2",
  );
  assertEquals(wrong.code, 1);
  assertMatch(wrong.out, /wrong: Computed 15/);
});

Deno.test("A count that all workers update serves one of them for each transfer of its line", async () => {
  using box = withMachine({ sameZone: 5000, otherZone: 5000 });
  const fib = "bots/fib --param n=15 --size test --rounds 1 --config xgomp --threads 16";
  const { times: [time], figures } = await simulate(box, fib, "out");
  const updates = 2 * figures("NTASKS_CREATED")[0];
  assertAlmostEquals(time / (updates * 5000), 1, 0.05);
  assert(figures("simulator_turns")[0] > updates);
});

Deno.test("A swap of a word that others update now and then fetches its line to read it and again to write", async () => {
  using box = withMachine({ sameZone: 1, otherZone: 1, atomic: 1 }).write({ "race.ts": RACE });
  const { figures } = await simulate(box, "race.ts --param steps=500 --config deque --threads 16 --rounds 1", "out");
  // A worker that ran ahead would read its own stale copy for nothing, and lose the race.
  assertAlmostEquals(figures("line_transfers")[0] / (16 * 500), 2, 0.15);
});

Deno.test("In a large pool, auto redirects coarse tasks one at a time", async () => {
  using box = withMachine().write({ "bursts.ts": BURSTS });
  const { figures } = await simulate(box, "bursts.ts --param steps=2e4 --rounds 1 --config auto --threads 8,16", "out");
  const [small, large] = figures("NTASKS_STOLEN").map((tasks, cell) => tasks / figures("NREQ_HAS_STEAL")[cell]);
  assert(small > 8, `${small} tasks for each request`);
  assertEquals(large, 1);
});

Deno.test("A thief of lazy carries tasks off from a long deque, and each runs once", async () => {
  using box = withMachine();
  const loop = "bots/alignment --size test --param sequences=24 --rounds 1 --config lazy --threads 2,4";
  const { figures } = await simulate(box, loop, "out");
  const [alone, among] = figures("NTASKS_STOLEN").map((tasks, cell) => tasks / figures("NREQ_HAS_STEAL")[cell]);
  assert(alone > 1.2 && among > 1.2, `${alone} and ${among} tasks for each steal`);
  assertEquals(figures("NTASKS_EXECUTED"), [276, 276]);
});

Deno.test("A seed repeats exactly, the next one differs, and dearer transfers cost time", async () => {
  using box = withMachine();
  using far = withMachine({ otherZone: 1500 });
  const barrier = "epcc/sync/barrier --param target=20 --config xgomptb";
  const first = await simulate(box, `${barrier} --rounds 2`, "out1");
  assertEquals((await simulate(box, `${barrier} --rounds 1 --seed 2`, "out2")).times, [first.times[1]]);
  assertNotEquals(...first.figures("operations"));
  assert((await simulate(far, `${barrier} --rounds 1`, "out")).times[0] > first.times[0] + 1350);
});

Deno.test("--rates charges computation as an earlier run did, also after a merge", async () => {
  using box = withMachine();
  const fib = "bots/fib --param n=12 --size test --rounds 1 --threads 1 --config";
  const { times: [serial, lazy] } = await simulate(box, `${fib} serial,lazy`, "out1");
  assertEquals((await simulate(box, `${fib} lazy --rates out1`, "out2")).times, [lazy]);
  const stored = JSON.parse(box.read("out1/run.json"));
  const [[problem, rate]] = Object.entries(stored.simulation.workloadOperationNs);
  const slower = { workloadOperationNs: { [problem]: 10 * rate }, runtimeOperationNs: { [problem]: 3 } };
  box.write({ "out1/run.json": JSON.stringify({ ...stored, simulation: { ...stored.simulation, ...slower } }) });
  const { times } = await simulate(box, `${fib} serial,lazy --rates out1`, "out3");
  assertAlmostEquals(times[0] / serial, 10, 1);
  assertAlmostEquals(times[1] / lazy, 10, 2);
});

Deno.test("A simulation has the paper's counters, says everywhere what it is, and joins no measurement", async () => {
  using box = withMachine();
  const fib = "bots/fib --param n=15 --size test --rounds 1 --threads 4 --config";
  const { text, figures } = await simulate(
    box,
    `${fib} serial,lazy,${here("../examples/shared_stack_policy.ts")}`,
    "out",
  );
  assertEquals(figures("NTASKS_CREATED"), [1972, 1972]);
  const where = ["SELF", "LOCAL", "REMOTE"].map((name) => figures(`NTASKS_${name}`));
  assertEquals([0, 1].map((cell) => where[0][cell] + where[1][cell] + where[2][cell]), [1972, 1972]);
  for (const rows of [box.csv("out/summary.csv"), readRun(box.path("out")).summaries]) {
    assertEquals([...new Set(rows.filter(({ unit }) => unit === "ns").map(({ metric }) => metric))], [
      "simulated_time",
    ]);
  }
  assertEquals(box.csv("out/summary.csv").filter(({ metric }) => metric === "NTASKS_SELF").length, 2);
  await box.run("export out");
  const files = ["report.html", "notebook.ipynb", ...readdirSync(box.path("out/plots")).map((name) => `plots/${name}`)];
  const service = (await box.run("export out --format bencher")).out;
  for (const shown of [text, service, ...files.map((file) => box.read(`out/${file}`))]) {
    assertStringIncludes(shown, "simulated");
  }
  await simulate(box, `${fib} deque`, "out4");
  const stored = JSON.parse(box.read("out4/run.json"));
  box.write({ "out4/run.json": JSON.stringify({ ...stored, simulation: { ...stored.simulation, operationNs: 9 } }) });
  assertMatch((await box.run("merge out out4 --out out5")).err, /at other speeds/);
  const other = JSON.parse(box.read("out4/run.json").replaceAll("bots/fib", "bots/uts"));
  box.write({
    "out4/run.json": JSON.stringify(other),
    "out4/samples.csv": box.read("out4/samples.csv").replaceAll("bots/fib", "bots/uts"),
  });
  await box.run("merge out out4 --out out6");
  const rates = Object.values(JSON.parse(box.read("out6/run.json")).simulation.runtimeOperationNs);
  assertEquals(rates, [JSON.parse(box.read("out/run.json")).simulation.operationNs, 9]);
  await box.run(`bench ${fib} lazy --out out2`);
  for (const words of ["merge out out2 --out out3", "compare out out2", "track out --history site"]) {
    const { code, err } = await box.run(words);
    assertEquals(code, 2, words);
    assertStringIncludes(err, "simulated");
  }
});

Deno.test("profile and tune run on the simulator", async () => {
  using box = withMachine();
  const cell = "even.ts --param steps=20000 --machine small.jsonc --threads 4";
  assertStringIncludes((await box.run(`profile ${cell} --out out1`)).out, "simulated on Small");
  assertStringIncludes(box.read("out1/profile.html"), "Times simulated on Small");
  assertEquals((await box.run(`tune ${cell} --config na-ws --budget 1 --rounds 1 --out out2`)).code, 0);
  for (const file of ["search.csv", "confirmation/summary.csv"]) {
    assertStringIncludes(box.read(`out2/${file}`), "simulated_time");
  }
});

Deno.test("What cannot be simulated is refused at once, and `machine` writes a file that can", async () => {
  using box = withMachine().write({
    "bare.jsonc": '{ "name": "x", "topology": "pu:2", "costs": { "sameZone": { "ns": 1 } } }',
  });
  const refusals = {
    "--threads 257": /limit is 256/,
    "--threads 192 --memory 1000": /needs about .* of memory/,
    "--config libomp": /does not run on Forklab's runtime/,
    [`--threads 2 --rates ${here("testdata/run_v1")}`]: /not a simulation/,
    "--machine nowhere": /Unknown machine/,
    "--machine bare.jsonc": /line 1: .*"source"/,
  };
  for (const [words, message] of Object.entries(refusals)) {
    const { code, err } = await box.run(`simulate bots/fib ${words}`);
    assertEquals(code, 2, err);
    assertMatch(err, message);
  }
  if (navigator.hardwareConcurrency < 2) return;
  assertEquals((await box.run("machine --out here.jsonc")).code, 0);
  assertEquals((await box.run("simulate even.ts --machine here.jsonc --config lazy --threads 2 --rounds 1")).code, 0);
});
