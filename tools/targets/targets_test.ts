import { assertAlmostEquals, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { here } from "../../harness/_test_cli.ts";
import { benchCommand } from "../../harness/commands/bench.ts";
import { parseArguments } from "../../harness/commands/command.ts";
import { planFromFlags } from "../../harness/commands/plan_from_flags.ts";
import { summarize } from "../../results.ts";
import { TARGETS, verdict } from "./targets.ts";

const NS_PER_THREAD = { serial: 100, lazy: 200, rayon: 300, libgomp: 6000, libomp: 1000, xgomptb: 400 };
const OTHERS = { "na-rp": 500, "na-ws": 800, central: 3000, deque: 2000, xqueue_policy: 600 };

/** The plan's own cells, with times from which each ratio can be worked out by hand. */
async function inventedRun() {
  const { plan } = await planFromFlags(parseArguments(benchCommand, ["--plan", here("../plans/targets.jsonc")]));
  const samples = plan.cells.flatMap(({ key }) => {
    const marks = { "form=defer": 4, "shape=string": 3, "apps/kinds": 1.5, "bots/sort": 10, "epcc/task/task-wait": 2 };
    const marked = Object.keys(marks).find((mark) => `${key.benchmark} ${key.params}`.split(" ").includes(mark));
    const ns = { ...NS_PER_THREAD, ...OTHERS }[key.config] / key.threads *
      (key.config === "lazy" ? marks[marked] ?? 1 : 1);
    const value = key.options.includes("limit=threads") ? 1 : ns;
    return [1, 2].map((round) => ({
      ...key,
      round,
      sample: 1,
      metric: "time",
      value,
      unit: "ns",
      status: "ok",
      answer: "",
    }));
  });
  return { info: {}, summaries: summarize(samples) };
}

Deno.test("The plan has the cells of every target, and each ratio is of the right two", async () => {
  const run = await inventedRun();
  const expected = [
    ...[2.5, 2.5, 2, 1.25, 2.5, 1.25, 2.5, 2.5, 0.5, 2, 1.5],
    ...[1.5, 1.5, 2, 1, 3, 1, 1, 1.5],
    ...[5 / 2 ** (1 / 12), 2.5, 5 / 10 ** (1 / 9), 0.5],
  ];
  const figures = TARGETS.map(({ measure }) => measure(run));
  assertEquals(figures.length, expected.length);
  figures.forEach(({ value }, index) => assertAlmostEquals(value / expected[index], 1, 0.02, TARGETS[index].name));
  assertStringIncludes(figures.at(-2).remark, "8 won, 1 lost, 0 undecided");
  const summaries = run.summaries.filter(({ config }) => config !== "libomp");
  assertThrows(() => TARGETS[0].measure({ ...run, summaries }), RangeError, "libomp");
});

Deno.test("A verdict says when the interval holds the limit", () => {
  const of = (bound, value, low, high) => verdict({ bound, limit: 2 }, { value, low, high });
  assertEquals(
    [of("at least", 3, 2.5, 4), of("at most", 3, 2.5, 4), of("at least", 1.9, 1, 3), of("at most", 1.9)],
    ["met", "missed", "missed, within the noise", "met, within the noise"],
  );
});
