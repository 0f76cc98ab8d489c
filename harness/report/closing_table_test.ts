import { assertMatch, assertNotMatch } from "@std/assert";
import { summarize } from "../statistics/summarize.ts";
import { row, runOf } from "./_test_runs.ts";
import { closingTable } from "./closing_table.ts";

const INFO = {
  plan: { cells: [] },
  topology: { cores: 2, usableCpus: 2 },
  pinning: { pinned: true },
  clock: { resolutionNs: 1 },
  load: { before: 0 },
};

Deno.test("The closing table marks the differences that are within the noise, and shows only swept options", () => {
  const samples = [["serial", "", 100], ["a", "x=1 y=1", 50], ["a", "x=2 y=1", 50.5], ["b", "z=1", 99]].flatMap((
    [config, options, milliseconds],
  ) =>
    [0.98, 1, 1.02].map((noise, round) => ({
      ...{ benchmark: "b", params: "", config, options, threads: 1, round, sample: 1, metric: "time" },
      ...{ value: milliseconds * noise * 1e6, unit: "ns", status: "ok", answer: "7", reason: "" },
    }))
  );
  const table = closingTable({ info: INFO, summaries: summarize(samples) }, false);
  assertMatch(table, /^ {2}a x=1 +1 +50.0 ms .* 2.00× ±7.3% +~best$/m);
  assertMatch(table, /^ {2}a x=2 +1 .* 1.98× ±7.3% +~1.01× ±7.3%$/m);
  assertMatch(table, /^ {2}b +1 .* ~1.01× ±7.3% +1.98× ±7.3%$/m);
});

Deno.test("The closing table sets native times beside their own C, and several problems get an overview", () => {
  const problem = (benchmark) =>
    [["serial", 4e6], ["serial-gcc", 1e6], ["lazy", 5e6], ["libgomp", 10e6]]
      .map(([config, median]) => row({ benchmark, config, median, serialNs: 4e6 }));
  const tableOf = (rows, baseline) =>
    closingTable(runOf(rows, { serialTwins: { libgomp: "serial-gcc" } }), false, baseline);
  assertMatch(
    tableOf(problem("a")),
    /^ {2}lazy .* 0.800× \S+ +best\n {2}libgomp .* 0.400× \S+ +0.100× \S+ +2.00× \S+$/m,
  );
  assertNotMatch(tableOf(problem("a")), /Overview/);
  const both = [...problem("a"), ...problem("b")];
  assertMatch(tableOf(both), /faster than libgomp[^]*Over 2 problems of a, b:\n[^]*^ {4}lazy +2.00× .* +2 +0$/m);
  const slowed = both.filter(({ config }) => ["lazy", "libgomp"].includes(config))
    .map(({ benchmark, config }) => row({ benchmark, config, threads: 2, median: config === "lazy" ? 2.5e6 : 20e6 }));
  assertMatch(tableOf([...both, ...slowed]), /vs its best[^]*^ {4}lazy +8.00× .* +2 +0 +4.00×$/m);
  assertMatch(tableOf(both, "serial"), /faster than serial[^]*^ {4}lazy +0.800× .* +0 +2$/m);
});

Deno.test("The closing table leaves a ratio undecided if the digits that a program printed cannot decide it", () => {
  const tableAt = (resolutionNs) => {
    const samples = [["a", 1e7], ["b", 2e7]].flatMap(([config, ns]) =>
      [1, 2, 3].flatMap((round) =>
        [["time", ns], ["time_resolution", resolutionNs]].map(([metric, value]) => ({
          ...{ benchmark: "b", params: "", config, options: "", threads: 1, round, sample: 1, turn: round },
          ...{ metric, value, unit: "ns", status: "ok", answer: "7", reason: "" },
        }))
      )
    );
    return closingTable({ info: INFO, summaries: summarize(samples) }, false);
  };
  assertMatch(tableAt(1e7), /the lead is undecided[^]*~best[^]*~2\.00×/);
  assertMatch(tableAt(1e3), /a leads[^]* best[^]* 2\.00× ±/);
  assertNotMatch(tableAt(1e3), /time_resolution/);
});
