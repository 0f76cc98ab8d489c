/** Two children that are spawned and joined in one call, wherever they leave the fast path. */
import { screen } from "../base/cancellation.ts";
import { copyErrorOnce } from "../base/values/copy.ts";
import { type Kind, nameOf } from "../worker/kinds.ts";
import { type Slot, STACK } from "../worker/stack.ts";
import { captureArguments, copyResult } from "../worker/values.ts";
import { abandonTask, finishChildren } from "./execute.ts";
import { spawnCopies } from "./spawned.ts";

const { stack } = STACK;

type JoinBoth = (first: number, second: number) => unknown[];

/** What the fast path needs for the pairs of one kind of task. */
export interface PairParts {
  /** These two end a child that has run in its parent's slot. They return the copy of its result or error. */
  finishLent(slot: Slot, result: unknown): unknown;
  failLent(slot: Slot, error: unknown): unknown;
  /** As `failLent`, and then runs the second child, which has these arguments. */
  failFirst(slot: Slot, error: unknown, args: unknown[]): unknown;
  /** Joins two children, newest first, and throws the error of the oldest that failed. */
  readonly joinBoth: JoinBoth;
}

function failLent(slot: Slot, error: unknown): unknown {
  abandonTask(slot, error);
  stack.top = slot;
  return copyErrorOnce(error);
}

export function pairPartsOf(kind: Kind, join: (handle: number) => unknown): PairParts {
  return {
    finishLent(slot, result) {
      if (stack.top !== slot) finishChildren(slot);
      return copyResult(kind, result);
    },
    failLent,
    failFirst(slot, error, args) {
      const copy = failLent(slot, error);
      try {
        join(spawnCopies(kind, args));
      } catch (later) {
        screen(later);
      }
      return copy;
    },
    joinBoth(first, second) {
      let later;
      try {
        later = join(second);
      } catch (error) {
        screen(error);
        join(first);
        throw error;
      }
      return [join(first), later];
    },
  };
}

/** The whole of a `both` whose arguments must be copied, or that is traced. */
export function spawnBothCopies(kind: Kind, args: unknown[], joinBoth: JoinBoth): unknown[] {
  if (args.length % 2 !== 0) {
    const expected = "as many arguments for the second child as for the first";
    throw new TypeError(
      `Cannot run both of task ${nameOf(kind)}: expected ${expected}, received ${args.length} in all`,
    );
  }
  const second = args.splice(args.length / 2);
  // Neither child starts unless the arguments of both can be copied.
  captureArguments(kind, second);
  return joinBoth(spawnCopies(kind, args), spawnCopies(kind, second));
}
