import { assert, assertEquals, assertMatch, assertRejects, assertStringIncludes } from "@std/assert";
import { execFileSync } from "node:child_process";
import { renameSync, symlinkSync } from "node:fs";
import { needing } from "../../tests/_test_tools.ts";
import { Sandbox } from "../_test_cli.ts";
import { CellFailure } from "../process/child.ts";
import { rehearse } from "./rehearsal.ts";
import { Rig } from "./rig.ts";

const test = (name, body, tools = []) => {
  const definition = needing(["shellTools", ...tools], name, body);
  Deno.test({ ...definition, ignore: definition.ignore || Deno.build.os !== "linux" });
};
const pause = () => new Promise((resolve) => setTimeout(resolve, 25));
const start = () => Rig.start(new AbortController().signal, { apart: true });

/** A side in the folder `own`, whose cell runs some lines of shell and then answers as a cell's process does. */
async function rehearseSide(rig, box, lines, foreign = []) {
  const answers = ["ready", "repetition"].map((type) => `echo '@forklab {"type":"${type}"}'; read order`).join("; ");
  const launch = { program: "sh", args: ["-ec", `${lines}; ${answers}`], cwd: box.path("own") };
  const program = { run: new Map(), directory: launch.cwd };
  const cell = { key: { benchmark: lines }, competitor: {}, workload: { program } };
  await rig.code.enrol(cell, foreign);
  const { accesses, obstacle } = await rehearse(launch, 60, rig);
  assertEquals(obstacle, undefined);
  rig.code.learn(cell, launch, accesses);
  return () => rig.code.faultOf(cell)?.message;
}

test(
  "A side fails for whatever it takes from the working copy or another side, except data that no revision has",
  async () => {
    using box = new Sandbox().write({
      "own/main.c": "int cost(void); int main(void) { return cost(); }",
      "copy/cost.c": "int cost(void) { return 0; }",
      "copy/reader.c": '#include <stdio.h>\nint main(int n, char **words) { return !fopen(words[1], "r"); }',
      "copy/settings": "a=1",
      "other/settings": "a=1",
      "copy/made.sh": "true",
      "copy/large.dat": "1 2 3",
    });
    execFileSync("sh", [
      "-ec",
      "gcc -shared -fPIC copy/cost.c -o copy/libcost.so; gcc own/main.c -Lcopy -lcost -Wl,-rpath,$PWD/copy -o own/linked;" +
      "gcc copy/reader.c -o own/reader; cp /bin/sh copy/shell; ln -s ../copy own/link;" +
      'printf "#!%s/copy/shell\\n" "$PWD" >own/script; chmod +x own/script',
    ], { cwd: box.dir });
    const foreign = ["copy", "other"].map((owner) => ({ folder: Deno.realPathSync(box.path(owner)), owner }));
    await using rig = await start();
    for (
      const [lines, file] of [
        ["./linked", "copy/libcost.so"],
        ["./script", "copy/shell"],
        [`env -i /bin/sh -c '. ${box.path("copy/settings")}'`, "copy/settings"],
        ["cd ../copy; sh <made.sh", "copy/made.sh"],
        ["./reader link/../other/settings", "other/settings"],
        ["./reader ../copy/large.dat", undefined],
        ["echo true >../copy/out.sh; sh ../copy/out.sh", undefined],
      ]
    ) {
      const fault = (await rehearseSide(rig, box, lines, foreign))();
      const right = file && `Loaded "${Deno.realPathSync(box.path(file))}", which belongs to ${file.split("/")[0]}`;
      assertEquals(fault, right, lines);
    }
  },
  ["gcc"],
);

