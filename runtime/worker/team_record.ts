/**
 * A team in shared memory. The forker writes the header and the arguments, and handing out the first member publishes
 * them. It takes the record back when every member has finished.
 *
 * What a region costs is the cache lines that cross cores. So a reused record is written only where it differs, which
 * leaves it in the other workers' caches. Each counter has a line of its own, shared only with the values that it
 * publishes. The exception is `PAIR_TICKETS`.
 */
import { allocate, free } from "../base/heap.ts";
import { LINE, NONE } from "../base/layout.ts";
import { padded, WORKER } from "../base/memory.ts";
import { perRun } from "../base/per_run.ts";
import { discardPayload } from "../base/values/payload.ts";

const { reals, self, threads, words } = WORKER;

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const RECORD = {
  /** The region's shared number. */
  KIND: 0,
  SIZE: 1,
  FORKER: 2,
  /** The record's place in the forker's stack of records. */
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
  /** A box with the first error. A member sets it by compare-and-swap, and then cancels the team. */
  ERROR: 13,
  /** See gangs.ts. `NONE` for an ordinary team. */
  GANG: 14,
  /** How many members are suspended while they hold a lock. They add themselves atomically. */
  SUSPENDED_HOLDERS: 15,
  /** Two words: the record of the forker's frame, and the index of its slot (frames.ts). */
  LINK: 16,
  /** The nodes of its tree barrier (barriers/team_tree.ts), or `NONE` if its barrier is central. */
  NODES: 18,
  /** Whether its members go out through mailboxes (teams/dispatch.ts). */
  USES_MAILBOXES: 19,
  /** Two words (cancel_flags.ts). It is raised when the team is cancelled or fails. */
  CANCEL_FLAG: 20,
  ARGUMENTS: LINE,
  ARGUMENTS_ROOM: LINE,
  /** Two payloads for copyprivate, used by turns like `VALUES`. */
  COPIES: 2 * LINE,
  COPY_ROOM: LINE / 2,
  // Counters that only rise, and may wrap. Members add to them atomically.
  /** Chunks, sections and singles that have been claimed. */
  TICKETS: 3 * LINE,
  /** Chunks of ordered loops that have had their turn. */
  TURN: 4 * LINE,
  /** A double that tells this team from all others that have had the record. It is apart from what stays the same. */
  FORK_STAMP: 4 * LINE + LINE / 2,
  /** Members that finished on another worker than the forker's, over all the record's uses. */
  FINISHED: 5 * LINE,
  /** Arrivals at barriers. */
  ARRIVED: 6 * LINE,
  /** Takes the place of `TICKETS` in a team of two, where nobody else contends and a second line costs `single` a third. */
  PAIR_TICKETS: 6 * LINE + 1,
  /**
   * Three doubles for each member, published by its arrival or finish. Even and odd barriers use one each: a value is
   * read before its reader arrives at the next barrier, and overwritten only after that one. The third is for the end.
   */
  VALUES: 6 * LINE + 2,
  // Lines whose cells in profiling/span.ts serve the fork, the end, and even and odd barriers.
  FORK_SPAN: 0,
  END_SPAN: LINE,
  BARRIER_SPANS: 2 * LINE,
} as const;

const { ARGUMENTS, ARRIVED, COPIES, COPY_ROOM, FINISHED, LOCAL_ID, PAIR_TICKETS, TICKETS, TURN, VALUES } = RECORD;

/** The forker's side of a record. */
export class TeamRecord {
  readonly address: number;
  /** What `FINISHED` read when the last team ended. */
  finishedBefore = 0;
  /** Members of the present team that finished on this worker. */
  finishedHere = 0;
  /** The arguments, if none of them needs a copy for each member. Members on this worker then skip the decoding. */
  sharedArguments: unknown[] | undefined = undefined;
  /** The arguments, if they hold an array that no other worker can reach. Each member then copies them from here. */
  nonMigratableArguments: unknown[] | undefined = undefined;
  /** What engine/teams/fork.ts last wrote in the header, if the next fork may find it still right. */
  shape: object | undefined = undefined;
  #nodes = NONE;
  #nodesWords = 0;

