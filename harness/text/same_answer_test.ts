import { assert } from "@std/assert";
import { sameAnswer } from "./same_answer.ts";

Deno.test("sameAnswer() compares numbers as decimals of any length, and hashes as text", () => {
  const same = [["1,50", "1.5"], ["1e+06", "1000000"], ["1,234,567", "1234567"], ["-0.0", "0"], ["a  1.0", " a 1"]];
  for (const [a, b] of same) assert(sameAnswer(a, b), `${a} and ${b}`);
  for (
    const [a, b] of [
      ["0.10000000000000000001", "0.1"],
      ["18446744073709551615", "18446744073709551614"],
      ["1e-400", "2e-400"],
      ["0e12", "0e34"],
      ["007", "7"],
      ["2,610", "2.61"],
      ["2,610", "2610"],
      ["1 234", "1234"],
      ["pass", "PASS"],
      ["1 2", "1 2 3"],
    ]
  ) assert(!sameAnswer(a, b) && !sameAnswer(b, a), `${a} and ${b}`);
});

Deno.test("sameAnswer() applies a tolerance to each number, however small it is", () => {
  assert(sameAnswer("x -102 y 1.01", "x -100 y 1", 0.02));
  assert(!sameAnswer("x -102.0000000000000000001 y 1", "x -100 y 1", 0.02));
  assert(sameAnswer("1.00000000000000000001", "1", 1e-20));
  assert(!sameAnswer("1.00000000000000000002", "1", 1e-20));
  assert(!sameAnswer("nan", "1", 1));
});
