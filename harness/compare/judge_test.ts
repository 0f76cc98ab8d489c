import { assert, assertAlmostEquals, assertEquals } from "@std/assert";
import { generator, noisyCell } from "../_test_simulation.ts";
import { cellId } from "../results/cell_key.ts";
import { holm, independentDifference } from "../statistics/difference.ts";
import { seriesOf } from "../statistics/series.ts";
import { summarize } from "../statistics/summarize.ts";
import { accept, kindOf } from "./accept.ts";
import { judgeAndConfirm } from "./confirm.ts";
import { fails, isAlarm, judge } from "./judge.ts";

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
    let [alarms, failures, caught, stopped] = [0, 0, 0, 0];
    for (let trial = 0; trial < TRIALS; trial++) {
      const [same, [slowed]] = [await procedure(machine(random, 1)), await procedure(machine(random, 1.2))];
      alarms += same.some(isAlarm);
      failures += same.some(fails);
      caught += isAlarm(slowed);
      stopped += fails(slowed);
    }
    console.log(
      Object.entries({ alarms, failures, caught, stopped }).map(([name, n]) => `${name} ${100 * n / TRIALS}%`).join(
        ", ",
      ),
    );
    assert(alarms < 0.05 * TRIALS && caught >= 0.9 * TRIALS);
    assert(stopped >= 0.99 * TRIALS);
    // Stored runs cannot clear their suspects.
    assert(failures < (name.includes("fresh") ? 0.05 : 0.35) * TRIALS);
  });
}

Deno.test("With nothing to trim, the test is Welch's; and Holm's method steps down", () => {
  // Means 3 and 6, each with variance 2.5: t is 3, with 8 degrees of freedom.
  const { margin, chance } = independentDifference([1, 2, 3, 4, 5], [4, 5, 6, 7, 8]);
  assertAlmostEquals(margin, 2.306, 1e-3);
  assertAlmostEquals(chance, 0.00854, 1e-5);
  assertEquals(holm([0.04, 0.012, 0.016, 0.03], 0.05), [false, true, true, false]);
});

const KEY = { benchmark: "mine/job", params: "", config: "c", options: "", threads: 1 };

/** A side with one cell, whose rounds have these figures. `extra` gives each round further metrics. */
function sideOf(values, { extra = {}, ...fields } = {}) {
  return seriesOf(values.flatMap((value, index) => {
    const row = { ...KEY, round: index + 1, metric: "time", value, unit: "ns", status: "ok", answer: "1", ...fields };
    return [row, ...Object.entries(extra).map(([metric, value]) => ({ ...row, metric, value }))];
  }));
}

const CRITERIA = { threshold: 0.1, paired: false };
function outcome(base, next, sources = []) {
  const both = [0, 1].map((side) => ({ [KEY.benchmark]: sources[side] ?? sources[0] ?? {} }));
  const [change] = judge(base, next, { ...CRITERIA, sources: both });
  return `${change.verdict}, ${fails(change) ? "fails" : "passes"}`;
}

Deno.test("A cell is unchanged only if its interval rules out the threshold, and fails if a large slowdown may hide", () => {
  const against = (...values) => outcome(sideOf([100, 100, 100]), sideOf(values));
  assertEquals(against(99, 100, 101), "unchanged, passes");
  assertEquals(against(92, 100, 108), "inconclusive, passes");
  assertEquals(against(60, 90, 140), "suspect, fails");
  assertEquals(against(104, 113, 123), "suspect, fails");
  assertEquals(against(100), "undecided, fails");
  assertEquals(outcome(sideOf([0, 0, 0]), sideOf([0, 0, 0])), "undecided, fails");
  assertEquals(outcome(sideOf([5, 5, 5]), sideOf([0, 0, 0])), "undecided, fails");
});

Deno.test("The digits that a program prints limit what its times can show", () => {
  const printed = (before, after) =>
    outcome(...[before, after].map((ns) => sideOf([ns, ns, ns], { extra: { time_resolution: 1 } })));
  assertEquals(printed(100, 100), "unchanged, passes");
  assertEquals(printed(5, 5), "inconclusive, passes");
  assertEquals(printed(1, 1), "suspect, fails");
  assertEquals(printed(1, 2), "suspect, fails");
  assertEquals(printed(4, 1), "faster, passes");
  assertEquals(printed(1, 4), "slower, fails");

  const rows = summarize(
    ["serial", "c"].flatMap((config) =>
      [1, 2].flatMap((round) =>
        ["time", "time_resolution"].map((metric) => ({ ...KEY, config, round, metric, value: 10, status: "ok" }))
      )
    ),
  );
  const { speedupLow, speedupHigh } = rows.find(({ config }) => config === "c");
  assertEquals([speedupLow, speedupHigh], [1 / 3, 3]);
});

