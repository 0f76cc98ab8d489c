/** The places of nested teams, under lists of bindings. */
import { assertEquals } from "@std/assert";
import { region, Runtime } from "../../mod.ts";

const inner = region(
  import.meta,
  (team, out, row) => void out.set([team.place, team.worker], 2 * (2 * row + team.threadNum)),
);
const outer = region(import.meta, (team, out) => inner.fork({ threads: 2 }, out, team.threadNum));

async function result(setup, body, threads, length) {
  await using runtime = await Runtime.start(setup);
  const out = runtime.alloc(Int32Array, length);
  await runtime.fork(body, { threads }, out);
  return [...out];
}

if (import.meta.main) {
  const placed = (bind) => result({ threads: 4, config: "bolt", options: { bind } }, outer, 2, 8);
  assertEquals(await placed("spread:close"), [0, 0, 1, 1, 2, 2, 3, 3]);
  assertEquals(await placed("spread:primary"), [0, 0, 0, 0, 2, 2, 2, 2]);
  assertEquals(await placed("close"), [0, 0, 1, 1, 1, 1, 2, 2]);
  assertEquals((await placed("spread:unset")).filter((_, index) => index % 2 === 0), [-1, -1, -1, -1]);
  console.log("finished");
}
