/** Checking and copying what goes into and out of a task, whether or not it moves. */
import { type BufferTable, current } from "../base/values/buffer_table.ts";
import { copyData, isPrimitive, lastCopy, type Purpose, Unmovable } from "../base/values/copy.ts";
import { type Kind, nameOf } from "./kinds.ts";

/**
 * Replaces each argument with its copy.
 *
 * @returns Whether they hold an array that other workers cannot reach, so that their task must stay on this one.
 * @throws {TypeError} If one cannot be copied.
 */
export function copyArguments(
  action: string,
  kind: Kind,
  args: unknown[],
  table: BufferTable = current.table,
  purpose: Purpose = "argument",
): boolean {
  for (let index = 0; index < args.length; index++) {
    if (needsCopy(args[index], table)) return copyObjects(action, kind, args, table, purpose);
  }
  return false;
}

/**
 * Copies a new task's arguments. Returns whether another worker could run it: that needs the task, and all its arrays.
 *
 * @throws {TypeError} If an argument cannot be copied.
 */
export function captureArguments(kind: Kind, args: unknown[]): boolean {
  return !copyArguments("spawn task", kind, args) && kind.sharedId >= 0;
}

/** Whether an argument needs no copy. */
export function isPassedAsIs(value: unknown): boolean {
  return isPrimitive(value) || ArrayBuffer.isView(value);
}

function needsCopy(value: unknown, table: BufferTable): boolean {
  return typeof value !== "number" && !isPrimitive(value) && !(ArrayBuffer.isView(value) && table.reaches(value));
}

function copyObjects(action: string, kind: Kind, args: unknown[], table: BufferTable, purpose: Purpose): boolean {
  lastCopy.isNonMigratable = false;
  let first = 0, objects = 0;
  for (let index = args.length - 1; index >= 0; index--) {
    if (!needsCopy(args[index], table)) continue;
    first = index;
    objects++;
  }
  try {
    if (objects === 1) args[first] = copyData(args[first], table, purpose);
    // Together, so that what two of them share is shared by their copies.
    else if (objects > 1) (copyData(args, table, purpose) as unknown[]).forEach((copy, index) => args[index] = copy);
  } catch (error) {
    if (!(error instanceof Unmovable)) throw error;
    const index = objects === 1 ? first : Number(error.path.shift()!.slice(1, -1));
    throw error.toTypeError(`Cannot ${action} ${nameOf(kind)}: argument ${index + 1 - kind.hiddenArguments}`);
  }
  return lastCopy.isNonMigratable;
}

/** The promise of a body that was refused may yet be rejected. */
function abandon(promise: Promise<unknown>): void {
  promise.catch(() => {});
}

/**
 * A copy of what a task gives to others.
 *
 * @param subject Says whose value it is, such as `Cannot contribute: the value`.
 * @throws {TypeError} If it cannot be copied.
 */
export function copyOutput(value: unknown, subject: () => string): unknown {
  try {
    return copyData(value, current.table, "result");
  } catch (error) {
    if (!(error instanceof Unmovable)) throw error;
    if (value instanceof Promise) {
      abandon(value);
      error.message = "is a promise; a task cannot be async";
    }
    throw error.toTypeError(subject());
  }
}

export function copyResult(kind: Kind, result: unknown): unknown {
  return isPrimitive(result) ? result : copyOutput(result, () => `Cannot return from task ${nameOf(kind)}: the result`);
}

/**
 * Checks what a body that must run to its end returned. A generator or async function would silently do nothing, or do
 * it too late.
 */
export function refuseUnfinished<Result>(result: Result, what: string): Result {
  if (typeof result !== "object" || result === null) return result;
  const tag = (result as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  if (tag !== "Generator" && tag !== "AsyncGenerator" && tag !== "Promise") return result;
  if (result instanceof Promise) abandon(result);
  throw new TypeError(`Cannot run ${what} whose body is a generator, is async or waits: it must be a plain function`);
}
