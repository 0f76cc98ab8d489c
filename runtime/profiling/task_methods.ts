/** A task's methods under profiling. They wrap the ordinary ones, which therefore hold no trace of it. */
import type { Invoke } from "../tasks/_arity.ts";
import { run } from "../tasks/attention.ts";
import { joinSlowly, prepareJoin } from "../tasks/join.ts";
import type { Kind } from "../tasks/kinds.ts";
import { SLOT_STACK } from "../tasks/stack.ts";
import type { Task } from "../tasks/task.ts";
import { count, RAN_OWN } from "./counters.ts";
import { follow } from "./span.ts";
import { PROFILING } from "./switches.ts";
import { during, enterTask, leave, runningTask } from "./tracer.ts";

const { tracing } = PROFILING;
const { stack } = SLOT_STACK;

/** Counts the children that a join runs in place. */
export function countingInvoke(invoke: Invoke, ran: Float64Array = RAN_OWN): Invoke {
  return (body, slot) => (ran[0]++, invoke(body, slot));
}

export function profiledMethods(kind: Kind, plain: Task<unknown[], unknown>): Task<unknown[], unknown> {
  const callAsEvent = during("GOMP_TASK", (args: unknown[]) => {
    const event = enterTask(kind.sharedId, runningTask().spanNs);
    try {
      return plain.call(...args);
    } finally {
      follow(leave(event));
    }
  });
  const call = (...args: unknown[]) => {
    if (!run.active) return plain.call(...args);
    RAN_OWN[0]++;
    count("NTASKS_CALLED");
    return tracing ? callAsEvent(args) : plain.call(...args);
  };
  if (!tracing) return { ...plain, call };
  return {
    ...plain,
    call,
    spawn: during("GOMP_TASK", (...args) => {
      stack.top.next.spanNs = runningTask().spanNs;
      return plain.spawn(...args);
    }),
    // The slow path has the events.
    join: (handle) => joinSlowly(prepareJoin(kind, handle)),
  };
}
