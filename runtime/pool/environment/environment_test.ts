import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { runProgram, testdata } from "../../_test_process.ts";
import { parseSynthetic } from "../../base/topology/mod.ts";
import { parsePlaces, populatePlaces } from "./places.ts";
import { readEnvironment } from "./variables.ts";

function meaning(variables) {
  const { options, ...rest } = readEnvironment((name) => variables[name.slice(4)]);
  return JSON.parse(JSON.stringify({ ...options, ...rest }));
}

const VALID = {
  NUM_THREADS: ["teamSizes", { "4": [4], "08": [8], "4,3,2": [4, 3, 2], " 4 , 2 ": [4, 2] }],
  SCHEDULE: ["schedule", {
    "static": "static",
    "static,1": "static:1",
    "dynamic": "dynamic",
    "DYNAMIC, 4": "dynamic:4",
    " Guided , 8 ": "guided:8",
    "nonmonotonic:dynamic,4": "dynamic:4",
    "auto,4": "auto",
  }],
  PROC_BIND: ["bind", {
    "Spread, Close": "spread:close",
    "primary": "primary",
    "master": "primary",
    "TRUE": "close",
    "spread,unset": "spread:unset",
  }],
  WAIT_POLICY: ["wait", { "active": "active", " Passive ": "passive" }],
  MAX_ACTIVE_LEVELS: ["levels", { "0": "0", "1000": "1000" }],
  NESTED: ["levels", { "TRUE": "all", "false": "1" }],
  DYNAMIC: ["dynamic", { "True": true, " false ": false }],
  MAX_TASK_PRIORITY: ["maxPriority", { "10": 10 }],
  GANG_SCHED: ["gangs", { "1": "all", "False": "asked" }],
  THREAD_LIMIT: ["limit", { "6": "6" }],
};

const INVALID = {
  NUM_THREADS: ["0", "-1", "4,", "4,,2", "four", "2.5", "4 2", '"4"'],
  SCHEDULE: ["dynamic,0", "dynamic,-2", "dynamic 4", "dynamic:4", "dynamic,", "runtime"],
  PROC_BIND: ["true,close", "spread,false", "scatter", "1"],
  WAIT_POLICY: ["spin"],
  MAX_ACTIVE_LEVELS: ["-1"],
  NESTED: ["1"],
  DYNAMIC: ["1", "yes"],
  THREAD_LIMIT: ["0"],
  MAX_TASK_PRIORITY: ["-1"],
  GANG_SCHED: ["2"],
  STACKSIZE: ["16MB", "1.5G", "0"],
};

Deno.test("Each valid value of a variable has its meaning, and no other", () => {
  for (const [name, [field, values]] of Object.entries(VALID)) {
    for (const [value, expected] of Object.entries(values)) {
      assertEquals(meaning({ [name]: value }), { [field]: expected });
    }
  }
  for (const size of ["512", " 10 m ", "1G", "2000500B"]) assertEquals(meaning({ STACKSIZE: size }), {});
  assertEquals(meaning({ NESTED: "true", MAX_ACTIVE_LEVELS: "2" }), { levels: "2" });
  assertEquals(meaning({ PLACES: "cores" }), { places: "cores", bind: "close" });
});

Deno.test("An empty variable counts as unset", () => {
  for (const name of [...Object.keys(INVALID), "PLACES"]) {
    for (const value of ["", " "]) assertEquals(meaning({ [name]: value }), {});
  }
});

Deno.test("An invalid value is an error that names its variable", () => {
  for (const [name, values] of Object.entries(INVALID)) {
    for (const value of values) {
      assertThrows(() => meaning({ [name]: value }), RangeError, `OMP_${name}=${JSON.stringify(value)}`);
    }
  }
});

const MACHINE = parseSynthetic("pack:1 core:2 pu:2");

Deno.test("Lists of places mean what OpenMP says", () => {
  const cases = {
    "cores": "0,1 2,3",
    "Threads(1)": "0",
    " cores ( 2 ) ": "0,1 2,3",
    "cores(99)": "0,1 2,3",
    "sockets": "0,1,2,3",
    "{0,1},{2,3}": "0,1 2,3",
    "{0:4}:4:4": "0,1,2,3 4,5,6,7 8,9,10,11 12,13,14,15",
    "{0:4:2}": "0,2,4,6",
    "{0}:4:2": "0 2 4 6",
    "{0:2:16}:3": "0,16 1,17 2,18",
    "{0:4}:3": "0,1,2,3 1,2,3,4 2,3,4,5",
    "{0},{0}": "0 0",
    "{6,7}:3:-2": "6,7 4,5 2,3",
    "{0:4,!2}": "0,1,3",
    "{0}:4,!{2}": "0 1 3",
    "0,2,4": "0 2 4",
    "0:4": "0 1 2 3",
  };
  for (const [text, places] of Object.entries(cases)) assertEquals(parsePlaces(text, MACHINE).join(" "), places, text);
  for (const text of ["{0-3}", "{0,1", "{}", "{0:0}", "core", "cores,threads", "{1}:3:-1", "", "{0:99999999}"]) {
    assertThrows(() => parsePlaces(text, MACHINE), SyntaxError, "", text);
  }
});

Deno.test("Every place gets a worker, however few there are", () => {
  assertEquals(populatePlaces([[0, 1], [2, 3], [77]], MACHINE, 3), { cpus: [0, 2, 1], workers: [[0, 2], [1]] });
  assertEquals(populatePlaces([[0], [1], [2]], MACHINE, 2).workers, [[0], [1], [0]]);
});

Deno.test("Variables shape a runtime below explicit options, and only where they may be read", async () => {
  const env = { OMP_NUM_THREADS: "4,3", OMP_PLACES: "cores", OMP_PROC_BIND: "spread,primary" };
  const run = (setup, options = { env }) =>
    runProgram(testdata("environment.ts"), [JSON.stringify({ topology: "core:2 pu:2", ...setup })], options);
  assertEquals((await run({})).out, "4 workers, sizes 4 3, places 0 0 1 1\n");
  assertEquals(
    (await run({ threads: 2, teamSizes: [2, 1], options: { bind: "false" } })).out,
    "2 workers, sizes 2 1, places -1 -1\n",
  );
  assertEquals(
    (await run({ threads: 2 }, { env, flags: ["--allow-read"] })).out,
    "2 workers, sizes 2 2, places -1 -1\n",
  );
  assertEquals(
    (await run({ threads: 2 }, { env: { OMP_DYNAMIC: "true", OMP_NUM_THREADS: "9" } })).out,
    "2 workers, sizes 2 2, places -1 -1\n",
  );
  assertStringIncludes((await run({}, { env: { OMP_PLACES: "{0-3}" } })).err, 'OMP_PLACES="{0-3}"');
});
