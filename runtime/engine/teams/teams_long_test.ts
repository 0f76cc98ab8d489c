import { assertEquals } from "@std/assert";
import { runScenarios } from "../../_test_process.ts";
import { nearestFirst } from "../../policies/balancing/victims.ts";
import { CLOSE, partitionOf, placeOf, SPREAD } from "../../policies/teams/binding.ts";

Deno.test("Regions keep their contract at each step of BOLT's breakdown", () => {
  const variants = [{ step: 0 }, { step: 2 }, { step: 4 }, { wait: "active", schedule: "guided:3" }];
  return runScenarios(
    "rules.ts",
    variants.map((options) => ({ families: ["TEAM"], config: "bolt", threads: 2, options })),
  );
});

Deno.test("Binding lists place nested teams", () => runScenarios("binding_lists.ts", []));

Deno.test("Members go on places by OpenMP's rules", () => {
  const each = (query, policy, size, primaryPlace = 0) =>
    Array.from({ length: size }, (_, num) => query({ policy, size, start: 0, length: 8, primaryPlace }, num));
  assertEquals(each(placeOf, CLOSE, 4, 5), [5, 6, 7, 0]);
  assertEquals(each(placeOf, CLOSE, 10), [0, 0, 1, 2, 3, 4, 4, 5, 6, 7]);
  assertEquals(each(placeOf, SPREAD, 4), [0, 2, 4, 6]);
  assertEquals(each(placeOf, SPREAD, 3, 4), [4, 6, 0]);
  assertEquals(each(partitionOf, SPREAD, 3).map(({ start, length }) => [start, length]), [[0, 3], [3, 3], [6, 2]]);
  assertEquals(each(partitionOf, SPREAD, 16)[5], { start: 2, length: 1 });
});

Deno.test("Hierarchical stealing follows the topology, and powers of two within a level", () => {
  const flat = (count) => Array.from({ length: count }, (_, worker) => [worker]);
  assertEquals(nearestFirst(flat(8), 5), [4, 6, 7, 0, 1, 2, 3]);
  assertEquals(nearestFirst(flat(3), 2), [0, 1]);
  assertEquals(nearestFirst([[0, 0], [0, 1], [0, 2], [1, 0], [1, 1], [1, 2]], 3), [4, 5, 2, 0, 1]);
});
