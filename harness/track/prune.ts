/** Keeps a history's site small, by removing the reports of older runs. `forklab report` can make any of them again. */
import { existsSync, lstatSync, readdirSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { hasMark } from "../results/folder.ts";
import type { HistoryEntry } from "./history.ts";
import { namesIn } from "./writer.ts";

/** For the folders of the runs that have a report. With the other pages, a site stays under half of GitHub Pages' 1 GB. */
const BUDGET_BYTES = 200e6;

export const reportOf = ({ id }: HistoryEntry): string => join("runs", id, "report.html");

function sizeOf(path: string): number {
  const found = lstatSync(path);
  return found.isDirectory() ? readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0) : found.size;
}

/** The newest run always keeps its report. Only pages and plots that Forklab made are removed. */
export function pruneReports(dir: string, entries: readonly HistoryEntry[], budgetBytes = BUDGET_BYTES): void {
  let totalBytes = 0;
  for (const [age, entry] of entries.toReversed().entries()) {
    const [folder, report] = [join(dir, "runs", entry.id), join(dir, reportOf(entry))];
    if (!existsSync(report)) continue;
    totalBytes += sizeOf(folder);
    if (age === 0 || totalBytes <= budgetBytes) continue;
    if (!hasMark(report, "<title>Forklab report, ")) continue;
    const plots = join(folder, "plots");
    for (const name of namesIn(plots)) {
      if (hasMark(join(plots, name), `<!-- Forklab report: ${name} -->`)) rmSync(join(plots, name));
    }
    if (existsSync(plots) && readdirSync(plots).length === 0) rmdirSync(plots);
    rmSync(report);
  }
}
