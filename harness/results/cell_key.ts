/** Cells as text: for the CSV files, for grouping and for people. */
import type { Settings } from "../../runtime/base/settings.ts";
import type { CellKey } from "./records.ts";

/** White space that a CSV file would trim or replace, and control characters. */
const FRAGILE = /^ | $|[^\S ]|\p{Cc}/u;

/** The value that a text stands for, if it is one that `quoted` made. */
function unquoted(text: string): string | undefined {
  if (!/^"(?:[^"\\\p{Cc}]|\\["\\bfnrt]|\\u[\da-f]{4})*"$/u.test(text) || !/\\|^" | "$/.test(text)) return;
  return JSON.parse(text);
}

/** A JSON string with no "=" in it, so that no part of it looks like a further pair. */
function quoted(value: string): string {
  const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^\S ]|\p{Cc}|=/gu, escape);
}

/** The form of the `params` and `options` columns. A value is quoted only if it could be taken for another. */
export function formatSettings(settings: Settings): string {
  const names = Object.keys(settings).sort();
  return names.map((name) => {
    const value = String(settings[name]);
    const isAmbiguous = FRAGILE.test(value) || unquoted(value) !== undefined ||
      names.some((other) => value.includes(` ${other}=`));
    return `${name}=${isAmbiguous ? quoted(value) : value}`;
  }).join(" ");
}

/** Equal for the cells that solve one problem. */
export function problemId({ benchmark, params }: CellKey): string {
  return JSON.stringify([benchmark, params]);
}

export function cellId({ benchmark, params, config, options, threads }: CellKey): string {
  return JSON.stringify([benchmark, params, config, options, threads]);
}

/** The id of the cell that a cell would be a part of, if its benchmark is one test of a program that runs several. */
export function wholeOf(id: string): string {
  const [benchmark, ...rest] = JSON.parse(id);
  return JSON.stringify([benchmark.replace(/\/[^/]*$/, ""), ...rest]);
}

export function describeCell({ benchmark, params, config, options, threads }: CellKey): string {
  const words = [benchmark, params, "on", config, options].filter(Boolean).join(" ");
  return `${words}, ${threads} thread${threads === 1 ? "" : "s"}`;
}

/** Each name of `a=1 b=2` with its value as it is written. A value may itself hold spaces, as a file's name does. */
function splitPairs(text: string): [name: string, value: string][] {
  return text.split(/ (?=[^\s=]+=)/).filter((pair) => pair !== "").map((pair) => {
    const [name, ...value] = pair.split("=");
    return [name, value.join("=")];
  });
}

/** Reads what `formatSettings` wrote. */
export function parsePairs(text: string): Map<string, string> {
  return new Map(splitPairs(text).map(([name, value]) => [name, unquoted(value) ?? value]));
}

/** Settings that were stored with no quotes, as they are written now. */
export function withQuotes(text: string): string {
  if (!/= | {2}/.test(text)) return text;
  return splitPairs(text).map(([name, value]) => `${name}=${FRAGILE.test(value) ? quoted(value) : value}`).join(" ");
}

/** The names that do not have the same value in all of `texts`. */
export function varyingNames(texts: readonly string[]): string[] {
  const all = [...new Set(texts)].map(parsePairs);
  const names = [...new Set(all.flatMap((pairs) => [...pairs.keys()]))];
  return names.filter((name) => all.some((pairs) => pairs.get(name) !== all[0].get(name)));
}

/** The pairs of `text` whose name is wanted. */
export function selectPairs(text: string, wanted: (name: string) => boolean): string {
  return splitPairs(text).filter(([name]) => wanted(name)).map((pair) => pair.join("=")).join(" ");
}
