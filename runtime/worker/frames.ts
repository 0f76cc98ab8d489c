/**
 * Frames, and the claims that keep a lock holder's work from being buried. engine/waiting/README.md says why claims are
 * needed; this file is the protocol between workers.
 *
 * A frame is a task that came out of a queue, a member or a task group, with all that runs in place on top of it. Its
 * record in shared memory links it to the places that may wait for it. A place is a frame's record and the index of a slot.
 * The waiter, which is a spawner, a forker or the opener of a group, outlives the frame. A deferred task's parent may
 * not, so that link holds the parent's stamp too. Following links from a frame visits all that may wait for it.
 *
 * A claim is a slot's index in its frame's record, and protects all that is linked to that slot or above.
 *
 * - To bury a frame under unrelated work, a worker flags it, publishes it in its word of `LAST_BURIED`, and then reads
 *   `CLAIMS`. Unless that is zero it follows the links, and backs out if it meets a claim.
 * - To take a lock, a task makes its claim, and then waits until no flagged frame on another worker is linked to it.
 *
 * Each side stores before it reads, with atomics, so at least one sees the other.
 *
 * A record serves one depth of one worker's stack for the whole run. It is never freed, so anybody may read it at any
 * time. A reader that meets a frame which has just ended may wrongly take it for buried, and only waits a little longer.
 */
import { allocate } from "../base/heap.ts";
import { jitter } from "../base/jitter.ts";
import * as layout from "../base/layout.ts";
import { read, reserve, WORKER } from "../base/memory.ts";
import { perRun } from "../base/per_run.ts";
import { wakeWatchers } from "../base/sleep.ts";
import { NO_REDUCTION } from "./reductions.ts";
import { Scope } from "./scope.ts";
import { STACK } from "./stack.ts";

const { callForAttention, LINE, NONE } = layout;
const { self, threads, words } = WORKER;
const { attention } = STACK;

/** How many claims there are. */
const CLAIMS = reserve(1);
/** A line for each worker, which alone writes it: the record that it flagged last. Any other flagged one lies below. */
const LAST_BURIED = reserve(threads * LINE);
const OWN_LAST_BURIED = LAST_BURIED + Math.max(self, 0) * LINE;

// A frame's record. Its worker writes it, and the store that publishes a link to it, or buries it, publishes it.
/** Tells this frame from others that have had the record. It is 0 between them. */
const STAMP = 0;
const WAITER = 1;
const PARENT = 3;
/** The index of the slot that has a claim, or 0. */
const CLAIMED_FROM = 6;
const IS_BURIED = 7;
/** The record of the frame below. */
const OUTER = 8;

// A link. Only one to a parent needs the stamp.
const LINKED_RECORD = 0;
const LINKED_INDEX = 1;
const LINKED_STAMP = 2;

/** One object serves each depth, so entering a frame allocates nothing. */
export class Frame {
  // A field that is declared in another way starts as undefined, and V8 then checks its type at every read.
  declare scope: Scope;
  declare readonly outer: Frame;
  readonly record: number = NONE;
  inner: Frame | undefined = undefined;
  /** The index of its first slot. */
  base = 0;
  /** Whether its tasks are final. */
  final = false;
  /** The shared number of the innermost task that came out of a queue, or -1. */
  sharedId = -1;

  constructor(scope: Scope, outer?: Frame) {
    this.scope = scope;
    this.outer = outer ?? this;
    if (outer === undefined) return;
    const record = this.record = allocate(LINE);
    words[record + CLAIMED_FROM] = words[record + IS_BURIED] = 0;
    words[record + OUTER] = outer.record;
  }
}

const running = perRun(() => ({
  frame: new Frame(new Scope(NO_REDUCTION)),
  stamp: 0,
  /** The locks and critical sections that the tasks on the stack hold, and the index of the lowest holder's slot. */
  locksHeld: 0,
  holderIndex: 0,
  /** The record that has that holder's claim, or `NONE`. */
  claim: NONE,
  /** Whether a flag has been cleared, and a task that waits for that may not know. */
  hasUnburied: false,
}));

/** Importers take this apart into constants of their own: see "Constants" in docs/architecture.md. */
export const FRAMES = { running } as const;

/** The fast path does not look at the frame, so it is closed wherever a frame may need special care. */
function switchTo(frame: Frame): void {
  running.frame = frame;
  if (frame.final || words[CLAIMS] !== 0) attention[0] = 0;
}

/** Begins a frame at the slot with the index `base`, for which a slot of the frame with the record `waiter` waits. */
export function enterFrame(scope: Scope, base: number, waiter: number, waiterIndex: number, final: boolean): Frame {
  const outer = running.frame;
  const frame = outer.inner ??= new Frame(scope, outer);
  const { record } = frame;
  frame.scope = scope;
  frame.base = base;
  frame.final = final;
  frame.sharedId = outer.sharedId;
  words[record + STAMP] = running.stamp = (running.stamp + 2) & 0x3fffffff | 1;
  words[record + WAITER + LINKED_RECORD] = waiter;
  words[record + WAITER + LINKED_INDEX] = waiterIndex;
  words[record + PARENT + LINKED_RECORD] = NONE;
  switchTo(frame);
  return frame;
}

