/** What a task's children do to its worker's own state, which no rule can see. */
import { assert, assertEquals } from "@std/assert";
import { Runtime, task } from "../../mod.ts";
import { STACK } from "../worker/stack.ts";

const echo = task(import.meta, (value) => value);

const sliding = task(import.meta, (count) => {
  const window = [];
  let total = 0, highest = 0;
  for (let i = 0; i < count; i++) {
    if (window.push(echo.spawn(i)) > 10) total += echo.join(window.shift());
    highest = Math.max(highest, STACK.stack.top.index);
  }
  assertEquals(window.reduce((sum, handle) => sum + echo.join(handle), total), 12497500);
  assert(highest < 200, `Joining the oldest child left a trail of ${highest} slots`);
});

const wrapping = task(import.meta, (count) => {
  const early = echo.spawn(-1);
  STACK.stack.serial = 2 ** 30 - 3000;
  const handles = Array.from({ length: count }, (_, i) => echo.spawn(i));
  assertEquals(handles.reduce((sum, handle) => sum + echo.join(handle), 0) + echo.join(early), 12497500 - 1);
  assert(STACK.stack.serial < 2 ** 29, "The handles did not wrap round");
});

if (import.meta.main) {
  for (const setup of JSON.parse(Deno.args[0])) {
    await using runtime = await Runtime.start(setup);
    for (const kind of [sliding, wrapping]) await runtime.run(kind, 5000);
  }
  console.log("finished");
}
