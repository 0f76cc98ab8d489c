/** A history folder. Each run has a folder under runs/, with its own files and an entry.json of its main figures. */
import { createHash } from "node:crypto";
import { copyFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { withAncestors } from "../process/git.ts";
import { keyCompleter } from "../results/added_settings.ts";
import {
  type CellKey,
  machineOf,
  MAIN_METRICS,
  measuredCommit,
  type Run,
  type RunInfo,
  type Status,
} from "../results/records.ts";
import { readVersionedJson } from "../results/versioned_json.ts";
import { isHosted } from "./machines.ts";
import { HistoryWriter, LOCK_FILE, namesIn } from "./writer.ts";

const FORMAT_VERSION = 1;
const MARKER = "history.json";

export interface HistoryEntry {
  /** Its folder's name. */
  readonly id: string;
  readonly startedAt: string;
  readonly machine: string;
  /** Whether a hosted runner made it. */
  readonly hosted?: boolean;
  readonly commit?: string;
  readonly defaults?: RunInfo["defaults"];
  readonly cells: readonly { readonly key: CellKey; readonly status: Status; readonly ns?: number }[];
  /** Absent from a run that `track` added. */
  readonly night?: Night;
}

/** What `nightly` found. */
export interface Night {
  readonly passed: boolean;
  /** Why it failed, if no cell says so. */
  readonly reason?: string;
  /** The cells that failed, were accepted or got faster. One that was removed is here, and not in the run. */
  readonly findings: readonly Finding[];
}

/** The two commits that a cell is compared with. */
export interface Baseline {
  readonly lastGood: string;
  readonly anchor: string;
}

export interface Finding {
  readonly key: CellKey;
  /** How it bears on later nights. */
  readonly mark: "slower" | "failed" | "accepted" | "faster";
  readonly verdict: string;
  /** New over base. */
  readonly ratio?: number;
  readonly remark?: string;
  readonly baseline?: Baseline;
}

/** entry.json. In some, a cell has a mark in place of a finding. */
type StoredEntry = Omit<HistoryEntry, "cells"> & {
  readonly cells: readonly (HistoryEntry["cells"][number] & { readonly mark?: Finding["mark"] })[];
};

/** history.json. */
interface HistoryHeader {
  /** The runs' commits, each after its ancestors. */
  readonly order?: readonly string[];
}

/** The commit of an entry, without the mark of changed files. */
export const commitOfEntry = ({ commit }: HistoryEntry): string | undefined => commit?.replace(/-dirty$/, "");

/** Sorts the items that have a rank among the places that they hold, and leaves the others where they are. */
function sortRanked<Item>(items: readonly Item[], rankOf: (item: Item) => number | undefined): Item[] {
  const ranked = items.filter((item) => rankOf(item) !== undefined).sort((a, b) => rankOf(a)! - rankOf(b)!).values();
  return items.map((item) => rankOf(item) === undefined ? item : ranked.next().value!);
}

const ranksOf = (commits: readonly string[]) => new Map(commits.map((commit, rank) => [commit, rank]));

/** @throws {Error} If the folder holds other files, which the site could overwrite, or a newer format. */
function readMarker(dir: string): HistoryHeader {
  const names = namesIn(dir);
  if (names.includes(MARKER)) {
    return readVersionedJson(join(dir, MARKER), FORMAT_VERSION, () => ({ array: ["order?"] }));
  }
  const other = names.find((name) => !name.startsWith(".") && name !== LOCK_FILE);
  if (other) throw new Error(`Cannot keep a history in "${dir}": it holds ${other}, and no ${MARKER}`);
  return {};
}

function writeMarker(writer: HistoryWriter, marker: HistoryHeader): void {
  writer.write(MARKER, `${JSON.stringify({ formatVersion: FORMAT_VERSION, ...marker })}\n`);
}

/** Makes a folder a history, unless it is one, and locks it. @throws {Error} If it cannot be one, or cannot be written. */
export async function lockHistory(dir: string): Promise<HistoryWriter> {
  if (existsSync(dir)) readMarker(dir);
  const writer = await HistoryWriter.open(dir).catch((cause) => {
    throw new Error(`Cannot keep a history in "${dir}": ${cause.message}`, { cause });
  });
  if (!existsSync(join(dir, MARKER))) writeMarker(writer, {});
  return writer;
}

/**
 * Orders the history by the ancestry that the repository around the current folder knows, and keeps that order.
 *
 * @returns Its entries.
 */
export async function orderHistory(writer: HistoryWriter): Promise<HistoryEntry[]> {
  const entries = readHistory(writer.dir, () => {});
  const commits = [...new Set(entries.flatMap((entry) => commitOfEntry(entry) ?? []))];
  const known = ranksOf(await withAncestors(commits));
  const order = sortRanked(commits, (commit) => known.get(commit));
  writeMarker(writer, { order });
  return inOrder(entries, order);
}

function inOrder(entries: readonly HistoryEntry[], commits: readonly string[]): HistoryEntry[] {
  const ranks = ranksOf(commits);
  const byTime = entries.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt) || a.id.localeCompare(b.id));
  return sortRanked(byTime, (entry) => ranks.get(commitOfEntry(entry) ?? ""));
}

