import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { RULES } from "../../suites/conformance/mod.ts";
import { here, Sandbox } from "../_test_cli.ts";

/** These start hundreds of runtimes or runs, on no configuration in particular. conform_long_test.ts checks them. */
const LONG = ["FAULT-12", "CLONE-2"];

Deno.test("lazy and xgomptb obey the rules", async () => {
  using box = new Sandbox();
  const ids = RULES.map(({ id }) => id).filter((id) => !LONG.includes(id));
  const { code, out } = await box.run("conform --config lazy,xgomptb --threads 2", ...ids);
  assertEquals(code, 0, out);
  assert(!out.includes("tested little"), out);
});

Deno.test("The manual lists every rule, and no two rules have one name", () => {
  const manual = Deno.readTextFileSync(here("../docs/rules.md")).replace(/ +/g, " ");
  for (const { id, statement } of RULES) assertStringIncludes(manual, `| ${id} | ${statement}`);
  assertEquals(new Set(RULES.map(({ id }) => id)).size, RULES.length);
});