export function leaveFrame(frame: Frame): void {
  words[frame.record + STAMP] = 0;
  switchTo(frame.outer);
}

/** The frame that holds the slot with this index. */
export function frameAt(index: number): Frame {
  let { frame } = running;
  while (frame.base > index) frame = frame.outer;
  return frame;
}

/** Writes the three words of a link to a slot of this worker. */
export function writeLink(address: number, { record }: Frame, index: number): void {
  words[address + LINKED_RECORD] = record;
  words[address + LINKED_INDEX] = index;
  words[address + LINKED_STAMP] = words[record + STAMP];
}

/** Where a deferred task's frame has the link to its parent. */
export function parentLinkOf({ record }: Frame): number {
  return record + PARENT;
}

/** @param only If it is a record, no other record's claim counts. */
function isClaimed(link: number, only: number): boolean {
  const record = words[link + LINKED_RECORD];
  const from = record > NONE && (only === NONE || record === only) ? Atomics.load(words, record + CLAIMED_FROM) : 0;
  return from > 0 && words[link + LINKED_INDEX] >= from;
}

/** A frame's link to its parent while that is running, and otherwise to its waiter. */
function nearestLink(record: number): number {
  const parent = words[record + PARENT + LINKED_RECORD];
  return record + (parent > NONE && words[parent + STAMP] === words[record + PARENT + LINKED_STAMP] ? PARENT : WAITER);
}

/** A parent may end while it is being read, so the way through parents is tried beside the sure way, not in its place. */
function leadsToClaim(start: number, only: number): boolean {
  for (let record = start, waiter; record > NONE; record = waiter) {
    if (isClaimed(record + WAITER, only)) return true;
    waiter = words[record + WAITER + LINKED_RECORD];
    for (let at = record, link; at > NONE && at !== waiter; at = words[link + LINKED_RECORD]) {
      if (isClaimed(link = nearestLink(at), only)) return true;
    }
  }
  return false;
}

/**
 * Whether a lock's holder may be waiting for the running task, or is the running task.
 *
 * @param sure Whether a stale answer will not do.
 */
export function isProtected(sure: boolean): boolean {
  return running.locksHeld > 0 || (read(CLAIMS, sure) !== 0 && leadsToClaim(running.frame.record, NONE));
}

/** Flags the running frame. If that returns true, the caller must ask `isProtected`, and later call `unbury`. */
export function bury(): boolean {
  const { record } = running.frame;
  // No other worker can claim a frame that has no links.
  if (record === NONE || words[record + IS_BURIED] !== 0) return false;
  if ((words[record + WAITER + LINKED_RECORD] | words[record + PARENT + LINKED_RECORD]) === NONE) return false;
  words[record + IS_BURIED] = 1;
  Atomics.store(words, OWN_LAST_BURIED, record);
  jitter();
  return true;
}

export function unbury(): void {
  words[running.frame.record + IS_BURIED] = 0;
  running.hasUnburied = true;
  if (words[CLAIMS] !== 0) publishUnburied();
}

/** The plain read in `unbury` can miss a new claim, so a worker also calls this before it sleeps or blocks. */
export function publishUnburied(): void {
  if (!running.hasUnburied) return;
  running.hasUnburied = false;
  Atomics.store(words, OWN_LAST_BURIED, words[OWN_LAST_BURIED]);
  if (Atomics.load(words, CLAIMS) !== 0) wakeWatchers();
}

/** Protects all that the task in this slot has started or will start. Returns what to pass to `endClaim`. */
export function makeClaim(index: number): number {
  const { record } = frameAt(index);
  Atomics.store(words, record + CLAIMED_FROM, index);
  Atomics.add(words, CLAIMS, 1);
  jitter();
  callForAttention(words, threads);
  return record;
}

/** Whether some of the work that a claim protects was buried before the claim came. */
export function hasBuriedWork(claim: number): boolean {
  for (let worker = 0; worker < threads; worker++) {
    let record = worker === self ? NONE : Atomics.load(words, LAST_BURIED + worker * LINE);
    for (; record !== NONE; record = words[record + OUTER]) {
      if (words[record + IS_BURIED] !== 0 && leadsToClaim(record, claim)) return true;
    }
  }
  return false;
}

export function endClaim(claim: number): void {
  Atomics.store(words, claim + CLAIMED_FROM, 0);
  Atomics.sub(words, CLAIMS, 1);
  wakeWatchers();
}

/** Precedes work that leaves this worker. A holder with no claim yet has no work elsewhere, so none of it is buried. */
export function protectOffspring(): void {
  if (running.locksHeld > 0 && running.claim === NONE) running.claim = makeClaim(running.holderIndex);
}
