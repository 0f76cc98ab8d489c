/* The C twin of _strassen_leaves.ts. */
#ifndef FORKLAB_STRASSEN_LEAVES_H
#define FORKLAB_STRASSEN_LEAVES_H

#include <stdbool.h>

enum { BLOCK = 16 };

typedef struct {
  double *at;
  int row;
} Matrix;

typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));

static inline Matrix shifted(Matrix matrix, int rows, int columns) {
  return (Matrix){matrix.at + rows * matrix.row + columns, matrix.row};
}

static void multiply_block(Matrix a, Matrix b, Matrix c, bool add) {
  for (int i = 0; i < BLOCK; i += 4) {
    for (int j = 0; j < BLOCK; j += 4) {
      Pair tile[4][2];
      for (int r = 0; r < 4; r++) {
        const Pair *old = (const Pair *)shifted(c, i + r, j).at;
        for (int half = 0; half < 2; half++) tile[r][half] = add ? old[half] : (Pair){0, 0};
      }
      for (int k = 0; k < BLOCK; k++) {
        const Pair *right = (const Pair *)shifted(b, k, j).at;
        for (int r = 0; r < 4; r++) {
          for (int half = 0; half < 2; half++) tile[r][half] += *shifted(a, i + r, k).at * right[half];
        }
      }
      for (int r = 0; r < 4; r++) {
        for (int half = 0; half < 2; half++) ((Pair *)shifted(c, i + r, j).at)[half] = tile[r][half];
      }
    }
  }
}

static void multiply_classical(Matrix a, Matrix b, Matrix c, int size, bool add) {
  if (size == BLOCK) {
    multiply_block(a, b, c, add);
    return;
  }
  int half = size / 2;
  for (int part = 0; part < 8; part++) {
    int i = (part >> 2) * half, j = (part >> 1 & 1) * half, k = (part & 1) * half;
    multiply_classical(shifted(a, i, k), shifted(b, k, j), shifted(c, i, j), half, add || k > 0);
  }
}

static void form_sums(Matrix a, Matrix b, double *work, int half) {
  int area = half * half;
  for (int i = 0; i < half; i++) {
    const double *a_top = shifted(a, i, 0).at, *a_low = shifted(a, i + half, 0).at;
    const double *b_top = shifted(b, i, 0).at, *b_low = shifted(b, i + half, 0).at;
    double *sums = work + i * half;
#pragma omp simd
    for (int j = 0; j < half; j++) {
      double a11 = a_top[j], a21 = a_low[j], s1 = a21 + a_low[half + j], s2 = s1 - a11;
      sums[j] = s1;
      sums[j + area] = s2;
      sums[j + 2 * area] = a11 - a21;
      sums[j + 3 * area] = a_top[half + j] - s2;
    }
#pragma omp simd
    for (int j = 0; j < half; j++) {
      double b12 = b_top[half + j], b22 = b_low[half + j], s5 = b12 - b_top[j], s6 = b22 - s5;
      sums[j + 4 * area] = s5;
      sums[j + 5 * area] = s6;
      sums[j + 6 * area] = b22 - b12;
      sums[j + 7 * area] = s6 - b_low[j];
    }
  }
}

static void gather_products(Matrix c, const double *work, int half) {
  int area = half * half;
  for (int i = 0; i < half; i++) {
    double *top = shifted(c, i, 0).at, *low = shifted(c, i + half, 0).at;
    const double *products = work + 8 * area + i * half;
#pragma omp simd
    for (int j = 0; j < half; j++) {
      double p1 = products[j], p2 = low[half + j], u = products[j + area] + p1, v = low[j] + u;
      top[j] += p1;
      top[half + j] += p2 + u;
      low[j] = v - products[j + 2 * area];
      low[half + j] = p2 + v;
    }
  }
}

#endif
