import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { testWithSharedData } from "../../suites/_test_shared_data.ts";
import { BENCHMARKS } from "../../suites/mod.ts";
import { Sandbox } from "../_test_cli.ts";
import { importRun } from "../import/run.ts";
import { parsePairs } from "../results/cell_key.ts";

const read = (file) => importRun([file], "old", "A machine", []).samples;

testWithSharedData(
  "import reads every sample of upstream's output into our ids and parameters",
  "upstream-output",
  async (folder) => {
    using box = new Sandbox();
    const files = [...Deno.readDirSync(folder)].map(({ name }) => name).filter((name) =>
      /txt$/.test(name) && !/o0/.test(name)
    );
    const { code, out, err } = await box.run("import --config Old --out r", ...files.map((name) => join(folder, name)));
    assertEquals(code, 0, err);
    assertStringIncludes(out, "were imported");
    const rows = box.csv("r/summary.csv");
    const row = (benchmark, more = () => true) =>
      rows.find((row) => row.benchmark === benchmark && row.config === "old" && more(row));
    const { params, rounds, median, answer } = row("bots/fib");
    assertEquals([params, rounds, median, answer], ["cutoff=manual depth=10 n=30", "4", "630500", "832040"]);
    assertEquals(row("bots/floorplan", ({ params }) => params.includes("wrong.5")).status, "wrong");
    assertEquals(row("bots/uts").params, "b0=2000 granularity=1 m=8 q=0.124875 seed=42");
    assertEquals(row("epcc/sync/parallel").median, "1451.889");
    assertEquals(row("epcc/task/master-task").rounds, "2");
    assertEquals(row("epcc/task/parallel-task", ({ metric }) => metric === "median_overhead").median, "3.389");
    assert(row("epcc/sched/dynamic", ({ params }) => params === "chunk=4 delay=15000 iterations=128 target=1000"));
    for (const { benchmark, params } of rows.filter(({ params }) => !params.includes("file="))) {
      const ours = BENCHMARKS.find(({ id }) => id === benchmark);
      if (ours) {
        assertEquals(
          [...parsePairs(params).keys()],
          Object.keys(ours.params).filter((name) => !["form", "members", "placement"].includes(name)).sort(),
          benchmark,
        );
      } else assert(/hint|seqcst|monotonic/.test(benchmark), benchmark);
    }

    assertEquals(
      (await box.run(
        "bench bots/fib --param n=30 --param cutoff=manual --config lazy --threads 1 --rounds 1 --out own",
      )).code,
      0,
    );
    await box.run("merge own r --out both");
    assertEquals(
      box.csv("both/summary.csv").filter((row) =>
        row.params === params.replace(" n=", " form=join n=") && row.metric === "time"
      ).map(({ config }) => config),
      ["lazy", "old", "old-serial"],
    );
  },
);

testWithSharedData("import reads re-saved files alike, and refuses cut ones", "upstream-output", (folder) => {
  using box = new Sandbox();
  const saved = (bytes) => (Deno.writeFileSync(box.path("f"), Buffer.from(bytes)), read(box.path("f")));
  for (
    const [name, cutAfter] of [["bots-fib-o1.txt", "Time Program        = 0.000"], [
      "bots-fib-o4.txt",
      "successful;0.000",
    ], ["epcc-v40-syncbench.txt", "FOR overhead     = 1.2"]]
  ) {
    const [text, clean] = [Deno.readTextFileSync(join(folder, name)), read(join(folder, name))];
    assertEquals(saved(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le")), clean);
    assertEquals(saved(text.toUpperCase().replaceAll(" ", " \t")), clean);
    assertThrows(() => saved(text.slice(0, text.indexOf(cutAfter) + cutAfter.length)), SyntaxError, "cut short");
  }
  assertThrows(() => read(join(folder, "bots-nqueens-o0.txt")), SyntaxError, "-o 0");
});

Deno.test("import keeps every report of a mixed log, and pools neither models, builds nor copies", () => {
  using box = new Sandbox();
  const cellsOf = (...texts) => {
    const files = texts.map((
      text,
      index,
    ) => (Deno.writeTextFileSync(box.path(`f${index}`), text), box.path(`f${index}`)));
    return importRun(files, "old", "A machine", []).samples.filter(({ metric }) => /^(time|overhead)$/.test(metric))
      .map(({ benchmark, params, options, round }) =>
        `${benchmark} ${/(seed|n)=\d+/.exec(params)?.[0] ?? ""} ${options} ${round}`
      );
  };
  const row = (model, more = "") =>
    `N Queens;N=8;${model} (using tasks);none;2;successful;0.5;n/a;n/a;0.00;0.00;${more}\n`;
  const built = (compiler) => row("OpenMP", `d;t;;Linux-x86_64;2;1;1;1;d;t;;${compiler};-O3;ld;;`);
  const epcc =
    "Running OpenMP benchmark version 4.0\n2 thread(s)\n1000 test time (microseconds)\n0.1 delay time (microseconds)\n" +
    "Computing BARRIER time using 9 reps\nBARRIER overhead = 0.3 microseconds +/- 0\n";
  assertEquals(cellsOf(row("OpenMP") + epcc), ["epcc/sync/barrier   1", "bots/nqueens n=8  1"]);
  assertEquals(cellsOf(row("OpenMP") + row("OmpSs")), ["bots/nqueens n=8  1", "bots/nqueens n=8 model=ompss 1"]);
  assertEquals(cellsOf(built("gcc"), built("icx -fiopenmp")), [
    "bots/nqueens n=8 compiler=gcc 1",
    "bots/nqueens n=8 compiler=icx_-fiopenmp 1",
  ]);
  assertEquals(cellsOf(built("gcc"), built("gcc")), ["bots/nqueens n=8  1"]);

  const tree = (seed) =>
    `Root branching factor = 9\nRoot seed (0 <= 2^31) = ${seed}\nProbability of non-leaf node = 0.1\n` +
    "Number of children for non-leaf node = 8\nCompute granularity = 1\n";
  const report = "Unbalance Tree Search;a.input;OpenMP (using tasks);none;2;successful;0.5;n/a;n/a;0.00;0.00;\n";
  assertEquals(cellsOf(tree(5) + tree(7) + report), ["bots/uts seed=7  1"]);
  for (const q of ["0,25", "2.5e-01"]) {
    cellsOf(tree(5).replace("0.1", q) + report);
    assertEquals(parsePairs(read(box.path("f0"))[0].params).get("q"), "0.25");
  }
  assertThrows(() => cellsOf(row("OpenMP").replace("0.5", "2,610")), SyntaxError, "line 1: the comma");
  assertThrows(() => cellsOf(row("OpenMP").replace("0.5", "0.000000")), SyntaxError, "nothing was measured");
});
