/** Which options tell the cells of one configuration apart. */
import { boltDefaults } from "../../runtime/policies/teams/team_policy.ts";
import { parsePairs, selectPairs, varyingNames } from "./cell_key.ts";
import { memoize } from "./memoize.ts";
import type { CellKey } from "./records.ts";

/** The options that vary among `texts`, less those that only follow bolt's `step`. */
export function sweptOptions(texts: readonly string[]): string[] {
  const all = [...new Set(texts)].map(parsePairs);
  const followsStep = (name: string) =>
    all.every((pairs) => pairs.has("step") && boltDefaults(Number(pairs.get("step")))[name] === pairs.get(name));
  return varyingNames(texts).filter((name) => !followsStep(name));
}

type Variant = Pick<CellKey, "config" | "options">;

const sweptByConfig = memoize((all: readonly Variant[]) =>
  new Map(
    [...Map.groupBy(all, ({ config }) => config)].map(([config, own]) => [
      config,
      sweptOptions(own.map(({ options }) => options)),
    ]),
  )
);

/** A configuration, with the options that tell it from the others of its name among `all`. */
export function variantLabel({ config, options }: Variant, all: readonly Variant[]): string {
  const swept = sweptByConfig(all).get(config) ?? [];
  return `${config} ${selectPairs(options, (name) => swept.includes(name))}`.trimEnd();
}

/**
 * Names each cell's series: its configuration, and its thread limit if that configuration also ran without one. A
 * limited run does less in parallel, so it must never stand in for the unlimited one as its best choice of options.
 */
export function seriesNamer(cells: readonly CellKey[]): (cell: CellKey) => string {
  const limitOf = ({ options }: CellKey) => /(?:^| )limit=(\S+)/.exec(options)?.[1];
  const unlimited = new Set(cells.filter((cell) => limitOf(cell) === "none").map(({ config }) => config));
  return (cell) => {
    const limit = limitOf(cell) ?? "none";
    return limit !== "none" && unlimited.has(cell.config) ? `${cell.config} limit=${limit}` : cell.config;
  };
}

/** The configuration of a series that `seriesNamer` named. */
export function configOfSeries(series: string): string {
  return series.replace(/ limit=\S+$/, "");
}
