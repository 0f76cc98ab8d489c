import { assertEquals } from "@std/assert";
import { keyCompleter } from "./added_settings.ts";
import { formatSettings, parsePairs } from "./cell_key.ts";
import { formatSamples, parseSamples, SAMPLES_HEADER } from "./samples_file.ts";

const KEY = { benchmark: "program/job", config: "c", options: "", threads: 1 };

Deno.test("Values that differ in white space, quotes or separators keep keys of their own in a file", () => {
  const values = [
    "",
    " ",
    "  ",
    "\t",
    "\n",
    "\u00a0",
    "x",
    "x ",
    " x",
    "x y",
    "x  y",
    "x\ty",
    '" "',
    '"\\t"',
    '"x"',
    "1 b=2",
  ];
  const settings = values.flatMap((a) => values.map((b) => ({ a, b })));
  const row = {
    ...KEY,
    round: 1,
    sample: 1,
    metric: "time",
    value: 1,
    unit: "ns",
    status: "ok",
    answer: "",
    reason: "",
  };
  const text = SAMPLES_HEADER + formatSamples(settings.map((one) => ({ ...row, params: formatSettings(one) })));
  const read = parseSamples(text.split(/(?<=\n)/), "samples.csv").samples.map(({ params }) =>
    Object.fromEntries(parsePairs(params))
  );
  assertEquals(read, settings);
});

Deno.test("Ordinary values are written as they are, and a key that was stored without quotes matches its heir", () => {
  assertEquals(formatSettings({ args: '-c "a b" --n=1 N=2', n2: 3 }), 'args=-c "a b" --n=1 N=2 n2=3');
  const complete = keyCompleter([]);
  assertEquals(complete({ ...KEY, params: "a=  b=2" }).params, formatSettings({ a: " ", b: 2 }));
  const now = formatSettings({ a: " ", b: " x" });
  assertEquals(complete({ ...KEY, params: now }).params, now);
});

Deno.test("A program that ran with no arguments is not given those of a later run", () => {
  const later = { keys: [{ ...KEY, params: "args=9" }], defaults: { params: { [KEY.benchmark]: "args=9" } } };
  assertEquals(keyCompleter([later])({ ...KEY, params: "" }).params, "");
});
