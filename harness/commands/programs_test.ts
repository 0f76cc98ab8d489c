/** Users' programs as benchmarks, through the command line. */
import { assert, assertAlmostEquals, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { testWithSharedData } from "../../suites/_test_shared_data.ts";
import { testNeeding, toolPath } from "../../tests/_test_tools.ts";
import { here, isAlive, Sandbox, until } from "../_test_cli.ts";
import { Repository } from "../_test_repository.ts";

const sh = (script, ...words) => ["/bin/sh", "-c", script, "sh", ...words];
const TIME = { pattern: "took (\\S+)", unit: "us" };
/** As `cat`, with the shell alone. */
const PRINT = `while IFS= read -r line || [ -n "$line" ]; do printf "%s\\n" "$line"; done <"$1"`;
const PI = here("../examples/openmp/pi.c");

function plan(box, content) {
  Deno.writeTextFileSync(
    box.path("plan.jsonc"),
    JSON.stringify({ configs: "libgomp", threads: 1, rounds: 1, ...content }),
  );
}

const mainRows = (box, dir = "run") =>
  box.csv(`${dir}/summary.csv`).filter(({ metric }) => metric === "time" || metric === "overhead");

Deno.test("a command gets its parameters, threads and variables as they are, and no shell reads them", async () => {
  using box = new Sandbox();
  const script = 'echo "took $2"; echo "got $1|$OMP_NUM_THREADS|$OMP_SCHEDULE."; echo "$MODE" >> modes';
  plan(box, {
    commands: {
      "mine/echo": {
        run: sh(script, "{word}", "{threads},5"),
        params: { word: ["Ab", "$(touch hacked) {threads}"] },
        time: TIME,
        answer: { pattern: "got (.*)\\." },
      },
    },
    define: { tuned: { from: "libgomp", env: { MODE: { a: "X", b: "y" }, OMP_SCHEDULE: "guided,4" } } },
    configs: "tuned",
    threads: 2,
  });
  const { code, out, err } = await box.run("bench --plan plan.jsonc --out run");
  assertEquals(code, 0, err);
  const words = ["Ab", "$(touch hacked) {threads}"];
  assertEquals(
    mainRows(box).map(({ config, answer, median }) => [config, answer, median]),
    words.flatMap((word) => ["tuned.a", "tuned.b"].map((config) => [config, `unchecked: ${word}|2|guided,4`, "2500"])),
  );
  assertEquals(new Set(box.read("modes").trim().split("\n")), new Set(["X", "y"]));
  assert(!existsSync(box.path("hacked")));
  assertStringIncludes(out, "mine/echo is unchecked");
  assertStringIncludes(out, "not seen to load an OpenMP runtime");
});

testNeeding(["shellTools"], "a program that misbehaves gets a status and a reason, and leaves no process", async () => {
  using box = new Sandbox();
  const stray = (name) => `setsid sh -c 'echo $$ > ${name}; exec sleep 600' & while [ ! -s ${name} ]; do :; done`;
  const expected = {
    exits: [{ run: sh("echo no input >&2; exit 3") }, "crashed", /status 3: no input/],
    dies: [{ run: sh("kill -SEGV $$") }, "crashed", /SIGSEGV/],
    hangs: [{ run: sh(`${stray("hung")}; sleep 600`) }, "timeout", /over 3 s/],
    strays: [{ run: sh(stray("left")) }, "crashed", /left child processes running/],
    floods: [{ run: ["yes"] }, "crashed", /over 64 MiB/],
    silent: [{ run: ["true"], time: TIME }, "crashed", /does not match the time pattern/],
    wrong: [
      { run: ["echo", "4"], answer: { pattern: "\\d", expect: 5 } },
      "wrong",
      /Computed 4, but the plan expects 5/,
    ],
    unsure: [{ run: ["echo", "took 2,610"], time: TIME }, "crashed", /Set "decimal"/],
    told: [
      {
        run: sh("echo took 9; echo took 2,610"),
        time: { ...TIME, match: "last", decimal: "." },
        answer: { pattern: TIME.pattern, expect: 2.61, match: 2, decimal: "," },
      },
      "ok",
      /^$/,
    ],
    reads: [{ run: ["cat"] }, "ok", /^$/],
  };
  plan(box, {
    timeout: 3,
    commands: Object.fromEntries(Object.entries(expected).map(([id, [command]]) => [id, command])),
  });
  assertEquals((await box.run("bench --plan plan.jsonc --out run")).code, 1);
  for (const [id, [, status, reason]] of Object.entries(expected)) {
    const row = mainRows(box).find(({ benchmark }) => benchmark === id);
    assertEquals(row.status, status, `${id}: ${row.reason}`);
    assertMatch(row.reason, reason);
  }
  for (const name of ["hung", "left"]) assert(!isAlive(Number(box.read(name))), name);
});

testNeeding(["shellTools"], "a killed harness takes a running program and its daemon with it", async () => {
  using box = new Sandbox();
  const harness = box.start(
    "bench --config libgomp --threads 1 --out run --",
    ...sh("setsid sleep 600 & echo $! > pid; wait"),
  );
  await until(() => existsSync(box.path("pid")) && box.read("pid").endsWith("\n"));
  harness.kill("SIGKILL");
  await harness.output();
  await until(() => !isAlive(Number(box.read("pid"))));
});

Deno.test("mistakes in a command are refused with their line", async () => {
  using box = new Sandbox();
  const mistakes = [
    [{ run: ["./absent"] }, /no file/],
    [{ run: ["echo hello"] }, /each argument as a word/],
    [{ run: ["./plan.jsonc"] }, /not executable/],
    [{ run: ["echo", "{size}"], params: { sizes: 1 } }, /line 1: Unknown parameter "\{size\}"/],
    [{ run: ["echo"], params: { n: [1, 2] } }, /has no \{n\}/],
    [{ run: ["echo"], time: { pattern: "(", unit: "s" } }, /line 1: Cannot read the pattern/],
    [{ run: ["echo"], time: { pattern: "x", unit: "days" } }, /Unknown unit/],
    [{ run: ["echo"], time: { ...TIME, match: "lats" } }, /line 1: Unknown match "lats".*last/],
    [{ run: ["echo"], answer: { pattern: "x", decimal: "comma" } }, /line 1: .*must be "." or ","/],
    [{ summary: "caf\ufffd", run: ["echo", "r\ufffdseau"] }, /saved as UTF-8, found "r/],
    [{ run: ["echo"], time: TIME, output: "bots" }, /cannot have those too/],
    [{ run: { lazy: ["echo"] } }, /Unknown native configuration "lazy"/],
  ];
  for (const [command, message] of mistakes) {
    plan(box, { commands: { mine: command } });
    const { code, err } = await box.run("bench --plan plan.jsonc --out run");
    assertEquals(code, 2, err);
    assertMatch(err, message);
  }
});

testNeeding(
  ["gcc", "clang"],
  "one executable runs on both runtimes, and never on one under the other's name",
  async () => {
    using box = new Sandbox();
    for (const compiler of ["gcc", "clang"]) {
      execFileSync(toolPath(compiler), [
        "-fopenmp",
        PI,
        "-o",
        box.path(compiler),
      ]);
    }
    const loaded = (dir) =>
      Object.values(JSON.parse(box.read(`${dir}/run.json`)).runtimes).map(({ name }) => name).sort();
    const { out } = await box.run("bench --threads 1,2 --rounds 1 --param n=1000 --out gnu -- ./gcc {n} --help");
    assertEquals(mainRows(box, "gnu").map(({ status }) => status), ["ok", "ok", "ok", "ok"]);
    assertEquals(loaded("gnu"), ["libgomp", "libomp"]);
    assertStringIncludes(out, "over 1 thread");
    await box.run("bench --threads 1 --rounds 1 --out llvm -- ./clang 1000");
    assertEquals(mainRows(box, "llvm").map(({ config, status }) => [config, status]), [["libgomp", "skipped"], [
      "libomp",
      "ok",
    ]]);
    Deno.writeTextFileSync(
      box.path("k.c"),
      "int main(void) {\n#pragma omp parallel\n  {\n#pragma omp barrier\n  }\n}\n",
    );
    await box.run("bench ./k.c --threads 2 --rounds 1 --out source");
    assertEquals(loaded("source"), ["libgomp", "libomp"]);
  },
);

testNeeding(["gcc", "clang"], "the example plans run, with a user's libgomp beside the system's", async () => {
  using box = new Sandbox();
  const own = await box.run(
    "bench --rounds 1 --threads 2 --param steps=200000 --out pi --plan",
    here("../examples/openmp/plan.jsonc"),
  );
  assertEquals(own.code, 0, own.err);
  assertEquals(mainRows(box, "pi").filter(({ answer }) => answer.startsWith("3.14159265")).length, 5);
  Deno.mkdirSync(box.path("my-gcc/lib"), { recursive: true });
  const system = execFileSync(toolPath("gcc"), ["-print-file-name=libgomp.so.1"], { encoding: "utf8" }).trim();
  Deno.copyFileSync(system, box.path("my-gcc/lib/libgomp.so.1"));
  for (const name of ["own-libgomp.jsonc", "pi.c"]) {
    Deno.copyFileSync(here(`../examples/openmp/${name}`), box.path(name));
  }
  const { code, err } = await box.run(
    "bench --plan own-libgomp.jsonc ./pi.c epcc/sync/barrier --size test --rounds 1 --threads 2 --out own",
  );
  assertEquals(code, 0, err);
  const runtimes = Object.entries(JSON.parse(box.read("own/run.json")).runtimes);
  assertEquals(runtimes.length, 4);
  execFileSync(toolPath("gcc"), ["-fopenmp", "-static", PI, "-o", box.path("static")], { stdio: "ignore" });
  const fixed = await box.run(
    "bench --plan own-libgomp.jsonc --config my-libgomp --rounds 1 --threads 1 -- ./static 9",
  );
  assertMatch(fixed.out, /crashed: The program loaded its own libgomp and not/);
  for (const [name, { library }] of runtimes) assertEquals(library.includes("my-gcc"), name.startsWith("my-"), name);
});

testWithSharedData(
  "the original suites' reports are read as the importer reads them",
  "upstream-output",
  async (dir) => {
    using box = new Sandbox();
    const files = [...Deno.readDirSync(dir)].map(({ name }) => name).filter((name) =>
      /^(bots|epcc)-.*\.txt$/.test(name)
    );
    const commands = files.map((
      name,
    ) => [name.slice(0, -4), { run: sh(PRINT, join(dir, name)), output: name.slice(0, 4) }]);
    plan(box, { commands: Object.fromEntries(commands) });
    const { err } = await box.run("bench --plan plan.jsonc --out run");
    assert(!err.includes("does not plan"), err);
    const row = (id) => mainRows(box).find(({ benchmark }) => benchmark === id);
    assertEquals(row("bots-floorplan-o3-failed").status, "wrong");
    assertEquals(row("bots-sparselu-o4-unchecked").answer, "unchecked");
    assertMatch(row("bots-nqueens-o0").reason, /-o 0/);
    // Printing a file takes less time than the longer of these reports state, and so those fail.
    const names = ["bots-fib-o1", "bots-fib-o2", "epcc-v31-syncbench", "epcc-v40-schedbench", "epcc-v40-taskbench"];
    for (const name of names) {
      await box.run(`import --config theirs --out ${name}`, join(dir, `${name}.txt`));
      const imported = mainRows(box, name).filter(({ config }) => config === "theirs").map(({ median }) =>
        Number(median)
      );
      const measured = mainRows(box).filter(({ benchmark }) => benchmark.split("/")[0] === name).map(({ median }) =>
        Number(median)
      );
      assert(imported.length > 0);
      assertEquals(measured.length, imported.length, name);
      measured.sort().forEach((value, at) => assertAlmostEquals(value, imported.toSorted()[at], 1e-3));
    }
    assertStringIncludes(box.read("run/report.html"), "epcc-v31-syncbench/barrier");
  },
);

testNeeding(
  ["git", "shellTools"],
  "compare --git builds each revision's program, and convicts it or one of its tests",
  async () => {
    using repository = new Repository();
    const report = (us) =>
      `Running OpenMP benchmark version 3.0\n1 thread(s)\n1000.0 test time (microseconds)\n0.1 delay time (microseconds)\n` +
      [["BARRIER", us], ["FOR", 2]].map(([name, value]) =>
        `Computing ${name} time using 9 reps\n${name} overhead = ${value.toFixed(6)} microseconds +/- 0.1\n`
      ).join("");
    const commit = (us) =>
      repository.write({ "source.sh": `#!/bin/sh\necho took ${us}\necho "${report(us / 100)}"\n` }).commit();
    plan(repository, {
      rounds: 3,
      commands: { solver: { run: ["./built"], time: TIME }, sync: { run: ["./built"], output: "epcc" } },
    });
    const [base, slower] = [commit(100), commit(150)];
    const { code, out, err } = await repository.run(
      `compare --git ${base} ${slower} --plan plan.jsonc --out out --build`,
      "cp source.sh built && chmod +x built",
    );
    assertEquals(code, 1, out + err);
    assertMatch(out, /slower +solver/);
    assertMatch(out, /slower +sync\/barrier/);
    assert(!/slower +sync\/for|undecided/.test(out), out);
  },
);

testNeeding(["git", "shellTools"], "programs go through shards, merge and nightly", async () => {
  using repository = new Repository();
  plan(repository, {
    rounds: 3,
    commands: { mine: { run: sh("cat ms; echo $1", "{n}"), params: { n: [1, 2] }, time: TIME } },
  });
  repository.write({ ms: "took 10\n" }).commit();
  for (const part of [1, 2]) {
    await repository.run(`bench --plan plan.jsonc --rounds 1 --shard ${part}/2 --out out${part}`);
  }
  assertEquals((await repository.run("merge out1 out2 --out out")).code, 0);
  assertEquals(mainRows(repository, "out").map(({ params }) => params).sort(), ["n=1", "n=2"]);
  const night = () => repository.run("nightly --plan plan.jsonc --param n=1 --history site");
  assertEquals((await night()).code, 0);
  repository.write({ ms: "took 15\n" }).commit();
  const { code, out } = await night();
  assertEquals(code, 1, out);
  assertMatch(out, /slower +mine/);
});
