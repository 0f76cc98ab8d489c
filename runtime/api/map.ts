/**
 * The run behind `runtime.map`: one task for each item, in batches. The calling thread encodes each batch and decodes its
 * results, and only the worker that maps a batch does the reverse.
 */
import { screen } from "../base/cancellation.ts";
import { scratch } from "../base/scratch.ts";
import { sharedArray } from "../base/values/arrays.ts";
import { type BufferTable, current } from "../base/values/buffer_table.ts";
import { type Buffers, decode, encode, encoded, takeEncoded } from "../base/values/codec.ts";
import { boxValue, readPayload } from "../base/values/payload.ts";
import { Bytes } from "../base/values/shapes.ts";
import { cancel, checkCancelled, isCancellation, isScopeCancelled } from "../engine/cancel.ts";
import { taskgroup } from "../engine/groups.ts";
import { blockStart } from "../engine/teams/chunks.ts";
import { type Body, defineKind, type Kind, sharedKind } from "../worker/kinds.ts";
import { FRAMES } from "../worker/frames.ts";
import { copyArguments, copyResult } from "../worker/values.ts";
import { task, taskOf } from "./task.ts";

/** So many batches for each worker leave little idle time at the end, and cost little beside the copying. */
const BATCHES_PER_WORKER = 128;

/** A larger batch goes in a shared array of its own, which is never copied. */
const MOST_COPIED_WORDS = 2 ** 14;

/** A list of items in the encoding of base/values/codec.ts. */
type EncodedBatch = Int32Array | Bytes;

function fillWithEncoded(words: Int32Array): Int32Array {
  words.set(encoded.words.subarray(0, encoded.size));
  return words;
}

/** For the calling thread. @param items Checked copies. */
export function encodeBatches(items: unknown[], threads: number, table: BufferTable): EncodedBatch[] {
  const batches = Math.min(items.length, BATCHES_PER_WORKER * threads);
  return Array.from({ length: batches }, (_, batch) => {
    encode(items.slice(blockStart(batch, batches, items.length), blockStart(batch + 1, batches, items.length)), table);
    if (encoded.size > MOST_COPIED_WORDS) return fillWithEncoded(sharedArray(Int32Array, encoded.size));
    return new Bytes(new Uint8Array(takeEncoded().buffer));
  });
}

function decodeBatch(batch: EncodedBatch, buffers: Buffers): unknown[] {
  if (!(batch instanceof Bytes)) return decode(batch, 0, buffers) as unknown[];
  return decode(
    new Int32Array(batch.array.buffer, batch.array.byteOffset, batch.array.length / 4),
    0,
    buffers,
  ) as unknown[];
}

/** For the calling thread, before the next run starts. */
export function decodeResults(batches: unknown, buffers: Buffers): unknown[] {
  return (batches as EncodedBatch[]).flatMap((batch) => decodeBatch(batch, buffers));
}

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
const mapBatch = task(import.meta, (sharedId: number, boxes: Int32Array, shared: unknown[]): [number, EncodedBatch] => {
  const kind = sharedKind(sharedId)!;
  try {
    checkCancelled();
    const batch = Atomics.add(boxes, boxes.length - 1, 1);
    const items = decodeBatch(readPayload(boxes[batch]) as EncodedBatch, current.table);
    encode(items.map((item) => mapItem(kind, [item, ...shared])), current.table);
    return [batch, fillWithEncoded(scratch.take(Int32Array, encoded.size))];
  } catch (error) {
    cancel();
    throw error;
  }
});

/** @param shared The further arguments of every item's task. */
function mapItems(sharedId: number, items: EncodedBatch[], ...shared: unknown[]): EncodedBatch[] {
  const batches = items.length;
  // The run's end frees these, the boxes and the results.
  const boxes = scratch.take(Int32Array, batches + 1).fill(0);
  for (let batch = 0; batch < batches; batch++) boxes[batch] = boxValue(items[batch]);
  const results: EncodedBatch[] = new Array(batches);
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
  return results;
}

export const MAP: Kind = defineKind(import.meta.url, mapItems as Body, mapItems, 1);
