import { assertEquals, assertThrows } from "@std/assert";
import { runOf } from "../report/_test_runs.ts";
import { summarize } from "../statistics/summarize.ts";
import { mergeRuns } from "./merge.ts";

const UNFINISHED = { finishedAt: undefined };

/** A run of one cell, with a list of times for each round. A string is a failure's reason. */
function run(name, rounds, info = {}, fields = {}) {
  const cell = { benchmark: "b", params: `n=${info.shard?.index ?? 0}`, config: "lazy", options: "", threads: 1 };
  const samples = rounds.flatMap((times, round) =>
    times.map((value, sample) => ({
      ...{ ...cell, round: round + 1, sample: sample + 1, metric: "time", unit: "ns", answer: "1" },
      ...typeof value === "string" ? { status: "crashed", reason: value } : { status: "ok", reason: "", value },
      ...fields,
    }))
  );
  return { dir: name, samples, info: runOf([cell], { command: ["bench", name], digest: "d", ...info }).info };
}

const shard = (index, rounds, info) => run(`s${index}`, rounds, { shard: { index, count: 2, plan: "p" }, ...info });

function merge(...parts) {
  const { info, samples, lacks } = mergeRuns(parts, ["merge"]);
  return { dir: "merged", info: JSON.parse(JSON.stringify(info)), samples, lacks };
}

const counts = ({ samples }) =>
  summarize(samples).sort((a, b) => a.params.localeCompare(b.params)).map((row) => [row.rounds, row.samples]);

Deno.test("A shard that was resumed after a merge brings its new rounds, even if their times repeat", () => {
  const [early, late] = [shard(1, [[5, 5], [5]], UNFINISHED), shard(1, [[5, 5], [5, 5], [5, 5]])];
  const first = merge(early, shard(2, [[1, 2, 3, 4, 5, 6, 7]]));
  assertEquals(first.lacks, ['Shard 1/2, in "s1" was interrupted']);
  for (const again of [merge(first, late), merge(late, first), merge(early, first, late)]) {
    assertEquals([counts(again), again.lacks, again.info.parts.length], [[[3, 6], [1, 7]], [], 2]);
    assertEquals(counts(merge(again, early)), counts(again));
    assertEquals(counts(merge(first, again)), counts(again));
  }
});

Deno.test("A shard that was retried after a merge replaces its failure", () => {
  const first = merge(shard(1, [[4], ["Killed"]]), shard(2, [[1]]));
  const again = merge(first, shard(1, [[6]], { retried: 1 }));
  assertEquals([counts(again), again.info.retried], [[[1, 1], [1, 1]], 1]);
});

Deno.test("A merge is complete once its missing shard is added, and not before", () => {
  const half = merge(shard(1, [[1]]));
  assertEquals(merge(half).lacks, ["Shard 2/2 is missing"]);
  assertEquals(merge(half, shard(2, [[2]])).lacks, []);
});

Deno.test("A run that is in two merges counts once, and a resumed one keeps the rounds of the others", () => {
  const [a, b, c] = [run("a", [[1], [2]]), run("b", [[3], [3]]), run("c", [[3], [5]])];
  assertEquals(counts(merge(merge(a, b), merge(b, c))), [[6, 6]]);
  assertEquals(counts(merge(merge(a, run("b", [[3]], UNFINISHED)), b)), [[4, 4]]);
});

Deno.test("Unlike runs are not merged, whether or not they share a cell", () => {
  const { machine } = shard(1, []).info;
  for (
    const [info, cause] of [
      [{ machine: { ...machine, cpu: "Other" } }, "different machines"],
      [{ topology: { usableCpus: 4 } }, "different machines"],
      [{ digest: "e" }, "different commits or code"],
      [{ revision: "abc" }, "different commits or code"],
    ]
  ) {
    assertThrows(() => merge(shard(1, [[1]]), shard(2, [[1]], info)), RangeError, cause);
    assertThrows(() => merge(merge(shard(1, [[1]])), shard(2, [[1]], info)), RangeError, cause);
  }
  assertThrows(() => merge(run("a", [[1]]), run("b", [[1]], { pinning: { pinned: false } })), RangeError, "pinned");
  assertThrows(() => merge(run("a", [[1]]), run("b", [[1]], {}, { answer: "2" })), RangeError, "answer differs");
});