  /** @param capacity The most members that its block has room for. */
  constructor(readonly id: number, readonly capacity: number, address: number) {
    this.address = address;
    words.fill(0, address, address + VALUES);
    words[address + LOCAL_ID] = id;
  }

  /** A zeroed block for a tree barrier. A team that ends well leaves it zeroed. */
  nodes(size: number): number {
    if (size <= this.#nodesWords) return this.#nodes;
    this.freeNodes();
    this.#nodes = allocate(this.#nodesWords = size);
    words.fill(0, this.#nodes, this.#nodes + size);
    return this.#nodes;
  }

  freeNodes(): void {
    if (this.#nodes !== NONE) free(this.#nodes, this.#nodesWords);
  }

  /** What `FINISHED` will read when a team of this size has ended, unless more of it finishes on this worker. */
  finishedAtEnd(size: number): number {
    return (this.finishedBefore + size - this.finishedHere) | 0;
  }

  set(field: number, value: number): void {
    if (words[this.address + field] !== value) words[this.address + field] = value;
  }

  #clearPayload(field: number): void {
    if (words[this.address + field] === 0) return;
    discardPayload(this.address + field);
    words[this.address + field] = 0;
  }

  /** Follows the end of a team. */
  clear(): void {
    this.#clearPayload(ARGUMENTS);
    this.#clearPayload(COPIES);
    this.#clearPayload(COPIES + COPY_ROOM);
    this.finishedHere = 0;
    this.set(ARRIVED, 0);
    this.set(TICKETS, 0);
    this.set(PAIR_TICKETS, 0);
    this.set(TURN, 0);
  }
}

/**
 * A member never leaves the worker that started it, and a worker runs one thing at a time. So that worker can run the
 * team's tasks under the member's number, for as long as the team lasts, and no two running tasks will share a number.
 */
const hosted = perRun(() => ({ byTeam: new Map<number, { stamp: number; threadNum: number }>(), forks: 0 }));

export function stampTeam(team: number): void {
  reals[(team + RECORD.FORK_STAMP) >> 1] = ++hosted.forks * threads + self;
}

/** Called as a member starts on this worker. */
export function hostMember(team: number, threadNum: number): void {
  let known = hosted.byTeam.get(team);
  if (known === undefined) hosted.byTeam.set(team, known = { stamp: 0, threadNum });
  known.stamp = reals[(team + RECORD.FORK_STAMP) >> 1];
  known.threadNum = threadNum;
}

/** Called as a gang's member ends. Its worker has left the gang, so it could not host a gang that such a task forked. */
export function stopHosting(team: number): void {
  hosted.byTeam.delete(team);
}

/** The number under which this worker may run a team's tasks, or -1. */
export function threadNumIn(team: number): number {
  const known = hosted.byTeam.get(team);
  return known?.stamp === reals[(team + RECORD.FORK_STAMP) >> 1] ? known.threadNum : -1;
}

/** The words that the record of a team needs. */
export function recordWords(size: number): number {
  return padded(VALUES + 6 * size);
}

export const AT_END = 2;
/** The last values of so many members lie beside `FINISHED` instead, which saves the forker of a small team a miss. */
const NEAR_VALUES = LINE / 2 - 1;

/**
 * Where a member's value is, as an index of `reals`.
 *
 * @param which The parity of the barrier's number, or `AT_END`.
 */
export function valueIndex(team: number, threadNum: number, which: number): number {
  if (which === AT_END && threadNum < NEAR_VALUES) return ((team + FINISHED) >> 1) + 1 + threadNum;
  return ((team + VALUES) >> 1) + 3 * threadNum + which;
}
