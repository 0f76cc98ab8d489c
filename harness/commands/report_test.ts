import { assert, assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { cpSync, existsSync } from "node:fs";
import { here, Sandbox } from "../_test_cli.ts";
import { failedRow, row, runOf } from "../report/_test_runs.ts";
import { readRecord } from "../results/run_reader.ts";
import { replaceRun, RunWriter, writeRun } from "../results/run_writer.ts";
import { writeSummary } from "../results/summary_file.ts";
import { UsageError } from "../text/usage_error.ts";
import { deriveFiles, exitStatusOf, openRun } from "./report.ts";

function withRun() {
  const box = new Sandbox();
  for (const name of ["run.json", "samples.csv"]) cpSync(here(`testdata/run_with_turns_v1/${name}`), box.path(name));
  return box;
}

Deno.test("A run succeeds only if it finished, measured something and has no failure", () => {
  const skipped = failedRow("skipped", "No compiler");
  const runs = [[row(), skipped], [skipped], [], [row(), failedRow("wrong", "No")]].map((rows) => runOf(rows));
  assertEquals(runs.map(exitStatusOf), [0, 1, 1, 1]);
  assertEquals(exitStatusOf(runOf([row()], { finishedAt: undefined })), 1);
  assertEquals(exitStatusOf(runOf([], { shard: { index: 4, count: 4, plan: "p" } })), 0);
});

Deno.test("A finished run whose samples were cut short counts as interrupted", () => {
  using box = withRun();
  assertEquals(exitStatusOf(openRun(box.dir)), 0);
  Deno.truncateSync(box.path("samples.csv"), box.read("samples.csv").indexOf("\n", 1000) + 9);
  assertEquals(exitStatusOf(openRun(box.dir)), 1);
});

Deno.test("Derived files replace and remove only Forklab's own", async () => {
  using box = withRun();
  await deriveFiles(box.dir);
  const [{ name: plot }] = Deno.readDirSync(box.path("plots"));
  box.write({ "plots/copy.svg": box.read(`plots/${plot}`), "plots/old.svg": "<!-- Forklab report: old.svg -->" });
  for (const name of ["summary.csv", "report.html", `plots/${plot}`]) {
    box.write({ [name]: "mine" });
    await assertRejects(() => deriveFiles(box.dir), UsageError, "did not make");
    assertEquals(box.read(name), "mine");
    Deno.removeSync(box.path(name));
  }
  await deriveFiles(box.dir);
  assertEquals(["copy", "old"].map((name) => existsSync(box.path(`plots/${name}.svg`))), [true, false]);
});

Deno.test("A run's record replaces no file of the user's", () => {
  using box = withRun();
  const record = readRecord(box.dir);
  box.write({ "a/samples.csv": "mine", "b/run.json": "{}", "c/plots/mine.pdf": "mine", "failed.csv": "mine" });
  for (const dir of ["a", "b"]) assertThrows(() => replaceRun(box.path(dir), record), Error, "did not make");
  assertThrows(() => writeRun(box.path("c"), record), Error, "already holds plots");
  for (const _ of [1, 2]) replaceRun(box.path("c"), record);
  using writer = RunWriter.reopen(box.dir, record.info);
  assertThrows(() => writer.setAside(record.samples, []), Error, "did not make");
  assertEquals(
    ["a/samples.csv", "c/plots/mine.pdf", "failed.csv"].map((name) => box.read(name)),
    Array(3).fill("mine"),
  );
  assertEquals(readRecord(box.path("c")).samples, record.samples);
});

Deno.test("report prints its table, and then names a file that it cannot write", async () => {
  using box = withRun();
  box.write({ plots: "mine" });
  const { code, out, err } = await box.run("report .");
  assertEquals([code, box.read("plots")], [2, "mine"]);
  assertStringIncludes(out, "Cells:");
  assert(/^forklab: Cannot write .*plots/.test(err) && !err.includes("    at "), err);
});

Deno.test("The summary of a simulation says that its times are simulated", () => {
  using box = new Sandbox();
  writeSummary(box.dir, runOf([row()], { simulation: {} }));
  assertEquals(box.csv("summary.csv").map(({ metric }) => metric), ["simulated_time"]);
});
