import { assertEquals } from "@std/assert";
import { aritiesText, TARGET } from "./write_arities.ts";

Deno.test("The fast path for each number of arguments is what its source gives now", async () => {
  assertEquals(Deno.readTextFileSync(TARGET), await aritiesText(), "Run deno task arities");
});
