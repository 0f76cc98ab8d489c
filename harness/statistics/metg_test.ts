import { assertAlmostEquals, assertEquals } from "@std/assert";
import { granularities, metgText } from "./metg.ts";

const curve = (overheadNs) =>
  granularities(
    [10, 100, 1000].flatMap((length) =>
      Object.entries({ time: length + overheadNs, task_length: length, ideal_time: length }).map(([metric, median]) => (
        { benchmark: "b", params: `steps=${length}`, config: "c", options: "", threads: 1, metric, median }
      ))
    ),
  )[0];

Deno.test("METG is the length that equals a task's overhead, or the end of the sweep that it lies beyond", () => {
  assertAlmostEquals(curve(100).metg.value, 100);
  assertAlmostEquals(curve(300).metg.value, 300, 10);
  assertEquals([metgText(curve(1)), metgText(curve(5000))], ["under 10.0 ns", "over 1.00 µs"]);
});
