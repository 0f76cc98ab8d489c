/* The C twin of qbox.ts. Its data is the table of roots, and its answer must equal that of the checked serial twin. */
#include "nest.h"

enum { MAX_LENGTH = 256 };

static int planes, side, inner;
static size_t doubles;
static double roots[MAX_LENGTH], *input, *grid;

static void transform_line(size_t first, size_t stride, int count) {
  double line[2 * MAX_LENGTH];
  for (int index = 0, reversed = 0; index < count; index++) {
    memcpy(line + 2 * reversed, grid + 2 * (first + index * stride), 2 * sizeof *line);
    for (int bit = count >> 1; bit > 0 && ((reversed ^= bit) & bit) == 0;) bit >>= 1;
  }
  for (int half = 1, root_step = MAX_LENGTH; half < count; half *= 2, root_step >>= 1) {
    for (int k = 0; k < half; k++) {
      double cosine = roots[k * root_step], sine = roots[k * root_step + 1];
      for (int low = 2 * k, high = low + 2 * half; low < 2 * count; low += 4 * half, high += 4 * half) {
        double re = line[high] * cosine - line[high + 1] * sine, im = line[high] * sine + line[high + 1] * cosine;
        line[high] = line[low] - re;
        line[high + 1] = line[low + 1] - im;
        line[low] += re;
        line[low + 1] += im;
      }
    }
  }
  for (int index = 0; index < count; index++) memcpy(grid + 2 * (first + index * stride), line + 2 * index, 2 * sizeof *line);
}

/* With no threads, a plain loop. */
static void transform_lines(int threads, int lines, size_t origin, size_t spacing, size_t stride, int count) {
  if (threads == 0) {
    for (int index = 0; index < lines; index++) transform_line(origin + index * spacing, stride, count);
    return;
  }
#pragma omp parallel for num_threads(threads) schedule(static)
  for (int index = 0; index < lines; index++) {
    mark_thread();
    transform_line(origin + index * spacing, stride, count);
  }
}

static void transform_plane(int threads, size_t plane) {
  transform_lines(threads, side, plane * side * side, side, 1, side);
  transform_lines(threads, side, plane * side * side, 1, side, side);
}

void twin_prepare(void) {
  planes = (int)param_integer("planes");
  side = (int)param_integer("side");
  inner = (int)param_integer("inner");
  for (int at = 0; at < MAX_LENGTH; at++) roots[at] = data_next();
  doubles = (size_t)2 * planes * side * side;
  input = seeded(doubles, 3);
  grid = allocate_zeroed(doubles, sizeof *grid);
}

void twin_reset(void) {
  memcpy(grid, input, doubles * sizeof *grid);
  forget_threads();
}

void twin_serial(void) {
  for (int plane = 0; plane < planes; plane++) transform_plane(0, plane);
  transform_lines(0, side * side, 0, 1, (size_t)side * side, planes);
}

void twin_parallel(void) {
#pragma omp parallel for schedule(static)
  for (int plane = 0; plane < planes; plane++) transform_plane(inner, plane);
  transform_lines(omp_get_max_threads(), side * side, 0, 1, (size_t)side * side, planes);
}

void twin_outcome(double elapsed_ns) {
  (void)elapsed_ns;
  report_checksum(grid, doubles);
  report_threads();
}
