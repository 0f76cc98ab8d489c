import { assertEquals } from "@std/assert";
import { remainingMs } from "./progress.ts";

Deno.test("The time remaining uses each cell's own last round, and the average for the others", () => {
  assertEquals(remainingMs([{ roundsLeft: 3 }]), undefined);
  assertEquals(remainingMs([{ roundsLeft: 2, lastMs: 10 }, { roundsLeft: 0, lastMs: 30 }, { roundsLeft: 3 }]), 80);
});
