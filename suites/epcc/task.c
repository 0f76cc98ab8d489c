/* The C twin of task.ts. */
#include "method.h"

enum { TREE_LEVELS = 6, TREE_SIZE = 1 << TREE_LEVELS };

static void defer_delays(int count) {
  while (count-- > 0) {
#pragma omp task
    delay();
  }
}

static void parallel_task(void) {
#pragma omp parallel
  defer_delays(reps);
}

static void defer_in_chain(int slot) {
  static char chains[1024] __attribute__((unused));
#pragma omp task depend(inout : chains[slot])
  delay();
}

static void parallel_task_deps(void) {
#pragma omp parallel
  for (int rep = 0, slot = omp_get_thread_num(); rep < reps; rep++) defer_in_chain(slot);
}

static void master_task_deps(void) {
#pragma omp parallel
#pragma omp master
  for (int made = 0; made < reps * threads; made++) defer_in_chain(made % threads);
}

static void master_task(void) {
#pragma omp parallel
#pragma omp master
  defer_delays(reps * threads);
}

static void master_task_busy_slaves(void) {
#pragma omp parallel
  if (omp_get_thread_num() == 0) defer_delays(reps);
  else delays(reps);
}

static void conditional_task(void) {
  static volatile bool deferred = false;
#pragma omp parallel
  for (int rep = 0; rep < reps; rep++) {
#pragma omp task if (deferred)
    delay();
  }
}

static void task_wait(void) {
#pragma omp parallel
  for (int rep = 0; rep < reps; rep++) {
    defer_delays(1);
#pragma omp taskwait
  }
}

static void task_barrier(void) {
#pragma omp parallel
  for (int rep = 0; rep < reps; rep++) {
    defer_delays(1);
#pragma omp barrier
  }
}

static void defer_parents(int count) {
  while (count-- > 0) {
#pragma omp task
    {
      defer_delays(threads);
#pragma omp taskwait
    }
  }
}

static void nested_task(void) {
#pragma omp parallel
  defer_parents(reps / threads);
}

static long long nested_delays(void) { return (long long)(reps - reps % threads) * threads; }

static void nested_master_task(void) {
#pragma omp parallel
#pragma omp master
  defer_parents(reps);
}

static void defer_branch(int levels, int children) {
#pragma omp task
  {
    for (int child = 0; child < children && levels > 0; child++) defer_branch(levels - 1, 2);
    delay();
  }
}

static void defer_leafward(int levels) {
#pragma omp task
  if (levels == 1) delays(2);
  else {
    defer_leafward(levels - 1);
    defer_leafward(levels - 1);
  }
}

static void branch_task_tree(void) {
#pragma omp parallel
  for (int tree = reps / TREE_SIZE; tree > 0; tree--) defer_branch(TREE_LEVELS, 1);
}

static void leaf_task_tree(void) {
#pragma omp parallel
  for (int tree = reps / TREE_SIZE; tree > 0; tree--) defer_leafward(TREE_LEVELS);
}

static void tree_reference(void) { delays(reps - reps % TREE_SIZE); }
static long long tree_delays(void) { return (long long)(reps - reps % TREE_SIZE) * threads; }

static const Test *prepare_group(void) {
  static const Test tests[] = {
      {"parallel-task", parallel_task, NULL, NULL},
      {"parallel-task-deps", parallel_task_deps, NULL, NULL},
      {"master-task-deps", master_task_deps, NULL, NULL},
      {"master-task", master_task, NULL, NULL},
      {"master-task-busy-slaves", master_task_busy_slaves, NULL, NULL},
      {"conditional-task", conditional_task, NULL, NULL},
      {"task-wait", task_wait, NULL, NULL},
      {"task-barrier", task_barrier, NULL, NULL},
      {"nested-task", nested_task, NULL, nested_delays},
      {"nested-master-task", nested_master_task, NULL, NULL},
      {"branch-task-tree", branch_task_tree, tree_reference, tree_delays},
      {"leaf-task-tree", leaf_task_tree, tree_reference, tree_delays},
      {0},
  };
  return tests;
}