Deno.test("An overhead near zero is judged by the work that it is added to", () => {
  const overheads = (...values) => sideOf(values, { metric: "overhead", extra: { reference_time: 100 } });
  assertEquals(outcome(overheads(-1, 0, 1), overheads(1, -1, 2)), "unchanged, passes");
  assertEquals(outcome(overheads(-1, 0, 1), overheads(29, 30, 31)), "slower, fails");
});

Deno.test("Another answer fails, unless it is within the plan's tolerance or is a residual", () => {
  const differs = (before, after, source, benchmark = KEY.benchmark) =>
    outcome(...[before, after].map((answer) => sideOf([9, 9], { answer, benchmark })), [source]) !==
      "unchanged, passes";
  assert(differs("unchecked: 92", "unchecked: 0"));
  assert(differs("92", "93"));
  assert(differs("unchecked: 92", "unchecked"));
  assert(differs("12345678901234567890", "12345678901234567891"));
  assert(!differs("unchecked", "92") && !differs("unchecked: 92", "92"));
  assert(!differs("unchecked: 100", "unchecked: 100.9", { tolerance: 0.01 }));
  assert(differs("unchecked: 100", "unchecked: 101.1", { tolerance: 0.01 }));
  assert(!differs("99", "101", { tolerance: 0.01 }));
  assert(!differs("1.2e-13", "3.4e-12", undefined, "bots/strassen"));
  assert(!differs("1.2e-13", "3.4e-12", { selfChecking: true }));
  assert(differs("92", "0", { selfChecking: true }));
});

Deno.test("Accepting a changed answer does not accept a slowdown of the same cell", async () => {
  const verdict = async (ns, ...kinds) => {
    const sides = [sideOf([10, 10]), sideOf([ns, ns], { answer: "2" })];
    const changes = await judgeAndConfirm(sides, CRITERIA, () => sides);
    return accept(changes, (change) => kinds.includes(kindOf(change)))[0].verdict;
  };
  assertEquals(await verdict(60, "slower"), "changed answer");
  assertEquals(await verdict(60, "answers"), "slower");
  assertEquals(await verdict(60, "answers", "slower"), "accepted");
  assertEquals(await verdict(10, "answers"), "accepted");
});

Deno.test("A program on other arguments or other input is not the cell of the base", () => {
  const [slow, fast] = [sideOf([90, 90]), sideOf([10, 10])];
  const words = (...lists) => ({ arguments: lists });
  assertEquals(outcome(slow, fast, [words(["-n", "9"]), words(["-n", "1"])]), "only in base, fails");
  assertEquals(outcome(fast, slow, [words(["a b"]), words(["a", "b"])]), "only in base, fails");
  assertEquals(outcome(slow, fast, [words(["a"]), words(["a"], ["b"])]), "faster, passes");
  const inputs = ["1", "2"].map((digest) => ({ inputs: { "data.txt": digest } }));
  assertEquals(outcome(slow, fast, inputs), "only in base, fails");
  assertEquals(outcome(fast, slow, inputs), "slower, fails");
});

Deno.test("A base that fails clears nothing, if it ran other code or fails only when it is measured again", async () => {
  const failed = (reason) => sideOf([undefined], { status: "wrong", reason });
  assertEquals(outcome(failed("Computed 3"), sideOf([9, 9])), "fixed, passes");
  assertEquals(outcome(failed("Loaded a.so"), sideOf([9, 9])), "undecided, fails");
  assertEquals(outcome(failed("Computed 3"), failed("Computed 3")), "still failing, fails");
  const slow = sideOf([90, 90]);
  const [change] = await judgeAndConfirm([sideOf([9, 9]), slow], CRITERIA, () => [failed("Computed 3"), slow]);
  assertEquals(change.verdict, "undecided");
});
