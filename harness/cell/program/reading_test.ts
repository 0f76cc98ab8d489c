import { assert, assertEquals, assertMatch, assertNotEquals, assertThrows } from "@std/assert";
import { decodeText } from "../../../suites/input/text_file.ts";
import { readOutput } from "./reading.ts";

const read = (reading, text, { stderr = "", elapsedNs = 1e13, threads = 1 } = {}) =>
  readOutput(reading, { elapsedNs, stdout: decodeText(new TextEncoder().encode(text)), stderr }, threads);
const valuesOf = (metrics, name) => metrics.filter(({ metric }) => metric === name).map(({ value }) => value);
const WORD = /took (\S+)/;
const timeRule = (pattern, more) => ({ time: { pattern: pattern.source, unit: "ms", ...more } });
const timeMs = (text, pattern = WORD, more = {}) => read(timeRule(pattern, more), text).metrics[0].value / 1e6;
const answer = (expect, more) => ({ answer: { pattern: "^sum is (\\S+)$", expect, ...more } });

function assertTimes(cases) {
  for (const [text, ms, pattern, more] of cases) assertEquals(timeMs(text, pattern, more), ms, text);
}

function assertRefused(message, cases) {
  for (const [text, pattern, more] of cases) {
    const error = assertThrows(() => timeMs(text, pattern, more), Error, message, text);
    assertEquals(error.status, "crashed");
  }
}

Deno.test("a time is found however the program dresses it, but only by the pattern as it is written", () => {
  assertTimes([
    ["took 1,25e1\r\n", 12.5],
    ["\ufefftook 12,5ms, more", 12.5],
    ["\x1b[1;32mtook\x1b[0m \x1b[1m12.5\x1b(B\x1b[m\n", 12.5],
    ["took 1.25D+01.", 12.5],
    ["took.....12.5", 12.5, /took\.+(\S+)/],
    ["12.5user 3.0system", 12.5, /([\d.]+)user/],
  ]);
  assertEquals(read(timeRule(WORD), "", { stderr: "took 2" }).metrics[0].value, 2e6);
  assertRefused("does not match", [["Took 1"], ["took  1"], ["took\t1"]]);
  assertRefused("Its last line was: usage: solver N", [["usage: solver N\n"]]);
  assertRefused("not a time", [["took nan"], ["took 1e999"], ["took 0x10"], ["took 1.5", WORD, { decimal: "," }]]);
});

Deno.test("a number is taken whole, or not at all", () => {
  const [digits, loose] = [/took ([\d.]+)/, /took.*?([\d.]+) ms/];
  assertRefused("a part of", [
    ...[
      "8e-05",
      "1.5D+03",
      "2,610",
      "1,5",
      "2 610",
      "2\u202f610",
      "2'610",
      "1,23,456",
      "1:23.4",
      "1m2.5s",
      "1 s 250 ms",
    ]
      .map((number) => [`took ${number}`, digits]),
    ...["8e-05", "-5", "−5", "2,610", "1 034 567", "2’610.5", "1.234,5", "1 s 250"]
      .map((number) => [`took ${number} ms`, loose]),
    ["took 2 610 ms"],
    ["took 1.2 x 10^3 ms"],
    ["took 1m 2.5s"],
    ["took 12.5", /took (\d+)/],
    ["took 870 ms", /took.*(\d+) ms/],
    ["took all of 2 610 ms", /took.* (\d+) ms/],
    ["real 1m2.5s", /real \d+m(\S+)s/],
    ["1:23.4elapsed", /:(\S+)elapsed/],
  ]);
  assertTimes([
    ["took 1m2.5s", 62500],
    ["took 1 h 2 min 3 s", 3723000, /took (.*)/],
    ["took 1:23.4", 83400],
    ["1:02:03elapsed", 3723000, /(\S+)elapsed/],
    ["real 0m2.5s", 2500, /real \d+m(\S+)s/],
    ["took 2 610 ms", 2610, /took (.+) ms/],
    ["took 1,234.5", 1234.5],
  ]);
});

