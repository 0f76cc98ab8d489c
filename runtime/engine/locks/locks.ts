/** OpenMP's locks. A lock is a small shared array, so it is passed to tasks and regions like any other. */
import { checkRun, guarded } from "../../base/cancellation.ts";
import { inspect } from "../../base/host.ts";
import { LINE } from "../../base/layout.ts";
import { perRun } from "../../base/per_run.ts";
import { scratch } from "../../base/scratch.ts";
import { optionChecker } from "../../base/settings.ts";
import { pause, QUIET_POLLS } from "../../base/spin.ts";
import { sharedArray } from "../../base/values/arrays.ts";
import { current } from "../../base/values/buffer_table.ts";
import { during } from "../../worker/profiling/tracer.ts";
import { Goal } from "../waiting/goal.ts";
import { waitFor } from "../waiting/wait.ts";
import { ownLocks, releaseWord, tryAcquire } from "./holders.ts";
import { requireTask, STACK } from "../../worker/stack.ts";

const { stack } = STACK;
declare const /** @ignore */ LOCK: unique symbol;

/** A lock comes from `locks.create`, and reaches the tasks and regions that use it as an argument. */
export type Lock = Int32Array & { readonly [LOCK]: true };

/** The last value that proved to be a lock. */
const checked = perRun(() => ({ lock: {} as unknown }));

const STATE = 0;
const SORT = 1;
/** How many times its owner has set it. Only the owner touches it. */
const DEPTH = 2;
const SIMPLE = 0x10c01;
const NESTABLE = 0x10c02;

export const lockReason = "for a lock";

/** Adds the holder to a reason for waiting. */
export function describeHolder(reason: string, lock: Int32Array): string {
  // Unwinding may have freed it.
  return lock[STATE] === 0 ? reason : `${reason}, which a task or member on worker ${-1 - lock[STATE]} holds`;
}

function awaitFree(lock: Int32Array, reason: string): void {
  const goal = new Goal(() => Atomics.load(lock, STATE) === 0, () => describeHolder(reason, lock));
  goal.watches = "lock";
  waitFor(goal);
}

/** Takes a lock's word that was just found held. Most holders are brief, so it spins before it waits. */
export const awaitWord: (lock: Int32Array, reason: string, _?: void) => void = during(
  "TASKWAIT",
  guarded(
    (lock: Int32Array, reason: string, _?: void) => {
      do {
        // Looking less and less often leaves the holder its cache line.
        for (let spent = 0, delay = 1; spent < 20 * QUIET_POLLS; spent += delay, delay = Math.min(2 * delay, 64)) {
          for (let poll = 0; poll < delay; poll++) pause();
          if (lock[STATE] === 0 && tryAcquire(lock)) return;
        }
        awaitFree(lock, reason);
      } while (!tryAcquire(lock));
    },
  ),
);

function checkLock(action: string, lock: Lock): void {
  requireTask(action);
  checkRun();
  if (lock === checked.lock) return;
  if (!(lock instanceof Int32Array) || lock.length !== LINE) {
    throw new TypeError(`Cannot ${action}: expected a lock from locks.create(), received ${inspect(lock)}`);
  }
  if (current.table.numberOf(lock.buffer) === undefined) {
    throw new TypeError(
      `Cannot ${action}: each worker has its own copy of a module's variables, so pass the lock as an argument`,
    );
  }
  checked.lock = lock;
}

/** One lock can be seen through several views. */
function indexAmong(owned: readonly Int32Array[], lock: Int32Array): number {
  for (let index = owned.length - 1; index >= 0; index--) {
    const other = owned[index];
    if (other === lock || (other.byteOffset === lock.byteOffset && other.buffer === lock.buffer)) return index;
  }
  return -1;
}

function own(lock: Lock): number {
  ownLocks().push(lock);
  return lock[DEPTH] = 1;
}

/**
 * Returns the lock's new depth, or 0 if it could not be had.
 *
 * @param willWait Whether it is an error that the task holds this simple lock itself.
 */
export function tryTake(lock: Lock, willWait: boolean): number {
  checkLock("set a lock", lock);
  if (tryAcquire(lock)) return own(lock);
  if (indexAmong(ownLocks(), lock) < 0) return 0;
  if (lock[SORT] === NESTABLE) return ++lock[DEPTH];
  if (willWait) throw new Error("Cannot set a lock that this task already holds: create it with { nestable: true }");
  return 0;
}

export function setLock(lock: Lock): void {
  if (tryTake(lock, true) !== 0) return;
  awaitWord(lock, lockReason);
  own(lock);
}

const faultInOptions = optionChecker({ nestable: "boolean" });

/** Locks belong to tasks and members. One that ends with a lock set fails, and the lock is freed. */
export const locks: {
  /** A free lock. One made inside a task lasts until the run ends, or until it is given to `scratch.release`. */
  create(options?: { readonly nestable?: boolean }): Lock;
  /** Waits until the lock is free, and takes it. */
  set(lock: Lock): void;
  /** @throws {Error} Unless the running task holds the lock. */
  unset(lock: Lock): void;
  /** Takes the lock without waiting. Returns how many times the task now holds it, or 0 if it could not. */
  test(lock: Lock): number;
} = Object.freeze({
  create(options?: { readonly nestable?: boolean }): Lock {
    const fault = options === undefined ? undefined : faultInOptions(options);
    if (fault !== undefined) throw new TypeError(`Cannot create a lock: ${fault}`);
    const lock = stack.active ? scratch.take(Int32Array, LINE).fill(0) : sharedArray(Int32Array, LINE);
    lock[SORT] = options?.nestable ? NESTABLE : SIMPLE;
    return lock as Lock;
  },
  set: setLock,
  unset(lock: Lock): void {
    checkLock("unset a lock", lock);
    const owned = ownLocks();
    const index = indexAmong(owned, lock);
    if (index < 0) throw new Error("Cannot unset a lock that this task does not hold");
    if (--lock[DEPTH] > 0) return;
    owned[index] = owned[owned.length - 1];
    owned.pop();
    releaseWord(lock);
  },
  test: (lock: Lock): number => tryTake(lock, false),
});
