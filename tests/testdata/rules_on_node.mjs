/** Checks conformance rules under Node.js. It is copied into the built package, and says which rule is under way. */
import process from "node:process";
import { Runtime } from "./mod.js";

// All but the random programs and values, whose generator wants a later Node.js.
const MODULES = [
  "joins",
  "arguments",
  "thread_numbers",
  "groups",
  "graphs",
  "library",
  "invariants",
  "gangs",
  "teams",
  "holders",
  "faults",
  "regions",
  "worksharing",
  "exclusion",
  "tasks",
  "waiting",
];
/** The longest, which say nothing about the host that the others do not. */
const LEFT_OUT = ["FAULT-12"];

const modules = await Promise.all(MODULES.map((name) => import(`./suites/conformance/${name}.js`)));
const rules = modules.flatMap(({ rules }) => rules).filter(({ id, check }) => check && !LEFT_OUT.includes(id));

for (const [index, [config, threads]] of [["lazy", 2], ["xgomptb", 3]].entries()) {
  // The second pass is for the rules about values and faults, on a configuration where nearly every task moves.
  const start = (options) => Runtime.start({ config, ...options });
  const runtime = await start({ threads });
  for (const { id, check, once } of rules) {
    if (index > 0 && (once || !/^(JOIN|LIB|FAULT)-/.test(id))) continue;
    console.log(`${id} on ${config}`);
    await check({ runtime, seed: 1, soaking: false, optionNames: [], start }).catch((error) => {
      console.log(`${id} is broken: ${error?.stack}`);
      process.exitCode = 1;
    });
  }
  await runtime.close();
}
console.log(`${rules.length} rules checked`);
