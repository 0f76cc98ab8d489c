import { assertEquals, assertThrows } from "@std/assert";
import { TokenReader } from "./token_reader.ts";

function readAll(text, type = "real") {
  const reader = new TokenReader(text, "in.txt");
  const numbers = [];
  do numbers.push(reader.number("the size", { type, min: -5, max: 5000 })); while (!reader.done);
  return numbers;
}

Deno.test("TokenReader reads numbers however they are separated", () => {
  const texts = ["2 0.5 -3", "# 9\n 2\t.5 # 7\n\n-3", "2,0.5,-3,", "2, 5E-1, -3", "+2;0.5;-3.0", "2\u00a00.5 -3"];
  for (const text of texts) assertEquals(readAll(text), [2, 0.5, -3], text);
});

Deno.test("TokenReader names the file, the line and the cause", () => {
  assertThrows(() => readAll("1\n# c\n0x10"), SyntaxError, '"in.txt", line 3: the size must be a number');
  assertThrows(() => readAll("1\n1.5", "integer"), RangeError, "line 2: the size must be an integer");
  assertThrows(() => readAll("1e999"), RangeError, "from -5 to 5000");
  assertThrows(() => readAll("# empty"), SyntaxError, "ends before the size");
});

Deno.test("TokenReader does not split at a comma that may be part of a number", () => {
  for (const text of ["1 0,5", "1;0,5;2", "4,112,897"]) assertThrows(() => readAll(text), SyntaxError, "decimal point");
});
