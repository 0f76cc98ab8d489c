/**
 * Matching cells across a new parameter or option.
 *
 * A cell's key holds every parameter and option, so adding one to a benchmark would cut it off from all that is stored.
 * But a cell that was measured without it did what its default does. So wherever several records meet, older keys get the
 * settings that they lack, each at the default of the first record that knew it. The stored files stay as they are.
 */
import { cellId, formatSettings, parsePairs, withQuotes } from "./cell_key.ts";
import { programKeyUpdater } from "./program_keys.ts";
import type { CellKey, RunInfo, RunRecord } from "./records.ts";

/** What one record says of its cells. */
export interface Known {
  readonly keys: readonly CellKey[];
  readonly defaults: RunInfo["defaults"];
}

const OWNERS = { params: "benchmark", options: "config" } as const;
type SettingsColumn = keyof typeof OWNERS;

function columnCompleter(records: readonly Known[], column: SettingsColumn): (key: CellKey) => string {
  const byOwner = new Map<string, { defaults: Map<string, string>; names: Set<string> }[]>();
  for (const { keys, defaults } of records) {
    const owners = Map.groupBy(keys, (key) => key[OWNERS[column]]);
    for (const [owner, text] of Object.entries(defaults?.[column] ?? {})) {
      const names = new Set((owners.get(owner) ?? []).flatMap((key) => [...parsePairs(key[column]).keys()]));
      const versions = byOwner.get(owner) ?? [];
      // A long history has few versions of a benchmark.
      if (versions.some((one) => names.isSubsetOf(one.names))) continue;
      byOwner.set(owner, [...versions, { defaults: parsePairs(String(text)), names }]);
    }
  }
  return (key) => {
    const pairs = parsePairs(key[column]);
    const count = pairs.size;
    for (const { defaults, names } of byOwner.get(key[OWNERS[column]]) ?? []) {
      // A key with a name that the record lacks is of something else, such as an imported problem with only a file's name.
      if ([...pairs.keys()].some((name) => !names.has(name))) continue;
      // A program that ran with no arguments did not do what it does with some.
      if (key.benchmark.startsWith("program/") && defaults.has("args")) continue;
      for (const [name, value] of defaults) if (!pairs.has(name)) pairs.set(name, value);
    }
    return pairs.size === count ? withQuotes(key[column]) : formatSettings(Object.fromEntries(pairs));
  };
}

/** @param records Oldest first. */
export function keyCompleter(records: readonly Known[]): <Key extends CellKey>(key: Key) => Key {
  const [params, options] = (["params", "options"] as const).map((column) => columnCompleter(records, column));
  const updated = programKeyUpdater(records.flatMap(({ keys }) => keys));
  // A configuration with no options at all was imported, or is sequential, and has none of ours.
  return (key) => updated({ ...key, params: params(key), options: key.options && options(key) });
}

/** The same runs, with keys that match wherever they differ only in settings that some of them did not have yet. */
export function withAddedSettings<Run extends RunRecord>(runs: readonly Run[]): Run[] {
  const infos = runs.map(({ info }) => info).sort((a, b) => a.startedAt.localeCompare(b.startedAt));
  const complete = keyCompleter(infos.map(({ plan, defaults }) => ({ keys: plan.cells, defaults })));
  return runs.map((run) => {
    const { info, samples } = run;
    const isImported = ({ config }: CellKey) => info.imported?.includes(config);
    // A run has few cells and many samples, most of which keep their key.
    const changed = new Map<string, Partial<CellKey> | undefined>();
    const own = <Key extends CellKey>(key: Key): Key => {
      const id = cellId(key);
      if (!changed.has(id)) {
        const { params, config, options } = { ...complete(key), ...isImported(key) && { options: key.options } };
        changed.set(id, cellId({ ...key, params, config, options }) === id ? undefined : { params, config, options });
      }
      return changed.get(id) ? { ...key, ...changed.get(id) } : key;
    };
    return {
      ...run,
      info: { ...info, plan: { ...info.plan, cells: info.plan.cells.map(own) } },
      samples: samples.map(own),
    };
  });
}
