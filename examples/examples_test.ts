import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { distance } from "fastest-levenshtein";
import { createHash } from "node:crypto";
import { fileURLToPath } from "node:url";
import { PNG } from "pngjs";
import { Sandbox } from "../harness/_test_cli.ts";
import { runProgram } from "../runtime/_test_process.ts";

const run = (name, ...args) => runProgram(fileURLToPath(new URL(name, import.meta.url)), args);

Deno.test("The merge sort agrees with the built-in sort", async () => {
  for (const count of [0, 4097, 300_001]) {
    const { out, err } = await run("merge_sort.ts", count);
    assertStringIncludes(out, `Sorted ${count} numbers`, err);
  }
  assertEquals((await run("merge_sort.ts", "many")).code, 2);
});

Deno.test("The blur spreads a square evenly in both directions, and keeps its brightness", async () => {
  using box = new Sandbox();
  const [width, height] = [41, 31];
  const picture = new PNG({ width, height });
  const at = (x, y) => 4 * ((15 + y) * width + 20 + x);
  for (let x = -2; x <= 2; x++) for (let y = -2; y <= 2; y++) picture.data[at(x, y)] = 255;
  Deno.writeFileSync(box.path("in.png"), PNG.sync.write(picture));
  assertEquals((await run("blur.ts", box.path("in.png"), box.path("out.png"))).err, "");
  const { data } = PNG.sync.read(Buffer.from(Deno.readFileSync(box.path("out.png"))));
  // Four boxes of five, the square included, put 85/625 of the weight in the middle of each axis.
  assert(Math.abs(data[at(0, 0)] - 25 * 255 * (85 / 625) ** 2) <= 1);
  assert(data[at(4, 0)] > 0 && Math.abs(data[at(4, 0)] - data[at(0, -4)]) <= 1);
  assert(Math.abs(data.reduce((sum, value) => sum + value, 0) / (25 * 255) - 1) < 0.01);
  assertStringIncludes((await run("blur.ts", box.path("absent.png"), box.path("out.png"))).err, "absent.png");
});

Deno.test("The wavefront gives the edit distance that a published package does", async () => {
  using box = new Sandbox();
  const text = (outputLength, seed) =>
    [...createHash("shake128", { outputLength }).update(`${seed}`).digest()].map((byte) => "acgt"[byte & 3]).join("");
  for (const [a, b] of [["", "abc"], ["abc", ""], [text(1500, 1), text(2049, 2)], [text(1024, 3), text(512, 3)]]) {
    Deno.writeTextFileSync(box.path("a"), a);
    Deno.writeTextFileSync(box.path("b"), b);
    const { out, err } = await run("edit_distance.ts", box.path("a"), box.path("b"));
    assertEquals(out, `${distance(a, b)}\n`, err);
  }
});
