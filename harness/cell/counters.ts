/** A run's counts of tasks, as metrics. */
import type { AllCounts } from "../../runtime/pool/order_tree.ts";
import type { Outcome } from "../../suites/benchmark.ts";

export function countersOf(
  { tasks, tasksMoved, tasksQueued, tasksOverridden }: AllCounts,
): NonNullable<Outcome["metrics"]> {
  const counts = { tasks, tasks_moved: tasksMoved, tasks_at_once: tasks - tasksQueued };
  return Object.entries(tasksOverridden === 0 ? counts : { ...counts, tasks_depth_bound: tasksOverridden })
    .map(([metric, value]) => ({ metric, value, unit: "count" }));
}