/** The same entry with other keys. */
export function withKeys(entry: HistoryEntry, complete: (key: CellKey) => CellKey): HistoryEntry {
  const rekey = <Item extends { key: CellKey }>(item: Item) => ({ ...item, key: complete(item.key) });
  const { cells, night } = entry;
  return { ...entry, cells: cells.map(rekey), night: night && { ...night, findings: night.findings.map(rekey) } };
}

function readEntry(dir: string, id: string): HistoryEntry {
  const entry = readVersionedJson<StoredEntry>(join(dir, "runs", id, "entry.json"), FORMAT_VERSION, ({ night }) => ({
    string: ["startedAt", "machine", "commit?", "night.reason?"],
    array: ["cells", night ? "night.findings" : "night?"],
  }));
  const isWhole = [...entry.cells, ...entry.night?.findings ?? []].every((item) =>
    typeof item?.key?.params === "string" && typeof item.key.options === "string"
  );
  if (!isWhole || !Date.parse(entry.startedAt)) throw new SyntaxError(`Cannot read the entry of ${id}: it is damaged`);
  const findings = entry.cells.flatMap(({ key, mark }) => mark ? [{ key, mark, verdict: mark }] : []);
  const passed = findings.every(({ mark }) => mark !== "slower");
  return { ...findings.length > 0 && { night: { passed, findings } }, ...entry, id };
}

/**
 * Oldest commit first, and the runs of one commit by their time. A folder that does not exist yet has none.
 *
 * @param warn Told of each damaged entry, which is left out.
 */
export function readHistory(dir: string, warn: (message: string) => void): HistoryEntry[] {
  const { order = [] } = readMarker(dir);
  const runs = join(dir, "runs");
  const ids = existsSync(runs)
    ? [...Deno.readDirSync(runs)].filter(({ name, isDirectory }) => isDirectory && !name.startsWith("."))
    : [];
  const stored = ids.flatMap(({ name }) => {
    try {
      return [readEntry(dir, name)];
    } catch (error) {
      warn(`${(error as Error).message}. The run is left out`);
      return [];
    }
  });
  const entries = inOrder(stored, order);
  const complete = keyCompleter(
    entries.map(({ cells, night, defaults }) => ({
      keys: [...cells, ...night?.findings ?? []].map(({ key }) => key),
      defaults,
    })),
  );
  return entries.map((entry) => withKeys(entry, complete));
}

/**
 * Copies a run in, unless it is among `earlier`.
 *
 * @param derive Writes the report into the copy.
 * @returns Whether it was new.
 */
export async function addToHistory(
  writer: HistoryWriter,
  earlier: readonly HistoryEntry[],
  source: string,
  { info, summaries }: Run,
  { machine = machineOf(info), night }: Partial<Pick<HistoryEntry, "machine" | "night">>,
  derive: (dir: string) => Promise<unknown>,
): Promise<boolean> {
  const cells = summaries.filter(({ metric }) => MAIN_METRICS.includes(metric))
    .map(({ benchmark, params, config, options, threads, status, median }) => (
      { key: { benchmark, params, config, options, threads }, status, ns: median }
    ));
  const digest = createHash("sha256").update(JSON.stringify(cells)).digest("hex").slice(0, 8);
  const startedAt = new Date(info.startedAt).toISOString();
  // Two machines may start in one second and get the same figures.
  const path = join("runs", `${startedAt.slice(0, -1).replace(/[:.]/g, "-")}-${digest}`);
  const isStored = earlier.some((entry) => entry.startedAt === startedAt && entry.id.endsWith(digest));
  if (isStored || existsSync(join(writer.dir, path))) return false;
  const copy = writer.staged;
  Deno.mkdirSync(copy);
  for (const name of ["run.json", "samples.csv"]) copyFileSync(join(source, name), join(copy, name));
  const [commit, { defaults }] = [measuredCommit(info), info];
  const entry = { startedAt, machine, hosted: isHosted(), commit, defaults, cells, night };
  Deno.writeTextFileSync(join(copy, "entry.json"), JSON.stringify({ formatVersion: FORMAT_VERSION, ...entry }));
  await derive(copy);
  writer.place(path);
  return true;
}
