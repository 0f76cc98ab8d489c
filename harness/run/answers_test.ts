import { assertThrows } from "@std/assert";
import { CellFailure } from "../process/child.ts";
import { FirstAnswers } from "./answers.ts";

Deno.test("A program's answers are held to its first for that problem, so that they cannot drift", () => {
  const answers = new FirstAnswers();
  const [exact, loose] = [undefined, 0.02].map((tolerance) => ({ program: { answer: { tolerance } } }));
  for (const answer of ["1.50", "1.5"]) answers.check(exact, `unchecked: ${answer}`, "a");
  assertThrows(() => answers.check(exact, "unchecked: 1.51", "b"), CellFailure, "Computed 1.51, but a gave 1.50");
  for (const answer of [100, 101.5]) answers.check(loose, `unchecked: ${answer}`, "a");
  assertThrows(() => answers.check(loose, "unchecked: 103", "a"), CellFailure, "Computed 103, but a gave 100");
});