test("A file that another side's build wrote belongs to it wherever it lies, whatever its date says", async () => {
  using box = new Sandbox().write({ "own/empty": "", "prefix/older.sh": "true" });
  await pause();
  const fromMs = Date.now();
  await pause();
  box.write({ "prefix/installed": "true" });
  Deno.utimeSync(box.path("prefix/installed"), 0, 0);
  await pause();
  const foreign = [{ folder: box.path("other"), owner: "the other build", built: { fromMs, toMs: Date.now() } }];
  await using rig = await start();
  const faultOf = async (name) => (await rehearseSide(rig, box, `. ../prefix/${name}`, foreign))();
  assertMatch(await faultOf("installed"), /prefix\/installed", which belongs to the other build/);
  assertEquals(await faultOf("older.sh"), undefined);
});

test("A file that a cell loaded may not be edited, edited and restored, replaced or removed", async () => {
  const edits = {
    edited: (box) => box.write({ "own/v1/part": "b=2" }),
    restored(box) {
      execFileSync("sh", ["-ec", "cp -p part kept; echo b=2 >part; cp -p kept part"], { cwd: box.path("own/v1") });
    },
    redirected(box) {
      symlinkSync("v2", box.path("own/next"));
      renameSync(box.path("own/next"), box.path("own/current"));
    },
    removed: (box) => Deno.removeSync(box.path("own/v1/part")),
  };
  for (const [name, edit] of Object.entries(edits)) {
    using box = new Sandbox().write({ "own/v1/part": "a=1", "own/v2/part": "a=2" });
    Deno.utimeSync(box.path("own/v1/part"), 1e9, 1e9);
    symlinkSync("v1", box.path("own/current"));
    await using rig = await start();
    const fault = await rehearseSide(rig, box, "sh -c '. current/part'");
    assertEquals(fault(), undefined);
    edit(box);
    assertMatch(fault() ?? "", /^Changed during the run: ".*own\/current\/part"$/, name);
  }
});

test("A script that was edited before its cell's first round, but after the run began, has changed", async () => {
  using box = new Sandbox();
  await using rig = await start();
  await pause();
  box.write({ "own/part.sh": "true" });
  await assertRejects(() => rehearseSide(rig, box, ". ./part.sh"), CellFailure, "part.sh");
});

test("What a program writes, renames, links or makes executable each time is no change of its code", async () => {
  using box = new Sandbox().write({ "own/tool": "#!/bin/sh", "own/data": "1\n" });
  await pause();
  const lines = "echo true >>log; . ./log; rm -rf out; mkdir tmp; echo 1 >tmp/x; mv tmp out; cat out/x; " +
    "chmod +x tool; ./tool; ln -sf data now; cat now";
  await using rig = await start();
  const fault = await rehearseSide(rig, box, lines);
  execFileSync("sh", ["-ec", lines], { cwd: box.path("own") });
  assertEquals(fault(), undefined);
  box.write({ "own/tool": "#!/bin/sh\ntrue" });
  assertStringIncludes(fault(), "tool");
});

test("A rehearsal ends as its process did, and one that hangs says what it was waiting for", async () => {
  await using rig = await start();
  const attempt = (lines, seconds = 60) => rehearse({ program: "sh", args: ["-c", lines] }, seconds, rig);
  await assertRejects(() => attempt("kill -SEGV $$"), CellFailure, "killed by SIGSEGV");
  await assertRejects(() => attempt("echo no >&2; exit 3"), CellFailure, "status 3: no");
  await assertRejects(() => attempt("kill -STOP $$", 4), CellFailure, "sh was stopped");
});

test("A set-user-ID program that fails under the observer is rehearsed without it", async () => {
  using box = new Sandbox();
  execFileSync("sh", ["-ec", 'cp "$(command -v grep)" grep; chmod u+s grep'], { cwd: box.dir });
  const lines = `./grep -q 'NoNewPrivs:.*1' /proc/self/status && rm grep && exit 1
    echo '@forklab {"type":"ready"}'; read order`;
  await using rig = await start();
  const { obstacle } = await rehearse({ program: "sh", args: ["-c", lines], cwd: box.dir }, 60, rig);
  assert(obstacle?.includes("would lose its privileges"), obstacle);
});
