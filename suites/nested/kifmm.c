/* The C twin of kifmm.ts. */
#include "nest.h"

#include <math.h>

enum { CHILDREN = 8 };

static int levels, points, inner;
static double *matrix, *vectors;

static int first_of_level(int level) { return ((1 << 3 * level) - 1) / (CHILDREN - 1); }

static void multiply_row(int row, int node) {
  int columns = CHILDREN * points;
  const double *a = matrix + (size_t)row * columns, *x = vectors + (size_t)(CHILDREN * node + 1) * points;
  double even = 0, odd = 0;
  for (int column = 0; column < columns; column += 2) {
    even += a[column] * x[column];
    odd += a[column + 1] * x[column + 1];
  }
  vectors[(size_t)node * points + row] = even + odd;
}

static void dgemv(int node) {
#pragma omp parallel for num_threads(inner) schedule(static)
  for (int row = 0; row < points; row++) {
    mark_thread();
    multiply_row(row, node);
  }
}

void twin_prepare(void) {
  int edge = (int)param_integer("order") - 1;
  levels = (int)param_integer("levels");
  inner = (int)param_integer("inner");
  points = 6 * edge * edge + 2;
  matrix = seeded((size_t)CHILDREN * points * points, 1);
  vectors = seeded((size_t)first_of_level(levels + 1) * points, 2);
}

void twin_reset(void) {
  for (int index = 0; index < first_of_level(levels) * points; index++) vectors[index] = NAN;
  forget_threads();
}

void twin_serial(void) {
  for (int node = first_of_level(levels) - 1; node >= 0; node--) {
    for (int row = 0; row < points; row++) multiply_row(row, node);
  }
}

void twin_parallel(void) {
  for (int level = levels - 1; level >= 0; level--) {
#pragma omp parallel for schedule(static)
    for (int node = first_of_level(level); node < first_of_level(level + 1); node++) dgemv(node);
  }
}

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  for (int index = 0; index < points; index++) {
    if (isnan(vectors[index])) report_fault("Part of the tree was not computed");
  }
  report_checksum(vectors, (size_t)first_of_level(levels) * points);
  report_threads();
}
