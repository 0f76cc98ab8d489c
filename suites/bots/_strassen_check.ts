/** strassen's input, and a check by classical products that shares nothing with the kernel. */
import type { Outcome } from "../benchmark.ts";

/** Up to this size, every element is compared with the classical product. */
const WHOLE_SIZE = 128;
/** Relative. At the largest size, a row's sum still shows one element that is off by BOTS's limit of 1e-6. */
const TOLERANCE = 1e-10;

/** The outputs of glibc's unseeded `rand`. */
export function glibcRandom(): () => number {
  const ring = new Uint32Array(31);
  ring[0] = 1;
  for (let index = 1; index < 31; index++) ring[index] = 16807 * ring[index - 1] % 2147483647;
  let index = 34;
  const next = () => {
    const place = index++ % 31;
    ring[place] += ring[(place + 28) % 31];
    return ring[place] >>> 1;
  };
  while (index < 344) next();
  return next;
}

/** The classical product of an n x n matrix and one with n rows. */
function product(left: Float64Array, right: Float64Array, n: number): Float64Array {
  const columns = right.length / n, result = new Float64Array(right.length);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < columns; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += left[i * n + k] * right[k * columns + j];
      result[i * columns + j] = sum;
    }
  }
  return result;
}

/**
 * Compares `c` with the product of `a` and `b`: whole if it is small, otherwise as C v with A (B v) for a vector of
 * distinct weights in [1, 2), which is Freivalds's check. The answer is the largest relative error.
 */
export function checkProduct(a: Float64Array, b: Float64Array, c: Float64Array, n: number): Outcome {
  const whole = n <= WHOLE_SIZE;
  const random = glibcRandom();
  const weights = Float64Array.from({ length: n }, () => 1 + random() / 2 ** 31);
  const found = whole ? c : product(c, weights, n);
  const expected = product(a, whole ? b : product(b, weights, n), n);
  let worst = 0, fault: string | undefined;
  for (let index = 0; index < found.length; index++) {
    const error = Math.abs((found[index] - expected[index]) / expected[index]);
    worst = Math.max(worst, error);
    if (error <= TOLERANCE || fault) continue;
    const what = whole ? `Element (${Math.floor(index / n)}, ${index % n})` : `The weighted sum of row ${index}`;
    fault = `${what} is ${found[index]}, but the classical product gives ${expected[index]}`;
  }
  const answer = worst.toExponential(1);
  return fault ? { answer, fault } : { answer };
}
