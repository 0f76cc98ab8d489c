/**
 * Fork-join tasks on real threads, at a few nanoseconds each.
 *
 * ```ts
 * import { Runtime, task } from "forklab";
 *
 * const fib = task(import.meta, (n: number): number => {
 *   if (n < 2) return n;
 *   const a = fib.spawn(n - 1);
 *   const b = fib.spawn(n - 2);
 *   return fib.join(b) + fib.join(a);
 * });
 *
 * if (import.meta.main) {
 *   await using runtime = await Runtime.start({ threads: 2 });
 *   console.log(await runtime.run(fib, 30));
 * }
 * ```
 *
 * @module
 */
export { sharedArray } from "./runtime/data/arrays.ts";
export { scratch } from "./runtime/data/scratch.ts";
export { wasmArray, wasmMemoryOf } from "./runtime/data/wasm_memory.ts";
export { inFinal, type TaskOptions, taskwait } from "./runtime/dependences/clauses.ts";
export type { Dependences } from "./runtime/dependences/table.ts";
export { atomic } from "./runtime/exclusion/atomic.ts";
export { critical } from "./runtime/exclusion/critical.ts";
export { type Lock, locks } from "./runtime/exclusion/locks.ts";
export type { RuntimeOptions } from "./runtime/pool/options.ts";
export { Runtime } from "./runtime/pool/runtime.ts";
export type { Profile, ProfileOptions } from "./runtime/profiling/profile.ts";
export type { Settings, SettingSpec } from "./runtime/settings.ts";
export { checkCancelled } from "./runtime/shared/cancellation.ts";
export { contribute, taskgroup } from "./runtime/tasks/groups.ts";
export type { Reduction } from "./runtime/tasks/reductions.ts";
export { type Handle, type Task, task } from "./runtime/tasks/task.ts";
export { type Loop, loop, type LoopOptions, type TaskloopOptions } from "./runtime/teams/loop.ts";
export { currentTeam, type Region, region } from "./runtime/teams/region.ts";
export type { ForkOptions, ScheduleOptions, Team, TeamInfo, Wait } from "./runtime/teams/team.ts";
