/**
 * What a scheduler, a load balancer or a barrier of your own is made of. See docs/policies.md.
 *
 * ```ts
 * import { type Configuration, SEND, sharedStack, wakeSome } from "forklab/policy";
 *
 * export const configuration: Configuration = {
 *   summary: "Every task goes through one stack",
 *   scheduler() {
 *     const stack = sharedStack();
 *     return { place: () => SEND, send: (task) => (stack.push(task), wakeSome(1)), take: () => stack.pop() };
 *   },
 * };
 * ```
 *
 * @module
 */
export { NONE } from "./runtime/base/layout.ts";
export type { Settings, SettingSpec, SettingValue } from "./runtime/base/settings.ts";
export { wake, wakeAll, wakeSome } from "./runtime/base/sleep.ts";
export type { Balancer, Rings } from "./runtime/policies/balancing/balancer.ts";
export type { Barrier } from "./runtime/policies/barriers/barrier.ts";
export { centralBarrier } from "./runtime/policies/barriers/central.ts";
export { treeBarrier } from "./runtime/policies/barriers/tree.ts";
export type { PolicyConfiguration as Configuration } from "./runtime/policies/configurations.ts";
export {
  giveKeptTasks,
  runAtOnceWhile,
  sharedDeque,
  sharedStack,
  sharedWords,
  type TaskDeque,
  type TaskStack,
  thisWorker,
  type WorkerPlace,
  xqueue,
} from "./runtime/policies/kit.ts";
export { KEEP, RUN_NOW, type Scheduler, SEND } from "./runtime/policies/schedulers/scheduler.ts";
export { keptTasks } from "./runtime/worker/backlog.ts";
export type { Descriptor as QueuedTask } from "./runtime/worker/descriptor.ts";
