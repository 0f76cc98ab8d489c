import { assertEquals } from "@std/assert";
import { baselinesOf } from "./baselines.ts";

/** Each word is a night: its commit, and then nothing, a mark or a status. */
function after(nights) {
  const entries = nights.split(" ").map((night) => {
    const [commit, ...words] = night.split(":");
    const [status = "ok"] = words.filter((word) => word === "wrong" || word === "skipped");
    const mark = words.find((word) => word !== status && word !== "gone");
    const cells = words.includes("gone") ? [] : [{ key: {}, status }];
    return { commit, cells, night: { findings: mark ? [{ key: {}, mark }] : [] } };
  });
  const [baseline] = baselinesOf(entries).values();
  return baseline && `${baseline.lastGood} ${baseline.anchor}`;
}

Deno.test("Broken and slower nights are passed over, and only a new level moves the anchor", () => {
  const expected = {
    "a b c": "c a",
    "a b:wrong c:skipped": "a a",
    "a b c:slower d:slower": "b a",
    "a b:slower b": "a a",
    "a b:slower b:accepted c": "c b",
    "a b:faster c-dirty": "c b",
    "a b:failed c:failed": "a a",
    "a b:failed b": "b a",
    "a b:gone:failed c:gone:failed": "a a",
    "a b:gone:failed c:gone:accepted": undefined,
    "a b:wrong:accepted": "a a",
    "a:wrong": undefined,
    "a b:skipped:accepted": undefined,
  };
  assertEquals(Object.fromEntries(Object.keys(expected).map((nights) => [nights, after(nights)])), expected);
});
