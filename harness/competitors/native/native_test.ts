import { assert, assertEquals, assertMatch, assertNotEquals, assertStringIncludes } from "@std/assert";
import { existsSync, readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { detectTopology } from "../../../runtime/base/topology/mod.ts";
import { testNeeding, toolPath } from "../../../tests/_test_tools.ts";
import { here, Sandbox } from "../../_test_cli.ts";
import { runTool } from "../../process/tool.ts";
import { COMPETITORS } from "../catalog.ts";
import { buildProgram } from "./build.ts";
import { openMpEnvironment } from "./environment.ts";
import { CLANG, findCompilers, GCC } from "./toolchain.ts";

const gcc = toolPath("gcc");
const FIB = { benchmarks: "bots/fib", params: { n: 10 }, threads: 1, rounds: 1 };

/** These tests rely on Linux's loader and on /proc. */
function linuxTest(tools, name, body) {
  if (Deno.build.os === "linux") testNeeding(tools, name, body);
  else Deno.test(`${name} (skipped: needs Linux)`, { ignore: true }, body);
}

/** Starts `bench` on a plan, with a cache of its own. */
function start(box, plan, env = {}) {
  Deno.writeTextFileSync(box.path("plan.json"), JSON.stringify({ ...FIB, ...plan }));
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", here("main.ts"), "bench", "--plan", "plan.json", "--out", "out"],
    cwd: box.dir,
    env: { FORKLAB_CACHE: box.path("cache"), ...env },
    stdout: "null",
    stderr: "piped",
    signal: AbortSignal.timeout(120_000),
  }).spawn();
}

async function finish(child) {
  const { code, stderr } = await child.output();
  return { code, err: new TextDecoder().decode(stderr) };
}

async function assertRefused(box, fields, cause, env) {
  const plan = { configs: "mine", define: { mine: { from: "libgomp", ...fields } } };
  const { code, err } = await finish(start(box, plan, env));
  assertStringIncludes(err, cause);
  assertEquals([code, existsSync(box.path("out"))], [2, false]);
}

