/** Checks conformance rules under options that `forklab conform` does not set. A set-up names its rules' families. */
import { Runtime } from "../../mod.ts";
import { RULES } from "../../suites/conformance/mod.ts";

for (const { families, ...setup } of JSON.parse(Deno.args[0])) {
  await using runtime = await Runtime.start(setup);
  for (const { id, check } of RULES.filter(({ id }) => families.includes(id.split("-")[0]))) {
    console.log(`${id}, with ${JSON.stringify(setup)}`);
    await check({ runtime, seed: 1, soaking: false });
  }
}
console.log("finished");
