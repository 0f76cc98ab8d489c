import { assertEquals } from "@std/assert";
import { parseSynthetic } from "../../runtime/base/topology/mod.ts";
import { Sandbox } from "../_test_cli.ts";
import { claimCores, coresOf } from "./core_claim.ts";

Deno.test("A second run keeps off the first's cores and their other processors, while there is room", () => {
  const cores = coresOf(parseSynthetic("core:6 pu:2").root);
  using box = new Sandbox().write(Object.fromEntries(cores.map(([cpu]) => [cpu, ""])));
  const claim = (threads, held) => claimCores(cores, threads, held, (cpu) => box.path(String(cpu)));
  using first = new DisposableStack();
  using others = new DisposableStack();
  assertEquals(claim(2, first), "first");
  assertEquals(claim(2, others), [4, 5, 6, 7, 8, 9, 10, 11]);
  assertEquals(claim(3, others), "busy");
  first.dispose();
  assertEquals(claim(2, others), "first");
});
