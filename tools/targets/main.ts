/** Prints the speed targets from a run of plans/targets.jsonc: `deno task targets DIR`. */
import { readRun } from "../../harness/statistics/read_run.ts";
import { targetTable } from "./tables.ts";

try {
  if (Deno.args.length !== 1) throw new RangeError("Name one folder, made by bench --plan plans/targets.jsonc");
  console.log(targetTable(readRun(Deno.args[0])));
} catch (error) {
  console.error(`Cannot print the targets: ${(error as Error).message}`);
  Deno.exit(2);
}
