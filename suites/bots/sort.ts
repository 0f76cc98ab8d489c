/**
 * BOTS sort: a four-way merge sort whose merges are parallel too.
 *
 * Upstream's keys are 64-bit integers. Here they are doubles, which move as many bytes and need no BigInt.
 */
import { task, taskwait } from "../../mod.ts";
import type { Benchmark, Outcome, Trial } from "../benchmark.ts";
import { PAIR_FORM_PARAMS, type PairFormParams } from "./_form.ts";
import { shuffledIntegers } from "./_sort_input.ts";
import { locate, mergeRuns, quicksort } from "./_sort_leaves.ts";
import { allocateParts } from "./_stage.ts";

type SortParams = PairFormParams & {
  readonly n: number;
  readonly quick: number;
  readonly insertion: number;
  readonly merge: number;
};
type Keys = Float64Array;

/** The keys and their spare copy fill the largest WebAssembly memory. */
const MAX_IN_PLACE = 2 ** 28;
/** Upstream's largest class. */
const MAX_N = 2 ** 29;
const DEFAULTS = { quick: 2048, insertion: 20, merge: 2048, form: "join" } as const;

function mergeSerial(
  from: Keys,
  to: Keys,
  low1: number,
  end1: number,
  low2: number,
  end2: number,
  out: number,
  merge: number,
): void {
  if (end2 - low2 > end1 - low1) return mergeSerial(from, to, low2, end2, low1, end1, out, merge);
  if (end2 - low2 <= merge) return mergeRuns(from, to, low1, end1, low2, end2, out);
  const split1 = low1 + ((end1 - low1) >> 1);
  const split2 = locate(from, low2, end2, from[split1]);
  const place = out + (split1 - low1) + (split2 - low2);
  to[place] = from[split1];
  mergeSerial(from, to, low1, split1, low2, split2, out, merge);
  mergeSerial(from, to, split1 + 1, end1, split2, end2, place + 1, merge);
}

function sortSerial(keys: Keys, spare: Keys, a: number, end: number, quick: number, insertion: number, merge: number) {
  if (end - a < quick) return quicksort(keys, a, end, insertion);
  const quarter = (end - a) >> 2;
  const b = a + quarter, c = b + quarter, d = c + quarter;
  sortSerial(keys, spare, a, b, quick, insertion, merge);
  sortSerial(keys, spare, b, c, quick, insertion, merge);
  sortSerial(keys, spare, c, d, quick, insertion, merge);
  sortSerial(keys, spare, d, end, quick, insertion, merge);
  mergeSerial(keys, spare, a, b, b, c, a, merge);
  mergeSerial(keys, spare, c, d, d, end, c, merge);
  mergeSerial(spare, keys, a, c, c, end, a, merge);
}

function mergeParallel(
  from: Keys,
  to: Keys,
  low1: number,
  end1: number,
  low2: number,
  end2: number,
  out: number,
  merge: number,
): void {
  if (end2 - low2 > end1 - low1) return mergeParallel(from, to, low2, end2, low1, end1, out, merge);
  if (end2 - low2 <= merge) return mergeRuns(from, to, low1, end1, low2, end2, out);
  const split1 = low1 + ((end1 - low1) >> 1);
  const split2 = locate(from, low2, end2, from[split1]);
  const place = out + (split1 - low1) + (split2 - low2);
  to[place] = from[split1];
  const lower = mergeTask.spawn(from, to, low1, split1, low2, split2, out, merge);
  const upper = mergeTask.spawn(from, to, split1 + 1, end1, split2, end2, place + 1, merge);
  mergeTask.join(upper);
  mergeTask.join(lower);
}

const mergeTask = task(import.meta, mergeParallel);

