import { assertEquals } from "@std/assert";
import { isFrom } from "./machines.ts";

Deno.test("Only hosted runners of one size count as one machine when their processors differ", () => {
  const on = (model, hosted, count = 4) => ({ machine: `${model}, ${count} processors, linux x86_64`, hosted });
  const runs = [on("A", false), on("B", true), on("B", undefined), on("B", false), on("B", true, 8), {
    machine: "lab",
  }];
  const own = (machine) => runs.flatMap((run, index) => isFrom(machine, run) ? [index] : []);
  assertEquals(own(on("A", false)), [0]);
  assertEquals(own(on("C", true)), [1, 2]);
  assertEquals(own({ machine: "lab", hosted: true }), [5]);
});
