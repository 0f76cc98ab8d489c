/**
 * A team in shared memory. The forker writes the header and the arguments, and handing out the first member publishes
 * them. It takes the record back when every member has finished.
 *
 * What a region costs is the cache lines that cross cores. So a reused record is written only where it differs, which
 * leaves it in the other workers' caches, and all that members write lies on one line.
 */
import { discardParcel } from "../data/parcel.ts";
import { teamPolicy } from "../policies.ts";
import { allocate, free } from "../shared/heap.ts";
import { LINE } from "../shared/layout.ts";
import { onReset, padded, WORKER } from "../shared/memory.ts";

const { words } = WORKER;

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const RECORD = {
  /** The region's shared number. */
  KIND: 0,
  SIZE: 1,
  FORKER: 2,
  /** The record's place in the forker's `records`. */
  LOCAL_ID: 3,
  /** The enclosing team's record, or `NONE`, and the forking member's number in it. */
  PARENT: 4,
  PARENT_NUM: 5,
  LEVEL: 6,
  ACTIVE_LEVEL: 7,
  REDUCTION: 8,
  // See binding.ts.
  BIND: 9,
  PARTITION_START: 10,
  PARTITION_LENGTH: 11,
  PRIMARY_PLACE: 12,
  /** A block with the first error. A member sets it by compare-and-swap, and it ends the team. */
  ERROR: 13,
  /** See gangs.ts. `NONE` for an ordinary team. */
  GANG: 14,
  ARGUMENTS: LINE,
  ARGUMENTS_ROOM: LINE,
  /** Two parcels for copyprivate, used by turns like `VALUES`. */
  COPIES: 2 * LINE,
  COPY_ROOM: LINE / 2,
  // Counters that only rise, and may wrap. Members add to them atomically.
  /** Arrivals at barriers. */
  ARRIVED: 3 * LINE,
  /** Members that finished on another worker than the forker's, over all the record's uses. */
  FINISHED: 3 * LINE + 1,
  /** Chunks, sections and singles that have been claimed. */
  TICKETS: 3 * LINE + 2,
  /** Chunks of ordered loops that have had their turn. */
  TURN: 3 * LINE + 3,
  /**
   * Three doubles for each member, published by its arrival or finish. Even and odd barriers use one each: a value is
   * read before its reader arrives at the next barrier, and overwritten only after that one. The third is for the end.
   */
  VALUES: 3 * LINE + 4,
  // Lines whose cells in profiling/span.ts serve the fork, the end, and even and odd barriers.
  FORK_SPAN: 0,
  END_SPAN: LINE,
  BARRIER_SPANS: 2 * LINE,
} as const;

const { ARGUMENTS, ARRIVED, COPIES, COPY_ROOM, LOCAL_ID, TICKETS, TURN, VALUES } = RECORD;

/** The forker's side of a record. */
export class TeamRecord {
  readonly address: number;
  /** What `FINISHED` read when the last team ended. */
  finishedBefore = 0;
  /** Members of the present team that finished on this worker. */
  finishedHere = 0;
  /** The arguments, if none of them needs a copy for each member. Members on this worker then skip the decoding. */
  sharedArguments: unknown[] | undefined = undefined;

  constructor(readonly id: number, readonly sizeWords: number) {
    this.address = allocate(sizeWords);
    words.fill(0, this.address, this.address + VALUES);
    words[this.address + LOCAL_ID] = id;
  }

  set(field: number, value: number): void {
    if (words[this.address + field] !== value) words[this.address + field] = value;
  }
}

/** Forks nest, so the records in use are the first `count`. The rest are hot. */
export const records: (TeamRecord | undefined)[] = [];
const inUse = { count: 0 };
onReset(() => records.length = inUse.count = 0);

export function acquireRecord(size: number): TeamRecord {
  const id = inUse.count++;
  const needed = VALUES + 6 * size;
  const hot = records[id];
  if (hot !== undefined && hot.sizeWords >= needed) return hot;
  if (hot !== undefined) free(hot.address, hot.sizeWords);
  return records[id] = new TeamRecord(id, padded(needed));
}

function clearParcel(address: number): void {
  if (words[address] === 0) return;
  discardParcel(address);
  words[address] = 0;
}

/** @param sound False after a failure, which may leave the record in any state. */
export function releaseRecord(record: TeamRecord, sound: boolean): void {
  const { address } = record;
  inUse.count--;
  clearParcel(address + ARGUMENTS);
  clearParcel(address + COPIES);
  clearParcel(address + COPIES + COPY_ROOM);
  if (sound && teamPolicy.hot) {
    record.finishedHere = 0;
    record.set(ARRIVED, 0);
    record.set(TICKETS, 0);
    record.set(TURN, 0);
  } else {
    free(address, record.sizeWords);
    records[record.id] = undefined;
  }
}

export const AT_END = 2;

/**
 * Where a member's value is, as an index of `reals`.
 *
 * @param which The parity of the barrier's number, or `AT_END`.
 */
export function valueIndex(team: number, threadNum: number, which: number): number {
  return ((team + VALUES) >> 1) + 3 * threadNum + which;
}
