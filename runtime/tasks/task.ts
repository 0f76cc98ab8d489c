/** Defining a task, and the fast path of spawn and join. */
import { INVOKES, STORES } from "./_arity.ts";
import { heed, run } from "./attention.ts";
import { defer, spawnedSlowly, spawnListed } from "./create.ts";
import { abandonTask, finishChildren, joinSlowly } from "./join.ts";
import { type Body, DEFINE_AT_TOP_LEVEL, defineKind, type Kind } from "./kinds.ts";
import * as slotStack from "./stack.ts";
import { copyResult } from "./values.ts";

declare const RESULT: unique symbol;

/** A spawned task's ticket. It is a 32-bit integer, so handles can be kept in an `Int32Array`. */
export type Handle<Result> = number & { readonly [RESULT]: Result };

/** A function that any worker can run. Only a running task may spawn, join or defer. */
export interface Task<Args extends unknown[], Result> {
  /**
   * Starts a child, which may run on any worker. Objects are copied, and shared arrays are not. A child that nobody
   * joins is joined when its parent returns.
   *
   * @throws {TypeError} If an argument could not move to another worker.
   */
  spawn(...args: Args): Handle<Result>;
  /** Waits for a child of the running task, in any order but once only. Returns its result or throws its error. */
  join(handle: Handle<Result>): Result;
  /** Runs the body in place, as a task of its own, with the arguments as they are. */
  call(...args: Args): Result;
  /**
   * Starts an OpenMP task: it has no handle, may outlive its creator, and belongs to the innermost task group, or to
   * the run. Its result is dropped, and its error surfaces where that group ends.
   *
   * @throws {TypeError} If an argument could not move to another worker.
   */
  defer(...args: Args): void;
}

// An imported binding is read through a cell on every use; a module's own constant is folded into the code.
const { attention, slots, stack } = slotStack;

const kindsByTask = new WeakMap<object, Kind>();

/** The kind behind a value, if `task` made it. */
export function kindOf(value: unknown): Kind | undefined {
  return kindsByTask.get(value as object);
}

/** Called after a body returns with children left, or with a result that must be checked. */
function finishSlowly(kind: Kind, slot: number, result: unknown): unknown {
  if (stack.top !== slot) finishChildren(slot);
  return copyResult(kind, result);
}

const isPlain = (result: unknown): boolean => typeof result === "number" || result === undefined;

/**
 * The numbers below are stack.ts's `STRIDE` (8), `HANDLE` (0), `TAG` (1) and `RUNNING` (0). Named, they make these
 * functions too long for V8 to inline all four of fib's calls.
 */
function bind(kind: Kind): Task<unknown[], unknown> {
  const { id, body } = kind;
  const arity = body.length < STORES.length ? body.length : -1;
  const store = STORES[arity];
  const invoke = INVOKES[arity];
  const listed = (...args: unknown[]) => spawnListed(kind, args);
  type U = unknown;
  return {
    spawn(a?: U, b?: U, c?: U, d?: U, e?: U, f?: U, g?: U, h?: U) {
      const slot = stack.top + 8;
      if (arguments.length !== arity || !store(kind, slot, a, b, c, d, e, f, g, h)) {
        return Reflect.apply(listed, undefined, arguments);
      }
      const handle = slots[stack.top = slot] = ++stack.serial;
      slots[slot + 1] = id;
      if (handle >= attention[0]) spawnedSlowly();
      return handle;
    },
    join(handle) {
      const slot = stack.top;
      if (slots[slot] !== handle || slots[slot + 1] !== id || attention[0] === 0) return joinSlowly(kind, handle);
      slots[slot + 1] = 0;
      try {
        let result = invoke(body, slot);
        if (stack.top !== slot || !isPlain(result)) result = finishSlowly(kind, slot, result);
        stack.top = slot - 8;
        return result;
      } catch (error) {
        throw abandonTask(slot, error);
      }
    },
    call(...args) {
      if (!run.active) return body(...args);
      const slot = stack.top += 8;
      slots[slot + 1] = 0;
      try {
        if ((slots[slot] = ++stack.serial) >= attention[0]) heed();
        const result = body(...args);
        if (stack.top !== slot) finishChildren(slot);
        stack.top = slot - 8;
        return result;
      } catch (error) {
        throw abandonTask(slot, error);
      }
    },
    defer: (...args) => defer(kind, args),
  };
}

/** @throws {TypeError | Error} Unless `meta` is an `import.meta`, `body` is a function, and no task is running. */
export function checkDefinition(noun: string, meta: ImportMeta, body: unknown): void {
  if (typeof meta?.url !== "string") {
    throw new TypeError(`Cannot define a ${noun}: the first argument must be import.meta`);
  }
  if (typeof body !== "function") {
    throw new TypeError(`Cannot define a ${noun}: the second argument must be a function`);
  }
  if (run.active) throw new Error(`Cannot define a ${noun} inside a task. ${DEFINE_AT_TOP_LEVEL}`);
}

/**
 * Defines a task. Call it at the top level of a module: each worker imports that module, and so has its own copy of
 * the module's variables.
 *
 * @param meta The module's `import.meta`.
 * @param body Its arguments and result are numbers, booleans, strings, bigints, shared typed arrays, or plain objects
 * and arrays of these.
 */
export function task<Args extends unknown[], Result>(
  meta: ImportMeta,
  body: (...args: Args) => Result,
): Task<Args, Result> {
  checkDefinition("task", meta, body);
  const kind = defineKind(meta.url, body as Body);
  const bound = bind(kind);
  kindsByTask.set(bound, kind);
  return bound as Task<Args, Result>;
}