Deno.test("a neighbouring field is not taken for a part of the number", () => {
  assertTimes([
    ["4 120", 120, /^\S+ (\S+)/],
    ["took 12 100 iterations", 12, /took (\S+) \d+/],
    ["took 12.5 100 iterations", 12.5],
    ["fib,30,125", 125, /^fib,[^,]+,(\d+)/],
    ["fib,30,0.125,7", 0.125, /,(\d+\.\d+)/],
    ["120 ms 119 ms", 119, /(\S+) ms$/],
    ["took 12.5 min: 11.0", 12.5],
    ["took 12 min 11 max 14", 12],
    ["took 12.5 ns=4", 12.5],
  ]);
});

Deno.test("a comma that may group thousands needs the plan's decimal mark", () => {
  assertRefused('Set "decimal"', [["took 2,610"], ["took 999,000us"]]);
  assertTimes([
    ["took 2,610", 2610, WORD, { decimal: "." }],
    ["took 2,610", 2.61, WORD, { decimal: "," }],
    ["took 2.610", 2610, WORD, { decimal: "," }],
  ]);
});

Deno.test("a unit beside the number is honoured, or the cell fails", () => {
  assertTimes([
    ...["1.2 s", "1.2s", "1.2\tSeconds.", "1.2 [sec]", "1200000 µs/op", "0.02 min"].map((t) => [`took ${t}`, 1200]),
    ...["1.2 ± 0.1 s", "1.2 +/- 1e-2 s", "1.2 | s |", "1.2,s"].map((t) => [`took ${t}`, 1200, /took ([\d.]+)/]),
    ["took 12, second try", 12],
    ["took 1.2s", 1200, /took ([\d.]+)/],
    ["Time (ms): 3", 3, /: (\S+)/],
    ["took 3\ns", 3],
  ]);
  assertRefused("no unit of time", [
    ["took 12k"],
    ["took 12k", /took (\d+)/],
    ["took 12 cycles"],
    ["took 1,2 Sekunden"],
    ["took 1 \ufffds"],
  ]);
  assertRefused("name the next figure", [["took 1.5 ns = 4"], ["took 1 m 30"]]);
  assertRefused("labelled", ["Time (s): 3", "time_us = 3", "Seconds: 3"].map((text) => [text, /[:=] (\S+)/]));
});

Deno.test("a time keeps the value of its last digit", () => {
  const resolution = (text) => valuesOf(read(timeRule(WORD), `took ${text}`).metrics, "time_resolution")[0];
  assertEquals(["0.01 s", "12.500", "120", "8e-05 s", "1:23.4"].map(resolution), [1e7, 1e3, 1e6, 1e4, 1e8]);
});

Deno.test("a time must be above zero, and no longer than its process", () => {
  assertRefused("above zero", [["took 0.000"], ["took -1"], ["took 0m0.000s"], ["took 1e-999"]]);
  const within = (text) => read(timeRule(WORD), `took ${text}`, { elapsedNs: 100e6 });
  for (const text of ["200", "1 s", "1e9"]) assertThrows(() => within(text), Error, "its process lasted 100 ms");
  assertEquals(within("105").metrics[0].value, 105e6);
});

Deno.test("matches that disagree fail, unless the plan says which it means", () => {
  const text = "took 1\ntook 2\rtook 3\n";
  assertRefused('Set "match"', [[text], ["took 1 s took 1 ms"]]);
  assertThrows(() => read(timeRule(WORD), "took 1", { stderr: "took 2" }), Error, "2 matches");
  assertEquals([1, 2, -1].map((match) => timeMs(text, WORD, { match })), [1, 2, 3]);
  assertRefused("there are 3", [[text, WORD, { match: 4 }]]);
  assertEquals(timeMs("took 1.1 s\ntook 1100"), 1100);
});

