/** Holds the README, the manual and the notebooks to the published samples. */
import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { cellId, describeCell } from "../../harness/results/cell_key.ts";
import { readRun } from "../../harness/statistics/read_run.ts";
import { read, ROOT } from "../../tests/_test_manual.ts";
import { testNeeding } from "../../tests/_test_tools.ts";
import { PAGES_WITH_FIGURES, withFreshFigures } from "./figures.ts";
import { executeNotebook } from "./notebooks.ts";
import { PUBLISHED } from "./runs.ts";

/** Less the padding that the formatter gives a table. */
const words = (page) => page.replace(/:?-+:?(?=[ |])/g, "-").replace(/ +/g, " ").split("\n");

for (const page of PAGES_WITH_FIGURES) {
  Deno.test(`The figures in ${page} are those of the published samples`, () => {
    const text = read(page);
    assertEquals(words(text), words(withFreshFigures(text)));
    const falsified = text.replace(/(<!-- figures.*?)\d×/s, "$1999×");
    assertNotEquals(words(falsified), words(withFreshFigures(falsified)));
  });
}

Deno.test("No published share of a cell's tasks is above 100%", () => {
  for (const folder of ["", "targets"]) {
    const { summaries } = readRun(join(ROOT, PUBLISHED, folder));
    const tasks = new Map(summaries.filter(({ metric }) => metric === "tasks").map((row) => [cellId(row), row.median]));
    const parts = summaries.filter(({ metric }) => metric.startsWith("tasks_"));
    assert(parts.length > 0);
    assertEquals(parts.filter((row) => !(row.median <= tasks.get(cellId(row)))).map(describeCell), []);
  }
});

Deno.test("The published results take under 15 MB", () => {
  const files = readdirSync(join(ROOT, PUBLISHED), { recursive: true });
  assert(files.reduce((sum, path) => sum + statSync(join(ROOT, PUBLISHED, path)).size, 0) < 15e6);
});

for (const name of ["xgomp", "bolt", "ompi", "gang"]) {
  testNeeding(["jupyter"], `The ${name} notebook runs again under Jupyter, and shows what it had stored`, async () => {
    const outputsOf = (text) => JSON.parse(text).cells.flatMap(({ outputs = [] }) => outputs.map(({ data }) => data));
    const stored = outputsOf(read(`notebooks/${name}.ipynb`));
    assert(["image/svg+xml", "text/markdown"].every((type) => stored.some((data) => data[type])));
    assertEquals(outputsOf(await executeNotebook(join(ROOT, `notebooks/${name}.ipynb`))), stored);
  });
}
