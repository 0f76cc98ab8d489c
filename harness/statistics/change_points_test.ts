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
