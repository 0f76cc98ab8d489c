/**
 * A task's methods. One that runs at once, or is kept and then joined, needs no atomic operation and no allocation.
 *
 * V8 folds a closure's constants into its code only if its function has no other closure, and it specializes a call only
 * if that has seen one target. So a worker imports a copy of this module for each kind of task (task.ts), and the module
 * imports only types.
 *
 * V8 inlines at most 920 bytes of bytecode into a function, and fib needs two spawns and two joins to fit. So all that
 * they use is a parameter or a `var`, which needs no check that it is initialized, and the tag `RUNNING` is written as 0.
 */
// deno-lint-ignore-file no-var
import type { TaskOptions } from "../engine/dependences.ts";
import type { PairParts } from "../engine/pairs.ts";
import type { Body, Kind } from "../worker/kinds.ts";
import type { Slot, STACK } from "../worker/stack.ts";
import type { ENGINE } from "./task.ts";

type Engine = typeof ENGINE;

/** The methods that take a task's arguments. */
export interface Starters {
  spawn(...args: unknown[]): number;
  defer(...args: unknown[]): void;
  deferWith(options: TaskOptions, ...args: unknown[]): void;
  both(...args: unknown[]): unknown[];
  invoke: Kind["invoke"];
}

/** What the methods of one kind of task use. */
export interface Parts extends PairParts {
  readonly kind: Kind;
  readonly engine: Engine;
  /** These take any arguments, and copy those that need it. */
  readonly slow: {
    spawn(args: IArguments): number;
    defer(args: IArguments): void;
    deferWith(args: IArguments): void;
    both(args: IArguments): unknown[];
    invoke: Kind["invoke"];
  };
  /** Whether the word that the scheduler watches lets a task run at once. */
  isOpen(): boolean;
  isPlain(value: unknown): boolean;
  /** These two end a child that has thrown, left children or returned an object. They return its handle. */
  finish(slot: Slot, result: unknown): number;
  fail(slot: Slot, error: unknown): number;
  readonly runsFreely: boolean;
}

export type MakeStarters = (kind: Kind, memory: typeof STACK, parts: Parts) => Starters;

/**
 * For two arguments. Rest parameters would double the cost of fib's task, so `deno task arities` writes this again for
 * the other numbers up to eight, in fast_path_arities.ts.
 */
export const WITH_2: MakeStarters = (
  { id, body },
  { stack, attention },
  { kind, engine, slow, isOpen, isPlain, finish, fail, runsFreely, joinBoth, finishLent, failLent, failFirst },
) => {
  /** Returns 0 if the child is to run at once after all. */
  var queueSpawn = engine.outOfLine((a: unknown, b: unknown): number => {
    const placement = engine.placeSpawned(kind, true);
    if (placement === engine.RUN_NOW) return 0;
    const { args } = stack.top.next;
    args[0] = a, args[1] = b;
    return engine.queueSpawned(id, 2, placement);
  });
  function runDeferred(a: unknown, b: unknown): void {
    const slot = stack.top = stack.top.next;
    slot.handle = ++stack.serial;
    slot.tag = 0;
    try {
      const result = body(a, b);
      if (stack.top !== slot || result !== undefined) engine.finishDeferred(slot, result);
      stack.top = slot.previous;
    } catch (error) {
      engine.failDeferred(slot, error);
    }
  }
  var spawnBoth = engine.outOfLine((a: unknown, b: unknown, x: unknown, y: unknown): unknown[] =>
    joinBoth(starters.spawn(a, b), starters.spawn(x, y))
  );
  var starters: Starters = {
    spawn(a, b) {
      if (!(arguments.length === 2 && isPlain(a) && isPlain(b))) return slow.spawn(arguments);
      const own = stack;
      if (!(own.serial < attention[0] && isOpen())) {
        const handle = queueSpawn(a, b);
        if (handle !== 0) return handle;
      }
      const slot = own.top = own.top.next;
      const handle = slot.handle = ++own.serial;
      slot.tag = 0;
      try {
        const result = body(a, b);
        if (own.top !== slot || (typeof result !== "number" && result !== undefined)) return finish(slot, result);
        slot.value = result;
        slot.tag = id;
        return handle;
      } catch (error) {
        return fail(slot, error);
      }
    },
    defer(a, b) {
      if (!(arguments.length === 2 && isPlain(a) && isPlain(b))) return slow.defer(arguments);
      const isFree = stack.serial < attention[0] && isOpen() && stack.top.index < stack.shallowIndex;
      const placement = isFree ? engine.RUN_NOW : engine.placeDeferredOutOfLine(kind, true);
      if (placement === engine.RUN_NOW) runDeferred(a, b);
      else engine.queueDeferred(kind, [a, b], true, placement);
    },
    deferWith(options, a, b) {
      if (arguments.length - 1 === 2 && isPlain(a) && isPlain(b) && engine.admitsUndeferred(options)) runDeferred(a, b);
      else slow.deferWith(arguments);
    },
    both(a, b, x, y) {
      var first, second;
      const slot = stack.top;
      const isUsual = arguments.length === 2 * 2 && isPlain(a) && isPlain(b) && isPlain(x) && isPlain(y);
      // A task with nothing above its slot lends that slot to each child in turn.
      if (isUsual && runsFreely && slot.tag === 0 && stack.serial < attention[0] && isOpen()) {
        stack.serial += 2;
        try {
          first = body(a, b);
          if (stack.top !== slot || (typeof first !== "number" && first !== undefined)) first = finishLent(slot, first);
        } catch (error) {
          throw failFirst(slot, error, [x, y]);
        }
        try {
          second = body(x, y);
          if (stack.top !== slot || (typeof second !== "number" && second !== undefined)) {
            second = finishLent(slot, second);
          }
        } catch (error) {
          throw failLent(slot, error);
        }
      } else {
        const pair = isUsual ? spawnBoth(a, b, x, y) : slow.both(arguments);
        first = pair[0], second = pair[1];
      }
      // V8 leaves the array out only if both paths share it.
      return [first, second];
    },
    invoke: (args, count) => count === 2 ? body(args[0], args[1]) : slow.invoke(args, count),
  };
  return starters;
};

