import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { runProgram } from "../../runtime/_test_process.ts";
import { browserTest, inspectPage } from "../_test_browser.ts";
import { here, Sandbox } from "../_test_cli.ts";

const totalIn = (rows) => (name) =>
  rows.filter(({ counter }) => counter === name).reduce((sum, row) => sum + Number(row.value), 0);

Deno.test("Profiles on four zones add up, and steals leave their zone only below local=1", async () => {
  using box = new Sandbox();
  const flags =
    "--size test --param n=100000 --config na-rp,na-ws --set local=1,0.03 --set interval=5 --threads 8 --counters";
  const { code, err } = await box.run(`profile bots/sort ${flags} --out p --topology`, "numa:4 core:2 pu:1");
  assertEquals(code, 0, err);
  for (const config of ["na-rp", "na-ws"]) {
    for (const local of ["1", "0-03"]) {
      const total = totalIn(box.csv(`p/bots-sort_${config}_local-${local}_8/counters.csv`));
      assertEquals(total("NTASKS_SELF") + total("NTASKS_LOCAL") + total("NTASKS_REMOTE"), total("NTASKS_CREATED"));
      assert(total("NTASKS_STOLEN") > 0);
      assertEquals(total("NTASKS_STOLEN_REMOTE") > 0, local !== "1");
    }
  }
});

browserTest("A program's own profile goes to the folder in FORKLAB_PROFILE, and report makes its page", async () => {
  using box = new Sandbox();
  const source = `import { Runtime, task } from ${JSON.stringify(here("../mod.ts"))};
const work = task(import.meta, (n) => n > 0 ? work.join(work.spawn(n - 1)) : 0);
if (import.meta.main) { await using runtime = await Runtime.start({ threads: 2 }); await runtime.run(work, 9); }`;
  Deno.writeTextFileSync(box.path("<b>.ts"), source);
  for (const folder of ["p", "p/2"]) {
    const { code, err } = await runProgram(box.path("<b>.ts"), [], { env: { FORKLAB_PROFILE: box.path("p") } });
    assertEquals(code, 0, err);
    assertEquals(totalIn(box.csv(`${folder}/counters.csv`))("NTASKS_EXECUTED"), 9);
  }
  const events = box.csv("p/events.csv");
  assertEquals(events.filter(({ event, name }) => event === "TASK" && name === "work").length, 10);
  assertEquals(JSON.parse(box.read("p/trace.json")).traceEvents.filter(({ ph }) => ph === "X").length, events.length);
  assertStringIncludes((await box.run("report p")).out, "Prediction, not measurement");
  assertStringIncludes(box.read("p/profile.html"), "Who ran whose tasks");
  assert(!box.read("p/profile.html").includes("<b>"));
  await inspectPage(box.path("p/profile.html"));

  Deno.writeTextFileSync(box.path("p/profile.json"), box.read("p/profile.json").replace('"totalsNs"', '"x"'));
  const damaged = await box.run("report p");
  assertEquals(damaged.code, 2);
  assertStringIncludes(damaged.err, "totalsNs");
});

browserTest("tune measures its winner afresh, and saves a plan that bench accepts", async () => {
  using box = new Sandbox();
  const { code, out, err } = await box.run(
    "tune bots/fib --size test --config na-ws --threads 2 --budget 4 --rounds 1 --set steal=2 --out t",
  );
  assertEquals(code, 0, err);
  assertStringIncludes(out, "over xgomptb");
  const { options } = JSON.parse(box.read("t/tuned.jsonc")).define["na-ws-fib"];
  assertEquals(options.steal, 2);
  assert(box.csv("t/confirmation/summary.csv").some((row) => row.options.includes(`interval=${options.interval} `)));
  assertStringIncludes(box.read("t/tune.html"), "by task and steal size");
  await inspectPage(box.path("t/tune.html"));
  assertEquals(
    (await box.run("bench bots/fib --size test --plan t/tuned.jsonc --config na-ws-fib --threads 2 --rounds 1")).code,
    0,
  );
});

Deno.test("profile and tune refuse what they cannot do", async () => {
  using box = new Sandbox();
  const refusals = {
    "profile": "name a benchmark",
    "profile bots/fib --config libomp": "Cannot profile libomp",
    "tune bots/fib --config lazy": "Cannot tune lazy",
    "tune bots/fib --threads 1": "one thread",
  };
  for (const [words, message] of Object.entries(refusals)) {
    const { code, err } = await box.run(words);
    assertEquals(code, 2);
    assertStringIncludes(err, message);
  }
});
