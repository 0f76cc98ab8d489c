import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { here, isAlive, Sandbox, until } from "../_test_cli.ts";

const FAULTY = here("testdata/faulty.ts");
const ONE_ROUND = "bench --threads 1 --rounds 1 --out run";
const linuxOnly = { ignore: Deno.build.os !== "linux" };

const verdicts = (box) =>
  Object.fromEntries(
    box.csv("run/summary.csv").filter((row) => row.metric === "time")
      .map((row) => [/fault=(\S+)/.exec(row.params)[1], row]),
  );

async function hungProcess(box) {
  await until(() => existsSync(box.path("log")) && box.read("log").includes("hang"));
  const pid = /(\d+) hang/.exec(box.read("log"))[1];
  assert(isAlive(pid));
  return pid;
}

Deno.test("bench measures a real workload into a new folder that report rebuilds and no run overwrites", async () => {
  using box = new Sandbox();
  const { code, out, err } = await box.run("bench bots/fib --param n=20 --config serial,lazy --threads 2 --rounds 2");
  assertEquals(code, 0, err);
  assertMatch(out, /answer 6765[^]*serial +1 [^]*lazy +2 .* to .*×[^]*Cells: 2 ok/);
  assertMatch(err, /about \d+ s left/);
  assert(!(out + err).includes("\x1b"));

  const dir = `results/runs/${[...Deno.readDirSync(box.path("results/runs"))][0].name}`;
  const [record, summary] = [box.read(`${dir}/samples.csv`), box.read(`${dir}/summary.csv`)];
  assertMatch(record, /^benchmark,params,config,options,threads,round,sample,metric,value,unit,status,answer\b/);
  assertMatch(
    summary,
    /^benchmark,params,config,options,threads,metric,unit,samples,median,ci_low,ci_high,speedup,status,answer\b/,
  );
  assert(box.csv(`${dir}/samples.csv`).every((row) => row.status === "ok" && row.answer === "6765"));
  const rows = box.csv(`${dir}/summary.csv`);
  const figure = (config, metric, column = "median") =>
    Number(rows.find((row) => row.config === config && row.metric === metric)[column]);
  const [low, speedup, high] = ["speedup_low", "speedup", "speedup_high"].map((column) =>
    figure("lazy", "time", column)
  );
  assert(low > 0 && low < speedup && speedup < high);
  assert(figure("lazy", "cpu_time") > 0 && figure("serial", "cpu_time") > 0);
  assert(figure("lazy", "tasks") > 10_000 && figure("lazy", "tasks_moved") <= figure("lazy", "tasks"));
  if (Deno.build.os === "linux") assert(figure("serial", "peak_memory") > 2 ** 20);
  const info = JSON.parse(box.read(`${dir}/run.json`));
  assert(info.finishedAt >= info.startedAt && info.clock.resolutionNs > 0);
  assert(info.topology.usableCpus < 2 || info.crossCoreLatencyNs > 0 || err.includes("cross-core latency"));

  for (const name of ["summary.csv", "report.html"]) Deno.removeSync(box.path(dir, name));
  assertEquals((await box.run(`report ${dir}`)).out, out);
  assertEquals(box.read(`${dir}/summary.csv`), summary);
  assertStringIncludes(box.read(`${dir}/report.html`), "bots/fib");

  const again = await box.run(`bench bots/fib --out ${dir}`);
  assertEquals(again.code, 2);
  assertStringIncludes(again.err, "never overwritten");
  assertEquals(box.read(`${dir}/samples.csv`), record);
});

Deno.test("Each round of each cell has its own process, rounds interleave, and the twin runs once a problem", async () => {
  using box = new Sandbox();
  assertEquals((await box.run("bench --config serial --param n=1,2 --rounds 2 --out run", FAULTY)).code, 0);
  const starts = box.read("log").trim().split("\n").map((line) => line.split(" "));
  assertEquals(starts.map(([, , n]) => n).join(""), "11122221");
  assertEquals(new Set(starts.map(([pid]) => pid)).size, 8);
});

