/**
 * Continuing the cells of users' programs that were stored while programs ran under the options of a C twin.
 *
 * Those keys say `levels=all schedule=static tasks=tied` where today's say `default`, and name `libgomp` for a program
 * that loads no OpenMP runtime. No key of a program says `tasks=tied` today, so the two forms cannot be confused.
 */
import { cellId } from "./cell_key.ts";
import type { CellKey } from "./records.ts";

/** The configuration of a program that loads no OpenMP runtime that Forklab knows. */
export const AS_BUILT = "as-built";

const FORMER_DEFAULTS: Readonly<Record<string, string>> = { levels: "all", schedule: "static", tasks: "tied" };

function formerId(key: CellKey): string {
  return cellId({
    ...key,
    config: key.config === AS_BUILT ? "libgomp" : key.config,
    options: key.options.replace(
      /\b(levels|schedule|tasks)=default\b/g,
      (_, name) => `${name}=${FORMER_DEFAULTS[name]}`,
    ),
  });
}

/** Gives a function that turns an older key into the one of `keys` that continues it, and leaves any other as it is. */
export function programKeyUpdater(keys: readonly CellKey[]): <Key extends CellKey>(key: Key) => Key {
  // Of several heirs, the last wins: one that kept its name, and of those the one that sets the fewest options.
  const claim = ({ config, options }: CellKey) => (config === AS_BUILT ? 0 : 10) + options.split("=default").length;
  const programs = keys.filter(({ options }) => options.includes("tasks=default")).sort((a, b) => claim(a) - claim(b));
  const heirs = new Map(programs.map((key) => [formerId(key), key]));
  return (key) => {
    const heir = heirs.size > 0 && heirs.get(cellId(key));
    return heir ? { ...key, config: heir.config, options: heir.options } : key;
  };
}
