/** Runs the regions of the rule GANG-1, which block on barriers of their own, without asking for gangs. */
import { Runtime } from "../../mod.ts";
import { runBlockingRegions } from "../../suites/conformance/gangs.ts";

for (const setup of JSON.parse(Deno.args[0])) {
  await using runtime = await Runtime.start(setup);
  console.log("started");
  await runBlockingRegions(runtime, undefined);
}
console.log("finished");
