import { assert, assertEquals } from "@std/assert";
import { constants } from "node:buffer";
import { Sandbox } from "../_test_cli.ts";
import { runOf } from "../report/_test_runs.ts";
import { readRecord } from "./run_reader.ts";
import { RunWriter, writeRun } from "./run_writer.ts";

const CELL = { benchmark: "b", params: "n=1", config: "lazy", options: "", threads: 2 };
const SAMPLE = { ...CELL, round: 1, sample: 1, metric: "time", unit: "ns", status: "ok", answer: "1", reason: "" };

Deno.test("A run that is longer than any string is written, read and retried", () => {
  using box = new Sandbox();
  const answer = `µ${"9".repeat(5000)}`;
  const samples = Array.from({ length: 110_000 }, (_, value) => ({ ...SAMPLE, answer, value }));
  const { info } = runOf([CELL]);
  writeRun(box.dir, { info, samples });
  assert(Deno.statSync(box.path("samples.csv")).size > constants.MAX_STRING_LENGTH);
  using writer = RunWriter.reopen(box.dir, info);
  writer.setAside(samples.slice(-1), samples.slice(0, -1));
  const read = readRecord(box.dir).samples;
  assertEquals(read.length, samples.length - 1);
  assert(read.every((row, index) => row.value === index && row.answer === answer));
});

const SHAPES = {
  settings: (index) => ({ options: `steal=${index}` }),
  problems: (index) => ({ params: `n=${index >> 1}`, config: index % 2 ? "lazy" : "deque" }),
  benchmarks: (index) => ({ benchmark: `suite/b${index >> 1}`, config: index % 2 ? "lazy" : "deque" }),
};

for (const [name, shape] of Object.entries(SHAPES)) {
  Deno.test(`The report of 20,000 cells that differ in their ${name} has a row for each`, async () => {
    using box = new Sandbox();
    const cells = Array.from({ length: 20_000 }, (_, index) => ({ ...CELL, ...shape(index) }));
    const samples = [1, 2].flatMap((round) =>
      cells.map((cell, index) => ({ ...SAMPLE, ...cell, round, turn: round, value: 1e6 + index + round }))
    );
    writeRun(box.path("run"), { info: runOf(cells).info, samples });
    const { code, err } = await box.run("report run");
    assertEquals(code, 0, err);
    assertEquals(box.read("run/report.html").split('<th scope="row" title=').length - 1, cells.length);
  });
}
