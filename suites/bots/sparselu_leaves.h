/* The C twin of ../simd/sparselu.as.ts. The result is exact only if no multiplication and addition are fused. */
#ifndef FORKLAB_SPARSELU_LEAVES_H
#define FORKLAB_SPARSELU_LEAVES_H

typedef float Quad __attribute__((vector_size(16), aligned(4), may_alias));

static inline void subtract_row(float *restrict to, const float *restrict from, int count, float factor) {
  for (int j = 0; j < count; j++) to[j] -= factor * from[j];
}

static inline void eliminate(int m, const float *diagonal, float *row, int count) {
  for (int k = 0; k < count; k++) {
    const float *pivot = diagonal + k * m + k;
    row[k] /= *pivot;
    subtract_row(row + k + 1, pivot + 1, m - k - 1, row[k]);
  }
}

static void lu0(int m, float *diagonal) {
  for (int i = 1; i < m; i++) eliminate(m, diagonal, diagonal + i * m, i);
}

static void fwd(int m, const float *diagonal, float *block) {
  for (int i = 1; i < m; i++) {
    for (int k = 0; k < i; k++) subtract_row(block + i * m, block + k * m, m, diagonal[i * m + k]);
  }
}

static void bdiv(int m, const float *diagonal, float *block) {
  for (int i = 0; i < m; i++) eliminate(m, diagonal, block + i * m, m);
}

static inline void update_tile(int m, const float *left, const float *right, float *at) {
  Quad tile[4];
  for (int r = 0; r < 4; r++) tile[r] = *(Quad *)(at + r * m);
  for (int k = 0; k < m; k++) {
    for (int r = 0; r < 4; r++) tile[r] -= left[r * m + k] * *(const Quad *)(right + k * m);
  }
  for (int r = 0; r < 4; r++) *(Quad *)(at + r * m) = tile[r];
}

static inline void update_column(int m, const float *left, const float *right, float *at) {
  float tile[4];
  for (int r = 0; r < 4; r++) tile[r] = at[r * m];
  for (int k = 0; k < m; k++) {
    for (int r = 0; r < 4; r++) tile[r] -= left[r * m + k] * right[k * m];
  }
  for (int r = 0; r < 4; r++) at[r * m] = tile[r];
}

static void bmod(int m, const float *left, const float *right, float *block) {
  int tiled = m & ~3;
  for (int i = 0; i < tiled; i += 4) {
    for (int j = 0; j < tiled; j += 4) update_tile(m, left + i * m, right + j, block + i * m + j);
    for (int j = tiled; j < m; j++) update_column(m, left + i * m, right + j, block + i * m + j);
  }
  for (int i = tiled; i < m; i++) {
    for (int k = 0; k < m; k++) subtract_row(block + i * m, right + k * m, m, left[i * m + k]);
  }
}

#endif
