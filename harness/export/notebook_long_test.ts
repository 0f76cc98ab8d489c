import { assertEquals } from "@std/assert";
import { chart } from "./notebook_code.ts";

Deno.test("A chart takes more cells than Observable Plot's implicit limit, and labels each by what sets it apart", () => {
  const rows = Array.from({ length: 10_001 }, (_, n) => ({
    ...{ benchmark: "b", params: `cutoff=none n=${n}`, config: "lazy", options: "slots=32", threads: "2" },
    ...{ metric: "time", median: "5", ci_low: "", ci_high: "" },
  }));
  assertEquals(new Set(chart(rows, "b", {}).match(/>n=\d+ lazy ×2</g)).size, rows.length);
});
