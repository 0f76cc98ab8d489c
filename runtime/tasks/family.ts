/**
 * A task's deferred children, counted for `taskwait`. Those that stay are counted privately. Those that leave share an
 * atomic counter, which also holds 1 for the parent while it runs; whoever brings it to zero frees it.
 */
import type { DependenceTable } from "../dependences/table.ts";
import { setSpan } from "../profiling/span.ts";
import { PROFILING } from "../profiling/switches.ts";
import { allocate, free } from "../shared/heap.ts";
import { LINE, NONE } from "../shared/layout.ts";
import { onReset, WORKER } from "../shared/memory.ts";
import { wake } from "../shared/sleep.ts";
import { FAMILY, type Slot } from "./slot.ts";
import { currentTask, mark } from "./stack.ts";

const { tracing } = PROFILING;
const { words } = WORKER;

export class Family {
  /** Unfinished children on this worker. */
  held = 0;
  counter = NONE;
  /** Under tracing: the longest span among the children that stayed. */
  spanNs = 0;
  /** Whether the parent is still running, and so may yet wait. */
  open = true;
  /** Made for the first child with dependences. */
  table: DependenceTable | undefined = undefined;

  constructor(readonly parent: Slot | undefined, readonly outer: Family | undefined) {}

  /** Returns the counter that the child must lower, or `NONE`. */
  childLeaving(): number {
    this.held--;
    if (!this.open) return NONE;
    if (this.counter !== NONE) Atomics.add(words, this.counter, 1);
    else {
      // Publishing the child publishes this store.
      words[this.counter = allocate(LINE)] = 2;
      if (tracing) setSpan(this.counter, 0);
    }
    return this.counter;
  }

  unfinished(): number {
    return this.held + (this.counter === NONE ? 0 : Atomics.load(words, this.counter) - 1);
  }

  isComplete(): boolean {
    return this.held === 0 && this.unfinished() === 0;
  }
}

const NOBODY = new Family(undefined, undefined);
const families = { innermost: NOBODY };
onReset(() => families.innermost = NOBODY);

/** The running task's family, if it has deferred anything. */
export function existingFamily(): Family | undefined {
  return families.innermost.parent === currentTask() ? families.innermost : undefined;
}

export function currentFamily(): Family {
  const parent = currentTask();
  if (families.innermost.parent !== parent) {
    families.innermost = new Family(parent, families.innermost);
    mark(FAMILY);
  }
  return families.innermost;
}

/** Called as a task with a `FAMILY` slot ends. */
export function closeFamily(): void {
  const family = families.innermost;
  families.innermost = family.outer!;
  family.open = false;
  family.table?.clear();
  if (family.counter !== NONE && Atomics.sub(words, family.counter, 1) === 1) free(family.counter, LINE);
}

export function movedChildFinished(counter: number, parentWorker: number): void {
  const left = Atomics.sub(words, counter, 1) - 1;
  if (left === 0) free(counter, LINE);
  else if (left === 1) wake(parentWorker);
}
