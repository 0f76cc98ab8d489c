/** Faults that the workloads' checks must find, as edits to files under suites/. */
import type { Edit } from "../tests/_test_edits.ts";

export const LOST_WORK: Edit[] = [
  ["bots/fib.ts", "fib.spawn(n - 2)", "fib.spawn(0)"],
  ["bots/nqueens.ts", "column >= 0; column--", "column > 0; column--"],
  ["bots/sort.ts", "mergeTask.spawn(keys, spare, c, d, d, end,", "mergeTask.spawn(keys, spare, c, d, d, d,"],
  ["bots/uts.ts", "visit.defer(a0,", "if (child > 0) visit.defer(a0,"],
  [
    "bots/fft.ts",
    "transformTask.spawn(to, from, roots, at + 2 * j * m, m)",
    "transformTask.spawn(to, from, roots, at + 2 * j * m, j ? m : 2)",
  ],
  ["bots/_floorplan_search.ts", "nodes += deeper(", "if (corner & 1) nodes += deeper("],
  ["bots/_health_world.ts", "checkIn(world, chances, village); } const stepVillage", "} const stepVillage"],
  ["bots/strassen.ts", "children.push(", "if (children.length < 6) children.push("],
  ["bots/alignment.ts", "pairTask.defer(", "if (second !== 2) pairTask.defer("],
  ["bots/sparselu.ts", "updateTask.defer(", "j !== i && updateTask.defer("],
  ["apps/posp.ts", "from, Math.min(from + batch, nonces));", "from, Math.min(from + batch, nonces - 1));"],
  ["apps/grain.ts", "grain.spawn(middle, to, steps)", "grain.spawn(middle, to, steps - 1)"],
  ["apps/skewed.ts", "let index = 0; index < states.length", "let index = 1; index < states.length"],
  ["apps/kinds.ts", "k0.join(b) + k8.join(a)", "k0.join(b)"],
  ["apps/shapes.ts", "inOrder.join(a) + inOrder.join(b)", "inOrder.join(a)"],
  ["apps/runs.ts", "let run = 0; run < runs", "let run = 1; run < runs"],
  ["apps/startup.ts", "() => 1", "() => 0"],
  ["apps/_bare_worker.ts", "postMessage(1)", "postMessage(0)"],
  ["graphs/_graph.ts", "let j = first; j < n / b", "let j = first + 1; j < n / b"],
  ["nested/_nest.ts", "team.for(first, first + inner,", "team.for(first, first + inner - 1,"],
  ["nested/_dgemv.ts", "team.for(0, n,", "team.for(1, n,"],
  ["nested/qbox.ts", "team.for(0, n, STATIC", "team.for(1, n, STATIC"],
  ["nested/pcure.ts", "critical(() =>", "if (team.threadNum > 0) critical(() =>"],
  ["nested/epcc.ts", "team.for(0, outer,", "team.for(1, outer,"],
];

export const LOST_WORK_IN_C: Edit[] = [
  ...["fib", "nqueens", "uts", "fft", "floorplan", "health", "strassen", "alignment", "sparselu"]
    .map((name): Edit => [`bots/${name}.c`, "#pragma omp task", "if (0)\n$&"]),
  ...["apps/grain.c", "apps/posp.c", "graphs/graph.h"].map((file): Edit => [file, "#pragma omp task", "if (0)\n$&"]),
  ["bots/sort.c", "BRANCH(parallel, sort(parallel, d, end));", ""],
  ["nested/nest.c", "int j = 0; j < inner; j++", "int j = 1; j < inner; j++"],
  ["nested/kifmm.c", "nowait for (int row = 0;", "nowait\nfor (int row = 1;"],
  ["nested/qbox.c", "nowait for (int row = 0;", "nowait\nfor (int row = 1;"],
  ["nested/pcure.c", "#pragma omp critical", "if (omp_get_thread_num() > 0)"],
  ["nested/epcc.c", "int row = 0; row < outer", "int row = 1; row < outer"],
];

