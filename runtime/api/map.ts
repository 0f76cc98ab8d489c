/** The run behind `runtime.map`: one task for each item, in batches. */
import { screen } from "../base/cancellation.ts";
import { WORKER } from "../base/memory.ts";
import { scratch } from "../base/scratch.ts";
import { boxValue, unboxValue } from "../base/values/payload.ts";
import { cancel, checkCancelled, isCancellation, isScopeCancelled } from "../engine/cancel.ts";
import { taskgroup } from "../engine/groups.ts";
import { blockStart } from "../engine/teams/chunks.ts";
import { type Body, defineKind, type Kind, sharedKind } from "../worker/kinds.ts";
import { FRAMES } from "../worker/frames.ts";
import { copyArguments, copyResult } from "../worker/values.ts";
import { task, taskOf } from "./task.ts";

/** So many batches for each worker leave little idle time at the end, and cost little beside the copying. */
const BATCHES_PER_WORKER = 128;

/** Copies as a spawn and a join would. A real join could bury this batch under others while its item's failure waited. */
function mapItem(kind: Kind, args: unknown[]): unknown {
  checkCancelled();
  copyArguments("spawn task", kind, args);
  return copyResult(kind, taskOf(kind).call(...args));
}

/**
 * Maps the first batch that is left, so that items start in their order however the scheduler orders tasks. One item's
 * failure cancels the others.
 *
 * @param boxes Where each batch lies, and last the count of those taken. Sending this task publishes them.
 */
const mapBatch = task(import.meta, (sharedId: number, boxes: Int32Array, shared: unknown[]): [number, unknown[]] => {
  const kind = sharedKind(sharedId)!;
  try {
    checkCancelled();
    const batch = Atomics.add(boxes, boxes.length - 1, 1);
    const items = unboxValue(boxes[batch]) as unknown[];
    return [batch, items.map((item) => mapItem(kind, [item, ...shared]))];
  } catch (error) {
    cancel();
    throw error;
  }
});

/** @param shared The further arguments of every item's task. */
function mapItems(sharedId: number, items: unknown[], ...shared: unknown[]): unknown[] {
  const batches = Math.min(items.length, BATCHES_PER_WORKER * WORKER.threads);
  const startOf = (batch: number) => blockStart(batch, batches, items.length);
  // The run's end frees these, and the boxes that a failure leaves.
  const boxes = scratch.take(Int32Array, batches + 1).fill(0);
  for (let batch = 0; batch < batches; batch++) {
    boxes[batch] = boxValue(items.slice(startOf(batch), startOf(batch + 1)));
  }
  const results: unknown[][] = new Array(batches);
  taskgroup(() => {
    const handles = Array.from({ length: batches }, () => mapBatch.spawn(sharedId, boxes, shared));
    let failure;
    // Newest first, as a worker takes its own tasks.
    for (const handle of handles.reverse()) {
      try {
        const [batch, mapped] = mapBatch.join(handle);
        results[batch] = mapped;
      } catch (error) {
        screen(error);
        if (!isCancellation(error, FRAMES.running.frame.scope)) failure = { error };
      }
    }
    if (failure !== undefined) throw failure.error;
    // Even if every item has its result, since that depends on which one ran last.
    if (isScopeCancelled(FRAMES.running.frame.scope) || results.includes(undefined!)) {
      throw new Error("Cannot finish the map: a task called cancel() outside a group of its own");
    }
  });
  return results.flat();
}

export const MAP: Kind = defineKind(import.meta.url, mapItems as Body, mapItems, 1);