const sortTask = task(
  import.meta,
  (keys: Keys, spare: Keys, a: number, end: number, quick: number, insertion: number, merge: number): void => {
    if (end - a < quick) return quicksort(keys, a, end, insertion);
    const quarter = (end - a) >> 2;
    const b = a + quarter, c = b + quarter, d = c + quarter;
    const first = sortTask.spawn(keys, spare, a, b, quick, insertion, merge);
    const second = sortTask.spawn(keys, spare, b, c, quick, insertion, merge);
    const third = sortTask.spawn(keys, spare, c, d, quick, insertion, merge);
    const fourth = sortTask.spawn(keys, spare, d, end, quick, insertion, merge);
    sortTask.join(fourth);
    sortTask.join(third);
    sortTask.join(second);
    sortTask.join(first);
    const lower = mergeTask.spawn(keys, spare, a, b, b, c, a, merge);
    const upper = mergeTask.spawn(keys, spare, c, d, d, end, c, merge);
    mergeTask.join(upper);
    mergeTask.join(lower);
    mergeParallel(spare, keys, a, c, c, end, a, merge);
  },
);

// The same in pairs, as in the Rust twin.

function mergeInPairs(
  from: Keys,
  to: Keys,
  low1: number,
  end1: number,
  low2: number,
  end2: number,
  out: number,
  merge: number,
): void {
  if (end2 - low2 > end1 - low1) return mergeInPairs(from, to, low2, end2, low1, end1, out, merge);
  if (end2 - low2 <= merge) return mergeRuns(from, to, low1, end1, low2, end2, out);
  const split1 = low1 + ((end1 - low1) >> 1);
  const split2 = locate(from, low2, end2, from[split1]);
  const place = out + (split1 - low1) + (split2 - low2);
  to[place] = from[split1];
  // deno-fmt-ignore
  mergePair.both(
    from, to, low1, split1, low2, split2, out, merge,
    from, to, split1 + 1, end1, split2, end2, place + 1, merge,
  );
}

const mergePair = task(import.meta, mergeInPairs);

/** Sorts the runs on either side of `b`. */
const sortHalf = task(
  import.meta,
  (
    keys: Keys,
    spare: Keys,
    a: number,
    b: number,
    end: number,
    quick: number,
    insertion: number,
    merge: number,
  ): void => {
    sortPair.both(keys, spare, a, b, quick, insertion, merge, keys, spare, b, end, quick, insertion, merge);
  },
);

const sortPair = task(
  import.meta,
  (keys: Keys, spare: Keys, a: number, end: number, quick: number, insertion: number, merge: number): void => {
    if (end - a < quick) return quicksort(keys, a, end, insertion);
    const quarter = (end - a) >> 2;
    const b = a + quarter, c = b + quarter, d = c + quarter;
    sortHalf.both(keys, spare, a, b, c, quick, insertion, merge, keys, spare, c, d, end, quick, insertion, merge);
    mergePair.both(keys, spare, a, b, b, c, a, merge, keys, spare, c, d, d, end, c, merge);
    mergeInPairs(spare, keys, a, c, c, end, a, merge);
  },
);

// The same in the form of OpenMP.

function mergeDeferring(
  from: Keys,
  to: Keys,
  low1: number,
  end1: number,
  low2: number,
  end2: number,
  out: number,
  merge: number,
): void {
  if (end2 - low2 > end1 - low1) return mergeDeferring(from, to, low2, end2, low1, end1, out, merge);
  if (end2 - low2 <= merge) return mergeRuns(from, to, low1, end1, low2, end2, out);
  const split1 = low1 + ((end1 - low1) >> 1);
  const split2 = locate(from, low2, end2, from[split1]);
  const place = out + (split1 - low1) + (split2 - low2);
  to[place] = from[split1];
  mergeDeferred.defer(from, to, low1, split1, low2, split2, out, merge);
  mergeDeferred.defer(from, to, split1 + 1, end1, split2, end2, place + 1, merge);
  taskwait();
}

const mergeDeferred = task(import.meta, mergeDeferring);

