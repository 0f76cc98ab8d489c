import { assert, assertEquals } from "@std/assert";
import { generator, noisyCell } from "../_test_simulation.ts";
import { changePoints } from "./change_points.ts";

const found = (values, alpha = 0.05) => changePoints(values, 0.1, alpha).map(({ index }) => index);

Deno.test("changePoints() finds lasting steps, and passes over spikes and small steps", () => {
  const levels = (...runs) => runs.flatMap(([count, value]) => Array(count).fill(value));
  assertEquals(found(levels([10, 100], [8, 150], [12, 100])), [10, 18]);
  assertEquals(found(levels([10, 100], [2, 300], [10, 100], [1, 300])), []);
  assertEquals(found(levels([10, 100], [10, 104])), []);
  assertEquals(found(levels([3, 100], [3, 200])), [3]);
});

Deno.test("changePoints() finds a fivefold step from the second run after it, and nothing in noise alone", () => {
  const random = generator(7);
  for (const [before, after, step] of [[6, 2, 5], [6, 2, 0.2], [3, 2, 5], [5, 3, 5], [40, 2, 5]]) {
    for (let trial = 0; trial < 1000; trial++) {
      const noise = Array.from({ length: before + after }, () => Math.exp(0.05 * random.normal()));
      assertEquals(found(noise, 0.05 / 200), []);
      assertEquals(found(noise.map((value, index) => index < before ? value : step * value), 0.05 / 200), [before]);
    }
  }
  assertEquals(found([1, 1, 1, 1, 1, 1, 5]), []);
  assertEquals(found([1, 1, 1, 1, 5, 5, 1, 1, 1]), []);
  assertEquals(found([1, 1, 1, 5, 5, 5, 25, 25]), [3, 6]);
});

Deno.test("changePoints() is quiet on noise, and places a step of 30% within two runs", () => {
  const random = generator(3);
  let [alarms, placed] = [0, 0];
  for (let trial = 0; trial < 2000; trial++) {
    const noise = noisyCell(random);
    const series = (step) => Array.from({ length: 60 }, (_, index) => noise() * (index >= 35 ? step : 1));
    alarms += found(series(1), 0.05 / 100).length > 0;
    placed += found(series(1.3), 0.05 / 100).some((index) => Math.abs(index - 35) <= 2);
  }
  assert(alarms <= 4 && placed >= 1800);
});
