/* The C twin of grain.ts. */
#include "../native/twin.h"

#include <omp.h>

enum { MASK = 0xffffff, CALIBRATION_STEPS = 1 << 17, CALIBRATIONS = 5 };

static int tasks, length, threads = 1, sum;

static uint32_t churn(uint32_t state, int steps) {
  for (int step = 0; step < steps; step++) state = (state ^ state >> 15) * 0x2c1b3c6du + 1;
  return state;
}

static int walk(int from, int to, int steps) {
  int middle = (from + 1 + to) >> 1;
  int below = (from + 1 < middle ? walk(from + 1, middle, steps) : 0) + (middle < to ? walk(middle, to, steps) : 0);
  return (below + (churn(from, steps) & MASK)) & MASK;
}

static int grain(int from, int to, int steps) {
  int middle = (from + 1 + to) >> 1, high, low = 0;
  if (middle >= to) return churn(from, steps) & MASK;
  TASK_MADE();
#pragma omp task shared(high)
  high = grain(middle, to, steps);
  if (from + 1 < middle) {
    TASK_MADE();
#pragma omp task shared(low)
    low = grain(from + 1, middle, steps);
  }
  int own = churn(from, steps) & MASK;
#pragma omp taskwait
  return (own + low + high) & MASK;
}

/* Keeps each task of the plain loop whole, scalar, and between its two readings of the clock. */
static volatile uint32_t sink;

static double task_ns(int steps) {
  int count = (CALIBRATION_STEPS + steps - 1) / steps;
  double least = 1e18;
  for (int trial = 0; trial < CALIBRATIONS; trial++) {
    volatile uint32_t first = 0;
    double start = now_ns();
    for (uint32_t task = first; task < (uint32_t)count; task++) sink = churn(task, steps);
    double elapsed = now_ns() - start;
    if (elapsed < least) least = elapsed;
  }
  return least / count;
}

void twin_prepare(void) {
  length = (int)param_integer("steps");
  tasks = (int)data_next();
}

void twin_reset(void) { sum = -1; }

void twin_serial(void) { sum = walk(0, tasks, length); }

void twin_parallel(void) {
#pragma omp parallel
#pragma omp single nowait
  {
    threads = omp_get_num_threads();
    sum = grain(0, tasks, length);
  }
}

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  double length_ns = task_ns(length);
  report_metric("task_length", length_ns, "ns");
  report_metric("ideal_time", length_ns * tasks / threads, "ns");
  report_answer("%d", sum);
}
