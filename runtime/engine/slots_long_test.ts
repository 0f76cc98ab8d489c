import { runScenarios } from "../_test_process.ts";
import { CONFIGURATIONS } from "../policies/configurations.ts";

for (const config of Object.keys(CONFIGURATIONS)) {
  Deno.test(`On ${config}, joined children give their slots back, and handles wrap round live ones`, () =>
    runScenarios("slots.ts", [1, 2, 5].map((threads) => ({ config, threads }))));
}
