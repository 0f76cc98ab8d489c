/**
 * Sorts random numbers with fork-join tasks, and times that beside the built-in sort.
 *
 *     deno run -A examples/merge_sort.ts [COUNT]
 */
import { Runtime, task } from "forklab";

const LEAF_LENGTH = 4096;

/** The number of values in a sorted array that are below `limit`. */
function countBelow(values: Float64Array, limit: number): number {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

const merge = task(import.meta, (a: Float64Array, b: Float64Array, out: Float64Array): void => {
  if (a.length < b.length) return merge.call(b, a, out);
  if (out.length <= LEAF_LENGTH) {
    for (let i = 0, j = 0, k = 0; k < out.length; k++) {
      out[k] = j === b.length || (i < a.length && a[i] <= b[j]) ? a[i++] : b[j++];
    }
    return;
  }
  const i = a.length >> 1;
  const j = countBelow(b, a[i]);
  // A child that nobody joins is joined when its parent returns.
  merge.spawn(a.subarray(0, i), b.subarray(0, j), out.subarray(0, i + j));
  merge.call(a.subarray(i), b.subarray(j), out.subarray(i + j));
});

/** Sorts `values` into `spare` if `toSpare`, and otherwise in place. The other array is left in disorder. */
const sort = task(import.meta, (values: Float64Array, spare: Float64Array, toSpare: boolean): void => {
  if (values.length <= LEAF_LENGTH) {
    values.sort();
    if (toSpare) spare.set(values);
    return;
  }
  const half = values.length >> 1;
  const left = sort.spawn(values.subarray(0, half), spare.subarray(0, half), !toSpare);
  sort.call(values.subarray(half), spare.subarray(half), !toSpare);
  sort.join(left);
  const [from, to] = toSpare ? [values, spare] : [spare, values];
  merge.call(from.subarray(0, half), from.subarray(half), to);
});

if (import.meta.main) {
  const count = Number(Deno.args[0] ?? 4e6);
  if (!Number.isInteger(count) || count < 0 || count > 1e8) {
    console.error(`Cannot sort "${Deno.args[0]}" numbers: give a whole number up to 1e8`);
    Deno.exit(2);
  }
  await using runtime = await Runtime.start();
  const expected = Float64Array.from({ length: count }, Math.random);
  const values = runtime.alloc(Float64Array, count);
  values.set(expected);

  console.time("Built in");
  expected.sort();
  console.timeEnd("Built in");
  console.time(`On ${runtime.threads} threads`);
  await runtime.run(sort, values, runtime.alloc(Float64Array, count), false);
  console.timeEnd(`On ${runtime.threads} threads`);

  if (values.some((value, index) => value !== expected[index])) throw new Error("The two sorts disagree");
  console.log(`Sorted ${count} numbers`);
}
