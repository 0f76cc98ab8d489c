import { assertEquals, assertMatch } from "@std/assert";
import { existsSync } from "node:fs";
import { testNeeding } from "../../tests/_test_tools.ts";
import { Sandbox, until } from "../_test_cli.ts";
import { CELLS, Project, Repository } from "../_test_repository.ts";

const linuxOnly = { ignore: Deno.build.os !== "linux" };
const hasSamples = (box) => existsSync(box.path("out/samples.csv")) && box.read("out/samples.csv").includes(",time,");

function withProgram(box, script, fields = {}) {
  const job = { run: ["sh", "job.sh"], answer: { pattern: "sum (\\d+)" }, ...fields };
  const plan = { commands: { job }, configs: ["libgomp"], threads: [1] };
  return box.write({ "plan.json": JSON.stringify(plan), "job.sh": script });
}

async function interrupted(box) {
  const harness = box.start("bench --plan plan.json --rounds 50 --out out");
  await until(() => hasSamples(box));
  harness.kill("SIGINT");
  await harness.output();
}

Deno.test("A module that is imported by a computed name fails its cell if it is edited", linuxOnly, async () => {
  using box = new Project();
  box.write({ "part.ts": "export const ms = 1;" });
  box.write({
    "cost.ts":
      'const { ms } = await import("./part" + ".ts".trim());\nexport const cost = () => ms, answer = () => "right";',
  });
  const harness = box.start("bench mine.ts --config serial --size test --rounds 50 --out out");
  await until(() => hasSamples(box));
  box.write({ "part.ts": "export const ms = 5;" });
  assertEquals((await harness.output()).code, 1);
  assertMatch(box.csv("out/summary.csv")[0].reason, /^Changed during the run: ".*part\.ts"$/);
});

Deno.test("A run is not resumed once a script that it sourced has changed", linuxOnly, async () => {
  using box = withProgram(new Sandbox(), ". ./part").write({ part: "echo sum 1" });
  await interrupted(box);
  box.write({ part: "sleep 0.1; echo sum 1" });
  const { code, err } = await box.run("bench --resume out");
  assertEquals(code, 2, err);
  assertMatch(err, /part", which it loaded, has changed/);
});

testNeeding(["shellTools"], "A resumed run holds a program to the answer that it gave before", async () => {
  using box = withProgram(new Sandbox(), "if [ -e later ]; then echo sum 8; else echo sum 7; fi");
  await interrupted(box);
  box.write({ later: "" });
  assertEquals((await box.run("bench --resume out")).code, 1);
  assertMatch(box.csv("out/summary.csv")[0].reason, /^Computed 8, but job .* gave 7/);
});

Deno.test("A run records the data that a program's arguments name, and not what it writes", linuxOnly, async () => {
  const run = ["sh", "job.sh", "in.txt", "made.txt"];
  using box = withProgram(new Sandbox(), "cat $1 >$2; cat $2", { run }).write({ "in.txt": "sum 1", "made.txt": "" });
  assertEquals((await box.run("bench --plan plan.json --rounds 2 --out out")).code, 0);
  assertEquals(Object.keys(JSON.parse(box.read("out/run.json")).sources.job.inputs), ["in.txt"]);
});

Deno.test("A program that hangs says what it was waiting for", linuxOnly, async () => {
  using box = withProgram(new Sandbox(), "mkfifo pipe; cat pipe");
  assertEquals((await box.run("bench --plan plan.json --timeout 2 --out out")).code, 1);
  assertMatch(box.csv("out/summary.csv")[0].reason, /At that time, .*cat was (waiting for a pipe|asleep)/);
});

(linuxOnly.ignore ? () => {} : testNeeding)(
  ["git"],
  "A revision may not import the working copy's module by a computed name",
  async () => {
    using repository = new Repository();
    const cost = `const { ms } = await import(${JSON.stringify(repository.dir)}.concat("/part.ts"));
    export const cost = () => ms, answer = () => "right";`;
    repository.write({ "cost.ts": cost, "part.ts": "export const ms = 1;" }).commit();
    repository.write({ "part.ts": "export const ms = 3;" }).commit();
    const { code, out, err } = await repository.run(`compare --git HEAD~ HEAD mine.ts ${CELLS}`);
    assertEquals(code, 1, out + err);
    assertMatch(out, /part\.ts", which belongs to the working copy/);
  },
);
