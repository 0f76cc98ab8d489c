/* The C twin of loops.ts. Its data is the work of an inner iteration, for each outer one. */
#include "nest.h"

#include <math.h>

enum { LINE = 32 };
static const double REPETITION_NS = 4e6;

static int outer, inner, row_words, threads = 1, *work, *counts;
static long long nests;
static double nest_ns;

static int compute(int steps) {
  uint32_t state = 1;
  for (int step = 0; step < steps; step++) {
    state = state * 1664525 + 2;
    /* The steps are the work, so the compiler must not merge them. */
    __asm__ volatile("" : "+r"(state));
  }
  return state & 1;
}

static void nest_serial(void) {
  for (int row = 0; row < outer; row++) {
    for (int column = 0; column < inner; column++) counts[row * row_words + column] += compute(work[row]);
  }
}

static void nest_parallel(void) {
#pragma omp parallel for num_threads(outer) schedule(static)
  for (int row = 0; row < outer; row++) {
#pragma omp parallel for num_threads(inner) schedule(static)
    for (int column = 0; column < inner; column++) {
      mark_thread();
      counts[row * row_words + column] += compute(work[row]);
    }
  }
}

/* Returns the time of one nest. Threads are counted in the first alone, since a runtime may make new ones for each. */
static double repeat(void (*nest)(void)) {
  double start = now_ns();
  int first_threads = 0;
  nests = 0;
  for (int batch = 1;; batch *= 2) {
    for (int done = 0; done < batch; done++) nest();
    if (nests == 0) first_threads = threads_seen;
    nests += batch;
    double elapsed = now_ns() - start;
    threads_seen = first_threads;
    if (elapsed >= REPETITION_NS) return elapsed / (double)nests;
  }
}

void twin_prepare(void) {
  outer = (int)param_integer("outer");
  inner = (int)param_integer("inner");
  row_words = (inner + LINE - 1) / LINE * LINE;
  work = allocate_zeroed(outer, sizeof *work);
  counts = allocate_zeroed((size_t)outer * row_words, sizeof *counts);
  for (int row = 0; row < outer; row++) work[row] = (int)data_next();
}

void twin_reset(void) {
  memset(counts, 0, sizeof *counts * outer * row_words);
  nests = -1;
  forget_threads();
}

void twin_serial(void) { nest_ns = repeat(nest_serial); }

void twin_parallel(void) {
  threads = omp_get_max_threads();
  nest_ns = repeat(nest_parallel);
}

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  int complete = 0;
  double total = 0, most = 0;
  for (int row = 0; row < outer; row++) {
    for (int column = 0; column < inner; column++) complete += counts[row * row_words + column] == nests;
    total += work[row];
    most = fmax(most, work[row]);
  }
  report_answer("%d", complete);
  report_metric("time", nest_ns, "ns");
  report_threads();
  if (total > 0) report_metric("ideal_time", repeat(nest_serial) * fmax(1.0 / threads, most / (inner * total)), "ns");
}
