import { assert, assertEquals } from "@std/assert";
import { readRecord, readRun, summarize } from "forklab/results";
import { cpSync } from "node:fs";
import { here, Sandbox } from "../harness/_test_cli.ts";

// Never regenerate this folder: it is what version 1 stored.
const VERSION_1 = here("testdata/run_v1");

Deno.test("A run of format 1 opens whole, and gives the figures that it was stored with", async () => {
  using box = new Sandbox();
  cpSync(VERSION_1, box.dir, { recursive: true });
  const stored = box.csv("summary.csv");
  assertEquals((await box.run("report .")).code, 0);
  const derived = box.csv("summary.csv");
  assert(stored.length > 10);
  assertEquals(derived, stored.map((row, index) => ({ ...derived[index], ...row })));

  const { samples } = readRecord(VERSION_1);
  assertEquals(samples.length, box.csv("samples.csv").length);
  assertEquals(new Set(summarize(samples)), new Set(readRun(VERSION_1).summaries));
});
