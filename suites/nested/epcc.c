/* The C twin of epcc.ts. Inner teams may get new threads each time, so delays are counted by iteration. */
#include "../epcc/method.h"

enum { LINE = 16 };

static int outer, inner;
static long long *counts;

static void count_delay(int row, int column) {
  counts[((size_t)row * inner + column) * LINE] += uncounted_delay(length);
}

static void regions(int row) {
  for (int rep = 0; rep < reps; rep++) {
#pragma omp parallel for num_threads(inner) schedule(static)
    for (int column = 0; column < inner; column++) count_delay(row, column);
  }
}

static void loops(int row) {
#pragma omp parallel num_threads(inner)
  for (int rep = 0; rep < reps; rep++) {
#pragma omp for schedule(static)
    for (int column = 0; column < inner; column++) count_delay(row, column);
  }
}

static void nest(void (*run_test)(int)) {
#pragma omp parallel for num_threads(outer) schedule(dynamic, 1)
  for (int row = 0; row < outer; row++) run_test(row);
  for (size_t cell = 0; cell < (size_t)outer * inner; cell++) {
    delays_elsewhere += counts[cell * LINE];
    counts[cell * LINE] = 0;
  }
}

static void nested_regions(void) { nest(regions); }
static void nested_loops(void) { nest(loops); }
static long long all_delays(void) { return (long long)reps * outer * inner; }
static void ideal(void) { delays(llround((double)all_delays() / fmin(threads, outer * inner))); }

static const Test *prepare_group(void) {
  static const Test tests[] = {
      {"parallel", nested_regions, ideal, all_delays}, {"for", nested_loops, ideal, all_delays}, {0}};
  outer = (int)param_integer("outer");
  inner = (int)param_integer("inner");
  counts = allocate_zeroed((size_t)outer * inner * LINE, sizeof *counts);
  return tests;
}
