/**
 * The bound on the stack. A stack is deep when too little of it is free to take work that one thread would not have put
 * there. base/stack_room.ts measures that; this file decides when to ask.
 */
import { context } from "../../base/context.ts";
import { WORKER } from "../../base/memory.ts";
import { perRun } from "../../base/per_run.ts";
import { stackProbe } from "../../base/stack_room.ts";
import { depth, STACK } from "../../worker/stack.ts";

const { stack } = STACK;

const hasRoom = WORKER.self < 0 ? () => true : stackProbe(context.stackBytes);

/**
 * A probe that fails costs microseconds, so its answer is assumed for a while wherever there are as many slots on the
 * stack. That may be wrong, which only keeps some work on this worker. A wait uses more of the credit than a new task.
 */
const CREDIT = 4096;
const WAIT_PRICE = 64;

/** The index of the top slot when a probe last failed, and for how long that is still assumed. */
const deep = perRun(() => ({ from: 0, credit: 0 }));

function isDeep(price: number): boolean {
  if (deep.credit > 0 && stack.top.index >= deep.from && (deep.credit -= price) > 0) return true;
  if (hasRoom()) return (deep.credit = 0, false);
  deep.from = stack.top.index;
  deep.credit = CREDIT;
  return true;
}

export function isTooDeepToHelp(): boolean {
  return isDeep(WAIT_PRICE);
}

/** For a new task above `shallowIndex`, which is as far as tasks have nested since the worker last took one from a queue. */
export function isTooDeep(): boolean {
  if (isDeep(1)) return true;
  // Slots that only hold results take no stack, so a pile of them says nothing about a chain of as many tasks.
  const { index } = stack.top;
  stack.shallowIndex = index < 16 ? index + 1 : Math.min(index + 1, 3 * depth() + 16);
  return false;
}
