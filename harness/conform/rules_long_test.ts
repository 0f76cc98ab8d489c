import { assertEquals } from "@std/assert";
import { CONFIGURATIONS } from "../../runtime/policies/configurations.ts";
import { RULES } from "../../suites/conformance/mod.ts";
import { Sandbox } from "../_test_cli.ts";

/** The others do not depend on the configuration, and conform_long_test.ts checks them. */
const IDS = RULES.filter(({ once }) => once !== "run").map(({ id }) => id);

for (const config of Object.keys(CONFIGURATIONS)) {
  const threads = ["lazy", "gang"].includes(config) ? "1,2,3,5,8" : "1,2,5";
  Deno.test(`${config} obeys every rule on ${threads} threads`, async () => {
    using box = new Sandbox();
    const { code, out } = await box.run(`conform --config ${config} --threads ${threads}`, ...IDS);
    assertEquals(code, 0, out);
  });
}
