import { assertEquals } from "@std/assert";
import { readDecimal, toNumber } from "./decimal.ts";

const read = (text, mark) => readDecimal(text, mark) && toNumber(readDecimal(text, mark));

Deno.test("readDecimal() reads exponents, either decimal mark, and grouping that is unambiguous", () => {
  const cases = {
    ...{ "1.5": 1.5, "1,5": 1.5, "2.610": 2.61, "0,250": 0.25, "1234,567": 1234.567, "7.": 7, "−2": -2 },
    ...{ ".5e-3": 0.0005, "1,5E+03": 1500, "2,610e1": 26.1, "1.5D+03": 1500 },
    ...{ "1,234.5": 1234.5, "1.234,5": 1234.5, "1,234,567": 1234567, "1'234.5": 1234.5, "2\u202f610": 2610 },
  };
  assertEquals(Object.keys(cases).map((text) => read(text)), Object.values(cases));
  for (const text of ["", ".", "e5", "nan", "inf", "0x10", "1,2,3", "1.2.3", "12ms", "2,610", "1,234 567,8", "1 23"]) {
    assertEquals(read(text), undefined, text);
  }
});

Deno.test("readDecimal() holds to a mark that it is given, and keeps the place of the last digit", () => {
  assertEquals([read("2,610", "."), read("2,610", ","), read("2.610", ",")], [2610, 2.61, 2610]);
  assertEquals([read("1,5", "."), read("1.5", ",")], [undefined, undefined]);
  assertEquals(["1.500", "1500", "8e-05", "1.25D+03"].map((text) => readDecimal(text).exponent), [-3, 0, -5, 1]);
});
