/** Seeded inputs and checksums, the same bit for bit as those of nested.h. */

/** Takes `steps` steps of Marsaglia's xorshift32. Each is six dependent one-cycle operations. */
export function xorshift(state: number, steps: number): number {
  state |= 0;
  for (let step = 0; step < steps; step++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
  }
  return state;
}

/** Gives a function that draws from one fixed sequence in (0, 1). */
export function uniformSequence(): () => number {
  let state = 2463534242;
  return () => ((state = xorshift(state, 1)) >>> 0) / 2 ** 32;
}

/** FNV-1a over an array's 32-bit words. */
export function checksum(values: Int32Array | Float64Array): number {
  const words = new Int32Array(values.buffer, values.byteOffset, values.byteLength / 4);
  let hash = 2166136261 | 0;
  for (let index = 0; index < words.length; index++) hash = Math.imul(hash ^ words[index], 16777619);
  return hash >>> 0;
}