Deno.test("Cells that crash or answer wrongly are recorded without a time, and the rest go on", async () => {
  using box = new Sandbox();
  const faults = "fault=wrong,late,flagged,throw,exit,signal,twin-throw,none";
  const { code, out } = await box.run(`${ONE_ROUND} --config lazy --param ${faults}`, FAULTY);
  assertEquals(code, 1);
  const found = verdicts(box);
  for (
    const [fault, status, reason] of [
      ["wrong", "wrong", "Computed 43, but the serial twin gives 42"],
      ["late", "wrong", "Computed 43"],
      ["flagged", "wrong", "The sign is wrong"],
      ["throw", "crashed", 'TypeError: =Broken, "badly" on two lines'],
      ["exit", "crashed", "exited early with status 0"],
      ["signal", "crashed", "SIGKILL"],
      ["twin-throw", "crashed", "The serial twin gave no answer to check against: RangeError: The twin broke"],
    ]
  ) {
    assertEquals([found[fault].status, found[fault].median], [status, ""], fault);
    assertStringIncludes(found[fault].reason, reason);
    assertStringIncludes(out, reason);
  }
  assertEquals([found.none.status, found.none.answer], ["ok", "42"]);
  assert(box.csv("run/samples.csv").every((row) => (row.status === "ok") === (row.value !== "")));
});

Deno.test("A cell that hangs is killed once, and the rest go on", linuxOnly, async () => {
  using box = new Sandbox();
  const words = "bench --config lazy --threads 1 --rounds 2 --timeout 4 --param fault=hang,none --out run";
  assertEquals((await box.run(words, FAULTY)).code, 1);
  assertEquals([verdicts(box).hang.status, verdicts(box).none.rounds], ["timeout", "2"]);
  assertEquals([...box.read("log").matchAll(/(\d+) hang/g)].map(([, pid]) => isAlive(pid)), [false]);
});

Deno.test("A file's false claim is wrong with both values, unless its parameters are overridden", async () => {
  using box = new Sandbox();
  Deno.writeTextFileSync(box.path("claim"), "\ufeff5 11\r\n");
  assertEquals((await box.run(`${ONE_ROUND} --config serial --input claim --param n=5,6`, FAULTY)).code, 1);
  const [five, six] = box.csv("run/summary.csv");
  assertEquals([five.status, five.answer, five.reason], ["wrong", "10", "Computed 10, but the input file claims 11"]);
  assertEquals([six.status, six.answer], ["ok", "12"]);
});

Deno.test("A workload that times itself gets its overhead and no time", async () => {
  using box = new Sandbox();
  const { code, err } = await box.run(`${ONE_ROUND} --config serial`, here("testdata/self_timed.ts"));
  assertEquals(code, 0, err);
  const rows = box.csv("run/summary.csv").filter((row) => row.metric !== "peak_memory");
  assertEquals(rows.map(({ metric }) => metric), ["overhead", "wall_time", "cpu_time"]);
  assertEquals([rows[0].median, rows[0].speedup], ["-12.5", ""]);
});

Deno.test("Ctrl-C keeps the samples, writes the report and leaves no process", linuxOnly, async () => {
  using box = new Sandbox();
  const harness = box.start(`${ONE_ROUND} --config lazy --param fault=none,hang`, FAULTY);
  const pid = await hungProcess(box);
  harness.kill("SIGINT");
  assertEquals((await harness.output()).code, 130);
  assert(!isAlive(pid));
  assertEquals(Object.values(verdicts(box)).map((row) => row.status), ["ok"]);
  assertEquals(JSON.parse(box.read("run/run.json")).finishedAt, undefined);
  assert(existsSync(box.path("run/report.html")));
});

Deno.test("A killed harness takes its spinning child with it and leaves a run that opens", linuxOnly, async () => {
  using box = new Sandbox();
  const harness = box.start(`${ONE_ROUND} --config serial --param fault=none,twin-hang`, FAULTY);
  const pid = await hungProcess(box);
  harness.kill("SIGKILL");
  await harness.output();
  await until(() => !isAlive(pid));
  assertMatch((await box.run("report run")).out, /interrupted[^]*1 ok, 1 not run/);
});
