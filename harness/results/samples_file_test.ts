import { assert, assertEquals, assertThrows } from "@std/assert";
import { formatSamples, parseSamples, SAMPLES_HEADER } from "./samples_file.ts";

const OK = {
  ...{ benchmark: "b", params: "n=1", config: "lazy", options: "", threads: 2, round: 1, sample: 1 },
  ...{ metric: "time", value: 1234.5, unit: "ns", status: "ok", answer: "-55", reason: "" },
};
const FAILED = { ...OK, value: undefined, status: "wrong", answer: "=1+1", reason: `'Odd', "very"; odd` };
const text = (...samples) => SAMPLES_HEADER + formatSamples(samples);
const parse = (text) => parseSamples(text.split(/\r?\n/), "samples.csv");

Deno.test("Samples survive the file, and no text in it starts a formula", () => {
  assertEquals(parse(text(OK, FAILED)), { samples: [OK, FAILED], torn: false });
  assert(text(FAILED).includes(",'=1+1,") && text(OK).includes(",-55,"));
});

Deno.test("A last line cut at any place is left out or read whole", () => {
  const whole = text(OK, OK);
  for (let end = text(OK).length + 1; end < whole.length - 1; end++) {
    assertEquals(parse(whole.slice(0, end)), { samples: [OK], torn: true });
  }
  assertEquals(parse(whole.slice(0, -1)).samples, [OK, OK]);
});

Deno.test("A spreadsheet's separators, decimal commas, column order, case and blank rows change nothing", () => {
  const saved = [
    "sep=;",
    "Status;Value;Benchmark;Params;Config;Options;Threads;Round;Sample;Metric;Unit;Answer;Notes",
    ";;;;;;;;;;;;",
    'OK; 1.234,5 ;"b";n=1;lazy;;2;1;1;time;ns;-55;"my\r\nnote"',
    "",
  ];
  assertEquals(parse(saved.join("\r\n")).samples, [OK]);
  assertEquals(parse(text(OK).replaceAll(",", "\t")).samples, [OK]);
});

Deno.test("A value that could be two is decided by one that comes later in its column", () => {
  const valuesOf = (...values) =>
    parse(text(...values.map(() => OK)).replaceAll(",", ";").replace(/1234\.5/g, () => values.shift())).samples
      .map(({ value }) => value);
  assertEquals(valuesOf("1.234", "7", "0.25"), [1.234, 7, 0.25]);
  assertEquals(valuesOf("1.234", "7", "0,25"), [1234, 7, 0.25]);
  assertThrows(() => valuesOf("1.234", "7"), SyntaxError, "line 2");
});

Deno.test("A damaged or ambiguous row is refused with its line", () => {
  for (
    const [damaged, cause] of [
      [text(OK).replace("1234.5", "fast"), 'line 2: "fast" is not a number'],
      [text(OK).replace("1234.5", ""), "line 2: value is empty"],
      [text(OK).replace("1234.5", "1234,5"), "line 2: status"],
      [text(OK).replace("1234.5", '"1,234"'), "could be 1234 or 1.234"],
      [text(OK).replace(",ns,", ",ms,"), "must be ns"],
      [text(OK).replace("metric", "measure"), "its header lacks metric"],
      [`${SAMPLES_HEADER}b,n=1\n${formatSamples([OK])}`, "line 2: it has 2 fields"],
      ["", "its header lacks benchmark"],
    ]
  ) assertThrows(() => parse(damaged), SyntaxError, cause);
});