/** Gives `isOpen` for a scheduler that runs freely. */
export function testOfKind(kind: Kind, stack: typeof STACK.stack): () => boolean {
  return () => (stack.heldKinds >> kind.sharedId & 1) === 0;
}

/** Whether an argument needs no copy. */
export function isPlain(value: unknown): boolean {
  return typeof value === "number" || ArrayBuffer.isView(value) || isOtherPlain(value);
}

function isOtherPlain(value: unknown): boolean {
  return typeof value === "boolean" || typeof value === "string" || value === undefined || value === null;
}

export function joinAndCall(
  kind: Kind,
  id: number,
  body: Body,
  invoke: Kind["invoke"],
  stack: typeof STACK.stack,
  attention: Int32Array,
  engine: Engine,
): { join(handle: number): unknown; call: Body } {
  /** A child that has not started runs from this frame, after the engine's have gone, so that the stack holds more. */
  var joinQueued = engine.outOfLine((handle: number): unknown => {
    const slot: Slot = engine.takeChild(kind, handle);
    if (slot.tag !== 0) return engine.collect(slot);
    try {
      const result = invoke(slot.args, slot.count);
      if (stack.top === slot && (typeof result === "number" || result === undefined)) {
        stack.top = slot.previous;
        return result;
      }
      engine.finishSpawned(kind, slot, result);
    } catch (error) {
      engine.failSpawned(kind, slot, error);
    }
    return engine.collect(slot);
  });

  function joinBelow(handle: number): unknown {
    return stack.top.tag > 0 && engine.raiseFinished(handle, id) ? engine.collect(stack.top) : joinQueued(handle);
  }

  return {
    join(handle) {
      const slot = stack.top;
      if (slot.handle !== handle || slot.tag !== id) return joinBelow(handle);
      stack.top = slot.previous;
      return slot.value;
    },
    call(...args) {
      if (stack.serial >= attention[0]) {
        if (!stack.active) return body(...args);
        engine.safepoint();
      }
      const slot = stack.top = stack.top.next;
      slot.handle = ++stack.serial;
      slot.tag = 0;
      try {
        const result = body(...args);
        if (stack.top !== slot) engine.finishChildren(slot);
        stack.top = slot.previous;
        return result;
      } catch (error) {
        throw engine.abandonTask(slot, error);
      }
    },
  };
}
