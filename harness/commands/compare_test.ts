import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { cpSync } from "node:fs";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here, Sandbox } from "../_test_cli.ts";
import { Repository } from "../_test_repository.ts";
import { storeRun } from "../_test_simulation.ts";

const around = (ns) => [1, 1.01, 0.99, 1.02, 0.98].map((factor) => factor * ns);

Deno.test("compare names each kind of change, exits with 1 on the bad ones, and keeps names as text", async () => {
  using box = new Sandbox();
  const odd = "<b>|@me *x*";
  const both = { same: [100, 101], slower: [100, 130], faster: [100, 70], slight: [100, 105], [odd]: [100, 100] };
  const side = (index) => Object.entries(both).map(([benchmark, ns]) => ({ benchmark, times: around(ns[index]) }));
  storeRun(box.path("a"), [...side(0), { benchmark: "breaks", times: around(5) }, { params: "n=1", times: around(5) }]);
  storeRun(box.path("b"), [...side(1), { benchmark: "breaks", status: "wrong" }, { params: "n=2", times: around(5) }], {
    machine: { os: "linux", arch: "x86_64", cpu: "Another", memoryBytes: 1 },
  });
  const { code, out } = await box.run("compare a b --markdown c.md");
  assertEquals(code, 1);
  const expected = [
    /slower +slower .* 1\.30×/,
    /faster +faster/,
    /unchanged +slight/,
    /newly failing +breaks/,
    /only in base +bots/,
  ];
  for (const line of [...expected, /machines differ/, /workloads differ/]) assertMatch(out, line);
  assertStringIncludes(box.read("c.md"), "| slower | slower | lazy | 2 |");
  assert(!/<b>|@me|\*x\*/.test(box.read("c.md")));
  assertEquals((await box.run("compare a a")).code, 0);
  assertMatch((await box.run("compare a b --threshold 50")).out, /unchanged +slower/);
  for (const words of ["a", "a missing", "a b --rounds 3", "a b --reference none"]) {
    assertEquals((await box.run(`compare ${words}`)).code, 2);
  }
});

Deno.test("compare --reference cancels a slow night, and --pair compares two configurations", async () => {
  using box = new Sandbox();
  for (const [name, speed] of [["a", 1], ["b", 2]]) {
    storeRun(box.path(name), [{ times: around(50 * speed) }, {
      config: "serial",
      threads: 1,
      times: around(90 * speed).reverse(),
    }, { config: "deque", times: around(50) }]);
  }
  assertEquals((await box.run("compare a b")).code, 1);
  assertEquals((await box.run("compare a b --reference serial")).code, 0);
  assertMatch((await box.run("compare b b --pair deque:lazy")).out, /slower .* 2\.00×/);
});

