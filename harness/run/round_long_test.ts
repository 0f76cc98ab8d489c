import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { readRun } from "../../results.ts";
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import { here, isAlive, Sandbox, until } from "../_test_cli.ts";
import { ratioBetween } from "../statistics/contrast.ts";

const WATCHED = here("testdata/watched.ts");
const BENCH = "bench --size test --out run";
const linuxOnly = { ignore: Deno.build.os !== "linux" };
const twoProcessors = { ignore: linuxOnly.ignore || detectTopology().usableCpus < 2 };

const eventsOf = (box) => existsSync(box.path("log")) ? box.read("log").split("\n").slice(0, -1).map(JSON.parse) : [];
const timesOf = (box) => box.csv("run/samples.csv").filter(({ metric }) => metric === "time");
const summaryOf = (box) => readRun(box.path("run")).summaries.filter(({ metric }) => metric === "time");

async function bench(box, flags) {
  const { code, out, err } = await box.run(`${BENCH} ${flags}`, WATCHED);
  assertEquals(code, 0, err);
  return out;
}

Deno.test(
  "Cells take turns while the others are stopped, and one thread moves among the processors",
  twoProcessors,
  async () => {
    using box = new Sandbox();
    const out = await bench(box, "--config serial,lazy --threads 1,2 --rounds 2");
    const events = eventsOf(box);
    // Three cells have two rounds each, and two configurations a rehearsal.
    assertEquals(new Set(events.map(({ pid }) => pid)).size, 8);
    assertEquals(new Set(events.map(({ others }) => others)), new Set(["", "T", "TT"]));

    const passes = [...Map.groupBy(timesOf(box), ({ turn }) => turn).values()];
    assert(passes.length >= 2 && passes.every((rows) => rows.length === 3));
    assert(new Set(passes.map(([first]) => first.config + first.threads)).size > 1);
    for (const rows of passes) {
      const [a, b, both] = rows.toSorted((a, b) => a.threads - b.threads).map(({ processor }) => processor);
      assertEquals([a !== "", b, both], [true, a, ""]);
    }
    // The serial twin runs on the thread that logs, so this is the kernel's word for where it was.
    const visited = new Set(events.filter(({ form }) => form === "serial").map(({ allowed }) => allowed));
    assertEquals(visited, new Set(timesOf(box).flatMap(({ processor }) => processor || [])));
    assertEquals(visited.size, 2);

    const latencies = box.csv("run/samples.csv").filter(({ metric }) => metric === "cross_core_latency");
    assertEquals(latencies.map(({ threads, round }) => [threads, round]), [["2", "1"], ["2", "2"]]);
    assertMatch(out, /Cross-core latency: \d/);
    assertEquals(summaryOf(box).map(({ pairing }) => pairing), [undefined, "paired", "paired"]);
    assert(!out.includes("unpaired"));
  },
);

Deno.test(
  "With --apart no two cells are alive together, and the report says that ratios are unpaired",
  linuxOnly,
  async () => {
    using box = new Sandbox();
    const out = await bench(box, "--config serial,lazy --threads 1 --rounds 2 --apart");
    assert(eventsOf(box).every(({ others }) => others === "") && timesOf(box).every(({ turn }) => turn === ""));
    assertEquals(summaryOf(box)[1].pairing, "unpaired");
    for (const text of [out, box.read("run/report.html")]) assertStringIncludes(text, "unpaired (--apart was given)");
  },
);

Deno.test("Cells that do not fit in memory together run in sets that share the baseline", linuxOnly, async () => {
  using probe = new Sandbox();
  await bench(probe, "--config lazy --threads 1 --rounds 1");
  const mebibytes = probe.csv("run/summary.csv").find(({ metric }) => metric === "peak_memory").median / 2 ** 20;
  using box = new Sandbox();
  await bench(box, `--config lazy,deque,serial,central --threads 1 --rounds 2 --memory ${2.3 * mebibytes}`);
  assertEquals(Math.max(...eventsOf(box).map(({ others }) => others.length)), 1);
  const [lazy, deque, , central] = summaryOf(box);
  assertEquals([lazy, deque, central].map(({ pairing }) => pairing), ["paired", "paired", "paired"]);
  assertEquals(ratioBetween(lazy, central).pairing, "linked");

  using tight = new Sandbox();
  assertStringIncludes(await bench(tight, "--config serial,lazy --threads 1 --rounds 1 --memory 1"), "fit in memory");
  assert(eventsOf(tight).every(({ others }) => others === ""));
});

Deno.test("Promises are awaited, with only the work timed, and a sleeping cell takes little processor time", async () => {
  using box = new Sandbox();
  await bench(box, "--config serial,lazy --threads 1 --rounds 1 --param ms=40");
  assert(timesOf(box).every(({ value, answer }) => value >= 39e6 && answer === "reset worked"));
  const figures = Map.groupBy(readRun(box.path("run")).summaries, ({ metric }) => metric);
  assert(figures.get("cpu_time")[0].median < figures.get("time")[0].median / 2);
});

