import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { XMLParser } from "fast-xml-parser";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { testNeeding, toolPath } from "../../tests/_test_tools.ts";
import { here, Sandbox } from "../_test_cli.ts";
import { NATIVE } from "../competitors/native/competitor.ts";
import { isKnownFinding } from "../conform/known_findings.ts";

/** Runs the command that `out` prints to repeat a failure, through a shell. */
function repeat(box, out) {
  const [, command] = /Repeat it with: (.*)/.exec(out);
  const script = `forklab() { "$DENO" run -A "$MAIN" "$@"; }; ${command}`;
  const env = { ...Deno.env.toObject(), DENO: Deno.execPath(), MAIN: here("main.ts") };
  const options = { cwd: box.dir, env, encoding: "utf8", timeout: 120_000 } as const;
  return { command, ...spawnSync("/bin/sh", ["-c", script], options) };
}

const HEADER = `#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>
#define REAL(name, type) ((void (*)(type))dlsym(RTLD_NEXT, #name))
`;

const FAULTS = [
  ["crashes", "void GOMP_taskwait(void) { abort(); }", "TASK-3", /SIGABRT/],
  ["hangs", "void GOMP_taskwait(void) { for (;;) pause(); }", "TASK-3 --timeout 3", /hung for 3 s/],
  ["breaks a rule", "void GOMP_taskloop(void) {}", "TLOOP-2", /Expected cells\[0\] == 50/],
  [
    "crashes as it shuts down",
    "int used; void GOMP_taskwait(void) { used = 1; } __attribute__((destructor)) void end(void) { if (used) abort(); }",
    "TASK-3",
    /did not shut down.*SIGABRT/,
  ],
  [
    "crashes only after another rule",
    `int used; void GOMP_taskwait(void) { used = 1; REAL(GOMP_taskwait, void)(); }
    void GOMP_taskwait_depend(void **on) { if (used) abort(); REAL(GOMP_taskwait_depend, void **)(on); }`,
    "TASK-3 DEP-8",
    /DEP-8 on mine: .*SIGABRT/,
  ],
] as const;

for (const [fault, code, words, symptom] of FAULTS) {
  if (Deno.build.os !== "linux") break;
  testNeeding(["gcc"], `A user's runtime that ${fault} fails conform, and the printed command repeats it`, async () => {
    using box = new Sandbox().write({
      "broken.c": HEADER + code,
      "my plan.json": JSON.stringify({ define: { mine: { from: "libgomp", env: { LD_PRELOAD: "./broken.so" } } } }),
    });
    execFileSync(toolPath("gcc"), ["-shared", "-fPIC", "broken.c", "-o", "broken.so"], { cwd: box.dir });
    const first = await box.run(`conform ${words} --config mine --out c --plan`, "my plan.json");
    assertEquals(first.code, 1, first.out + first.err);
    assertMatch(first.out, symptom);
    const { testsuite } = new XMLParser({ ignoreAttributes: false }).parse(box.read("c/junit.xml"), true).testsuites;
    assert(Number(testsuite["@_failures"]) > 0 && testsuite["@_errors"] === "0");

    const again = repeat(box, first.out.slice(first.out.search(symptom)));
    assertEquals(again.status, 1, again.command + again.stderr);
    assertMatch(again.stdout, symptom);
  });
}

Deno.test("The printed command repeats a policy's failure, with its seed and its heavier checks", async () => {
  using box = new Sandbox();
  Deno.env.set("BROKEN", "hasty");
  const first = await box.run(
    "conform DEP-1 --threads 1 --seed 7 --soak 0.001 --config",
    here("conform/testdata/broken.ts"),
  );
  const { command, status, stdout } = repeat(box, first.out);
  Deno.env.delete("BROKEN");
  assertMatch(command, /--seed 7 --soak/);
  assertEquals(status, 1);
  assertStringIncludes(stdout, "FAIL DEP-1 on broken.ts");
});

Deno.test("The printed command repeats an explored failure that takes earlier schedules", async () => {
  using box = new Sandbox();
  Deno.env.set("BROKEN", "lost");
  const first = await box.run("conform SMALL-1 --explore 50 --threads 2 --config", here("conform/testdata/broken.ts"));
  const { stdout } = repeat(box, first.out);
  Deno.env.delete("BROKEN");
  assertStringIncludes(first.out, "It did not fail again on new workers");
  assertStringIncludes(stdout, "FAIL SMALL-1 on broken.ts");
});

Deno.test("A known finding is one fault of one rule in one stock runtime", () => {
  const [libomp, libgomp] = ["libomp", "libgomp"].map((wanted) => NATIVE.find(({ name }) => name === wanted));
  const fault = "Expected last == 39";
  assertStringIncludes(Deno.readTextFileSync(here("../suites/conformance/rules.c")), "HOLDS(last == 39)");
  assert(isKnownFinding(libomp, "LOOP-13", fault));
  assert(!isKnownFinding(libomp, "LOOP-13", "The process was killed by SIGSEGV"));
  assert(!isKnownFinding(libomp, "LOOP-12", fault));
  assert(!isKnownFinding(libgomp, "LOOP-13", fault));
  assert(isKnownFinding({ ...libomp, flags: ["-O2"], env: { KMP_BLOCKTIME: "0" } }, "LOOP-13", fault));
  for (const own of [{ env: { LD_PRELOAD: "/mine.so" } }, { flags: ["-L/mine"] }, { compiler: "/mine/clang" }]) {
    assert(!isKnownFinding({ ...libomp, ...own }, "LOOP-13", fault));
  }
});

Deno.test("conform does not pass what it did not check", () => {
  using box = new Sandbox();
  const withoutCompilers = (words) =>
    spawnSync(Deno.execPath(), ["run", "-A", here("main.ts"), "conform", ...words.split(" ")], {
      ...{ cwd: box.dir, encoding: "utf8", timeout: 120_000 },
      env: { ...Deno.env.toObject(), PATH: box.dir },
    });
  for (
    const [words, cause] of [
      ["TASK-3 --config libgomp", "it was skipped"],
      ["TASK-3 --config libgomp,lazy --threads 1", "it was skipped"],
      ["ONCE-1 --config libgomp", "Nothing was checked"],
    ]
  ) {
    const { status, stderr } = withoutCompilers(words);
    assertEquals(status, 1, stderr);
    assertStringIncludes(stderr, cause);
  }
});

Deno.test("conform overwrites no junit.xml of another tool's", async () => {
  using box = new Sandbox().write({ "c/junit.xml": "mine" });
  assertEquals((await box.run("conform TASK-3 --config lazy --out c")).code, 2);
  assertEquals(box.read("c/junit.xml"), "mine");
  assert(!existsSync(box.path("c/conformance.csv")));
});

Deno.test("conform says when a policy never queued or never moved a task, on more than one thread", async () => {
  using box = new Sandbox();
  const notes = async (policy, threads) => {
    const args = ["--config", here(`conform/testdata/${policy}.ts`), "--out", `${policy}-${threads}`];
    const { code, out } = await box.run(`conform ONCE TASK-13 DEP-1 --threads ${threads}`, ...args);
    assertEquals(code, 0, out);
    return out.match(/never .* a task/g);
  };
  assertEquals(await notes("never_queues", 2), ["never queued or moved a task"]);
  assertEquals(await notes("never_moves", 2), ["never moved a task"]);
  assertEquals(await notes("never_moves", 1), null);
  assertStringIncludes(box.read("never_moves-2/conformance.html"), "never moved a task");
});
