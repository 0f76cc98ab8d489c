/** Policies that are broken on purpose. The variable BROKEN picks one. */
import { configuration as sound } from "../../../examples/shared_stack_policy.ts";
import { allocate } from "../../../runtime/base/heap.ts";
import { WORKER } from "../../../runtime/base/memory.ts";
import { SEND } from "../../../runtime/policies/schedulers/scheduler.ts";
import { finishEdges, NODE_TASK } from "../../../runtime/worker/dependences/node.ts";
import { TASK, TASK_STATES } from "../../../runtime/worker/descriptor.ts";
import { PriorityQueue } from "../../../runtime/worker/queues/priority_queue.ts";

const { self, threads, words } = WORKER;
const { FAMILY_RECORD, NODE, WORDS: DESCRIPTOR_WORDS } = TASK;
let sent = 0;

function sending(send) {
  return {
    scheduler() {
      const inner = sound.scheduler(sound.defaults);
      return { ...inner, place: () => SEND, send: (task) => send(task, inner.send) };
    },
  };
}

const FAULTS = {
  lost: sending((task, send) => ++sent !== 50 && send(task)),
  twice: sending((task, send) => {
    if (++sent === 50) {
      const copy = allocate(DESCRIPTOR_WORDS);
      words.copyWithin(copy, task, task + DESCRIPTOR_WORDS);
      words[copy + FAMILY_RECORD] = 0;
      send(copy);
    }
    send(task);
  }),
  early: { barrier: () => ({ arrive() {}, released: () => true }) },
  // It gives each task to the next worker, and never wakes it.
  asleep: {
    scheduler() {
      const lists = Array.from({ length: threads }, () => new PriorityQueue());
      return {
        place: () => SEND,
        send: (task) => lists[(self + 1) % threads].push(task),
        take: () => lists[self].pop(),
      };
    },
  },
  // It releases a task's successors when it takes the task, not when the task has run.
  hasty: {
    scheduler() {
      const inner = sound.scheduler(sound.defaults);
      const take = () => {
        const task = inner.take();
        if (task === 0 || words[task + TASK.STATE] < TASK_STATES.WITH_CLAUSES || words[task + NODE] === 0) return task;
        const node = words[task + NODE];
        words[task + NODE] = 0;
        inner.send(task);
        finishEdges(node, (successor) => inner.send(words[successor + NODE_TASK]));
        return take();
      };
      return { ...inner, place: () => SEND, take };
    },
  },
};

export const configuration = { ...sound, ...FAULTS[Deno.env.get("BROKEN")] };
