/** A plot in memory: how records enter its buckets, and its check. */
import { sharedArray } from "../../mod.ts";
import type { Outcome } from "../benchmark.ts";
import { hashNonce } from "./_posp_blake3.ts";

/** Seven words of hash, then the nonce. */
const RECORD_WORDS = 8;
const NONCE_WORD = 7;
/** A bucket gets 2^10 records on average, and has room for eight standard deviations more. */
const MEAN_BITS = 10;
const CAPACITY = 1280;
/** Each bucket's count has a cache line to itself. */
const COUNT_WORDS = 16;

export interface Plot {
  readonly records: Int32Array;
  /** Any task adds to a bucket's count, and thereby owns the slot that the old value names. */
  readonly counts: Int32Array;
  readonly nonces: number;
  /** A hash's bucket is its first word, and this. */
  readonly mask: number;
}

/** An empty plot for 2^k nonces. */
export function createPlot(k: number): Plot {
  const buckets = 1 << Math.max(0, k - MEAN_BITS);
  return {
    records: sharedArray(Int32Array, buckets * CAPACITY * RECORD_WORDS),
    counts: sharedArray(Int32Array, buckets * COUNT_WORDS),
    nonces: 1 << k,
    mask: buckets - 1,
  };
}

const hash = new Int32Array(NONCE_WORD);

function store(records: Int32Array, bucket: number, slot: number, nonce: number): void {
  // The count still shows the overflow to the check.
  if (slot >= CAPACITY) return;
  const at = (bucket * CAPACITY + slot) * RECORD_WORDS;
  for (let word = 0; word < NONCE_WORD; word++) records[at + word] = hash[word];
  records[at + NONCE_WORD] = nonce;
}

/** Plots the nonces from `from` up to `end`, on any number of threads at once. */
export function plotBatch(records: Int32Array, counts: Int32Array, mask: number, from: number, end: number): void {
  for (let nonce = from; nonce < end; nonce++) {
    hashNonce(nonce, hash);
    const bucket = hash[0] & mask;
    store(records, bucket, Atomics.add(counts, bucket * COUNT_WORDS, 1), nonce);
  }
}

/** Plots every nonce on one thread, and so needs no atomics. */
export function plotSerially({ records, counts, mask, nonces }: Plot): void {
  for (let nonce = 0; nonce < nonces; nonce++) {
    hashNonce(nonce, hash);
    const bucket = hash[0] & mask;
    store(records, bucket, counts[bucket * COUNT_WORDS]++, nonce);
  }
}

/** Mixes the record at `at` into one word, which changes if any one of its words does. */
export function digestOf(records: Int32Array, at: number): number {
  let digest = 0;
  for (let word = 0; word < RECORD_WORDS; word++) {
    digest = Math.imul(digest ^ records[at + word], 0x9e3779b1);
    digest ^= digest >>> 15;
  }
  return digest;
}

/** The answer is the sum of the records' digests, modulo 2^32. Every nonce must be there once, in its hash's bucket. */
export function inspectPlot({ records, counts, mask, nonces }: Plot): Outcome {
  const seen = new Uint8Array(nonces);
  let sum = 0;
  let fault: string | undefined;
  for (let bucket = 0; bucket <= mask; bucket++) {
    const count = counts[bucket * COUNT_WORDS];
    if (count > CAPACITY) fault ??= `Bucket ${bucket} got ${count} records, and has room for ${CAPACITY}`;
    for (let slot = 0; slot < Math.min(count, CAPACITY); slot++) {
      const at = (bucket * CAPACITY + slot) * RECORD_WORDS;
      const nonce = records[at + NONCE_WORD];
      if (nonce < 0 || nonce >= nonces) fault ??= `Bucket ${bucket} holds the unknown nonce ${nonce}`;
      else if ((records[at] & mask) !== bucket) fault ??= `Nonce ${nonce} is misplaced in bucket ${bucket}`;
      else if (seen[nonce]) fault ??= `Nonce ${nonce} is repeated`;
      else seen[nonce] = 1;
      sum = sum + digestOf(records, at) | 0;
    }
  }
  const lost = seen.indexOf(0);
  if (lost >= 0) fault ??= `Nonce ${lost} is lost`;
  return { answer: String(sum >>> 0), fault };
}
