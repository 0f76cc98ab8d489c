/** The input of BOTS sort. */

const MULTIPLIER = 1103515245;
const INCREMENT = 12345;

/** The integers below `n`, shuffled by upstream's 64-bit linear congruential generator. */
export function shuffledIntegers(n: number): Int32Array {
  const keys = new Int32Array(n);
  for (let index = 0; index < n; index++) keys[index] = index;
  // The state is kept in pieces of 32, 16 and 16 bits, so that every product is exact in a double.
  let high = 0;
  let middle = 0;
  let low = 1;
  for (let index = 0; index < n; index++) {
    const lowSum = low * MULTIPLIER + INCREMENT;
    const middleSum = middle * MULTIPLIER + Math.floor(lowSum / 0x10000);
    high = (Math.imul(high, MULTIPLIER) + Math.floor(middleSum / 0x10000)) >>> 0;
    middle = middleSum & 0xffff;
    low = lowSum & 0xffff;
    const other = ((high * 0x10000 + middle) % n * 0x10000 + low) % n;
    const key = keys[index];
    keys[index] = keys[other];
    keys[other] = key;
  }
  return keys;
}
