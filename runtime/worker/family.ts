/**
 * A task's deferred children, counted for `taskwait`. The parent counts privately those that stay and those that leave.
 * Each that has left adds one to a shared record when it finishes. A parent that ends first takes the number that left
 * off the record, and whoever brings it to zero frees it.
 */
import { allocate, free } from "../base/heap.ts";
import * as layout from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { perRun } from "../base/per_run.ts";
import { wake } from "../base/sleep.ts";
import type { DependenceTable } from "./dependences/table.ts";
import { setSpan } from "./profiling/span.ts";
import { PROFILING } from "./profiling/switches.ts";
import { currentTask, mark, type Slot, TAGS } from "./stack.ts";

const { LINE, NONE } = layout;
const { tracing } = PROFILING;
const { words } = WORKER;
const { FAMILY } = TAGS;

// The record. The parent writes it before the first child leaves.
const FINISHED = 0;
/** The children in the shared queue, whose lock guards it. */
export const FAMILY_QUEUE = 1;

export class Family {
  /** Unfinished children on this worker. */
  held = 0;
  /** The children that have left, and those of them that were last seen to have finished. */
  left = 0;
  finished = 0;
  /** The shared record, made when the first child leaves. */
  address: number = NONE;
  /** Under tracing: the longest span among the children that stayed. */
  spanNs = 0;
  /** Made for the first child with dependences. */
  table: DependenceTable | undefined = undefined;

  /** @param parent Its slot, until it ends. */
  constructor(public parent: Slot | undefined, readonly outer: Family | undefined) {}

  /** Returns the record in which the child is now counted, or `NONE`. */
  childLeaving(): number {
    this.held--;
    if (this.parent === undefined) return NONE;
    this.left++;
    if (this.address !== NONE) return this.address;
    // Publishing the child publishes these stores.
    const address = this.address = allocate(LINE);
    words[address + FINISHED] = words[address + FAMILY_QUEUE] = 0;
    if (tracing) setSpan(address, 0);
    return address;
  }

  unfinishedElsewhere(): number {
    if (this.finished !== this.left) this.finished = Atomics.load(words, this.address + FINISHED);
    return this.left - this.finished;
  }

  unfinished(): number {
    return this.held + this.unfinishedElsewhere();
  }

  isComplete(): boolean {
    return this.held === 0 && this.unfinishedElsewhere() === 0;
  }
}

/** That of the innermost task that has deferred anything. */
const families = perRun(() => ({ innermost: new Family(undefined, undefined) }));

/** The running task's family, if it has deferred anything. */
export function existingFamily(): Family | undefined {
  return families.innermost.parent === currentTask() ? families.innermost : undefined;
}

export function currentFamily(): Family {
  const parent = currentTask();
  if (families.innermost.parent === parent) return families.innermost;
  mark(FAMILY);
  return families.innermost = new Family(parent, families.innermost);
}

/** Called as a task with a `FAMILY` slot ends. */
export function closeFamily(): void {
  const family = families.innermost;
  const { address, finished, left } = family;
  families.innermost = family.outer!;
  family.parent = undefined;
  family.table?.clear();
  if (address !== NONE && (finished === left || Atomics.sub(words, address + FINISHED, left) === left)) {
    free(address, LINE);
  }
}

export function movedChildFinished(family: number, parentWorker: number): void {
  const finished = Atomics.add(words, family + FINISHED, 1) + 1;
  if (finished === 0) free(family, LINE);
  else if (finished > 0) wake(parentWorker);
}
