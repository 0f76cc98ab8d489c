/** A worker that plays its part in schedule after schedule of one protocol. Worker 0 checks each, and picks the next. */
import { context } from "../../../runtime/base/context.ts";
import { reservedEnd, WORKER } from "../../../runtime/base/memory.ts";
import type { RunHooks } from "../../../runtime/pool/messages.ts";
import { ExhaustiveChooser } from "./choosers.ts";
import { type EnumerationOrder, type EnumerationReport, IS_OVER, JUDGED, PLAYED } from "./enumeration_orders.ts";
import { PROTOCOL_CASES } from "./protocol_cases.ts";

const { self, threads } = WORKER;

function awaitCount(board: Int32Array, word: number, count: number): void {
  for (let seen; (seen = Atomics.load(board, word)) < count;) Atomics.wait(board, word, seen);
}

export function enumerate(
  { rule, limit, choices, board: buffer }: EnumerationOrder,
  { begin, end }: RunHooks,
): EnumerationReport {
  const { play, verify } = PROTOCOL_CASES[rule];
  const board = new Int32Array(buffer);
  const rowWords = board.length / (threads + 1);
  const rows = Array.from({ length: threads }, (_, worker) => board.subarray((worker + 1) * rowWords));
  const chooser = new ExhaustiveChooser(choices);
  const reserved = new Int32Array(context.memory, 0, reservedEnd());
  let [schedules, isComplete, fault]: [number, boolean, string?] = [0, false];
  while (board[IS_OVER] === 0) {
    begin();
    const seen = play();
    rows[self].set([seen.length, ...seen]);
    end();
    schedules++;
    if (Atomics.add(board, PLAYED, 1) + 1 === schedules * threads) Atomics.notify(board, PLAYED);
    if (self !== 0) {
      awaitCount(board, JUDGED, schedules);
      continue;
    }
    awaitCount(board, PLAYED, schedules * threads);
    try {
      verify(rows.map((row) => [...row.subarray(1, 1 + row[0])]));
      isComplete = !chooser.advance();
    } catch (error) {
      fault = (error as Error).message;
    }
    reserved.fill(0);
    board[IS_OVER] = Number(isComplete || fault !== undefined || schedules === limit);
    Atomics.store(board, JUDGED, schedules);
    Atomics.notify(board, JUDGED);
  }
  return { schedules, isComplete, fault };
}
