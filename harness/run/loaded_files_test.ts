import { assertEquals, assertMatch } from "@std/assert";
import { basename } from "node:path";
import { readRun } from "../../results.ts";
import { here } from "../_test_cli.ts";
import { changeSince } from "./resume.ts";

Deno.test("A stored run keeps the files that it loaded, and does not resume without them", () => {
  const { info, summaries } = readRun(here("testdata/run_with_loaded_files_v1"));
  const { tolerance, arguments: words, inputs } = info.sources["demo/job"];
  assertEquals([tolerance, words, Object.keys(inputs)], [0.01, [["job.sh", "in.txt"]], ["in.txt"]]);
  assertEquals(Object.keys(info.loaded).map((file) => basename(file)).sort(), ["common.sh", "in.txt", "job.sh"]);
  assertEquals(summaries.find(({ metric }) => metric === "time").median, 100_000);
  assertMatch(changeSince(info, info), /which it loaded, has changed/);
});
