/** Critical sections. A name gets its lock from a shared list, in which it is written out in full. */
import { checkRun } from "../../base/cancellation.ts";
import { allocate } from "../../base/heap.ts";
import { LINE, NONE } from "../../base/layout.ts";
import { reserve, WORKER } from "../../base/memory.ts";
import { lock, unlock } from "../../base/mutex.ts";
import { perRun } from "../../base/per_run.ts";
import { readPayload, writePayload } from "../../base/values/payload.ts";
import { refuseUnfinished } from "../../worker/values.ts";
import { releaseWord, tryAcquire } from "./holders.ts";
import { awaitWord } from "./locks.ts";
import { requireTask } from "../../worker/stack.ts";

const { words } = WORKER;

/** The lock of the critical sections that have one name. */
export interface CriticalSection {
  readonly name: string;
  readonly lock: Int32Array;
  /** Completes "a task waits ...". */
  readonly reason: string;
  /** Whether something on this worker's stack is inside. */
  entered: boolean;
}

const known = perRun(() => ({
  byName: new Map<string, CriticalSection>(),
  /** The newest entry of the shared list that is among those. */
  newest: NONE,
  /** The one that was asked for last. */
  last: undefined as CriticalSection | undefined,
}));

const LIST_LOCK = reserve(2);
const NEWEST = LIST_LOCK + 1;

// An entry. Its lock has the first line to itself.
const OLDER = LINE;
const NAME = LINE + 1;
const ENTRY_WORDS = 2 * LINE;

function learn(entry: number): void {
  const name = readPayload(entry + NAME) as string;
  const reason = `for the ${name === "" ? "unnamed critical section" : `critical section ${JSON.stringify(name)}`}`;
  known.byName.set(name, { name, lock: words.subarray(entry, entry + 1), reason, entered: false });
}

function register(name: string): CriticalSection {
  if (typeof name !== "string") {
    throw new TypeError(`Cannot enter a critical section: the name must be a string, after the body`);
  }
  lock(LIST_LOCK);
  for (let entry = words[NEWEST]; entry !== known.newest; entry = words[entry + OLDER]) learn(entry);
  if (!known.byName.has(name)) {
    const entry = allocate(ENTRY_WORDS);
    words[entry] = 0;
    words[entry + OLDER] = words[NEWEST];
    writePayload(entry + NAME, ENTRY_WORDS - NAME, name);
    learn(words[NEWEST] = entry);
  }
  known.newest = words[NEWEST];
  unlock(LIST_LOCK);
  return known.byName.get(name)!;
}

export function criticalLock(name: string): CriticalSection {
  const last = known.last;
  if (last !== undefined && last.name === name) return last;
  return known.last = known.byName.get(name) ?? register(name);
}

export function tryEnterCritical(section: CriticalSection): boolean {
  if (section.entered) throw new Error(`Cannot wait ${section.reason} from inside it`);
  return tryAcquire(section.lock);
}

/** Runs the body of a section that has been entered, and leaves it. */
export function runCritical<Result>(section: CriticalSection, body: () => Result): Result {
  section.entered = true;
  try {
    return refuseUnfinished(body(), "a critical section");
  } finally {
    section.entered = false;
    releaseWord(section.lock);
  }
}

/**
 * Runs `body` while no other task or member is in a critical section of the same name. Only a task or member may call it.
 *
 * @returns What `body` returns.
 */
export function critical<Result>(body: () => Result, name = ""): Result {
  requireTask("enter a critical section");
  checkRun();
  const section = criticalLock(name);
  if (!tryEnterCritical(section)) awaitWord(section.lock, section.reason);
  return runCritical(section, body);
}
