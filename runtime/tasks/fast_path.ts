/**
 * Spawn, join and call for a task that stays on its worker: no atomics, no allocation, and one read of shared memory.
 *
 * V8 inlines at most 920 bytes of bytecode into a function, and fib needs two spawns and two joins to fit. So all they
 * use comes as a parameter, which needs no check that it is initialized, and the tag `RUNNING` is written as 0.
 */
import { deferWith } from "../dependences/clauses.ts";
import { PROFILING } from "../profiling/switches.ts";
import { countingInvoke, profiledMethods } from "../profiling/task_methods.ts";
import { type Invoke, INVOKES, type Store, STORES } from "./_arity.ts";
import { heed, run } from "./attention.ts";
import { SPARE } from "./backlog.ts";
import { defer, spawnedSlowly, spawnListed } from "./create.ts";
import { abandonTask, finishChildren, joinedInPlace, joinSlowly, prepareJoin } from "./join.ts";
import type { Body, Kind } from "./kinds.ts";
import type { Slot } from "./slot.ts";
import { SLOT_STACK } from "./stack.ts";
import type { Handle, Task } from "./task.ts";
import { copyResult } from "./values.ts";

function methods(
  kind: Kind,
  { id, body, arity }: Kind,
  { attention, stack }: typeof SLOT_STACK,
  callee: { body: Body },
  store: Store,
  invoke: Invoke,
  listed: (...args: unknown[]) => Handle<unknown>,
  finish: (slot: Slot, result: unknown) => unknown,
): Task<unknown[], unknown> {
  const spare = SPARE;
  const deferListed = (...args: unknown[]) => defer(kind, args);
  return {
    spawn(...args) {
      const slot = stack.top.next;
      if (args.length !== arity || !store(slot, kind, ...args)) return listed(...args);
      stack.top = slot;
      const handle = slot.handle = ++stack.serial;
      slot.tag = id;
      if (handle >= attention[0]) spawnedSlowly();
      return handle as Handle<unknown>;
    },
    join(handle) {
      let slot = stack.top;
      if (slot.handle !== handle || slot.tag !== id) {
        slot = prepareJoin(kind, handle);
        if (slot !== stack.top || slot.tag !== id) return joinSlowly(slot);
      }
      slot.tag = 0;
      try {
        if (attention[0] === 0) joinedInPlace();
        let result = invoke(callee.body, slot);
        if (stack.top !== slot || (typeof result !== "number" && result !== undefined)) result = finish(slot, result);
        stack.top = slot.previous;
        return result;
      } catch (error) {
        throw abandonTask(slot, error);
      }
    },
    call(...args) {
      if (!run.active) return body(...args);
      const slot = stack.top = stack.top.next;
      slot.tag = 0;
      try {
        if ((slot.handle = ++stack.serial) >= attention[0]) heed();
        const result = body(...args);
        if (stack.top !== slot) finishChildren(slot);
        stack.top = slot.previous;
        return result;
      } catch (error) {
        throw abandonTask(slot, error);
      }
    },
    defer(...args) {
      if (args.length === arity && store(spare.task.slot, kind, ...args)) defer(kind, undefined);
      else deferListed(...args);
    },
    deferWith: (options, ...args) => deferWith(kind, options, args),
  };
}

const { counting } = PROFILING;
const { stack } = SLOT_STACK;

export function bindTask(kind: Kind): Task<unknown[], unknown> {
  // A field that has been assigned twice is no constant to V8. See the end of _arity.ts.
  const callee: { body: Body } = { body: () => {} };
  callee.body = kind.body;
  const plain = methods(
    kind,
    kind,
    SLOT_STACK,
    callee,
    STORES[kind.arity],
    counting ? countingInvoke(INVOKES[kind.arity]) : INVOKES[kind.arity],
    (...args) => spawnListed(kind, args) as Handle<unknown>,
    (slot, result) => {
      if (stack.top !== slot) finishChildren(slot);
      return typeof result === "boolean" || result === undefined ? result : copyResult(kind, result);
    },
  );
  return counting ? profiledMethods(kind, plain) : plain;
}
