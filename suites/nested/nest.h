/* The C twin of _nest.ts. */
#ifndef FORKLAB_NEST_H
#define FORKLAB_NEST_H

#include "../native/twin.h"

#include <omp.h>
#include <string.h>

/* A thread counts itself once in each repetition. Threads that are made anew count anew. */
static int repetition, threads_seen;
static _Thread_local int seen_in;

static inline void forget_threads(void) {
  repetition++;
  threads_seen = 0;
}

static inline void mark_thread(void) {
  if (seen_in == repetition) return;
  seen_in = repetition;
  __atomic_fetch_add(&threads_seen, 1, __ATOMIC_RELAXED);
}

static inline void report_threads(void) { report_metric("workers_used", threads_seen ? threads_seen : 1, "count"); }

static inline double *seeded(size_t count, uint32_t state) {
  double *values = allocate_zeroed(count, sizeof *values);
  for (size_t index = 0; index < count; index++) {
    state = state * 1664525 + 1013904223;
    values[index] = state / 4294967296.0 - 0.5;
  }
  return values;
}

static inline void report_checksum(const double *values, size_t count) {
  uint32_t sum = 0, halves[2];
  for (size_t index = 0; index < count; index++) {
    memcpy(halves, values + index, sizeof halves);
    sum += halves[0] + halves[1];
  }
  report_answer("%08x", sum);
}

#endif
