import { assertEquals } from "@std/assert";
import { verdictOn } from "./verdicts.ts";

Deno.test("A verdict needs the same effect, and agreement the same size too", () => {
  const [yes, half, no] = ["agrees", "agrees in direction only", "disagrees"];
  const verdicts = (claim, values) => values.map((ours) => verdictOn(claim, ours));
  assertEquals(verdicts({ paper: 4 }, [3, 1.5, 9, 1.05, 0.5]), [yes, half, half, no, no]);
  assertEquals(verdicts({ paper: 1.09 }, [1.12, 1.2]), [yes, no]);
  assertEquals(verdicts({ paper: "about 1" }, [1.05, 1.3, 0.7, -1]), [yes, no, no, no]);
  assertEquals(verdicts({ paper: "above 1" }, [5, 1.02]), [half, no]);
  assertEquals(verdicts({ paper: 0.9, isShare: true }, [0.85, 0.6, 0.1]), [yes, half, no]);
});