Deno.test("every match of an answer is checked, whole and exactly", () => {
  assertEquals(read({}, "").answer, "unchecked");
  assertEquals(read(answer(), "sum is 3\r\nsum is 3").answer, "unchecked: 3");
  assertEquals(read(answer("1.5"), "sum is 1,50").fault, undefined);
  assertEquals(read(answer("100", { tolerance: 0.02 }), "sum is 101").fault, undefined);
  assertMatch(read(answer("100", { tolerance: 0.02 }), "sum is 103").fault, /Computed 103, but the plan expects 100/);
  assertMatch(read(answer("0.1"), "sum is 0.10000000000000000001").fault, /Computed/);
  assertMatch(read(answer("3"), "sum is 3\nsum is 4\nsum is 3").fault, /Computed 4 in match 2 of 3/);
  assertMatch(read(answer("3"), "sum is 3", { stderr: "sum is 4" }).fault, /Computed 4/);
  assertEquals(read(answer("3", { match: -1 }), "sum is 4\nsum is 3").fault, undefined);
  assertThrows(() => read(answer(), "sum is 3\nsum is 4"), Error, 'Set "match"');
  for (const text of ["55.7", "-55", "55e3", "55,000"]) {
    assertThrows(() => read(answer("55", { pattern: "(\\d+)", match: 1 }), text), Error, "a part of", text);
  }
  for (const text of ["-1 2", "1 2.5"]) {
    assertThrows(() => read(answer("1 2", { pattern: "\\d+ \\d+" }), text), Error, "a part of", text);
  }
  assertThrows(() => read(answer("2.61"), "sum is 2,610"), Error, 'Set "decimal"');
  assertEquals(read(answer("2610", { decimal: "." }), "sum is 2,610"), read(answer("2610"), "sum is 2610"));
  assertThrows(() => read(answer(), "sum is \ufffd"), Error, "not UTF-8");
});

Deno.test("long answers that differ only at their end are stored differently", () => {
  const [a, b] = ["a", "b"].map((end) => read(answer(), `sum is ${"x".repeat(5000)}${end}`).answer);
  assertNotEquals(a, b);
  assert(a.length < 1100);
});

const header = (delay = "0.1", threads = 1) =>
  `Running OpenMP benchmark version 4.0\n${threads} thread(s)\n1000.00 test time (microseconds)\n` +
  `${delay} delay time (microseconds)\n`;
const barrier = (us) =>
  `Computing BARRIER time using 9 reps\nBARRIER time = ${us} microseconds +/- 0.1\n` +
  `BARRIER overhead = ${us} microseconds +/- 0.1\nBARRIER median_ovrhd = -0.25 microseconds\n`;

Deno.test("EPCC's repeated test keeps both figures and its median, and unlike runs are not pooled", () => {
  const epcc = (text) => read({ output: "epcc" }, text).parts.barrier;
  const metrics = epcc(header() + barrier("9.0") + barrier("1,25"));
  assertEquals(["overhead", "median_overhead", "time_resolution"].map((name) => valuesOf(metrics, name)), [
    [9000, 1250],
    [-250, -250],
    [100, 10],
  ]);
  for (
    const [text, message] of [
      [header() + barrier(1) + header("5.0") + barrier(1), "several settings"],
      [header() + barrier(1) + header("0.1", 2) + barrier(1), "reported 2 as its thread count"],
      [header() + barrier(1) + barrier(2).replace(/.*\n/, ""), "out of place"],
      [header() + barrier("2,610"), "may group thousands"],
      [header() + barrier("0.000"), "nothing was measured"],
      [header() + barrier("1e12"), "its process lasted"],
      [header() + barrier(1).replace("1 microseconds", "1 milliseconds"), "not in microseconds"],
    ]
  ) assertThrows(() => epcc(text), Error, message);
});

Deno.test("a BOTS report is read as strictly as a pattern's match", () => {
  const report = (time) =>
    "Program = Fibonacci\nParameters = N=30\nModel = OpenMP (using tasks)\nEmbedded cut-off = none\n" +
    `# of Threads = 1\nVerification = successful\nTime Program = ${time}\n`;
  const bots = (text, more) => read({ output: "bots" }, text, more).metrics.map(({ value }) => value);
  assertEquals(bots(report("0,000639 seconds")), [639000, 1000]);
  for (
    const [text, message, more] of [
      [report("0.000000 seconds"), "nothing was measured"],
      [report("2,610 seconds"), "may group thousands"],
      [report("5 ms"), "not in seconds"],
      [report("1.0 seconds\nTime Program = 2.0 seconds"), "twice"],
      [report("1.0 seconds"), "its process lasted", { elapsedNs: 1e6 }],
      [report("1.0 seconds"), "was given 2", { threads: 2 }],
    ]
  ) assertThrows(() => bots(text, more), Error, message);
});
