/** The long tests plant faults. These say at once when a change to the code has left one of them without its place. */
import { assertEquals, assertThrows } from "@std/assert";
import { execFileSync } from "node:child_process";
import { Sandbox } from "../harness/_test_cli.ts";
import { FAULTS } from "../harness/conform/explorer/_test_faults.ts";
import * as workloadFaults from "../suites/_test_faults.ts";
import { applyEdit, type Edit } from "./_test_edits.ts";

Deno.test("An edit finds whole tokens, whatever the layout, and none in a comment or a string", () => {
  const source = '// f(a, b)\n"f(a, b)"; ff(a, b); f(\n  a, /* first */\n  b,\n); f(a, g(b));';
  const rest = (...edit) => applyEdit(source, ["x.ts", ...edit]).split("ff(a, b); ")[1];
  assertEquals(rest("f(a, b)", "0"), "0; f(a, g(b));");
  assertEquals(rest("f($$$)", "0"), "0; f(a, g(b));");
  assertEquals(rest("f($$$)", "0", "all"), "0; 0;");
  assertEquals(rest("g(b)", "-$&").endsWith("f(a, -g(b));"), true);
  assertThrows(() => rest("f(b, a)", ""), Error, 'x.ts: it no longer has "f(b, a)"');
});

/** The edits of each group are made one after another. */
const GROUPS: [folder: string, edits: readonly Edit[]][] = [
  ...Object.values(FAULTS).map(([edit]) => ["runtime", [edit]]),
  ...Object.values(workloadFaults).map((edits) => ["suites", edits]),
];

for (const width of [undefined, 60, 200]) {
  Deno.test(`Every planted edit applies to the code ${width ? `formatted to ${width} columns` : "as it is"}`, () => {
    const paths = GROUPS.flatMap(([folder, edits]) => edits.map(([file]) => `${folder}/${file}`));
    using box = new Sandbox().write(
      Object.fromEntries(paths.map((path) => [path, Deno.readTextFileSync(new URL(`../${path}`, import.meta.url))])),
    );
    if (width) {
      execFileSync(Deno.execPath(), ["fmt", "-q", "--no-config", `--line-width=${width}`, "."], { cwd: box.dir });
    }
    const lost = GROUPS.flatMap(([folder, edits]) => {
      const texts = {};
      return edits.flatMap((edit) => {
        try {
          texts[edit[0]] = applyEdit(texts[edit[0]] ?? box.read(`${folder}/${edit[0]}`), edit);
          return [];
        } catch (error) {
          return [error.message];
        }
      });
    });
    assertEquals(lost, []);
  });
}
