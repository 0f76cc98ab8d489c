/** The plotter's records and answer from a published BLAKE3. */
import { blake3 } from "@noble/hashes/blake3.js";
import { digestOf } from "./_posp_plot.ts";

const record = new Int32Array(8);
const bytes = new Uint8Array(record.buffer);
const nonceBytes = bytes.subarray(28);

/** The next call overwrites the result. */
export function referenceRecord(nonce: number): Int32Array {
  record[7] = nonce;
  bytes.set(blake3(nonceBytes, { dkLen: 28 }));
  return record;
}

export function referenceAnswer(k: number): string {
  let sum = 0;
  for (let nonce = 0; nonce < 2 ** k; nonce++) sum = sum + digestOf(referenceRecord(nonce), 0) | 0;
  return String(sum >>> 0);
}
