import { assertMatch } from "@std/assert";
import { closingTable } from "./closing_table.ts";
import { summarize } from "./statistics/summarize.ts";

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
  assertMatch(table, /^ {2}a x=1 +1 +50.0 ms .* 2.00× +best$/m);
  assertMatch(table, /^ {2}a x=2 +1 .* 1.98× +~1.01×$/m);
  assertMatch(table, /^ {2}b +1 .* ~1.01× +1.98×$/m);
});
