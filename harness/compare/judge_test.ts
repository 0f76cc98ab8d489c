import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { generator, noisyCell } from "../_test_simulation.ts";
import { cellId } from "../results/cell_key.ts";
import { holm, independentDifference } from "../statistics/difference.ts";
import { judgeAndConfirm } from "./confirm.ts";
import { isAlarm, judge } from "./judge.ts";

const CELLS = 100;
const TRIALS = 400;

/** Gives a function that takes rounds of two runs, of which the second has its first cell slowed. */
function machine(random, slowdown) {
  const cells = Array.from({ length: CELLS }, (_, index) => {
    const key = { benchmark: `b${index}`, params: "", config: "c", options: "", threads: 1 };
    return { id: cellId(key), key, noise: noisyCell(random) };
  });
  return () => {
    const sides = [0, 1].map(() =>
      new Map(cells.map(({ id, key }) => [id, { key, status: "ok", answers: [], rounds: new Map() }]))
    );
    return (ids, from, to) => {
      for (const [index, { id, noise }] of cells.entries()) {
        for (let round = from; round <= to && (ids?.has(id) ?? true); round++) {
          sides[0].get(id).rounds.set(round, noise());
          sides[1].get(id).rounds.set(round, noise() * (index === 0 ? slowdown : 1));
        }
      }
      return sides;
    };
  };
}

const PROCEDURES = {
  "Five rounds and then fresh ones for suspects": (start) =>
    judgeAndConfirm(start()(undefined, 1, 5), { threshold: 0.1, paired: true }, start()),
  "Two runs of twenty rounds": (start) => judge(...start()(undefined, 1, 20), { threshold: 0.1, paired: false }),
};

for (const [name, procedure] of Object.entries(PROCEDURES)) {
  Deno.test(`${name} alarm in under 5% of unchanged 100-cell runs, and catch 90% of 20% slowdowns`, async () => {
    const random = generator(7);
    let [alarms, caught] = [0, 0];
    for (let trial = 0; trial < TRIALS; trial++) {
      alarms += (await procedure(machine(random, 1))).some(isAlarm);
      caught += isAlarm((await procedure(machine(random, 1.2)))[0]);
    }
    console.log(`False alarms: ${100 * alarms / TRIALS}%. Caught: ${100 * caught / TRIALS}%`);
    assert(alarms < 0.05 * TRIALS && caught >= 0.9 * TRIALS);
  });
}

Deno.test("With nothing to trim, the test is Welch's; and Holm's method steps down", () => {
  // Means 3 and 6, each with variance 2.5: t is 3, with 8 degrees of freedom.
  const { margin, chance } = independentDifference([1, 2, 3, 4, 5], [4, 5, 6, 7, 8]);
  assertAlmostEquals(margin, 2.306, 1e-3);
  assertAlmostEquals(chance, 0.00854, 1e-5);
  assertEquals(holm([0.04, 0.012, 0.016, 0.03], 0.05), [false, true, true, false]);
});
