/** Follows docs/install.md word for word, in new folders with empty caches for Deno and the twins. */
import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { lstatSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { Sandbox } from "../harness/_test_cli.ts";
import { findProgram } from "../harness/competitors/native/toolchain.ts";
import { blocksOf, cloneTo, shell } from "./_test_manual.ts";
import { needing } from "./_test_tools.ts";

const [TARBALL, GIT, DENO] = blocksOf("docs/install.md", "sh");
const [PROGRAM] = blocksOf("README.md", "ts");
const [OWN_BENCHMARK] = blocksOf("docs/own-benchmarks.md", "ts");
const FEW_CELLS = " --threads 2 --rounds 1 --config lazy,libgomp,libomp --out run";

function newcomer(box) {
  cloneTo(box.path("forklab"));
  mkdirSync(box.path("user"));
  const env = {
    DENO_DIR: box.path("deno"),
    DENO_INSTALL_ROOT: box.dir,
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    XDG_CACHE_HOME: box.path("cache"),
    PATH: [box.path("bin"), dirname(Deno.execPath()), Deno.env.get("PATH")].join(delimiter),
  };
  Deno.writeTextFileSync(box.path("user/fib.ts"), PROGRAM);
  Deno.writeTextFileSync(box.path("user/triangle.ts"), OWN_BENCHMARK);
  return (script, more) => shell(script, box.path("user"), { ...env, ...more });
}

/** A PATH with Node.js alone: no Deno, and no compiler. */
function onlyNode(box) {
  mkdirSync(box.path("node"));
  for (const name of ["node", "npx"]) symlinkSync(findProgram(name), box.path("node", name));
  // npx looks for its shell on PATH.
  symlinkSync("/bin/sh", box.path("node/sh"));
  return { PATH: box.path("node") };
}

const statuses = (box, dir) =>
  Object.fromEntries(box.csv(`user/${dir}/summary.csv`).map(({ config, status }) => [config, status]));

const snapshot = (dir) =>
  readdirSync(dir, { recursive: true }).map((path) => [path, lstatSync(join(dir, path)).mtimeMs]);

/** Checks the run of FEW_CELLS. Without compilers its native cells are skipped, and so is the step that checks them. */
async function checkFewCells(t, box) {
  assertEquals(statuses(box, "run").lazy, "ok");
  await t.step(needing(["gcc", "clang"], "The native configurations run", () => {
    assertEquals(statuses(box, "run"), { lazy: "ok", libgomp: "ok", libomp: "ok" });
    assert(readdirSync(box.path("cache/forklab/twins")).length > 0);
  }));
}

/** An enum needs more than stripping types, and a factory's tasks are told apart by their places in the source. */
const TYPED_TASKS = `import { Runtime, task } from "forklab";
enum Factor { two = 2, three }
const times = (factor: Factor) => task(import.meta, (n: number): number => factor * n);
const twice = times(Factor.two);
const thrice = times(Factor.three);
if (import.meta.main) {
  const runtime = await Runtime.start({ threads: 2 });
  console.log(await runtime.run(twice, 21), await runtime.run(thrice, 21));
  await runtime.close();
}`;

const READER = `import { readRecord, readRun, summarize } from "forklab/results";
// The hosts' logarithms differ in the last digit.
const rounded = (_, value) => typeof value === "number" ? Math.fround(value) : value;
console.log(JSON.stringify([readRun("run").summaries, summarize(readRecord("run").samples)], rounded));
try {
  readRun("absent");
} catch (error) {
  console.log(error.message);
}`;

async function fromTarball(t) {
  using box = new Sandbox();
  const sh = newcomer(box);
  const lines = TARBALL.trim().split("\n");
  await sh(lines.slice(0, -1).join("\n"));
  const installed = snapshot(box.path("user/node_modules"));

  await sh(lines.at(-1) + FEW_CELLS);
  await checkFewCells(t, box);
  await t.step("With Node.js alone they are skipped, and the rest runs", async () => {
    assertStringIncludes(await sh(`${lines.at(-1)}${FEW_CELLS}2`, onlyNode(box)), "apt install");
    assertEquals(statuses(box, "run2"), { lazy: "ok", libgomp: "skipped", libomp: "skipped" });
  });
  await t.step("A benchmark of the user's own runs on all our configurations", async () => {
    await sh("npx forklab bench ./triangle.ts --param n=100 --size test --threads 2 --rounds 1 --out own");
    assertEquals(Object.values(statuses(box, "own")), Array(12).fill("ok"));
    assertEquals(box.csv("user/own/summary.csv")[0].answer, "5050");
  });
  await t.step("Whatever reads a file of the package finds it", async () => {
    const once = "--size test --threads 2 --rounds 1";
    await sh(`npx forklab bench bots/sparselu apps/startup ${once} --config lazy
      npx forklab bench bots/alignment ${once} --config piscina
      npx forklab conform DEP-1 RANDOM-1 FAULT --config lazy --threads 2
      npx forklab profile bots/fib --size test
      npx forklab export run`);
    assertMatch(box.read("user/run/notebook.ipynb"), /npm:@observablehq\/plot@\d/);
    await assertRejects(() => sh("npx forklab bench bots/fob"), Error, "Exit status 2");
  });
  await t.step(needing(["gcc"], "conform finds its C sources", async () => {
    await sh("npx forklab conform DEP-1 RANDOM-1 FAULT --config libgomp --threads 2");
  }));
  await t.step(needing(["cargo"], "rayon finds its Rust sources", async () => {
    await sh("npx forklab bench bots/fib --config rayon --size test --threads 2 --rounds 1 --out rust");
    assertEquals(statuses(box, "rust"), { rayon: "ok" });
  }));
  assertEquals(snapshot(box.path("user/node_modules")), installed);

  await t.step("It simulates, and checks, explores and measures a policy", async () => {
    await sh(`cp node_modules/forklab/examples/shared_stack_policy.ts mine.ts
      npx forklab conform TASK-1 --config ./mine.ts --threads 2
      npx forklab conform SMALL-1 --explore 5 --config ./mine.ts --threads 2
      npx forklab bench bots/fib --size test --rounds 1 --threads 2 --config ./mine.ts,xgomptb --out policy
      npx forklab simulate bots/fib --param n=12 --rounds 1 --threads 4 --config ./mine.ts,xgomptb --out simulated`);
    for (const dir of ["policy", "simulated"]) assertEquals(statuses(box, dir), { mine: "ok", xgomptb: "ok" });
  });
  await t.step("The tutorial works as written", async () => {
    mkdirSync(box.path("reader"));
    await sh(`cp -a node_modules package.json package-lock.json ../reader && cd ../reader && git init -q -b main
      git config user.name Reader && git config user.email reader@example.invalid
      ${blocksOf("docs/tutorial.md", "sh").join("")}`);
  });
  await t.step("A program imports it, with types", async () => {
    assertEquals(await sh("npx deno run --allow-read fib.ts"), "9227465\n");
    const reader = `import { readRun } from "forklab/results"; console.log(readRun("run").info.formatVersion);`;
    Deno.writeTextFileSync(box.path("user/reader.ts"), reader);
    assertEquals(await sh("npx deno run --allow-read reader.ts"), "1\n");
    await sh("npx deno check fib.ts triangle.ts reader.ts");
    Deno.writeTextFileSync(box.path("user/wrong.ts"), PROGRAM.replace("fib, 35", 'fib, "35"'));
    await assertRejects(() => sh("npx deno check wrong.ts"), Error, "TS2345");
  });
  await t.step("Node.js reads a run as Deno does", async () => {
    box.write({ "user/reader.mjs": READER });
    const read = await sh("node reader.mjs");
    assertMatch(read, /"config":"lazy".*\n.*no such folder/);
    assertEquals(read, await sh("npx deno run --allow-read reader.mjs"));
  });
  await t.step("Under tsx, tasks may be in TypeScript", async () => {
    box.write({ "user/typed.mts": TYPED_TASKS });
    await sh("npm install tsx@4.23.18");
    for (const host of ["npx tsx", "node --import tsx", "NODE_OPTIONS=--import=tsx node"]) {
      assertEquals(await sh(`${host} typed.mts`), "42 63\n");
    }
  });
}

async function fromGit(t) {
  using box = new Sandbox();
  const sh = newcomer(box);
  await sh(GIT.trim() + FEW_CELLS);
  await checkFewCells(t, box);
  assertEquals(await sh("npx deno run --allow-read fib.ts"), "9227465\n");
}

async function withDeno(t) {
  using box = new Sandbox();
  const sh = newcomer(box);
  const clone = snapshot(box.path("forklab"));
  await sh(DENO.trim() + FEW_CELLS);
  await checkFewCells(t, box);
  await sh("forklab bench ./triangle.ts --size test --config lazy --threads 2 --rounds 1");
  Deno.writeTextFileSync(box.path("user/deno.json"), blocksOf("docs/install.md", "json")[0]);
  assertEquals(await sh("deno run --quiet --allow-read fib.ts"), "9227465\n");
  assertEquals(snapshot(box.path("forklab")), clone);
}

// Side by side, because each spends most of its time in a package manager, on one core.
Deno.test("Each way to install works", (t) => {
  const step = (name, fn, tools = []) =>
    t.step({ ...needing(tools, name, fn), sanitizeOps: false, sanitizeResources: false, sanitizeExit: false });
  return Promise.all([
    step("The tarball gives a new folder the command, the library and its types", fromTarball),
    // npm clones with --recurse-submodules, for which git runs a shell script that calls these programs.
    step("A git URL gives the same", fromGit, ["basename", "sed", "uname"])
      .then(() => step("deno install gives the command, which leaves the clone as it was", withDeno)),
  ]);
});
