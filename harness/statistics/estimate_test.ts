import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { estimateMedian, median, ratioOf } from "./estimate.ts";

function seededNormal(state) {
  const uniform = () => (state = state * 48271 % 2147483647) / 2147483647;
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

Deno.test("median() takes the middle value, or the mean of the middle two", () => {
  assertEquals([median([10, 9, 100]), median([4, 1, 3, 2])], [10, 2.5]);
});

Deno.test("Intervals match the tables of Student's t and of the sign test", () => {
  assertEquals(estimateMedian([7], "log"), { value: 7 });
  assertAlmostEquals(estimateMedian([9, 10, 11], "linear").high, 12.484, 1e-3);
  for (const [count, low, high] of [[6, 1, 6], [9, 2, 8], [20, 6, 15], [100, 40, 61]]) {
    const estimate = estimateMedian(Array.from({ length: count }, (_, index) => count - index), "log");
    assertEquals([estimate.low, estimate.high], [low, high]);
  }
});

Deno.test("Intervals of medians and of ratios hold the truth about 95% of the time, with few rounds and skewed noise", () => {
  const normal = seededNormal(20_240_229);
  // Each has the median 1. The second has a long tail of slow rounds.
  const noises = [() => Math.exp(0.1 * normal()), () => 0.9 + 0.1 * Math.exp(0.6 * normal())];
  const trials = 4000;
  for (const noise of noises) {
    for (const rounds of [2, 3, 4, 5, 6, 10]) {
      const draw = (truth) => estimateMedian(Array.from({ length: rounds }, () => truth * noise()), "log");
      const coverage = (estimate, truth) =>
        Array.from({ length: trials }, estimate).filter(({ low, high }) => low <= truth && truth <= high).length /
        trials;
      const [single, ratio] = [coverage(() => draw(50), 50), coverage(() => ratioOf(draw(60), draw(20)), 3)];
      assert(single > 0.935 && single < 0.99, `${rounds} rounds cover ${single}`);
      assert(ratio > 0.95, `${rounds} rounds cover ${ratio} of ratios`);
    }
  }
});

Deno.test("A ratio's arms add in quadrature, and it has none unless both sides do", () => {
  const arms = (value, arm) => ({ value, low: value * Math.exp(-arm), high: value * Math.exp(arm) });
  assertAlmostEquals(ratioOf(arms(6, 0.3), arms(2, 0.4)).high, 3 * Math.exp(0.5), 1e-9);
  assertEquals(ratioOf(arms(6, 0.3), { value: 2 }), { value: 3 });
});
