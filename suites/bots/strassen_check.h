/* The C twin of _strassen_check.ts. */
#ifndef FORKLAB_STRASSEN_CHECK_H
#define FORKLAB_STRASSEN_CHECK_H

#include <math.h>
#include <stdlib.h>

#include "../native/twin.h"

enum { WHOLE_SIZE = 128 };
static const double TOLERANCE = 1e-10;

/* glibc's unseeded `rand`, whatever the C library. */
typedef struct {
  uint32_t ring[31];
  int index;
} Random;

static uint32_t random_next(Random *random) {
  int place = random->index++ % 31;
  return (random->ring[place] += random->ring[(place + 28) % 31]) >> 1;
}

static Random random_start(void) {
  Random random = {{1}, 34};
  for (int index = 1; index < 31; index++) random.ring[index] = 16807ull * random.ring[index - 1] % 2147483647;
  while (random.index < 344) random_next(&random);
  return random;
}

static double *product(const double *left, const double *right, int n, int columns) {
  double *result = allocate_zeroed(n * columns, sizeof(double));
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < columns; j++) {
      for (int k = 0; k < n; k++) result[i * columns + j] += left[i * n + k] * right[k * columns + j];
    }
  }
  return result;
}

static void check_product(const double *a, const double *b, const double *c, int n) {
  bool whole = n <= WHOLE_SIZE;
  Random random = random_start();
  double *weights = allocate_zeroed(n, sizeof(double)), worst = 0;
  for (int index = 0; index < n; index++) weights[index] = 1 + random_next(&random) / 0x1p31;
  double *c_sums = product(c, weights, n, 1), *b_sums = product(b, weights, n, 1);
  double *expected = whole ? product(a, b, n, n) : product(a, b_sums, n, 1);
  const double *found = whole ? c : c_sums;
  for (int index = 0; index < (whole ? n * n : n); index++) {
    double error = fabs((found[index] - expected[index]) / expected[index]);
    if (error > worst || isnan(error)) worst = error;
    if (error <= TOLERANCE) continue;
    report_fault("%s row %d is %.17g, but the classical product gives %.17g",
                 whole ? "An element of" : "The weighted sum of", whole ? index / n : index, found[index],
                 expected[index]);
  }
  report_answer("%.1e", worst);
  free(weights), free(c_sums), free(b_sums), free(expected);
}

#endif
