/**
 * The queue that every worker looks at before its own. It holds the tasks that have a priority, and those that a wait
 * took from its own queues but may not run (engine/waiting/README.md).
 *
 * As in GOMP, each task is also in a heap of its family and in one of its group, so a wait finds the tasks that it needs
 * without searching.
 */
import { NONE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { wake, wakeSome } from "../../base/sleep.ts";
import { creatorOf, type Descriptor, TASK } from "../descriptor.ts";
import { FAMILY_QUEUE } from "../family.ts";
import { GROUP_OWNER, GROUP_QUEUE } from "../scope.ts";
import { heapInsert, heapRemove, LINK_WORDS } from "./pairing_heap.ts";
import { PriorityQueue } from "./priority_queue.ts";

const { words } = WORKER;
const { FAMILY_RECORD, HEAP_LINKS, SCOPE } = TASK;

const FAMILY_LINKS = HEAP_LINKS + LINK_WORDS;
const GROUP_LINKS = FAMILY_LINKS + LINK_WORDS;

class SharedQueue extends PriorityQueue {
  protected override insert(task: Descriptor): void {
    super.insert(task);
    heapInsert(words[task + SCOPE] + GROUP_QUEUE, GROUP_LINKS, task);
    if (words[task + FAMILY_RECORD] !== NONE) {
      heapInsert(words[task + FAMILY_RECORD] + FAMILY_QUEUE, FAMILY_LINKS, task);
    }
  }

  protected override remove(task: Descriptor): void {
    super.remove(task);
    heapRemove(words[task + SCOPE] + GROUP_QUEUE, GROUP_LINKS, task);
    if (words[task + FAMILY_RECORD] !== NONE) {
      heapRemove(words[task + FAMILY_RECORD] + FAMILY_QUEUE, FAMILY_LINKS, task);
    }
    // The worker that made the next task may run it, and may have gone to sleep because it could not run this one.
    if (words[this.all] !== NONE) wake(creatorOf(words[this.all]));
  }

  /** Queues a task, and wakes the two workers that may be waiting for it and one that is free. */
  offer(task: Descriptor): void {
    // Read first: once it is queued, the task may run and be freed.
    const creator = creatorOf(task);
    const groupOwner = words[words[task + SCOPE] + GROUP_OWNER];
    this.push(task);
    wake(creator);
    wake(groupOwner);
    wakeSome(1);
  }

  /** The first task, unless it fails the test. */
  popIf(accepts: ((task: Descriptor) => boolean) | undefined): Descriptor {
    return this.take(this.all, NONE, accepts);
  }

  /**
   * The first task of one family or group, or `NONE`.
   *
   * @param heap The address of the record's `FAMILY_QUEUE` or `GROUP_QUEUE`.
   * @param sure Whether a stale view will not do, because the worker is about to sleep.
   */
  popFrom(heap: number, sure: boolean): Descriptor {
    return sure || words[heap] !== NONE ? this.take(heap, NONE, undefined) : NONE;
  }
}

export const sharedQueue: SharedQueue = new SharedQueue();
