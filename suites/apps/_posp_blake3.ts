/** BLAKE3 (O'Connor, Aumasson, Neves and Wilcox-O'Hearn) for the one input that the plotter has: four bytes. */

const NONCE_BYTES = 4;
/** The flags CHUNK_START, CHUNK_END and ROOT. */
const ONLY_BLOCK = 1 | 2 | 8;

const rotate = (word: number, bits: number): number => word >>> bits | word << -bits;

/**
 * Writes the first 28 bytes of the hash of a little-endian nonce, as seven little-endian words.
 *
 * The message's other fifteen words are zero. So each round adds only the nonce, at the place to which the message
 * permutation has carried it. The eight mixes are written out so that the state stays in local variables.
 */
export function hashNonce(nonce: number, out: Int32Array): void {
  let v0 = 0x6a09e667, v1 = 0xbb67ae85 | 0, v2 = 0x3c6ef372, v3 = 0xa54ff53a | 0;
  let v4 = 0x510e527f, v5 = 0x9b05688c | 0, v6 = 0x1f83d9ab, v7 = 0x5be0cd19;
  let v8 = v0, v9 = v1, v10 = v2, v11 = v3;
  let v12 = 0, v13 = 0, v14 = NONCE_BYTES, v15 = ONLY_BLOCK;
  for (let round = 0; round < 7; round++) {
    v0 = v0 + v4 + (round === 0 ? nonce : 0) | 0;
    v12 = rotate(v12 ^ v0, 16);
    v8 = v8 + v12 | 0;
    v4 = rotate(v4 ^ v8, 12);
    v0 = v0 + v4 | 0;
    v12 = rotate(v12 ^ v0, 8);
    v8 = v8 + v12 | 0;
    v4 = rotate(v4 ^ v8, 7);

    v1 = v1 + v5 | 0;
    v13 = rotate(v13 ^ v1, 16);
    v9 = v9 + v13 | 0;
    v5 = rotate(v5 ^ v9, 12);
    v1 = v1 + v5 + (round === 6 ? nonce : 0) | 0;
    v13 = rotate(v13 ^ v1, 8);
    v9 = v9 + v13 | 0;
    v5 = rotate(v5 ^ v9, 7);

    v2 = v2 + v6 | 0;
    v14 = rotate(v14 ^ v2, 16);
    v10 = v10 + v14 | 0;
    v6 = rotate(v6 ^ v10, 12);
    v2 = v2 + v6 + (round === 1 ? nonce : 0) | 0;
    v14 = rotate(v14 ^ v2, 8);
    v10 = v10 + v14 | 0;
    v6 = rotate(v6 ^ v10, 7);

    v3 = v3 + v7 | 0;
    v15 = rotate(v15 ^ v3, 16);
    v11 = v11 + v15 | 0;
    v7 = rotate(v7 ^ v11, 12);
    v3 = v3 + v7 | 0;
    v15 = rotate(v15 ^ v3, 8);
    v11 = v11 + v15 | 0;
    v7 = rotate(v7 ^ v11, 7);

    v0 = v0 + v5 | 0;
    v15 = rotate(v15 ^ v0, 16);
    v10 = v10 + v15 | 0;
    v5 = rotate(v5 ^ v10, 12);
    v0 = v0 + v5 + (round === 3 ? nonce : 0) | 0;
    v15 = rotate(v15 ^ v0, 8);
    v10 = v10 + v15 | 0;
    v5 = rotate(v5 ^ v10, 7);

    v1 = v1 + v6 + (round === 5 ? nonce : 0) | 0;
    v12 = rotate(v12 ^ v1, 16);
    v11 = v11 + v12 | 0;
    v6 = rotate(v6 ^ v11, 12);
    v1 = v1 + v6 + (round === 2 ? nonce : 0) | 0;
    v12 = rotate(v12 ^ v1, 8);
    v11 = v11 + v12 | 0;
    v6 = rotate(v6 ^ v11, 7);

    v2 = v2 + v7 + (round === 4 ? nonce : 0) | 0;
    v13 = rotate(v13 ^ v2, 16);
    v8 = v8 + v13 | 0;
    v7 = rotate(v7 ^ v8, 12);
    v2 = v2 + v7 | 0;
    v13 = rotate(v13 ^ v2, 8);
    v8 = v8 + v13 | 0;
    v7 = rotate(v7 ^ v8, 7);

    v3 = v3 + v4 | 0;
    v14 = rotate(v14 ^ v3, 16);
    v9 = v9 + v14 | 0;
    v4 = rotate(v4 ^ v9, 12);
    v3 = v3 + v4 | 0;
    v14 = rotate(v14 ^ v3, 8);
    v9 = v9 + v14 | 0;
    v4 = rotate(v4 ^ v9, 7);
  }
  out[0] = v0 ^ v8;
  out[1] = v1 ^ v9;
  out[2] = v2 ^ v10;
  out[3] = v3 ^ v11;
  out[4] = v4 ^ v12;
  out[5] = v5 ^ v13;
  out[6] = v6 ^ v14;
}
