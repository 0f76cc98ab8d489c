import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { Sandbox } from "../_test_cli.ts";
import { loadTopology } from "../machine/topology_source.ts";
import { describeRun } from "../run/run_info.ts";
import { readRun } from "../statistics/read_run.ts";
import { RunWriter } from "./run_writer.ts";

const CELL = { benchmark: "µ", params: "", config: "serial", options: "", threads: 1 };
const SAMPLE = {
  ...CELL,
  round: 1,
  sample: 1,
  metric: "time",
  value: 5,
  unit: "ns",
  status: "ok",
  answer: "",
  reason: "",
};

Deno.test("A run opens after a kill, a power cut or a change of encoding, but not in a newer format", async () => {
  using box = new Sandbox();
  const info = await describeRun({
    cells: [{ key: CELL, competitor: { name: "serial", defaults: {} }, usualParams: {}, workload: { benchmark: {} } }],
    rounds: 1,
    timeoutSeconds: 1,
    topology: await loadTopology(),
  }, []);
  using writer = RunWriter.create(box.dir, info);
  writer.append([SAMPLE]);
  const warnings = [];
  const read = () => readRun(box.dir, (warning) => warnings.push(warning));
  const [clean, text] = [read(), box.read("samples.csv")];
  assertEquals(clean.summaries.map((row) => [row.benchmark, row.median]), [["µ", 5]]);

  for (
    const bytes of [
      Buffer.from(`${text}aµ`).subarray(0, -1),
      Buffer.from(`${text}\0\0\0\0`),
      Buffer.from(`\ufeff${text}`),
      Buffer.from(`\ufeff${text}`, "utf16le"),
      Buffer.from(text.replaceAll("\n", "\r")),
    ]
  ) {
    Deno.writeFileSync(box.path("samples.csv"), bytes);
    assertEquals(read().summaries, clean.summaries);
  }
  assertEquals(warnings.length, 1);

  writer.append([{ ...SAMPLE, config: "Serial" }]);
  read();
  assertStringIncludes(warnings[1], "does not plan");

  writer.update({ clock: undefined });
  assertThrows(read, SyntaxError, '"clock.source" is missing');
  writer.update({ formatVersion: info.formatVersion + 1 });
  assertThrows(read, SyntaxError, "upgrade Forklab");
});
