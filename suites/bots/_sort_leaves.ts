/** The sequential steps that both twins of sort share. A run is `low` up to, but not including, `end`. */

/** Quicksort with a median-of-three pivot and Hoare's partition; runs of at most `insertion` go to insertion sort. */
export function quicksort(keys: Float64Array, low: number, end: number, insertion: number): void {
  while (end - low > insertion) {
    const split = partition(keys, low, end - 1) + 1;
    // Recursing into the shorter side bounds the stack.
    if (split - low < end - split) {
      quicksort(keys, low, split, insertion);
      low = split;
    } else {
      quicksort(keys, split, end, insertion);
      end = split;
    }
  }
  for (let next = low + 1; next < end; next++) {
    const key = keys[next];
    let hole = next;
    for (; hole > low && keys[hole - 1] > key; hole--) keys[hole] = keys[hole - 1];
    keys[hole] = key;
  }
}

/** Returns the last index of the lower side, which is below `last`. */
function partition(keys: Float64Array, first: number, last: number): number {
  const pivot = median(keys[first], keys[first + ((last - first) >> 1)], keys[last]);
  let up = first;
  let down = last;
  for (;;) {
    let high = keys[down];
    while (high > pivot) high = keys[--down];
    let low = keys[up];
    while (low < pivot) low = keys[++up];
    if (up >= down) return down < last ? down : down - 1;
    keys[down--] = low;
    keys[up++] = high;
  }
}

function median(a: number, b: number, c: number): number {
  if (a < b) return b < c ? b : a < c ? c : a;
  return b > c ? b : a < c ? a : c;
}

/** Merges two sorted runs of `from`, either of which may be empty, into `to` at `out`. */
export function mergeRuns(
  from: Float64Array,
  to: Float64Array,
  low1: number,
  end1: number,
  low2: number,
  end2: number,
  out: number,
): void {
  if (low1 < end1 && low2 < end2) {
    let key1 = from[low1];
    let key2 = from[low2];
    for (;;) {
      if (key1 < key2) {
        to[out++] = key1;
        if (++low1 === end1) break;
        key1 = from[low1];
      } else {
        to[out++] = key2;
        if (++low2 === end2) break;
        key2 = from[low2];
      }
    }
  }
  while (low1 < end1) to[out++] = from[low1++];
  while (low2 < end2) to[out++] = from[low2++];
}

/** The first index of a sorted run whose key is not below `key`, or `end`. */
export function locate(keys: Float64Array, low: number, end: number, key: number): number {
  while (low < end) {
    const middle = low + ((end - low) >> 1);
    if (keys[middle] < key) low = middle + 1;
    else end = middle;
  }
  return low;
}
