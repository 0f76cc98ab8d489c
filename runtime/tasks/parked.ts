/**
 * Tasks that every worker looks at before any other: those with a priority, and those that a waiter took but may not
 * run (see wait.ts).
 */
import { PriorityList } from "../queues/priority_list.ts";
import { wakeAll } from "../shared/sleep.ts";
import type { Descriptor } from "./descriptor.ts";

export const parked: PriorityList = new PriorityList();

export function park(task: Descriptor): void {
  parked.push(task);
  wakeAll();
}
