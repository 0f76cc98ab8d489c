/** What happens when a task's dependences are met, and when it finishes. */
import { scheduler } from "../policies.ts";
import { count } from "../profiling/counters.ts";
import { SEND } from "../schedulers/scheduler.ts";
import { NONE } from "../shared/layout.ts";
import { WORKER } from "../shared/memory.ts";
import { wake } from "../shared/sleep.ts";
import { released } from "../tasks/backlog.ts";
import { type Descriptor, PRIORITY } from "../tasks/descriptor.ts";
import { park } from "../tasks/parked.ts";
import { SLOT_STACK } from "../tasks/stack.ts";
import { enterSets, leaveSets } from "./mutex_sets.ts";
import { finishEdges, NODE_GO, NODE_MUTEXES, NODE_PARENT_WORKER, NODE_TASK } from "./node.ts";

const { words } = WORKER;
const { attention } = SLOT_STACK;

/** Queues a task that already has its descriptor. */
export function queueReady(task: Descriptor): void {
  if (scheduler.eager) count("NTASKS_STATIC_PUSH");
  if (words[task + PRIORITY] > 0 && !scheduler.prioritizes) park(task);
  else if (scheduler.place(true) === SEND) scheduler.send(task);
  else {
    released.push(task);
    attention[0] = 0;
  }
}

function start(node: number): void {
  if (words[node + NODE_TASK] !== NONE) return queueReady(words[node + NODE_TASK]);
  const parentWorker = words[node + NODE_PARENT_WORKER];
  Atomics.store(words, node + NODE_GO, 1);
  wake(parentWorker);
}

/** Called once for each node, when its predecessors have finished. */
export function nodeReady(node: number): void {
  if (words[node + NODE_MUTEXES] === NONE || enterSets(node)) start(node);
}

export function finishNode(node: number): void {
  if (words[node + NODE_MUTEXES] !== NONE) leaveSets(node).forEach(start);
  finishEdges(node, nodeReady);
}
