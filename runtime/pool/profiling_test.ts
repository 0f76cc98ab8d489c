import { assert, assertEquals } from "@std/assert";
import { runProgram, runScenarios, testdata } from "../_test_process.ts";
import { guidelineFor, GUIDELINES } from "../policies/balancing/adaptive.ts";
import { CONFIGURATIONS } from "../policies/configurations.ts";
import { Timeline } from "../worker/profiling/timeline.ts";
import { claimProfileFolder } from "./profile_files.ts";

Deno.test("A profile leaves a folder to another program's trace.json", () => {
  const dir = Deno.makeTempDirSync();
  try {
    Deno.writeTextFileSync(`${dir}/trace.json`, "");
    assertEquals(claimProfileFolder(dir), `${dir}/2`);
  } finally {
    Deno.removeSync(dir, { recursive: true });
  }
});

Deno.test("Counters add up, totals match the events, and spans follow waits, on every configuration", () => {
  const setups = Object.keys(CONFIGURATIONS).map((config) => ({ config, level: "trace", threads: 4 }));
  const cheap = ["lazy", "na-rp"].map((config) => ({ config, level: "counters", threads: 2 }));
  return runScenarios("profiling.ts", [...setups, ...cheap, { config: "lazy", level: "trace", threads: 1 }]);
});

Deno.test("Tracing works without the permission to call the system's clock", async () => {
  const setups = JSON.stringify([{ config: "deque", level: "trace", threads: 2 }]);
  const { code, err } = await runProgram(testdata("profiling.ts"), [setups], { flags: ["--allow-read"] });
  assertEquals(code, 0, err);
});

Deno.test("Timeline keeps every nanosecond in its slice as it grows", () => {
  const timeline = new Timeline();
  timeline.add(1, 500, 100_500);
  timeline.add(2, 700_500, 701_000);
  const { startNs, sliceNs, slices } = timeline.take();
  assertEquals([startNs, sliceNs, slices.length], [500, 4000, 176]);
  assertEquals([slices[24][1], slices[25][1], slices[175][2]], [4000, 0, 500]);
  assertEquals(slices.flat().reduce((sum, ns) => sum + ns), 100_500);
});

Deno.test("auto's guidelines have the strategies and steal sizes of Table IV", () => {
  assertEquals([10, 200, 1000, 3000, 1e6].map(guidelineFor), [0, 1, 2, 3, 4]);
  assertEquals(GUIDELINES.map(({ redirects }) => redirects), [false, false, false, false, true]);
  const bounds = [0, 1, 2, 2.5, 3, Infinity];
  for (const [row, { victims, steal, interval }] of GUIDELINES.entries()) {
    const power = Math.log10(steal * victims / Math.log10(interval));
    assert(power >= bounds[row] && power <= bounds[row + 1]);
  }
});
