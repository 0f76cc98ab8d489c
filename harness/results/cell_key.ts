/** Cells as text: for the CSV files, for grouping and for people. */
import type { Settings } from "../../runtime/settings.ts";
import type { CellKey } from "./records.ts";

/** The form of the `params` and `options` columns. */
export function formatSettings(settings: Settings): string {
  return Object.keys(settings).sort().map((name) => `${name}=${settings[name]}`).join(" ");
}

/** Equal for the cells that solve one problem. */
export function problemId({ benchmark, params }: CellKey): string {
  return JSON.stringify([benchmark, params]);
}

export function cellId({ benchmark, params, config, options, threads }: CellKey): string {
  return JSON.stringify([benchmark, params, config, options, threads]);
}

export function describeCell({ benchmark, params, config, options, threads }: CellKey): string {
  const words = [benchmark, params, "on", config, options].filter(Boolean).join(" ");
  return `${words}, ${threads} thread${threads === 1 ? "" : "s"}`;
}
