/** What the nested workloads share. */
import { type SettingSpec, sharedArray } from "../../mod.ts";
import type { Outcome } from "../benchmark.ts";

const width = (summary: string): SettingSpec => ({ summary, type: "integer", min: 1, max: 256 });

export const WIDTHS = { outer: width("Members of the outer team"), inner: width("Members of each inner team") };

/** 32-bit words in 128 bytes. */
export const LINE = 32;
const MAX_WORKERS = 1024;

/** A mark for each worker that has run an inner iteration. */
export function workerMarks(): Int32Array {
  return sharedArray(Int32Array, MAX_WORKERS);
}

/** It writes once, so the marks stay in every worker's cache. */
export function markWorker(marks: Int32Array, worker: number): void {
  if (marks[worker] === 0) marks[worker] = 1;
}

export function workersUsed(marks: Int32Array): NonNullable<Outcome["metrics"]>[number] {
  return { metric: "workers_used", value: Math.max(1, marks.reduce((sum, mark) => sum + mark)), unit: "count" };
}

/** Numbers from -0.5 to 0.5 that nest.h makes too. */
export function fillSeeded(values: Float64Array, seed: number): Float64Array {
  for (let index = 0, state = seed; index < values.length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    values[index] = state / 2 ** 32 - 0.5;
  }
  return values;
}

/** The sum of the values' bits, modulo 2^32. The twins round alike, so they agree on it. */
export function checksum(values: Float64Array): string {
  const halves = new Uint32Array(values.buffer, values.byteOffset, 2 * values.length);
  return halves.reduce((sum, half) => (sum + half) >>> 0, 0).toString(16).padStart(8, "0");
}
