/**
 * A run's report: one page that opens from disk, and each of its plots as an SVG file.
 *
 * A section is a file in sections/ and a line in `SECTIONS`. It picks cells from the page's workloads (model.ts),
 * draws them with a chart from charts/, and writes its HTML with the `markup` tag, which escapes every string.
 *
 * @module
 */
import { join } from "node:path";
import type { Run } from "../results/records.ts";
import { Page, type Section, signature } from "./page.ts";
import { benchmarks } from "./sections/benchmarks.ts";
import { failures } from "./sections/failures.ts";
import { header } from "./sections/header.ts";
import { languages } from "./sections/languages.ts";
import { method } from "./sections/method.ts";
import { overview } from "./sections/overview.ts";
import { regions } from "./sections/regions.ts";

const SECTIONS: readonly Section[] = [regions, overview, failures, languages, benchmarks, method];

/** Removes an earlier report's plots, which would pass for current ones. Files that others put there stay. */
async function removeStalePlots(folder: string, current: ReadonlyMap<string, string>): Promise<void> {
  for (const { name, isFile } of await Array.fromAsync(Deno.readDir(folder))) {
    if (!isFile || !name.endsWith(".svg") || current.has(name)) continue;
    const path = join(folder, name);
    if ((await Deno.readTextFile(path)).includes(signature(name))) await Deno.remove(path);
  }
}

/** Writes `report.html` and `plots/*.svg` into `dir`, in place of an earlier report's. `baseline` is the overview's. */
export async function writeReport(run: Run, dir: string, baseline?: string): Promise<void> {
  const page = new Page(run, baseline);
  const html = page.render(header, SECTIONS);
  const folder = join(dir, "plots");
  await Deno.mkdir(folder, { recursive: true });
  for (const [name, svg] of page.plots) await Deno.writeTextFile(join(folder, name), svg);
  await Deno.writeTextFile(join(dir, "report.html"), html);
  await removeStalePlots(folder, page.plots);
}