Deno.test("The time that a cell waits for its turn does not count against its time limit", async () => {
  using box = new Sandbox();
  // Each of the later cells takes over a second to warm up, and none takes that long for one step.
  await bench(
    box,
    "--config serial,lazy,deque,central,xgomp,xgomptb --threads 1 --rounds 1 --param ms=200 --timeout 5",
  );
  assertEquals(summaryOf(box).map(({ status }) => status), Array(6).fill("ok"));
});

Deno.test("A cell that is killed while it waits has crashed, and the others go on", linuxOnly, async () => {
  using box = new Sandbox();
  const harness = box.start(`${BENCH} --config lazy,deque,serial --threads 1 --rounds 2 --param ms=30`, WATCHED);
  await until(() => eventsOf(box).some(({ others }) => others === "T"));
  Deno.kill(eventsOf(box).find(({ pid }) => isAlive(pid)).pid, "SIGKILL");
  assertEquals((await harness.output()).code, 1);
  assertEquals(summaryOf(box).map(({ status, rounds }) => [status, rounds]), [["ok", 2], ["ok", 2], ["crashed", 0]]);
});

for (const signal of ["SIGINT", "SIGTERM", "SIGKILL"]) {
  Deno.test(
    `No stopped process outlives a ${signal} of the harness, and the run resumes in turns`,
    linuxOnly,
    async () => {
      using box = new Sandbox();
      const harness = box.start(
        `${BENCH} --config serial,lazy --threads 1 --rounds 2 --param ms=30 --param helper=1`,
        WATCHED,
      );
      // Each cell has a rehearsal and two rounds.
      await until(() => new Set(eventsOf(box).map(({ pid }) => pid)).size >= 6);
      harness.kill(signal);
      await harness.output();
      await until(() => !eventsOf(box).some(({ pid, helper = pid }) => isAlive(pid) || isAlive(helper)));
      assertEquals((await box.run("bench --resume run")).code, 0);
      assertEquals(summaryOf(box).map(({ rounds, pairing }) => [rounds, pairing]), [[2, undefined], [2, "paired"]]);
      for (const rows of Map.groupBy(timesOf(box), ({ turn }) => turn).values()) {
        assertEquals([rows.length <= 2, new Set(rows.map(({ round }) => round)).size], [true, 1]);
      }
    },
  );
}

Deno.test("A cell that lacks a round when a run resumes takes it in turns with one that has it", async () => {
  using box = new Sandbox();
  await bench(box, "--config serial,lazy --threads 1 --rounds 2");
  const kept = box.read("run/samples.csv").split("\n").filter((line) => !/,lazy,.*,1,2,\d+,[a-z]/.test(line));
  Deno.writeTextFileSync(box.path("run/samples.csv"), kept.join("\n"));
  Deno.writeTextFileSync(box.path("run/run.json"), box.read("run/run.json").replace('"finishedAt"', '"other"'));
  assertEquals(summaryOf(box).map(({ rounds }) => rounds), [2, 1]);
  assertEquals((await box.run("bench --resume run")).code, 0);
  const [, lazy] = summaryOf(box);
  assertEquals([lazy.rounds, lazy.pairing, lazy.speedupLow > 0], [2, "paired", true]);
  const ids = timesOf(box).map(({ config, round, sample }) => `${config} ${round} ${sample}`);
  assertEquals(new Set(ids).size, ids.length);
});

Deno.test("Problems that a plan puts together take turns with each other, in one shard", async () => {
  using box = new Sandbox();
  const groups = [{ params: { ms: [0, 1] }, together: "both" }, { params: { ms: 2 } }];
  Deno.writeTextFileSync(box.path("plan.json"), JSON.stringify({ benchmarks: WATCHED, configs: "serial", groups }));
  assertEquals((await box.run(`${BENCH} --plan plan.json --rounds 1 --shard 1/2`)).code, 0);
  assertEquals([summaryOf(box).length, ratioBetween(...summaryOf(box)).pairing], [2, "paired"]);
});

Deno.test("--precision adds rounds until the ratios are narrow or the budget is spent, and says which", async () => {
  const flags = "--config serial,lazy --threads 1 --rounds 2 --param ms=10";
  using easy = new Sandbox();
  assertMatch(await bench(easy, `${flags} --precision 500`), /±500% was reached on test\/watched .*after 12 rounds/);
  assertEquals(summaryOf(easy).map(({ rounds }) => rounds), [12, 12]);
  using hard = new Sandbox();
  assertMatch(await bench(hard, `${flags} --precision 0.001 --budget 0.1`), /not reached within the budget of 0.1 s/);
  const { outcomes: [{ rounds, reached }] } = JSON.parse(hard.read("run/run.json")).precision;
  assertEquals([rounds, reached], [3, false]);
  assertStringIncludes(hard.read("run/report.html"), "was not reached");
  assertStringIncludes((await hard.run("bench --budget 5")).err, "Cannot use --budget without --precision");
});
