/** The measured runs that the parts of a merge hold. One run may be in several parts, as it was at different times. */
import { machineOf, type RunInfo, type RunRecord } from "../results/records.ts";

/** A folder that is given to a merge: a run, or the result of an earlier merge. */
export interface Part extends RunRecord {
  readonly dir: string;
}

export type Origin = NonNullable<RunInfo["parts"]>[number];

export const isImport = ({ command }: Origin): boolean => command[0] === "import";

export function originsOf({ info, samples }: Part): Origin[] {
  const { startedAt, finishedAt, commit, command, shard, retried, parts } = info;
  if (!parts) {
    return [{
      machine: machineOf(info),
      startedAt,
      finishedAt,
      commit,
      command,
      shard,
      retried,
      samples: samples.length,
    }];
  }
  // A merged run that lacks nothing of its own is interrupted only if its file was cut.
  const isCut = !finishedAt && parts.every((part) => part.finishedAt) && missingShards(parts).length === 0;
  return parts.map((part) => ({ ...part, finishedAt: isCut ? undefined : part.finishedAt ?? finishedAt }));
}

/** What tells a run from all others. Imports are known by their figures. */
export function originId(origin: Origin): string {
  const { startedAt, command, shard, commit, machine } = origin;
  return isImport(origin) ? "import" : JSON.stringify([startedAt, command, shard?.index, commit, machine]);
}

/** Positive if `a` is a later state of a run than `b`. */
function compareProgress(a: Origin, b: Origin): number {
  return (a.retried ?? 0) - (b.retried ?? 0) || Number(Boolean(a.finishedAt)) - Number(Boolean(b.finishedAt)) ||
    (a.samples ?? 0) - (b.samples ?? 0);
}

/**
 * @returns The latest state of each run, with the part that has it; and those parts, of which any that also has an
 * outdated state comes last.
 */
export function currentParts(all: readonly Part[]): { parts: Part[]; origins: Map<Origin, Part> } {
  const held = all.flatMap((part) => originsOf(part).map((origin) => ({ part, origin })));
  const outdated = new Set<Part>();
  const origins = new Map<Origin, Part>();
  for (const copies of Map.groupBy(held, (one) => isImport(one.origin) ? one : originId(one.origin)).values()) {
    const latest = copies.reduce((best, one) => compareProgress(one.origin, best.origin) > 0 ? one : best);
    origins.set(latest.origin, latest.part);
    for (const { part, origin } of copies) if (compareProgress(latest.origin, origin) > 0) outdated.add(part);
  }
  const needed = new Set(origins.values());
  const parts = all.filter((part) => needed.has(part));
  return { parts: parts.sort((a, b) => Number(outdated.has(a)) - Number(outdated.has(b))), origins };
}

/** @throws {RangeError} If the parts that are shards are not different shards of one plan. */
export function checkShards(parts: readonly Part[]): void {
  const shards = parts.flatMap(({ dir, info: { shard } }) => shard ? [{ dir, ...shard }] : []);
  for (const shard of shards) {
    if (shard.plan !== shards[0].plan || shard.count !== shards[0].count) {
      throw new RangeError(`Cannot merge "${shard.dir}" with "${shards[0].dir}": they are shards of different plans`);
    }
    const first = shards.find(({ index }) => index === shard.index)!;
    if (first !== shard) throw new RangeError(`Cannot merge "${shard.dir}": "${first.dir}" is the same shard`);
  }
}

function missingShards(origins: readonly Origin[]): string[] {
  const plans = Map.groupBy(origins.flatMap(({ shard }) => shard ?? []), ({ plan, count }) => `${plan} ${count}`);
  return [...plans.values()].flatMap((shards) =>
    Array.from({ length: shards[0].count }, (_, index) => index + 1)
      .filter((index) => !shards.some((shard) => shard.index === index))
      .map((index) => `Shard ${index}/${shards[0].count} is missing`)
  );
}

/** The shards that are missing and the runs that did not finish, a sentence each. */
export function lacksOf(origins: ReadonlyMap<Origin, Part>): string[] {
  return [
    ...missingShards([...origins.keys()]),
    ...[...origins].filter(([{ finishedAt }]) => !finishedAt).map(([{ shard }, { dir }]) =>
      `${shard ? `Shard ${shard.index}/${shard.count}, in ` : ""}"${dir}" was interrupted`
    ),
  ];
}
