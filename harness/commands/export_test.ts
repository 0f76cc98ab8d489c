import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { readdirSync } from "node:fs";
import { executeNotebook } from "../../tools/publish/notebooks.ts";
import { startShell } from "../../tests/_test_manual.ts";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here, Sandbox } from "../_test_cli.ts";
import { storeRun } from "../_test_simulation.ts";
import { ODD_TEXT } from "../report/_test_runs.ts";

async function exportRun(box) {
  storeRun(box.path("run"), [
    { times: [1e6, 1.1e6] },
    { config: "libomp", times: [9e7, 8e7] },
    { benchmark: ODD_TEXT, config: ODD_TEXT, times: [5] },
    { benchmark: "bots/uts", status: "timeout" },
  ]);
  assertEquals((await box.run("export run")).code, 0);
}

const figuresOf = (box, name) =>
  JSON.parse(box.read(`run/${name}.ipynb`)).cells.flatMap(({ outputs = [] }) => outputs)
    .flatMap(({ data }) => data?.["image/svg+xml"] ? [[data["image/svg+xml"]].flat().join("")] : []);

Deno.test("export embeds its figures with names kept as text, and overwrites no notebook", async () => {
  using box = new Sandbox();
  await exportRun(box);
  assertEquals((await box.run("export run")).code, 2);
  const embedded = figuresOf(box, "notebook");
  assertEquals(embedded.length, 2);
  assert(!/<script|<img/.test(embedded.join()));
});

Deno.test("A service's export holds the failed cells, and exits with 1 unless the run is whole", async () => {
  using box = new Sandbox();
  const good = [{ times: [5, 5] }, { config: "libomp", status: "skipped" }];
  storeRun(box.path("good"), good);
  storeRun(box.path("cut"), good, { finishedAt: undefined });
  storeRun(box.path("bad"), [...good, { config: "deque", status: "wrong" }, { config: "gang", status: "timeout" }]);
  const name = (config) => `bots/fib n=30 on ${config}, 2 threads`;

  const bencher = await box.run("export bad --format bencher");
  assertEquals(bencher.code, 1);
  assertStringIncludes(bencher.err, `${name("deque")} (wrong) and 1 more failed`);
  const measures = Object.entries(JSON.parse(bencher.out)).map(([key, [{ measures }]]) => [key, measures]);
  assertEquals(measures.slice(1), ["deque", "gang"].map((config) => [name(config), { failed: { value: 1 } }]));
  assertEquals(Math.round(measures[0][1].latency.value), 5);

  const action = await box.run("export bad --format github-action-benchmark");
  assertEquals(action.code, 1);
  assertEquals(
    JSON.parse(action.out).map(({ name }) => name),
    [name("lazy"), `${name("deque")}, failed`, `${name("gang")}, failed`],
  );
  assertEquals((await box.run("export good --format bencher")).code, 0);
  assertEquals((await box.run("export cut --format bencher")).code, 1);
});

Deno.test("An export that cannot finish leaves no notebook, and the next one writes it", async () => {
  using box = new Sandbox();
  storeRun(box.path("run"), [{ times: [5, 6] }]);
  // The limit is in blocks of 512 bytes: enough for summary.csv.
  const script = `trap "" XFSZ; ulimit -f 4; exec "$DENO" run -A --no-code-cache "$MAIN" export run`;
  const cut = await startShell(script, box.dir, { DENO: Deno.execPath(), MAIN: here("main.ts") }).ended;
  assertStringIncludes(cut.text, "notebook.ipynb");
  assertEquals(readdirSync(box.path("run")).sort(), ["run.json", "samples.csv", "summary.csv"]);
  assertEquals((await box.run("export run")).code, 0);
  assertEquals(figuresOf(box, "notebook").length, 1);
});

Deno.test("export keeps a summary.csv that is the user's own", async () => {
  using box = new Sandbox();
  storeRun(box.path("run"), [{ times: [5, 6] }]);
  box.write({ "run/summary.csv": "my,notes\n" });
  assertEquals((await box.run("export run")).code, 2);
  assertEquals(box.read("run/summary.csv"), "my,notes\n");
});

Deno.test("export keeps a simulation's times marked as simulated", async () => {
  using box = new Sandbox();
  const simulation = { machine: { name: "model" }, overheads: [] };
  storeRun(box.path("run"), [{ times: [5, 6] }], { simulation });
  assertEquals((await box.run("export run")).code, 0);
  assertEquals(box.csv("run/summary.csv").map(({ metric }) => metric), ["simulated_time"]);
  assertStringIncludes(figuresOf(box, "notebook")[0], "simulated time");
});

testNeeding(["jupyter"], "An exported notebook runs again under Jupyter, and draws what it had embedded", async () => {
  using box = new Sandbox();
  await exportRun(box);

  Deno.writeTextFileSync(box.path("run/again.ipynb"), await executeNotebook(box.path("run/notebook.ipynb")));
  assertEquals(figuresOf(box, "again"), figuresOf(box, "notebook"));
});