function script(box, name, body) {
  Deno.writeTextFileSync(box.path(name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
}

async function library(box, name, source) {
  const { ok, text } = await runTool(gcc, ["-shared", "-fPIC", "-x", "c", "-", "-o", box.path(name)], {
    input: source,
  });
  assert(ok, text);
}

function setVariable(name, value) {
  const before = Deno.env.get(name);
  Deno.env.set(name, value);
  return { [Symbol.dispose]: () => before === undefined ? Deno.env.delete(name) : Deno.env.set(name, before) };
}

Deno.test("Compilers on PATH are tried by plain name, then from the newest version down", () => {
  using box = new Sandbox();
  for (const name of ["clang-9", "clang-19", "clang", "clang-format-20"]) script(box, name, "");
  Deno.writeTextFileSync(box.path("clang-21"), "not executable");
  using _path = setVariable("PATH", box.dir);
  assertEquals(findCompilers(CLANG), ["clang", "clang-19", "clang-9"].map((name) => box.path(name)));
});

linuxTest(["gcc"], "A program is reused until a header, a flag or a linked file changes", async () => {
  using box = new Sandbox();
  using _cache = setVariable("FORKLAB_CACHE", box.path("cache"));
  const write = (name, text) => Deno.writeTextFileSync(box.path(name), text);
  write("main.c", '#include "a.h"\n#include <stdio.h>\nint extra;\nint main(void) { printf("%d", A + B + extra); }');
  const build = async (...flags) => {
    const compiler = { path: gcc, version: "", directory: box.dir };
    const program = await buildProgram(compiler, flags, [pathToFileURL(box.path("main.c")).href], []);
    return { inode: Deno.statSync(program).ino, output: (await runTool(program, [])).text };
  };
  write("a.h", "#define A 1");
  const first = await build("-DB=10");
  assertEquals([first.output, await build("-DB=10")], ["11", first]);
  assertNotEquals((await build("-DB=10", "-O1")).inode, first.inode);
  write("a.h", "#define A 2");
  assertEquals((await build("-DB=10")).output, "12");
  for (const extra of [100, 200]) {
    await runTool(gcc, ["-c", "-x", "c", "-", "-o", box.path("extra.o")], { input: `int extra = ${extra};` });
    assertEquals((await build("-DB=10", "-fcommon", "extra.o")).output, String(12 + extra));
  }
});

Deno.test("A missing toolchain is skipped with its install command, and a run of nothing else fails", async () => {
  using box = new Sandbox();
  const { code, err } = await finish(
    start(box, { configs: ["libgomp", "libomp"] }, { PATH: box.dir, FORKLAB_GCC: "", FORKLAB_CLANG: "" }),
  );
  assertEquals(code, 1, err);
  const rows = box.csv("out/summary.csv");
  assertEquals(rows.map(({ status }) => status), ["skipped", "skipped"]);
  [GCC, CLANG].forEach(({ install }, index) => assertStringIncludes(rows[index].reason, install));
});

linuxTest(
  ["gcc"],
  "A cell gets the plan's compiler, flags and preload as written, and no inherited tuning",
  async () => {
    using box = new Sandbox();
    await library(
      box,
      "spy.so",
      `#define _GNU_SOURCE
    #include <dlfcn.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>
    void GOMP_parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags) {
      FILE *log = fopen("seen", "w");
      for (char **variable = environ; *variable; variable++) fprintf(log, "%s\\n", *variable);
      fclose(log);
      ((__typeof__(&GOMP_parallel))dlsym(RTLD_NEXT, "GOMP_parallel"))(body, data, threads, flags);
    }`,
    );
    script(box, "my cc", `printf '%s\\n' "$@" >> arguments; exec ${gcc} "$@"`);
    const odd = "$(touch made); `touch made` > made * 'x'";
    const mine = { from: "libgomp", compiler: "./my cc", flags: [`-DNOTE="${odd}"`] };
    const plan = {
      define: { mine: { ...mine, env: { LD_PRELOAD: "./spy.so", NOTE: odd } } },
      groups: [{ configs: "mine", rounds: 2 }, { configs: "serial" }],
    };
    const inherited = { OMP_THREAD_LIMIT: "7", GOMP_SPINCOUNT: "7", KMP_BLOCKTIME: "7", OMP_WAIT_POLICY: "passive" };
    const { code, err } = await finish(start(box, plan, inherited));
    assertEquals(code, 0, err);
    assertStringIncludes(err, "do not inherit");
    const times = box.csv("out/summary.csv").filter(({ metric }) => metric === "time");
    assertEquals(times.map((row) => [row.config, row.answer, row.rounds]), [["mine", "55", "2"], [
      "serial",
      "55",
      "1",
    ]]);
    const seen = box.read("seen").split("\n");
    assert(seen.includes(`NOTE=${odd}`) && seen.includes("OMP_WAIT_POLICY=active"));
    assertEquals(Object.entries(inherited).filter((pair) => seen.includes(pair.join("="))), []);
    assert(box.read("arguments").split("\n").includes(mine.flags[0]));
    assert(!existsSync(box.path("made")));
    const { definitions, serialTwins, plan: { cells } } = JSON.parse(box.read("out/run.json"));
    assertEquals([definitions.mine.flags, definitions.mine.env.LD_PRELOAD], [mine.flags, box.path("spy.so")]);
    assertEquals([serialTwins, cells.map(({ rounds }) => rounds)], [{}, [undefined, 1]]);
  },
);

linuxTest(
  ["gcc", "clang"],
  "A twin that loads another runtime fails with the cause, unless its plan asked",
  async () => {
    const runtimeOf = (box, config) => JSON.parse(box.read("out/run.json")).runtimes?.[config];
    using plain = new Sandbox();
    const cache = { FORKLAB_CACHE: plain.path("cache") };
    assertEquals((await finish(start(plain, { configs: ["libgomp", "libomp"] }, cache))).code, 0);
    const [gomp, omp] = ["libgomp", "libomp"].map((config) => runtimeOf(plain, config));
    assertEquals([gomp.name, omp.name], ["libgomp", "libomp"]);
    assertMatch(`${gomp.version} ${omp.version}`, /^GOMP_\d\S* LLVM OMP version: \d/);

    // As in LLVM's own library folder. gcc searches one named lib before its own.
    Deno.mkdirSync(plain.path("lib"));
    Deno.symlinkSync(omp.library, plain.path("lib/libgomp.so"));
    using module = new Sandbox();
    const { code, err } = await finish(
      start(module, { configs: "libgomp" }, { ...cache, LIBRARY_PATH: plain.path("lib") }),
    );
    assertEquals(code, 1);
    assertMatch(err, /crashed: The twin loaded libomp .* in place of libgomp. Check LIBRARY_PATH=/);

    using later = new Sandbox();
    const define = {
      linked: { from: "libgomp", flags: [`-L${plain.path("lib")}`] },
      preloaded: { from: "libgomp", env: { LD_PRELOAD: omp.library } },
    };
    const configs = ["libgomp", "linked", "preloaded"];
    assertEquals((await finish(start(later, { define, configs }, cache))).code, 0);
    assertEquals(configs.map((config) => runtimeOf(later, config)), [gomp, omp, omp]);
  },
);

Deno.test("Members that spin for each other get places of their own, and nests are turned on for older runtimes", () => {
  const of = (shape, options = {}) => openMpEnvironment(options, 2, { ...detectTopology(), usableCpus: 2 }, shape);
  assertEquals(["flat", "nests", "gangs"].map((shape) => [of(shape).OMP_PROC_BIND, of(shape).OMP_NESTED]), [
    ["close", undefined],
    ["spread,close", "true"],
    ["close", "true"],
  ]);
  assertEquals(of("nests", { levels: "1" }).OMP_NESTED, undefined);
});

Deno.test("A twin's settings give way to the variables with which a plan places threads or sizes stacks", () => {
  const own = { GOMP_CPU_AFFINITY: "1 0", GOMP_STACKSIZE: "4096" };
  const env = openMpEnvironment({}, 2, detectTopology(), "flat", undefined, own);
  assertEquals(["OMP_PLACES", "OMP_PROC_BIND", "OMP_STACKSIZE"].filter((name) => name in env), []);
});

linuxTest(["gcc", "shellTools"], "A twin's stacks fit a limit on address space", async () => {
  using box = new Sandbox();
  const script = `import { openMpEnvironment } from "${import.meta.resolve("./environment.ts")}";
    console.log(openMpEnvironment({}, 64, { usableCpus: 64 }).OMP_STACKSIZE)`;
  box.write({ "stack.ts": script });
  const line = `ulimit -v ${64 * 2 ** 20}; exec "$0" run -A stack.ts`;
  const { text } = await runTool("sh", ["-c", line, Deno.execPath()], { cwd: box.dir });
  assertEquals(text, "128M\n");
});

Deno.test("A named compiler that is absent is refused before the run", async () => {
  using box = new Sandbox();
  await assertRefused(
    box,
    { compiler: "absent-cc" },
    'line 1: Cannot use mine: the compiler "absent-cc" was not found',
  );
  await assertRefused(box, {}, "FORKLAB_GCC: Cannot use mine", { FORKLAB_GCC: "absent-cc" });
});

linuxTest(["gcc"], "A flag or a preload that does not work is refused before the run", async () => {
  using box = new Sandbox();
  await library(box, "empty.so", "int nothing;");
  const cases = [
    [{ flags: ["-fno-such-thing"] }, "-fno-such-thing"],
    [{ env: { LD_PRELOAD: "./absent.so" } }, "line 1: Cannot use mine: Cannot preload"],
    [{ env: { LD_PRELOAD: "./plan.json" } }, "Cannot preload"],
    [{ flags: ["-static"], env: { LD_PRELOAD: "./empty.so" } }, "must not be static"],
  ];
  for (const [fields, cause] of cases) await assertRefused(box, fields, cause);
});

linuxTest(["gcc", "clang"], "A preload that clang's program would not use is refused before the run", async () => {
  using box = new Sandbox();
  await library(box, "gomp.so", "void GOMP_parallel(void) {}");
  await assertRefused(box, { from: "libomp", env: { LD_PRELOAD: "./gomp.so" } }, "would not use it");
});

linuxTest(["gcc"], "Ctrl-C during a build ends the compiler, and records no crash and no program", async () => {
  using box = new Sandbox();
  const wait = `"${Deno.execPath()}" eval "setTimeout(() => {}, 60_000)"`;
  const stall = `for word; do case $word in */twins/*) : > "$word"; echo $$ > pid; exec ${wait}; esac; done`;
  script(box, "slow", `${stall}; exec ${gcc} "$@"`);
  const child = start(box, { configs: "libgomp" }, { FORKLAB_GCC: "./slow" });
  let ended = false;
  const result = finish(child).finally(() => ended = true);
  while (!ended && !(existsSync(box.path("pid")) && box.read("pid"))) await sleep(20);
  child.kill("SIGINT");
  const { code, err } = await result;
  assertEquals(code, 130, err);
  assertEquals([box.csv("out/samples.csv"), readdirSync(box.path("cache/twins"))], [[], []]);
  assert(!existsSync(`/proc/${box.read("pid").trim()}`));
});

Deno.test("list shows every configuration", async () => {
  using box = new Sandbox();
  const names = (await box.run("list")).out.split("\n").map((line) => line.trim().split(" ")[0]);
  const wanted = ["libgomp", "libomp", "serial-gcc", "serial-clang", ...COMPETITORS.map(({ name }) => name)];
  assertEquals(wanted.filter((name) => !names.includes(name)), []);
});
