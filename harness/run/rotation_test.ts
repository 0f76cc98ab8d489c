import { assert, assertEquals } from "@std/assert";
import { parseSynthetic } from "../../runtime/base/topology/mod.ts";
import { passOrder, processorOfPass, processorsOf } from "./rotation.ts";

const item = (config, threads, side = "") => ({ name: config + threads + side, cell: { key: { config, threads } } });
const orders = (items, passes) =>
  Array.from({ length: passes }, (_, pass) => passOrder(items, pass).map(({ name }) => name));

Deno.test("Every cell goes once a pass and sometimes first, beside the others with as many threads", () => {
  const items = [item("a", 1), item("a", 2), item("b", 1), item("b", 2), item("c", 1)];
  const all = orders(items, 12);
  for (const order of all) {
    assertEquals(order.toSorted(), items.map(({ name }) => name));
    assert(["11122", "22111"].includes(order.map((name) => name[1]).join("")));
  }
  assertEquals(new Set(all.map(([first]) => first)).size, items.length);
});

Deno.test("Two revisions of a cell are always neighbours, and each leads as often as the other", () => {
  const all = orders(["a", "b"].flatMap((config) => [item(config, 1, "old"), item(config, 1, "new")]), 12);
  const gaps = all.map((order) => order.indexOf("a1old") - order.indexOf("a1new"));
  assertEquals(gaps.toSorted(), [...Array(6).fill(-1), ...Array(6).fill(1)]);
});

Deno.test("Passes visit every processor before they visit any twice", () => {
  for (const count of [2, 3, 6, 64, 192]) {
    const processors = Array.from({ length: count }, (_, index) => 2 * index);
    assertEquals(new Set(processors.map((_, pass) => processorOfPass(processors, pass))), new Set(processors));
  }
});

Deno.test("One thread moves only among the processors that every cell of several threads uses", () => {
  const machine = { ...parseSynthetic("core:8 pu:1"), usableCpus: 8 };
  const among = (...counts) => processorsOf(counts.map((threads) => ({ threads })), machine);
  assertEquals([among(1, 8, 2), among(1, 4, 16), among(1, 1)], [[0, 1], [0, 1, 2, 3], []]);
});
