/** SHA-1 (FIPS 180-4) of the short messages that uts hashes. */

/** The last digest, as five big-endian words. Each worker has its own; read it before hashing or making a task. */
export const digest: Int32Array = new Int32Array(5);

/** The single one bit that ends a message. */
const END = 1 << 31;

/** Hashes 16 zero bytes and the seed. */
export function hashRoot(seed: number): void {
  compress(0, 0, 0, 0, seed, END, 0, 160);
}

/** Hashes a parent's state and a child's number, `repeats` times over. */
export function hashChild(
  s0: number,
  s1: number,
  s2: number,
  s3: number,
  s4: number,
  child: number,
  repeats: number,
): void {
  do compress(s0, s1, s2, s3, s4, child, END, 192); while (--repeats > 0);
}

/**
 * Hashes one padded block whose words 7 to 14 are zero.
 *
 * This is nearly all of bots/uts, so the 80 rounds are written out: the schedule and the state then stay in registers
 * and stack slots as int32, and the five variables change roles instead of values. Helper functions would exceed V8's
 * inlining budget.
 */
// deno-fmt-ignore
function compress(w0: number, w1: number, w2: number, w3: number, w4: number, w5: number, w6: number, w15: number) {
  w0 |= 0; w1 |= 0; w2 |= 0; w3 |= 0; w4 |= 0; w5 |= 0; w6 |= 0; w15 |= 0;
  let w7 = 0, w8 = 0, w9 = 0, w10 = 0, w11 = 0, w12 = 0, w13 = 0, w14 = 0;
  let a = 0x67452301, b = -0x10325477, c = -0x67452302, d = 0x10325476, e = -0x3c2d1e10;

  // Rounds 0 to 19: choice.
  e = e + w0 + 0x5a827999 + (d ^ b & (c ^ d)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  d = d + w1 + 0x5a827999 + (c ^ a & (b ^ c)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  c = c + w2 + 0x5a827999 + (b ^ e & (a ^ b)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  b = b + w3 + 0x5a827999 + (a ^ d & (e ^ a)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  a = a + w4 + 0x5a827999 + (e ^ c & (d ^ e)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  e = e + w5 + 0x5a827999 + (d ^ b & (c ^ d)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  d = d + w6 + 0x5a827999 + (c ^ a & (b ^ c)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  c = c + w7 + 0x5a827999 + (b ^ e & (a ^ b)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  b = b + w8 + 0x5a827999 + (a ^ d & (e ^ a)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  a = a + w9 + 0x5a827999 + (e ^ c & (d ^ e)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  e = e + w10 + 0x5a827999 + (d ^ b & (c ^ d)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  d = d + w11 + 0x5a827999 + (c ^ a & (b ^ c)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  c = c + w12 + 0x5a827999 + (b ^ e & (a ^ b)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  b = b + w13 + 0x5a827999 + (a ^ d & (e ^ a)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  a = a + w14 + 0x5a827999 + (e ^ c & (d ^ e)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  e = e + w15 + 0x5a827999 + (d ^ b & (c ^ d)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w0 ^= w13 ^ w8 ^ w2; w0 = w0 << 1 | w0 >>> 31;
  d = d + w0 + 0x5a827999 + (c ^ a & (b ^ c)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w1 ^= w14 ^ w9 ^ w3; w1 = w1 << 1 | w1 >>> 31;
  c = c + w1 + 0x5a827999 + (b ^ e & (a ^ b)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w2 ^= w15 ^ w10 ^ w4; w2 = w2 << 1 | w2 >>> 31;
  b = b + w2 + 0x5a827999 + (a ^ d & (e ^ a)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w3 ^= w0 ^ w11 ^ w5; w3 = w3 << 1 | w3 >>> 31;
  a = a + w3 + 0x5a827999 + (e ^ c & (d ^ e)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;

  // Rounds 20 to 39: parity.
  w4 ^= w1 ^ w12 ^ w6; w4 = w4 << 1 | w4 >>> 31;
  e = e + w4 + 0x6ed9eba1 + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w5 ^= w2 ^ w13 ^ w7; w5 = w5 << 1 | w5 >>> 31;
  d = d + w5 + 0x6ed9eba1 + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w6 ^= w3 ^ w14 ^ w8; w6 = w6 << 1 | w6 >>> 31;
  c = c + w6 + 0x6ed9eba1 + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w7 ^= w4 ^ w15 ^ w9; w7 = w7 << 1 | w7 >>> 31;
  b = b + w7 + 0x6ed9eba1 + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w8 ^= w5 ^ w0 ^ w10; w8 = w8 << 1 | w8 >>> 31;
  a = a + w8 + 0x6ed9eba1 + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w9 ^= w6 ^ w1 ^ w11; w9 = w9 << 1 | w9 >>> 31;
  e = e + w9 + 0x6ed9eba1 + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w10 ^= w7 ^ w2 ^ w12; w10 = w10 << 1 | w10 >>> 31;
  d = d + w10 + 0x6ed9eba1 + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w11 ^= w8 ^ w3 ^ w13; w11 = w11 << 1 | w11 >>> 31;
  c = c + w11 + 0x6ed9eba1 + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w12 ^= w9 ^ w4 ^ w14; w12 = w12 << 1 | w12 >>> 31;
  b = b + w12 + 0x6ed9eba1 + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w13 ^= w10 ^ w5 ^ w15; w13 = w13 << 1 | w13 >>> 31;
  a = a + w13 + 0x6ed9eba1 + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w14 ^= w11 ^ w6 ^ w0; w14 = w14 << 1 | w14 >>> 31;
  e = e + w14 + 0x6ed9eba1 + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w15 ^= w12 ^ w7 ^ w1; w15 = w15 << 1 | w15 >>> 31;
  d = d + w15 + 0x6ed9eba1 + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w0 ^= w13 ^ w8 ^ w2; w0 = w0 << 1 | w0 >>> 31;
  c = c + w0 + 0x6ed9eba1 + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w1 ^= w14 ^ w9 ^ w3; w1 = w1 << 1 | w1 >>> 31;
  b = b + w1 + 0x6ed9eba1 + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w2 ^= w15 ^ w10 ^ w4; w2 = w2 << 1 | w2 >>> 31;
  a = a + w2 + 0x6ed9eba1 + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w3 ^= w0 ^ w11 ^ w5; w3 = w3 << 1 | w3 >>> 31;
  e = e + w3 + 0x6ed9eba1 + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w4 ^= w1 ^ w12 ^ w6; w4 = w4 << 1 | w4 >>> 31;
  d = d + w4 + 0x6ed9eba1 + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w5 ^= w2 ^ w13 ^ w7; w5 = w5 << 1 | w5 >>> 31;
  c = c + w5 + 0x6ed9eba1 + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w6 ^= w3 ^ w14 ^ w8; w6 = w6 << 1 | w6 >>> 31;
  b = b + w6 + 0x6ed9eba1 + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w7 ^= w4 ^ w15 ^ w9; w7 = w7 << 1 | w7 >>> 31;
  a = a + w7 + 0x6ed9eba1 + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;

  // Rounds 40 to 59: majority.
  w8 ^= w5 ^ w0 ^ w10; w8 = w8 << 1 | w8 >>> 31;
  e = e + w8 - 0x70e44324 + (b & c | d & (b | c)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w9 ^= w6 ^ w1 ^ w11; w9 = w9 << 1 | w9 >>> 31;
  d = d + w9 - 0x70e44324 + (a & b | c & (a | b)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w10 ^= w7 ^ w2 ^ w12; w10 = w10 << 1 | w10 >>> 31;
  c = c + w10 - 0x70e44324 + (e & a | b & (e | a)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w11 ^= w8 ^ w3 ^ w13; w11 = w11 << 1 | w11 >>> 31;
  b = b + w11 - 0x70e44324 + (d & e | a & (d | e)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w12 ^= w9 ^ w4 ^ w14; w12 = w12 << 1 | w12 >>> 31;
  a = a + w12 - 0x70e44324 + (c & d | e & (c | d)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w13 ^= w10 ^ w5 ^ w15; w13 = w13 << 1 | w13 >>> 31;
  e = e + w13 - 0x70e44324 + (b & c | d & (b | c)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w14 ^= w11 ^ w6 ^ w0; w14 = w14 << 1 | w14 >>> 31;
  d = d + w14 - 0x70e44324 + (a & b | c & (a | b)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w15 ^= w12 ^ w7 ^ w1; w15 = w15 << 1 | w15 >>> 31;
  c = c + w15 - 0x70e44324 + (e & a | b & (e | a)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w0 ^= w13 ^ w8 ^ w2; w0 = w0 << 1 | w0 >>> 31;
  b = b + w0 - 0x70e44324 + (d & e | a & (d | e)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w1 ^= w14 ^ w9 ^ w3; w1 = w1 << 1 | w1 >>> 31;
  a = a + w1 - 0x70e44324 + (c & d | e & (c | d)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w2 ^= w15 ^ w10 ^ w4; w2 = w2 << 1 | w2 >>> 31;
  e = e + w2 - 0x70e44324 + (b & c | d & (b | c)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w3 ^= w0 ^ w11 ^ w5; w3 = w3 << 1 | w3 >>> 31;
  d = d + w3 - 0x70e44324 + (a & b | c & (a | b)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w4 ^= w1 ^ w12 ^ w6; w4 = w4 << 1 | w4 >>> 31;
  c = c + w4 - 0x70e44324 + (e & a | b & (e | a)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w5 ^= w2 ^ w13 ^ w7; w5 = w5 << 1 | w5 >>> 31;
  b = b + w5 - 0x70e44324 + (d & e | a & (d | e)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w6 ^= w3 ^ w14 ^ w8; w6 = w6 << 1 | w6 >>> 31;
  a = a + w6 - 0x70e44324 + (c & d | e & (c | d)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w7 ^= w4 ^ w15 ^ w9; w7 = w7 << 1 | w7 >>> 31;
  e = e + w7 - 0x70e44324 + (b & c | d & (b | c)) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w8 ^= w5 ^ w0 ^ w10; w8 = w8 << 1 | w8 >>> 31;
  d = d + w8 - 0x70e44324 + (a & b | c & (a | b)) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w9 ^= w6 ^ w1 ^ w11; w9 = w9 << 1 | w9 >>> 31;
  c = c + w9 - 0x70e44324 + (e & a | b & (e | a)) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w10 ^= w7 ^ w2 ^ w12; w10 = w10 << 1 | w10 >>> 31;
  b = b + w10 - 0x70e44324 + (d & e | a & (d | e)) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w11 ^= w8 ^ w3 ^ w13; w11 = w11 << 1 | w11 >>> 31;
  a = a + w11 - 0x70e44324 + (c & d | e & (c | d)) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;

  // Rounds 60 to 79: parity.
  w12 ^= w9 ^ w4 ^ w14; w12 = w12 << 1 | w12 >>> 31;
  e = e + w12 - 0x359d3e2a + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w13 ^= w10 ^ w5 ^ w15; w13 = w13 << 1 | w13 >>> 31;
  d = d + w13 - 0x359d3e2a + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w14 ^= w11 ^ w6 ^ w0; w14 = w14 << 1 | w14 >>> 31;
  c = c + w14 - 0x359d3e2a + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w15 ^= w12 ^ w7 ^ w1; w15 = w15 << 1 | w15 >>> 31;
  b = b + w15 - 0x359d3e2a + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w0 ^= w13 ^ w8 ^ w2; w0 = w0 << 1 | w0 >>> 31;
  a = a + w0 - 0x359d3e2a + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w1 ^= w14 ^ w9 ^ w3; w1 = w1 << 1 | w1 >>> 31;
  e = e + w1 - 0x359d3e2a + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w2 ^= w15 ^ w10 ^ w4; w2 = w2 << 1 | w2 >>> 31;
  d = d + w2 - 0x359d3e2a + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w3 ^= w0 ^ w11 ^ w5; w3 = w3 << 1 | w3 >>> 31;
  c = c + w3 - 0x359d3e2a + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w4 ^= w1 ^ w12 ^ w6; w4 = w4 << 1 | w4 >>> 31;
  b = b + w4 - 0x359d3e2a + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w5 ^= w2 ^ w13 ^ w7; w5 = w5 << 1 | w5 >>> 31;
  a = a + w5 - 0x359d3e2a + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w6 ^= w3 ^ w14 ^ w8; w6 = w6 << 1 | w6 >>> 31;
  e = e + w6 - 0x359d3e2a + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w7 ^= w4 ^ w15 ^ w9; w7 = w7 << 1 | w7 >>> 31;
  d = d + w7 - 0x359d3e2a + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w8 ^= w5 ^ w0 ^ w10; w8 = w8 << 1 | w8 >>> 31;
  c = c + w8 - 0x359d3e2a + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w9 ^= w6 ^ w1 ^ w11; w9 = w9 << 1 | w9 >>> 31;
  b = b + w9 - 0x359d3e2a + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w10 ^= w7 ^ w2 ^ w12; w10 = w10 << 1 | w10 >>> 31;
  a = a + w10 - 0x359d3e2a + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;
  w11 ^= w8 ^ w3 ^ w13; w11 = w11 << 1 | w11 >>> 31;
  e = e + w11 - 0x359d3e2a + (b ^ c ^ d) + (a << 5 | a >>> 27) | 0; b = b << 30 | b >>> 2;
  w12 ^= w9 ^ w4 ^ w14; w12 = w12 << 1 | w12 >>> 31;
  d = d + w12 - 0x359d3e2a + (a ^ b ^ c) + (e << 5 | e >>> 27) | 0; a = a << 30 | a >>> 2;
  w13 ^= w10 ^ w5 ^ w15; w13 = w13 << 1 | w13 >>> 31;
  c = c + w13 - 0x359d3e2a + (e ^ a ^ b) + (d << 5 | d >>> 27) | 0; e = e << 30 | e >>> 2;
  w14 ^= w11 ^ w6 ^ w0; w14 = w14 << 1 | w14 >>> 31;
  b = b + w14 - 0x359d3e2a + (d ^ e ^ a) + (c << 5 | c >>> 27) | 0; d = d << 30 | d >>> 2;
  w15 ^= w12 ^ w7 ^ w1; w15 = w15 << 1 | w15 >>> 31;
  a = a + w15 - 0x359d3e2a + (c ^ d ^ e) + (b << 5 | b >>> 27) | 0; c = c << 30 | c >>> 2;

  digest[0] = a + 0x67452301 | 0;
  digest[1] = b - 0x10325477 | 0;
  digest[2] = c - 0x67452302 | 0;
  digest[3] = d + 0x10325476 | 0;
  digest[4] = e - 0x3c2d1e10 | 0;
}
