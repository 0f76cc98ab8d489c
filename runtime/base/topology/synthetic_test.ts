import { assert, assertEquals, assertThrows } from "@std/assert";
import { testNeeding } from "../../../tests/_test_tools.ts";
import { nodesAt } from "./topology.ts";
import { countLevels, parseSynthetic } from "./mod.ts";

function lstopo(description) {
  const args = ["-i", description, "--of", "xml", "-"];
  const { success, stdout } = new Deno.Command("lstopo", { args }).outputSync();
  return success ? new TextDecoder().decode(stdout) : undefined;
}

const VALID = [
  "pack:2 numa:1 core:4 pu:2",
  "4",
  "3 2",
  "2 4 2",
  "2 3 4 2",
  "2 2 3 2 2",
  "3 2 2 2 2 2 2 2 2",
  "2 [numa] 3 2",
  "pack:2 core:3 2",
  "numa:2 pack:3 pu:1",
  "[numa] pack:2 pu:2",
  "pack:2 [numa] [numa(memory=1GB)] l3:1(size=32MB) core:2 pu:1",
  "pack:2 [numa] die:2 [numa] core:1 pu:2",
  "(memory=1GB) group:2 group:2 pa:2 co:2 pu:2",
  "Socket:2 Node:2 L2Cache:2 l1i:1 l1d:1 Core:1 PU:1",
  "Package:2 [NUMANode(memory=1073741824)] Core:2 PU:2(indexes=0,4,1,5,2,6,3,7)",
  "pack:2 core:2 pu:2(indexes=2*4:1*2)",
  "pack:2 core:3 pu:2(indexes=2*6)",
  "pack:2 core:3 pu:2(indexes=pack:core)",
];

const INVALID = [
  ["", SyntaxError, "no level"],
  ["pack:2 core:2", SyntaxError, 'last level must be "pu"'],
  ["pack:2 pack:2 pu:1", SyntaxError, "several package"],
  ["pack:2 2 pu:2", SyntaxError, "some levels"],
  ["rack:2 pu:2", SyntaxError, '"rack"'],
  ["pack:-1 pu:2", SyntaxError, "pack:-1"],
  ["pack:1.5 pu:2", SyntaxError, "pack:1.5"],
  ["pack:2 [numa] numa:2 pu:1", SyntaxError, "both"],
  ["pack:2 [core] pu:1", SyntaxError, "attached"],
  ["pack:0 pu:1", RangeError, "at least 1"],
];

testNeeding(["lstopo"], "parseSynthetic() agrees with lstopo", () => {
  for (const description of VALID) {
    const xml = lstopo(description);
    const indexes = (type) => [...xml.matchAll(RegExp(`<object type="${type}" os_index="(\\d+)"`, "g"))];
    const [packages, numaNodes, cores, pus] = ["Package", "NUMANode", "Core", "PU"].map((type) => indexes(type).length);
    const topology = parseSynthetic(description);
    assertEquals(countLevels(topology), { packages, numaNodes, cores, pus }, description);
    assertEquals(nodesAt(topology.root, "pu").map((pu) => pu.osIndex), indexes("PU").map((match) => +match[1]));
  }
  for (const [description] of INVALID.slice(1)) assertEquals(lstopo(description), undefined, description);
});

Deno.test("parseSynthetic() gives plain data, whatever the case and spacing", () => {
  const topology = parseSynthetic("  PACK : 2\tNuma:1\ncore: 4  pu:2 ");
  assert(topology.synthetic);
  assertEquals(countLevels(topology), { packages: 2, numaNodes: 2, cores: 8, pus: 16 });
  assertEquals(JSON.parse(JSON.stringify(topology)), topology);
});

Deno.test("parseSynthetic() names what is wrong with a description", () => {
  const beyondLimits = [
    ["pack:99999 core:99999 pu:9", RangeError, "more than 65536 processors"],
    ["1 ".repeat(100), RangeError, "levels"],
    ["pu:3(indexes=0,0,1)", RangeError, "3 different numbers"],
    ["core:3 pu:2(indexes=die)", SyntaxError, '"die"'],
  ];
  for (const [description, type, cause] of [...INVALID, ...beyondLimits]) {
    assertThrows(() => parseSynthetic(description), type, cause);
  }
});
