/** The limits on nesting and threads, and places. */
import { assertEquals } from "@std/assert";
import { region, Runtime } from "../../mod.ts";

const sizes = region(import.meta, (team, out) => {
  if (team.threadNum !== 0) return;
  out[team.level - 1] = team.size;
  if (team.level < out.length) sizes.fork({ threads: 3 }, out);
});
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
  const nested = (options) => result({ threads: 2, options }, sizes, 3, 3);
  assertEquals(await nested({}), [3, 3, 3]);
  assertEquals(await nested({ levels: 1 }), [3, 1, 1]);
  assertEquals(await nested({ levels: 0 }), [1, 1, 1]);
  assertEquals(await nested({ limit: 4 }), [3, 2, 1]);

  const placed = (bind) => result({ threads: 4, config: "bolt", options: { bind } }, outer, 2, 8);
  assertEquals(await placed("spread:close"), [0, 0, 1, 1, 2, 2, 3, 3]);
  assertEquals(await placed("spread:primary"), [0, 0, 0, 0, 2, 2, 2, 2]);
  assertEquals(await placed("close"), [0, 0, 1, 1, 1, 1, 2, 2]);
  assertEquals((await placed("spread:unset")).filter((_, index) => index % 2 === 0), [-1, -1, -1, -1]);
  console.log("finished");
}
