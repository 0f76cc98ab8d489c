import { assertEquals } from "@std/assert";
import { compareTwins } from "../_test_twins.ts";

Deno.test("fib's twins agree on the answer and the number of tasks, with every cutoff", async () => {
  for (const cutoff of ["none", "manual", "if"]) {
    assertEquals(await compareTwins("bots/fib", { params: { n: 20, cutoff, depth: 4 } }), "6765");
  }
});
