/* The C twin of _numbers.ts and _workers.ts. */
#ifndef FORKLAB_NESTED_H
#define FORKLAB_NESTED_H

#include <string.h>

#include "../native/twin.h"

static inline uint32_t xorshift(uint32_t state, int steps) {
  for (int step = 0; step < steps; step++) {
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
  }
  return state;
}

static inline double next_uniform(void) {
  static uint32_t state = 2463534242u;
  state = xorshift(state, 1);
  return state / 4294967296.0;
}

static inline uint32_t checksum(const void *values, size_t bytes) {
  uint32_t hash = 2166136261u, word;
  for (size_t at = 0; at < bytes; at += sizeof word) {
    memcpy(&word, (const char *)values + at, sizeof word);
    hash = (hash ^ word) * 16777619u;
  }
  return hash;
}

/* A thread adds to the count once in a repetition, and otherwise only reads the number of the repetition. */
static inline int *thread_words(void) {
  static _Alignas(128) int words[64];
  return words;
}
enum { REPETITION_WORD = 0, COUNT_WORD = 32 };

static inline void reset_threads(void) {
  thread_words()[REPETITION_WORD]++;
  thread_words()[COUNT_WORD] = 0;
}

/* Returns a number that no other thread has in this repetition, from 1 up. */
static inline int mark_thread(void) {
  static _Thread_local int seen, number;
  int *words = thread_words();
  if (seen != words[REPETITION_WORD]) {
    seen = words[REPETITION_WORD];
    number = __atomic_add_fetch(&words[COUNT_WORD], 1, __ATOMIC_RELAXED);
  }
  return number;
}

static inline void report_threads(void) {
  int count = thread_words()[COUNT_WORD];
  report_metric("workers_used", count ? count : 1, "count");
}

#endif
