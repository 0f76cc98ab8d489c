/* The C twin of _fft_check.ts, which explains the method. */
#ifndef FORKLAB_FFT_CHECK_H
#define FORKLAB_FFT_CHECK_H

#include <complex.h>
#include <math.h>

#include "../native/twin.h"

enum { WHOLE_LENGTH = 256, SAMPLES = 8, BLOCK = 1024 };
static const double TOLERANCE = 1e-11;

static int sample_count, sampled[WHOLE_LENGTH], probe;
static double complex samples[WHOLE_LENGTH], total;

static void fill_signal(double *signal, int n, bool varied) {
  uint32_t state = 1;
  for (int index = 0; index < 2 * n; index++) {
    state = state * 1664525u + 1013904223u;
    signal[index] = varied ? (int32_t)state / 0x1p31 : 1;
  }
}

static double complex element(const double *signal, int index) { return signal[2 * index] + I * signal[2 * index + 1]; }

static double complex direct_sum(const double *signal, int n, double frequency) {
  double angle = -2 * M_PI / n, phase = 0;
  double complex turns[BLOCK], sum = 0;
  for (int j = 0; j < BLOCK; j++) turns[j] = cexp(I * angle * fmod(j * frequency, n));
  for (int start = 0; start < n; start += BLOCK, phase = fmod(phase + BLOCK * frequency, n)) {
    double complex block = 0;
    for (int j = 0; j < BLOCK && start + j < n; j++) block += element(signal, start + j) * turns[j];
    sum += block * cexp(I * angle * phase);
  }
  return sum;
}

static double complex expected_sum(const double *input, int n, int whole) {
  double complex sum = 0;
  for (int start = 0; start < n; start += BLOCK) {
    double complex block = 0;
    for (int j = start; j < start + BLOCK && j < n; j++) {
      double offset = (j + whole) % n + 0.5;
      block += element(input, j) * (1 - I * (1 / tan(M_PI * (2 * offset > n ? offset - n : offset) / n)));
    }
    sum += block;
  }
  return sum;
}

static void prepare_check(const double *input, int n) {
  sample_count = n <= WHOLE_LENGTH ? n : SAMPLES;
  for (int k = 0; k < sample_count; k++) {
    sampled[k] = n <= WHOLE_LENGTH ? k : (int)(fmod(k * 0.6180339887498949, 1) * n);
    samples[k] = direct_sum(input, n, sampled[k]);
  }
  probe = (int)(0.3 * n);
  total = expected_sum(input, n, probe);
}

static void check_transform(const double *output, int n) {
  double worst = 0;
  for (int k = 0; k < sample_count; k++) {
    double error = cabs(element(output, sampled[k]) - samples[k]);
    if (!(error / n <= TOLERANCE)) report_fault("Output %d differs from the direct sum by %g", sampled[k], error);
    worst = fmax(worst, error);
  }
  double error = cabs(direct_sum(output, n, probe + 0.5) - total);
  if (!(error / n <= TOLERANCE)) report_fault("A weighted sum of all outputs differs from the direct sum by %g", error);
  report_answer("%.1e", (worst > error ? worst : error) / n);
}

#endif
