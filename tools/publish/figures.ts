/**
 * The figures of the README and the manual. Each stands between `<!-- figures: NAME -->` and `<!-- end -->`, and is
 * computed from the published samples.
 */
import { fileURLToPath } from "node:url";
import { runLatency } from "../../harness/report/conditions.ts";
import type { Run } from "../../harness/results/records.ts";
import { readRun } from "../../harness/statistics/read_run.ts";
import { formatRatio } from "../../harness/text/units.ts";
import { BOLT, GANG, OMPI, XGOMP } from "../../notebooks/claims.ts";
import { published } from "../../notebooks/runs.ts";
import { verdictTable } from "../../notebooks/verdicts.ts";
import { ratio, TARGET_TABLES } from "../targets/tables.ts";
import { FORM_FIGURES } from "./forms.ts";
import { PUBLISHED } from "./runs.ts";
import { againstNative } from "./suites.ts";
import { atScale, simulatorCosts, validationTables } from "./simulation.ts";

export const PAGES_WITH_FIGURES: readonly string[] = ["README.md", "docs/performance.md", "docs/simulation.md"];

const runs = new Map<string, Run>();

function run(folder = ""): Run {
  if (!runs.has(folder)) {
    runs.set(folder, readRun(fileURLToPath(new URL(`../../${PUBLISHED}/${folder}`, import.meta.url))));
  }
  return runs.get(folder)!;
}

const paper = (name: string, claims: typeof XGOMP) => () =>
  verdictTable(
    Object.entries(claims).flatMap(([figure, own]) =>
      own.map((claim) => ({ ...claim, text: `${figure}: ${claim.text}` }))
    ),
    published(`simulated/${name}`),
  );

const fromRun = (folder: string, figures: Readonly<Record<string, (run: Run) => string>>) =>
  Object.fromEntries(Object.entries(figures).map(([name, figure]) => [name, () => figure(run(folder))]));

const FIGURES: Readonly<Record<string, () => string>> = {
  headline: () =>
    `${againstNative(run(), ({ value }) => formatRatio(value))}\n\nDuring that run, a cache line took ${
      runLatency(run())
    } to the other core and back.`,
  suites: () => againstNative(run(), ratio),
  ...fromRun("targets", TARGET_TABLES),
  ...fromRun("forms", FORM_FIGURES),
  validation: () => validationTables(run("validation"), run("simulated/validation")),
  scale: () => atScale(published("simulated/xgomp")),
  cost: () => simulatorCosts(published("simulated/cost")),
  xgomp: paper("xgomp", XGOMP),
  bolt: paper("bolt", BOLT),
  ompi: paper("ompi", OMPI),
  gang: paper("gang", GANG),
};

export function withFreshFigures(page: string): string {
  return page.replace(
    /<!-- figures: (\w+) -->.*?<!-- end -->/gs,
    (_, name) => `<!-- figures: ${name} -->\n\n${FIGURES[name]()}\n\n<!-- end -->`,
  );
}
