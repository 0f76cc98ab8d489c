/** Counting the workers that took part in a repetition. nested.h counts threads. */
import { sharedArray, type Team } from "../../mod.ts";

/** A worker writes only its own word, and each word has 128 bytes to itself. The run's end publishes them. */
const LINE_WORDS = 32;

export const INNER_PARAM = { summary: "Members of each inner team", type: "integer", min: 1, max: 256 } as const;

export const WIDTHS = { outer: { ...INNER_PARAM, summary: "Members of the outer team" }, inner: INNER_PARAM } as const;

export function markWorker(marks: Int32Array, team: Team): void {
  marks[team.worker * LINE_WORDS] = 1;
}

export class WorkerCount {
  #marks: Int32Array = sharedArray(Int32Array, 0);

  reset(): void {
    this.#marks.fill(0);
  }

  /** The array for `markWorker`, for a pool of this size. */
  marks(threads: number): Int32Array {
    if (this.#marks.length < threads * LINE_WORDS) this.#marks = sharedArray(Int32Array, threads * LINE_WORDS);
    return this.#marks;
  }

  /** The serial twin marks nothing, and counts as one. */
  metric(): { metric: string; value: number; unit: string } {
    const marked = this.#marks.reduce((sum, mark) => sum + mark, 0);
    return { metric: "workers_used", value: Math.max(1, marked), unit: "count" };
  }
}