const sortDeferred = task(
  import.meta,
  (keys: Keys, spare: Keys, a: number, end: number, quick: number, insertion: number, merge: number): void => {
    if (end - a < quick) return quicksort(keys, a, end, insertion);
    const quarter = (end - a) >> 2;
    const b = a + quarter, c = b + quarter, d = c + quarter;
    sortDeferred.defer(keys, spare, a, b, quick, insertion, merge);
    sortDeferred.defer(keys, spare, b, c, quick, insertion, merge);
    sortDeferred.defer(keys, spare, c, d, quick, insertion, merge);
    sortDeferred.defer(keys, spare, d, end, quick, insertion, merge);
    taskwait();
    mergeDeferred.defer(keys, spare, a, b, b, c, a, merge);
    mergeDeferred.defer(keys, spare, c, d, d, end, c, merge);
    taskwait();
    mergeDeferring(spare, keys, a, c, c, end, a, merge);
  },
);

const FORMS = { join: sortTask, pair: sortPair, defer: sortDeferred };

/** The answer is the sum of index times key, modulo 2^32. The check is that every key equals its index. */
function inspect(keys: Keys): Outcome {
  let checksum = 0;
  let misplaced = -1;
  for (let index = 0; index < keys.length; index++) {
    checksum = (checksum + Math.imul(index, keys[index])) >>> 0;
    if (keys[index] !== index && misplaced < 0) misplaced = index;
  }
  const answer = String(checksum);
  return misplaced < 0 ? { answer } : { answer, fault: `Position ${misplaced} holds the key ${keys[misplaced]}` };
}

/** Unless `inPlace`, the data lies in ordinary shared arrays, and the leaves use the stage of _stage.ts. */
export function prepareSort({ n, insertion, merge, ...params }: SortParams, inPlace: boolean): Trial {
  // Upstream caps every threshold at n, but only this cap changes what runs: the whole array is always split.
  const quick = Math.min(params.quick, n);
  const input = shuffledIntegers(n);
  const [keys, spare] = allocateParts([n, n], inPlace);
  const reset = () => {
    keys.set(input);
    // Merged runs left from the last repetition would hide a lost task.
    spare.fill(-1);
  };
  reset();
  return {
    reset,
    serial: () => sortSerial(keys, spare, 0, n, quick, insertion, merge),
    parallel: (runtime) => runtime.run(FORMS[params.form], keys, spare, 0, n, quick, insertion, merge),
    outcome: () => inspect(keys),
  };
}

const benchmark: Benchmark<SortParams> = {
  id: "bots/sort",
  summary: "Merge sort with parallel merges: coarse tasks that stream through memory",
  params: {
    n: { summary: "The number of keys", type: "integer", min: 4, max: MAX_N },
    // A run of three has an empty quarter, and splitting it would never end.
    quick: { summary: "Runs shorter than this go to quicksort", type: "integer", min: 4, max: MAX_N },
    insertion: { summary: "Runs up to this length go to insertion sort", type: "integer", min: 1, max: MAX_N },
    merge: { summary: "A merge is serial if a run is at most this long", type: "integer", min: 2, max: MAX_N },
    ...PAIR_FORM_PARAMS,
  },
  sizes: {
    test: { n: 2 ** 15, ...DEFAULTS },
    small: { n: 2 ** 20, ...DEFAULTS },
    medium: { n: 2 ** 23, ...DEFAULTS },
    large: { n: 2 ** 27, ...DEFAULTS },
  },
  knownAnswer({ params }) {
    const n = BigInt(params.n);
    return String(BigInt.asUintN(32, (n - 1n) * n * (2n * n - 1n) / 6n));
  },
  native: { source: import.meta.resolve("./sort.c"), untied: true },
  rust: { source: import.meta.resolve("./sort.rs") },
  prepare: ({ params }) => prepareSort(params, params.n <= MAX_IN_PLACE),
};

export const benchmarks: readonly Benchmark[] = [benchmark];
