/** Critical sections. A name gets its lock from a shared list, in which it is written out in full. */
import { readParcel, writeParcel } from "../data/parcel.ts";
import { checkCancelled } from "../shared/cancellation.ts";
import { allocate } from "../shared/heap.ts";
import { LINE, NONE } from "../shared/layout.ts";
import { onReset, reserve, WORKER } from "../shared/memory.ts";
import { lock, unlock } from "../shared/mutex.ts";
import { requireTask } from "../tasks/attention.ts";
import { refuseUnfinished } from "../tasks/values.ts";
import { releaseWord, whileExclusive } from "./holders.ts";
import { awaitWord, tryWord } from "./locks.ts";

const { words } = WORKER;

const LIST_LOCK = reserve(2);
const NEWEST = LIST_LOCK + 1;

// An entry. Its lock has the first line to itself.
const OLDER = LINE;
const NAME = LINE + 1;
const ENTRY_WORDS = 2 * LINE;

export interface Section {
  readonly lock: Int32Array;
  readonly reason: string;
  /** Whether something on this worker's stack is inside. */
  entered: boolean;
}

const known = new Map<string, Section>();
/** The newest entry that is in `known`. */
const seen = { entry: NONE };
onReset(() => {
  known.clear();
  seen.entry = NONE;
});

function learn(entry: number): void {
  const name = readParcel(entry + NAME) as string;
  const reason = `for the ${name === "" ? "unnamed critical section" : `critical section ${JSON.stringify(name)}`}`;
  known.set(name, { lock: words.subarray(entry, entry + 1), reason, entered: false });
}

function register(name: string): Section {
  if (typeof name !== "string") {
    throw new TypeError(`Cannot enter a critical section: the name must be a string, after the body`);
  }
  lock(LIST_LOCK);
  for (let entry = words[NEWEST]; entry !== seen.entry; entry = words[entry + OLDER]) learn(entry);
  if (!known.has(name)) {
    const entry = allocate(ENTRY_WORDS);
    words[entry] = 0;
    words[entry + OLDER] = words[NEWEST];
    writeParcel(entry + NAME, ENTRY_WORDS - NAME, name);
    learn(words[NEWEST] = entry);
  }
  seen.entry = words[NEWEST];
  unlock(LIST_LOCK);
  return known.get(name)!;
}

export function criticalLock(name: string): Section {
  return known.get(name) ?? register(name);
}

export function tryEnterCritical(section: Section): boolean {
  if (section.entered) throw new Error(`Cannot wait ${section.reason} from inside it`);
  return tryWord(section.lock);
}

/** Runs the body of a section that has been entered, and leaves it. */
export function runCritical<Result>(section: Section, body: () => Result): Result {
  section.entered = true;
  try {
    return refuseUnfinished(whileExclusive(body), "a critical section");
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
  checkCancelled();
  const section = criticalLock(name);
  if (!tryEnterCritical(section)) awaitWord(section.lock, section.reason);
  return runCritical(section, body);
}
