import { assertEquals } from "@std/assert";
import { shuffledIntegers } from "./_sort_input.ts";
import { runTrial } from "./_test_trials.ts";
import { benchmarks } from "./sort.ts";

const [sort] = benchmarks;

Deno.test("The shuffle is upstream's", () => {
  assertEquals([...shuffledIntegers(10)], [2, 5, 6, 1, 0, 7, 8, 9, 4, 3]);
  assertEquals([...shuffledIntegers(16)], [0, 1, 2, 5, 4, 11, 6, 9, 8, 15, 10, 3, 12, 13, 14, 7]);
});

Deno.test("The shuffle matches 64-bit arithmetic on a long array", () => {
  const expected = Int32Array.from({ length: 100_003 }, (_, index) => index);
  for (let index = 0, state = 1n; index < expected.length; index++) {
    state = BigInt.asUintN(64, 1103515245n * state + 12345n);
    const other = Number(state % BigInt(expected.length));
    [expected[index], expected[other]] = [expected[other], expected[index]];
  }
  assertEquals(shuffledIntegers(expected.length).findIndex((key, index) => key !== expected[index]), -1);
});

Deno.test("Sort is right at every small length and threshold", async () => {
  for (let n = 4; n < 200; n++) {
    for (const [quick, insertion, merge] of [[4, 1, 2], [9, 2, 3], [64, 1, 500], [500, 500, 2]]) {
      const params = { n, quick, insertion, merge };
      assertEquals(await runTrial("bots/sort", params), { answer: sort.knownAnswer({ params }) });
    }
  }
});

Deno.test("Sort's check names the first misplaced key", () => {
  const trial = sort.prepare({ params: { ...sort.sizes.test, n: 16 } });
  assertEquals(trial.outcome(0).fault, "Position 3 holds the key 5");
});
