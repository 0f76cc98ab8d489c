/* The C twin of sched.ts. */
#include "method.h"

static int chunk, iterations;

#define PRAGMA(text) _Pragma(#text)

#define LOOPS(name, ...)                                                      \
  static void name(void) {                                                    \
    PRAGMA(omp parallel)                                                      \
    for (int rep = 0, count = iterations * threads; rep < reps; rep++) {      \
      PRAGMA(omp for schedule(__VA_ARGS__))                                   \
      for (int index = 0; index < count; index++) delay();                    \
    }                                                                         \
  }

LOOPS(static_blocks, static)
LOOPS(static_chunks, static, chunk)
LOOPS(dynamic, nonmonotonic : dynamic, chunk ? chunk : 1)
LOOPS(dynamic_monotonic, monotonic : dynamic, chunk ? chunk : 1)
LOOPS(guided, guided, chunk ? chunk : 1)

static void static_either(void) { (chunk ? static_chunks : static_blocks)(); }

static void taskloops(void) {
  unsigned count = iterations * threads, tasks = count / (chunk ? chunk : iterations);
  if (tasks == 0) tasks = 1;
#pragma omp parallel
#pragma omp master
  for (int rep = 0; rep < reps; rep++) {
#pragma omp taskloop num_tasks(tasks)
    for (unsigned index = 0; index < count; index++) delay();
  }
}

static void reference(void) { delays((long long)reps * iterations); }
static long long per_loop(void) { return (long long)reps * threads * iterations; }

static const Test *prepare_group(void) {
  static const Test tests[] = {
      {"static", static_either, reference, per_loop},
      {"dynamic", dynamic, reference, per_loop},
      {"dynamic-monotonic", dynamic_monotonic, reference, per_loop},
      {"guided", guided, reference, per_loop},
      {"taskloop", taskloops, reference, per_loop},
      {0},
  };
  chunk = (int)param_integer("chunk");
  iterations = (int)param_integer("iterations");
  return tests;
}