export const NO_SYNCHRONIZATION: Edit[] = [
  ["epcc/sync.ts", "yield* team.barrier();", ""],
  ["epcc/sync.ts", "const STATIC = {}", "const STATIC = { nowait: true }"],
  ["epcc/sync.ts", "team.single(body)", "team.single(body, { nowait: true })"],
  ["epcc/sync.ts", "critical(body)", "body()"],
  ["epcc/sync.ts", "locks.set(lock);", "", "all"],
  ["epcc/sync.ts", "locks.unset(lock);", "", "all"],
  ["epcc/sync.ts", "reps, ORDERED,", "reps, { chunk: 1 },"],
  ["epcc/sync.ts", "return team.ordered(block)", "block()"],
  ["epcc/sync.ts", "atomic.add(total, 0, term)", "atomic.add(total, 1, 0), total[0] += term"],
  ["epcc/sched.ts", "{ schedule, chunk:", "{ nowait: true, schedule, chunk:"],
  ["epcc/sched.ts", "{ numTasks:", "{ nogroup: true, numTasks:"],
  ["epcc/task.ts", "taskwait();", ";", "all"],
  ["epcc/task.ts", "yield* team.barrier();", ";", "all"],
  ["epcc/task.ts", "{ inout: [$$$] }", "{}", "all"],
  ["epcc/task.ts", "{ if: false }", "{}", "all"],
  ["epcc/array.ts", "arrayDelay(length, own, team.threadNum)", "arrayDelay(length, original, team.threadNum)"],
  ["epcc/array.ts", "own.set(original)", "own.fill(0)", "all"],
  ["epcc/array.ts", "own.set(source)", "own.fill(0)", "all"],
  ["epcc/array.ts", "threadprivate.set(original)", "threadprivate.fill(0)", "all"],
  ["nested/epcc.ts", "const STATIC = {}", "const STATIC = { nowait: true }"],
];

export const NO_SYNCHRONIZATION_IN_C: Edit[] = [
  ["epcc/sync.c", "#pragma omp barrier", "", "all"],
  ["epcc/sync.c", "#pragma omp critical", "", "all"],
  ["epcc/sync.c", "#pragma omp ordered", "", "all"],
  ["epcc/sync.c", "omp_set_lock(&lock);", "", "all"],
  ["epcc/sync.c", "omp_unset_lock(&lock);", "", "all"],
  ["epcc/sync.c", "#pragma omp for schedule(static)", "$& nowait", "all"],
  ["epcc/sync.c", "#pragma omp single", "$& nowait", "all"],
  ["epcc/sync.c", "#pragma omp atomic total += term;", "*(volatile double *)&total += term;"],
  ["epcc/sched.c", "schedule(__VA_ARGS__)", "$& nowait"],
  ["epcc/sched.c", "num_tasks(tasks)", "$& nogroup"],
  ["epcc/task.c", "#pragma omp barrier", "", "all"],
  ["epcc/task.c", "#pragma omp taskwait", "", "all"],
  ["epcc/task.c", "depend($$$)", "", "all"],
  ["epcc/task.c", "if (deferred)", "", "all"],
  ["epcc/array.c", "private(array)", "shared(array)", "all"],
  ["epcc/array.c", "copyin(own_##S)", "", "all"],
  ["epcc/array.c", "copyprivate(array)", ""],
  ["epcc/array.c", "firstprivate(array, rep)", "firstprivate(rep)"],
  ["nested/epcc.c", "#pragma omp for schedule(static)", "$& nowait"],
];

export const NO_TASKWAIT: Edit[] = ["fib", "nqueens", "sort", "fft", "strassen", "_floorplan_search", "_health_world"]
  .map((name) => [`bots/${name}.ts`, "taskwait();", "void 0;", "all"]);

export const NO_NESTING: Edit[] = [
  [
    "../harness/cell/main.ts",
    "...job.runtime,",
    '...job.runtime, options: { levels: job.benchmark.startsWith("graphs") ? 0 : 1 },',
  ],
];

export const NO_NESTING_IN_C: Edit[] = [["native/driver.c", "twin_prepare();", "omp_set_max_active_levels(1);\n$&"]];
