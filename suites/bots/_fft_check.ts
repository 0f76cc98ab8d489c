/** fft's input, and a check by direct sums that shares nothing with the kernel. fft_check.h is the same in C. */
import type { Outcome } from "../benchmark.ts";

/** Up to this length, every output is summed directly. */
const WHOLE_LENGTH = 256;
const SAMPLES = 8;
/** Of an error divided by n. Rounding stays below 1e-13, and a typical output of the varied input is about √n. */
const TOLERANCE = 1e-11;
/** Sums go block by block, which saves sines and keeps rounding small. */
const BLOCK = 1024;

type Complex = readonly [re: number, im: number];

/** Fills a signal with upstream's 1 + i, or with seeded values in [-1, 1). */
export function fillSignal(signal: Float64Array, varied: boolean): void {
  if (!varied) return void signal.fill(1);
  for (let index = 0, state = 1; index < signal.length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    signal[index] = state / 2 ** 31;
  }
}

/** The sum of signal[j] exp(-2 pi i j frequency / n). The frequency is a multiple of 1/2, so phases are exact. */
function directSum(signal: Float64Array, frequency: number): Complex {
  const n = signal.length / 2, angle = -2 * Math.PI / n;
  const turns = new Float64Array(2 * Math.min(BLOCK, n));
  for (let j = 0; 2 * j < turns.length; j++) {
    turns[2 * j] = Math.cos(angle * (j * frequency % n));
    turns[2 * j + 1] = Math.sin(angle * (j * frequency % n));
  }
  let re = 0, im = 0;
  for (let start = 0, phase = 0; start < n; start += BLOCK, phase = (phase + BLOCK * frequency) % n) {
    let blockRe = 0, blockIm = 0;
    for (let j = 0, at = 2 * start; j < turns.length && at < signal.length; j += 2, at += 2) {
      blockRe += signal[at] * turns[j] - signal[at + 1] * turns[j + 1];
      blockIm += signal[at] * turns[j + 1] + signal[at + 1] * turns[j];
    }
    const cos = Math.cos(angle * phase), sin = Math.sin(angle * phase);
    re += blockRe * cos - blockIm * sin;
    im += blockRe * sin + blockIm * cos;
  }
  return [re, im];
}

/**
 * What `directSum` of the input's transform must be at the frequency `whole` + 1/2. Summing the geometric series over
 * the outputs leaves each input j with the weight 1 - i cot(pi (j + whole + 1/2) / n). No weight on either side is
 * below 1 in magnitude, so every input and every output counts.
 */
function expectedSum(input: Float64Array, whole: number): Complex {
  const n = input.length / 2;
  let re = 0, im = 0;
  for (let start = 0; start < n; start += BLOCK) {
    let blockRe = 0, blockIm = 0;
    for (let j = start; j < Math.min(start + BLOCK, n); j++) {
      // The cotangent is accurate near its pole only if that pole is at zero.
      const offset = (j + whole) % n + 0.5;
      const cot = 1 / Math.tan(Math.PI * (2 * offset > n ? offset - n : offset) / n);
      blockRe += input[2 * j] + cot * input[2 * j + 1];
      blockIm += input[2 * j + 1] - cot * input[2 * j];
    }
    re += blockRe, im += blockIm;
  }
  return [re, im];
}

/** Reads the input now, and returns the check of its transform. The answer is the largest error divided by n. */
export function transformCheck(input: Float64Array): (output: Float64Array) => Outcome {
  const n = input.length / 2, probe = Math.floor(0.3 * n);
  // Multiples of the golden ratio spread the samples over positions and residues.
  const sampled = n <= WHOLE_LENGTH
    ? Array.from({ length: n }, (_, k) => k)
    : Array.from({ length: SAMPLES }, (_, k) => Math.floor(k * 0.6180339887498949 % 1 * n));
  const samples = sampled.map((k) => directSum(input, k));
  const total = expectedSum(input, probe);
  return (output) => {
    let worst = 0, fault: string | undefined;
    const compare = (what: string, [re, im]: Complex, expected: Complex) => {
      const error = Math.hypot(re - expected[0], im - expected[1]);
      worst = Math.max(worst, error / n);
      if (!(error / n <= TOLERANCE)) fault ??= `${what} differs from the direct sum by ${error}`;
    };
    sampled.forEach((k, index) => compare(`Output ${k}`, [output[2 * k], output[2 * k + 1]], samples[index]));
    compare("A weighted sum of all outputs", directSum(output, probe + 0.5), total);
    const answer = worst.toExponential(1);
    return fault ? { answer, fault } : { answer };
  };
}