testNeeding(
  ["git"],
  "deno task nightly catches a committed slowdown of the runtime, and not a harmless commit",
  async () => {
    using box = new Repository();
    const call = async (program, ...args) => {
      const { code, stdout, stderr } = await new Deno.Command(program, {
        args,
        cwd: box.dir,
        signal: AbortSignal.timeout(300_000),
      }).output();
      return { code, text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
    };
    // The threshold is far above a busy machine's noise, and the slowdown far above that.
    const flags = "bots/fib --size test --config lazy --threads 1 --rounds 2 --threshold 300".split(" ");
    const nightly = () => call(Deno.execPath(), "task", "nightly", ...flags);
    for (
      const name of ["harness", "runtime", "suites", "mod.ts", "package.json", "deno.json", "deno.lock", ".gitignore"]
    ) {
      cpSync(here(`../${name}`), box.path(name), { recursive: true });
    }
    box.commit();
    assertEquals((await nightly()).code, 0);

    Deno.writeTextFileSync(box.path("NOTES"), "Nothing that runs");
    box.commit();
    const harmless = await nightly();
    assertEquals(harmless.code, 0, harmless.text);
    assertStringIncludes(harmless.text, "No regression shown");

    const file = "runtime/pool/orders.ts";
    const slowed = box.read(file).replace(
      "  hooks?.begin();",
      "  for (const end = Date.now() + 40; Date.now() < end;);\n$&",
    );
    Deno.writeTextFileSync(box.path(file), slowed);
    box.commit();
    const slow = await nightly();
    assertEquals(slow.code, 1, slow.text);
    assertMatch(slow.text, /slower +bots\/fib .* confirmed by \d+ fresh rounds/);
    assertStringIncludes(box.read("results/history/index.html"), "Runs: 3");
    assertEquals((await call("git", "status", "--short")).text, "");
  },
);

Deno.test("compare fails on what it could not compare, until that kind of difference is accepted", async () => {
  using box = new Sandbox();
  const cells = [{ times: around(100) }, { params: "n=40", times: around(900) }];
  const machine = { os: "linux", arch: "x86_64", cpu: "Another", memoryBytes: 1 };
  const shard = { index: 1, count: 2, plan: "p" };
  const part = { startedAt: "2026-01-01T00:00:00Z", command: ["bench"], machine: "Another", shard };
  storeRun(box.path("base"), cells);
  const runs = [
    ["smaller", [cells[0]], {}, /only in base +bots\/fib n=40/, "missing"],
    ["cut", cells, { finishedAt: undefined }, /Failure: The new run was interrupted/, "missing"],
    ["shard", cells, { shard }, /Failure: The new run holds only shard 1\/2/, "missing"],
    ["merged", cells, { parts: [part] }, /only shard 1\/2[^]*machines differ/, "missing,conditions"],
    [
      "noted",
      cells,
      { notes: ["It stated a longer time than its process lasted."] },
      /Failure: It stated/,
      "conditions",
    ],
    ["moved", cells, { machine }, /Failure: The machines differ/, "conditions"],
  ];
  for (const [name, own, info, line, kinds] of runs) {
    storeRun(box.path(name), own, info);
    const [refused, accepted] = await Promise.all([
      box.run(`compare base ${name} --accept-only slower,answers`),
      box.run(`compare base ${name} --accept-only ${kinds}`),
    ]);
    assertMatch(refused.out, line);
    assertEquals([refused.code, accepted.code], [1, 0], name);
  }
  storeRun(box.path("broken"), [cells[0], { params: "n=40", status: "crashed" }]);
  const lines = ["base moved --accept", "base broken --accept", "base base --accept-only nothing"];
  const ends = await Promise.all(lines.map((words) => box.run(`compare ${words}`)));
  assertEquals(ends.map(({ code }) => code), [0, 1, 2]);
});

Deno.test("compare says that code differs by its digest, not by its commit", async () => {
  using box = new Sandbox();
  for (const [name, digest] of [["a", "1"], ["b", "1"], ["c", "2"]]) {
    storeRun(box.path(name), [{ times: around(9) }], { sources: { "bots/fib": { commit: name.repeat(40), digest } } });
  }
  assert(!(await box.run("compare a b")).out.includes("differs"));
  assertStringIncludes((await box.run("compare a c")).out, "differs: digest 1, and then digest 2");
});

testNeeding(
  ["git"],
  "compare --git reads a program's arguments and tolerance from each revision's plan",
  async () => {
    using repository = new Repository();
    const commit = (sum, size) => {
      const command = (...args) => ({
        run: ["sh", "job.sh", repository.path("expected.txt"), ...args],
        time: { pattern: "took (\\S+)", unit: "us" },
        answer: { pattern: "sum (\\S+)", tolerance: args.length > 0 ? 0.01 : undefined },
      });
      const commands = { "job/exact": command(), "job/near": command("1"), "job/sized": command(size) };
      const plan = JSON.stringify({ commands, threads: [1], rounds: 2 });
      repository.write({ "plan.json": plan, "job.sh": `echo took 100; echo sum ${sum}` }).commit();
    };
    commit("92.0", "9");
    commit("92.5", "1");
    const { code, out, err } = await repository.run("compare --git HEAD~ HEAD --plan plan.json --accept-only answers");
    assertMatch(out, /accepted +job\/exact .* changed answer: 92\.0, and then 92\.5/, err);
    assertMatch(out, /only in base +job\/sized .* its arguments were .*"9"\], and then .*"1"\]/);
    assertMatch(out, /unchanged +job\/near/);
    assertEquals(code, 1);
  },
);
