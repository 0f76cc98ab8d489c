/**
 * Where a forker gets a team's record and its members, and where it returns them.
 *
 * A hot record stays with its worker for the next fork. Otherwise it goes back to the heap, whose free blocks are private
 * to each worker. BOLT's baseline, the coarse lock, instead keeps one pool of records and one count of members for all
 * workers, and guards both with one lock, as LLVM's runtime does. Every fork and every join then passes through it.
 */
import { allocate, free } from "../../base/heap.ts";
import { NONE } from "../../base/layout.ts";
import { reserve, WORKER } from "../../base/memory.ts";
import { lock, unlock } from "../../base/mutex.ts";
import { count } from "../../worker/profiling/counters.ts";
import { perRun } from "../../base/per_run.ts";
import { recordWords, TeamRecord } from "../../worker/team_record.ts";
import { teamPolicy } from "../chosen.ts";
import { CONTROLS } from "./controls.ts";

const { words } = WORKER;
const { coarseLock, hot } = teamPolicy;
const { threadLimit } = CONTROLS;

// Under the coarse lock, it guards the two fields after it.
const LOCK = reserve(3);
/** Members beyond each team's primary. Without the coarse lock it is atomic, and is kept only under a thread limit. */
const EXTRA_MEMBERS = LOCK + 1;
const FIRST_POOLED = LOCK + 2;

// The first words of a pooled record.
const NEXT_POOLED = 0;
const CAPACITY = 1;

/** Forks nest, so the records in use are the first `inUse`. The rest are hot. */
const own = perRun(() => ({ records: [] as (TeamRecord | undefined)[], inUse: 0 }));

/** The record in use that has this `LOCAL_ID`. */
export function recordAt(id: number): TeamRecord {
  return own.records[id]!;
}

function enter(): void {
  lock(LOCK);
  count("NTEAM_LOCKS");
}

/** How many members a new team gets. `dismiss` must follow. */
export function admit(requested: number): number {
  if (coarseLock) {
    enter();
    const size = Math.min(requested, threadLimit - words[EXTRA_MEMBERS]);
    words[EXTRA_MEMBERS] += size - 1;
    unlock(LOCK);
    return size;
  }
  if (threadLimit === Infinity) return requested;
  for (;;) {
    const extra = Atomics.load(words, EXTRA_MEMBERS);
    const size = Math.min(requested, threadLimit - extra);
    if (Atomics.compareExchange(words, EXTRA_MEMBERS, extra, extra + size - 1) === extra) return size;
  }
}

export function dismiss(size: number): void {
  if (coarseLock) {
    enter();
    words[EXTRA_MEMBERS] -= size - 1;
    unlock(LOCK);
  } else if (threadLimit !== Infinity) Atomics.sub(words, EXTRA_MEMBERS, size - 1);
}

/** The first record in the global pool that is large enough. */
function takePooled(id: number, size: number): TeamRecord | undefined {
  enter();
  let link = FIRST_POOLED;
  while (words[link] !== NONE && words[words[link] + CAPACITY] < size) link = words[link] + NEXT_POOLED;
  const address = words[link];
  if (address !== NONE) words[link] = words[address + NEXT_POOLED];
  unlock(LOCK);
  return address === NONE ? undefined : new TeamRecord(id, words[address + CAPACITY], address);
}

function discard(record: TeamRecord): void {
  const { address, capacity, id } = record;
  own.records[id] = undefined;
  record.freeNodes();
  if (!coarseLock) return free(address, recordWords(capacity));
  enter();
  words[address + CAPACITY] = capacity;
  words[address + NEXT_POOLED] = words[FIRST_POOLED];
  words[FIRST_POOLED] = address;
  unlock(LOCK);
}

export function acquireRecord(size: number): TeamRecord {
  const id = own.inUse++;
  const record = own.records[id];
  if (record !== undefined && record.capacity >= size) return record;
  if (record !== undefined) discard(record);
  count("NTEAMS_CREATED");
  return own.records[id] = (coarseLock ? takePooled(id, size) : undefined) ??
    new TeamRecord(id, size, allocate(recordWords(size)));
}

/** @param sound False if the team ended early, which may leave the record in any state. */
export function releaseRecord(record: TeamRecord, sound: boolean): void {
  own.inUse--;
  record.clear();
  if (!sound || !hot) discard(record);
}
