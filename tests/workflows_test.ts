import { assert, assertEquals } from "@std/assert";

const read = (path) => Deno.readTextFileSync(new URL(`../${path}`, import.meta.url));

for (const path of ["examples/workflows/nightly.yml", ".github/workflows/nightly.yml"]) {
  Deno.test(`${path} publishes a private history only on request, and apart from its alarm`, () => {
    const [measuring, publishing] = read(path).split(/^ {2}publish:$/m);
    assert(!/-pages@|pages: write|continue-on-error/.test(measuring));
    // The condition uses only the part of GitHub's syntax that JavaScript shares.
    const condition = /^ {4}if: \$\{\{(.*)\}\}$/m.exec(publishing)[1];
    const evaluate = new Function("cancelled", "needs", "github", "vars", `return ${condition}`);
    const needs = { nightly: { result: "failure", outputs: { kept: "success" } } };
    const publishes = (vars) =>
      ["public", "private", "internal", undefined].map((visibility) =>
        evaluate(() => false, needs, { event: { repository: { visibility } } }, vars)
      );
    assertEquals(publishes({}), [true, false, false, false]);
    assertEquals(publishes({ FORKLAB_PUBLISH: "true" }), [true, true, true, true]);
  });
}
