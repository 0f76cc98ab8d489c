/**
 * A task in shared memory, which is how schedulers see one. Its creator writes it, and the atomic store that puts it
 * in a queue publishes it. From then on it belongs to whoever takes it out.
 *
 * The runner of a deferred task frees the descriptor. The runner of a spawned one replaces the arguments with the
 * outcome and hands it back through `STATE`.
 */
import { current } from "../data/buffer_table.ts";
import { packError } from "../data/errors.ts";
import { writeParcel } from "../data/parcel.ts";
import { Unmovable } from "../data/plain_data.ts";
import { allocate } from "../shared/heap.ts";
import { LINE, NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, nameOf } from "./kinds.ts";
import type { Scope } from "./scope.ts";
import { copyArguments } from "./values.ts";

const { self, words } = WORKER;

/** The address of a descriptor, or `NONE`. */
export type Descriptor = number;

export const STATE = 0;
/** The task's shared number, or `UNSENDABLE`. */
export const SHARED_KIND = 1;
export const CREATOR = 2;
export const SCOPE = 3;
/** The counter of a deferred task's family, or `NONE`. */
export const FAMILY_COUNTER = 4;
/** For the queue that holds it. */
export const NEXT = 5;
export const PRIORITY = 6;
/** Its node in a dependence graph, or `NONE`. */
export const NODE = 7;
export const PARCEL = 8;
export const DESCRIPTOR_WORDS = LINE;
export const PARCEL_ROOM = DESCRIPTOR_WORDS - PARCEL;

// States.
export const DEFERRED = 0;
export const SPAWNED = 1;
export const RETURNED = 2;
export const THREW = 3;
export const DEFERRED_FINAL = 4;

/** A task that turned out unable to move. It carries the error instead of arguments, and running it throws that. */
export const UNSENDABLE = -1;

function writeCall(task: Descriptor, kind: Kind, args: unknown[]): void {
  if (kind.sharedId < 0) {
    throw new Error(`Cannot move task ${nameOf(kind)}: only this worker has defined it. ${DEFINE_AT_TOP_LEVEL}`);
  }
  try {
    writeParcel(task + PARCEL, PARCEL_ROOM, args);
  } catch (error) {
    // This throws the same complaint, with the argument's number.
    if (error instanceof Unmovable) copyArguments("spawn task", kind, args, current.table);
    throw error;
  }
  words[task + SHARED_KIND] = kind.sharedId;
}

export function describe(state: number, kind: Kind, args: unknown[], scope: Scope, familyCounter: number): Descriptor {
  const task = allocate(DESCRIPTOR_WORDS);
  words[task + STATE] = state;
  words[task + CREATOR] = self;
  words[task + SCOPE] = scope.share();
  words[task + FAMILY_COUNTER] = familyCounter;
  words[task + PRIORITY] = 0;
  words[task + NODE] = NONE;
  try {
    writeCall(task, kind, args);
  } catch (error) {
    if (error instanceof RangeError) throw error;
    words[task + SHARED_KIND] = UNSENDABLE;
    writeParcel(task + PARCEL, PARCEL_ROOM, packError(error));
  }
  return task;
}
