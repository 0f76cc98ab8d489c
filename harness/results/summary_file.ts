/** summary.csv. It is only ever written: readers derive it again from the samples. */
import { join } from "node:path";
import { formatRows, inPieces } from "./csv.ts";
import { checkReplaceable, replaceFile } from "./folder.ts";
import type { Run, Summary } from "./records.ts";
import { withStoredNames } from "./simulated_metrics.ts";

const FIELDS: readonly (keyof Summary)[] = [
  ...["benchmark", "params", "config", "options", "threads", "metric", "unit", "samples"] as const,
  ...["median", "ciLow", "ciHigh", "speedup", "status", "answer"] as const,
  ...["rounds", "speedupLow", "speedupHigh", "reason", "pairing", "roundMin", "roundMax"] as const,
];

/** Drops the digits that are only floating-point noise, and keeps every whole unit. */
function tidy(value: number): number {
  return Math.abs(value) >= 1e6 ? Math.round(value) : Number(value.toPrecision(7));
}

/** @throws {Error} If it cannot be written, or another file has its name. */
export function writeSummary(dir: string, { info, summaries }: Run): void {
  const header = FIELDS.map((field) => field.replace(/[A-Z]/, (capital) => `_${capital.toLowerCase()}`));
  const rows = withStoredNames(info, summaries).map((row) =>
    FIELDS.map((field) => row[field]).map((value) => typeof value === "number" ? tidy(value) : value)
  );
  const file = join(dir, "summary.csv");
  // A spreadsheet may have saved it with quotes or another separator.
  checkReplaceable(file, new RegExp(header.slice(0, header.indexOf("answer")).join("\\W+")));
  replaceFile(file, inPieces([header, ...rows], formatRows));
}
