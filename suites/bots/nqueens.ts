/** BOTS nqueens: counts the placements of n queens, with a task for every square tried. */
import { type Handle, scratch, task, taskwait } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { countTrial } from "./_count_trial.ts";
import { CUTOFF_PARAMS, type CutoffParams } from "./_cutoff.ts";
import { PAIR_FORM_PARAMS, type PairFormParams, UNDEFERRED } from "./_form.ts";

type QueensParams = CutoffParams & PairFormParams & { readonly n: number };

/** The published counts, from n = 1. */
const PLACEMENTS = [1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2680, 14200, 73712, 365596, 2279184, 14772512];

/** Tests every pair of the first `queens` rows, as upstream does, although only the last row is new. */
function isSafe(board: Int8Array, queens: number): boolean {
  for (let row = 0; row < queens; row++) {
    const column = board[row];
    for (let other = row + 1; other < queens; other++) {
      const shift = board[other] - column;
      if (shift === 0 || shift === other - row || shift === row - other) return false;
    }
  }
  return true;
}

function searchSerial(board: Int8Array, n: number, row: number): number {
  if (row === n) return 1;
  let count = 0;
  for (let column = 0; column < n; column++) {
    board[row] = column;
    if (isSafe(board, row + 1)) count += searchSerial(board, n, row + 1);
  }
  return count;
}

/** Counts the completions of a safe board. Rows from `limit` on are searched by plain calls or undeferred tasks. */
function search(board: Int8Array, n: number, row: number, limit: number, manual: boolean): number {
  if (row === n) return 1;
  let count = 0;
  if (row >= limit) {
    if (manual) return searchSerial(board, n, row);
    for (let column = 0; column < n; column++) count += tryColumn.call(board, n, row, column, limit, manual);
    return count;
  }
  const handles = scratch.take(Int32Array, n);
  for (let column = 0; column < n; column++) handles[column] = tryColumn.spawn(board, n, row, column, limit, manual);
  for (let column = n - 1; column >= 0; column--) count += tryColumn.join(handles[column] as Handle<number>);
  scratch.release(handles);
  return count;
}

const tryColumn = task(
  import.meta,
  (earlier: Int8Array, n: number, row: number, column: number, limit: number, manual: boolean): number => {
    const board = scratch.take(Int8Array, n);
    for (let above = 0; above < row; above++) board[above] = earlier[above];
    board[row] = column;
    const count = isSafe(board, row + 1) ? search(board, n, row + 1, limit, manual) : 0;
    scratch.release(board);
    return count;
  },
);

/** As `search`, for the columns from `low` to before `end`, which it halves until one is left, as the Rust twin does. */
function tryColumns(
  earlier: Int8Array,
  n: number,
  row: number,
  low: number,
  end: number,
  limit: number,
  manual: boolean,
): number {
  if (end - low > 1) {
    const middle = (low + end) >> 1;
    const pair = columnsPair.both(
      earlier,
      n,
      row,
      low,
      middle,
      limit,
      manual,
      earlier,
      n,
      row,
      middle,
      end,
      limit,
      manual,
    );
    return pair[0] + pair[1];
  }
  const board = scratch.take(Int8Array, n);
  for (let above = 0; above < row; above++) board[above] = earlier[above];
  board[row] = low;
  const count = isSafe(board, row + 1) ? searchInPairs(board, n, row + 1, limit, manual) : 0;
  scratch.release(board);
  return count;
}

const columnsPair = task(import.meta, tryColumns);

function searchInPairs(board: Int8Array, n: number, row: number, limit: number, manual: boolean): number {
  return row < Math.min(n, limit)
    ? tryColumns(board, n, row, 0, n, limit, manual)
    : search(board, n, row, limit, manual);
}

/** As `search`, with OpenMP's tasks, each of which stores its count in its parent's memory. */
function searchDeferring(board: Int8Array, n: number, row: number, limit: number, manual: boolean): number {
  if (row === n) return 1;
  if (row >= limit && manual) return searchSerial(board, n, row);
  const counts = scratch.take(Float64Array, n);
  for (let column = 0; column < n; column++) {
    if (row < limit) countColumn.defer(counts, board, n, row, column, limit, manual);
    else countColumn.deferWith(UNDEFERRED, counts, board, n, row, column, limit, manual);
  }
  if (row < limit) taskwait();
  let count = 0;
  for (let column = 0; column < n; column++) count += counts[column];
  scratch.release(counts);
  return count;
}

const countColumn = task(
  import.meta,
  (
    counts: Float64Array,
    earlier: Int8Array,
    n: number,
    row: number,
    column: number,
    limit: number,
    manual: boolean,
  ): void => {
    const board = scratch.take(Int8Array, n);
    for (let above = 0; above < row; above++) board[above] = earlier[above];
    board[row] = column;
    counts[column] = isSafe(board, row + 1) ? searchDeferring(board, n, row + 1, limit, manual) : 0;
    scratch.release(board);
  },
);

const FORMS = { join: search, pair: searchInPairs, defer: searchDeferring };

const queens = task(import.meta, (n: number, limit: number, manual: boolean, form: QueensParams["form"]): number => {
  const board = scratch.take(Int8Array, n);
  const count = FORMS[form](board, n, 0, limit, manual);
  scratch.release(board);
  return count;
});

const benchmark: Benchmark<QueensParams> = {
  id: "bots/nqueens",
  summary: "Placements of n queens: a wide search with tiny tasks",
  params: {
    n: { summary: "The board's side", type: "integer", min: 1, max: PLACEMENTS.length },
    ...CUTOFF_PARAMS,
    ...PAIR_FORM_PARAMS,
  },
  sizes: {
    test: { n: 9, cutoff: "none", depth: 3, form: "join" },
    small: { n: 11, cutoff: "none", depth: 3, form: "join" },
    medium: { n: 13, cutoff: "none", depth: 3, form: "join" },
    large: { n: 14, cutoff: "none", depth: 3, form: "join" },
  },
  knownAnswer: ({ params: { n } }) => String(PLACEMENTS[n - 1]),
  native: { source: import.meta.resolve("./nqueens.c"), untied: true },
  rust: { source: import.meta.resolve("./nqueens.rs"), lacks: { "undeferred tasks": { cutoff: "if" } } },
  prepare({ params: { n, cutoff, depth, form } }) {
    const board = new Int8Array(n);
    return countTrial(
      () => searchSerial(board, n, 0),
      (runtime) => runtime.run(queens, n, cutoff === "none" ? n : depth, cutoff === "manual", form),
    );
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
