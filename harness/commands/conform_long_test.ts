import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { XMLParser } from "fast-xml-parser";
import { OPENMP_RULES, RULES } from "../../suites/conformance/mod.ts";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here, Sandbox } from "../_test_cli.ts";

Deno.test("At least 85 of OpenMP's 98 rules apply", () => {
  assertEquals(new Set(OPENMP_RULES.map(({ id }) => id)).size, 98);
  assert(OPENMP_RULES.filter(({ check }) => check).length >= 85);
});

Deno.test("conform passes lazy and the example policy, and writes its files", async () => {
  using box = new Sandbox();
  const policy = here("../examples/shared_stack_policy.ts");
  const { code, out } = await box.run("conform --threads 3 --out c --config", `lazy,${policy}`);
  assertEquals(code, 0, out);
  const rows = box.csv("c/conformance.csv");
  assertEquals(
    rows.filter((row) => row.config === "lazy").map(({ rule }) => rule).sort(),
    RULES.map(({ id }) => id).sort(),
  );
  const suites = new XMLParser().parse(box.read("c/junit.xml"), true).testsuites.testsuite;
  assertEquals(suites.flatMap(({ testcase }) => testcase).length, rows.length);
  assertStringIncludes(box.read("c/conformance.html"), "shared_stack_policy.ts");
  assertEquals((await box.run("conform PAR-1 --out c")).code, 2);
});

Deno.test("conform finds steals to judge on both configurations that ask for tasks", async () => {
  using box = new Sandbox();
  const { code, out } = await box.run("conform STEAL --threads 1 --out c --config na-rp,na-ws");
  assertEquals(code, 0, out);
  assertEquals(box.csv("c/conformance.csv").map(({ status }) => status), Array(4).fill("pass"));
});

for (const [config, compiler] of [["libgomp", "gcc"], ["libomp", "clang"]]) {
  testNeeding([compiler], `conform passes ${config}`, async () => {
    using box = new Sandbox();
    const { code, out } = await box.run(`conform --threads 3 --out c --config ${config}`);
    assertEquals(code, 0, out);
    assert(box.csv("c/conformance.csv").filter((row) => row.config === config && row.status === "pass").length > 50);
  });
}

const CATCHERS = { lost: "ONCE-1", twice: "ONCE-1", early: "END-1", asleep: "WAKE-1", hasty: "DEP-1" };

for (const [fault, rule] of [...Object.entries(CATCHERS), ["hasty", "RANDOM-1"]]) {
  Deno.test(`The broken policy "${fault}" is caught by ${rule}`, async () => {
    using box = new Sandbox();
    Deno.env.set("BROKEN", fault);
    const threads = fault === "hasty" ? 1 : 2;
    const { code, out } = await box.run(
      `conform ${rule} --threads ${threads} --config`,
      here("conform/testdata/broken.ts"),
    );
    assertEquals(code, 1, out);
    assertStringIncludes(out, `FAIL ${rule} on broken.ts`);
    assert(!out.includes("TypeError"), `The policy did not even start: ${out}`);
    assertStringIncludes(out, `--threads ${threads} --seed 1`);
    if (rule === "RANDOM-1") assert(/for the program (.*)/.exec(out)[1].length < 400, `It was not shrunk: ${out}`);
  });
}

Deno.test("conform refuses unknown rules and configurations, with the nearest", async () => {
  using box = new Sandbox();
  for (
    const [words, advice] of [["DEPS", "DEP"], ["--config lazzy", "lazy"], ["--config none.ts", "none.ts"], [
      "--seed x",
      "--seed",
    ]]
  ) {
    const { code, err } = await box.run(`conform ${words}`);
    assertEquals(code, 2);
    assertStringIncludes(err, advice);
  }
});
