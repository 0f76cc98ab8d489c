/** Defining a task. */
import { completeMeta } from "../base/host.ts";
import { WORKER } from "../base/memory.ts";
import * as deferred from "../engine/deferred.ts";
import { admitsUndeferred, deferWith, type TaskOptions } from "../engine/dependences.ts";
import * as execute from "../engine/execute.ts";
import { pairPartsOf, spawnBothCopies } from "../engine/pairs.ts";
import * as placement from "../engine/placement.ts";
import * as spawned from "../engine/spawned.ts";
import { scheduler } from "../policies/chosen.ts";
import { RUN_NOW } from "../policies/schedulers/scheduler.ts";
import { type Body, DEFINE_AT_TOP_LEVEL, defineKind, type Kind } from "../worker/kinds.ts";
import { follow } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during, enterTask, leave, runningTask } from "../worker/profiling/tracer.ts";
import { raiseFinished, STACK } from "../worker/stack.ts";
import * as fastPath from "./fast_path.ts";
import type { Parts, Starters } from "./fast_path.ts";
import * as arities from "./fast_path_arities.ts";

const { counting, tracing } = PROFILING;
const { attention, stack } = STACK;
const { words } = WORKER;

/**
 * V8 inlines no call of a proxy. It chooses what to inline by the first calls, when even `lazy` queues most tasks. Inlining
 * that code would use up the room that running at once needs, which halves the speed of fib on several threads.
 */
const outOfLine = <Path extends object>(path: Path): Path => scheduler.runsFreely ? new Proxy(path, {}) : path;

const isWatchedWordSet = () => words[attention[1]] !== 0;

/** What the fast path calls, since it may import nothing. */
export const ENGINE = {
  ...{ ...deferred, ...execute, ...placement, ...spawned, admitsUndeferred, outOfLine, raiseFinished },
  RUN_NOW,
  placeDeferredOutOfLine: outOfLine(placement.placeDeferred),
} as const;

type FastPath = typeof fastPath & typeof arities;

/** Each takes a worker a fraction of a millisecond to load. Further tasks share one. */
const MOST_COPIES = 32;
const copies = { made: 0, unused: [] as FastPath[] };

async function importCopy(copy: number): Promise<FastPath> {
  const urls = [import.meta.resolve("./fast_path.ts"), import.meta.resolve("./fast_path_arities.ts")];
  const [own, generated] = await Promise.all(urls.map((url) => import(`${url}?copy=${copy}`)));
  return { ...own, ...generated };
}

/** On a worker, before it imports modules that define so many tasks: loads a copy of the fast path for each. */
export async function copyFastPath(tasks: number): Promise<void> {
  const count = Math.max(0, Math.min(tasks - copies.unused.length, MOST_COPIES - copies.made));
  // A host that cannot load a module twice only makes tasks slower.
  for (const copy of await Promise.allSettled(Array.from({ length: count }, () => importCopy(++copies.made)))) {
    if (copy.status === "fulfilled") copies.unused.push(copy.value);
  }
}

/**
 * Those for as many arguments as the body requires. They pass a call with another number on to those for that one.
 *
 * @param onMore Gets those for the most arguments so far, when a call fills optional parameters. Most calls then do.
 */
function startersOf(
  kind: Kind,
  code: FastPath,
  join: (handle: number) => unknown,
  onMore: (starters: Starters) => void,
): Starters {
  const pairParts = pairPartsOf(kind, join);
  const copying: Starters = {
    spawn: (...args) => spawned.spawnCopies(kind, args),
    both: (...args) => spawnBothCopies(kind, args, pairParts.joinBoth),
    defer: (...args) => deferred.deferCopies(kind, args),
    deferWith: (options, ...args) => deferWith(kind, options, args),
    invoke: kind.invoke,
  };
  const parts = {
    ...{ ...pairParts, kind, engine: ENGINE, isPlain: code.isPlain, runsFreely: scheduler.runsFreely === true },
    isOpen: scheduler.runsFreely ? code.testOfKind(kind, stack) : isWatchedWordSet,
    finish: spawned.finishSpawned.bind(undefined, kind),
    fail: spawned.failSpawned.bind(undefined, kind),
  };
  const made: Starters[] = [];
  function first(count: number): Starters {
    made[count] = forCount(count);
    if (count > kind.body.length && Number.isInteger(count) && made.length === count + 1) onMore(made[count]);
    return made[count];
  }
  function forCount(count: number): Starters {
    // Only the slow paths have the events of a trace.
    const make = tracing ? undefined : code[`WITH_${count}` as "WITH_2"];
    const other = (given: number) => given === count ? copying : made[given] ?? first(given);
    const slow: Parts["slow"] = {
      // Spreading an `arguments` object would take 200 ns.
      spawn: (args) => Reflect.apply(other(args.length).spawn, undefined, args),
      defer: (args) => Reflect.apply(other(args.length).defer, undefined, args),
      deferWith: (args) => Reflect.apply(other(args.length - 1).deferWith, undefined, args),
      both: (args) => Reflect.apply(other(args.length / 2).both, undefined, args),
      invoke: (args, given) => other(given).invoke(args, given),
    };
    return make?.(kind, STACK, { ...parts, slow }) ?? copying;
  }
  return forCount(kind.body.length);
}

/** Under profiling, a call is counted and is an event. */
function profiledCall(kind: Kind, call: Body): Body {
  const callAsEvent = during("GOMP_TASK", (args: unknown[]) => {
    const event = enterTask(kind.sharedId, runningTask().spanNs);
    try {
      return call(...args);
    } finally {
      follow(leave(event));
    }
  });
  return (...args) => {
    if (stack.active) placement.countCalled();
    return tracing && stack.active ? callAsEvent(args) : call(...args);
  };
}

declare const /** @ignore */ RESULT: unique symbol;

/** A spawned task's ticket. It is a 32-bit integer, so handles can be kept in an `Int32Array`. */
export type Handle<Result> = number & { readonly [RESULT]: Result };

/** A function that any worker can run. Only a running task may spawn, join or defer. */
export interface Task<Args extends unknown[], Result> {
  /**
   * Starts a child, which may run on any worker, at once or at any time until it is joined. Objects are copied, and shared arrays are not. A child that nobody
   * joins is joined when its parent returns.
   *
   * @throws {TypeError} If an argument cannot be copied.
   */
  spawn(...args: Args): Handle<Result>;
  /** Waits for a child of the running task, in any order but once only. Returns its result or throws its error. */
  join(handle: Handle<Result>): Result;
  /**
   * Runs two children, perhaps in parallel, and returns their results. The first half of the arguments is for the first
   * child. It means the same as two spawns and their joins, and is faster. If both children throw, it throws the first's
   * error.
   *
   * @throws {TypeError} If the number of arguments is odd, or if one cannot be copied.
   */
  both(...args: [...Args, ...Args]): [Result, Result];
  /** Runs the body in place, as a task of its own, with the arguments as they are. */
  call(...args: Args): Result;
  /**
   * Starts an OpenMP task: it has no handle, may outlive its creator, and belongs to the innermost task group, or to
   * the run. Its result is dropped, and its error surfaces where that group ends.
   *
   * @throws {TypeError} If an argument cannot be copied.
   */
  defer(...args: Args): void;
  /** As `defer`, with dependences on earlier siblings, a priority, or as an undeferred or final task. */
  deferWith(options: TaskOptions, ...args: Args): void;
}

const kindsByTask = new WeakMap<object, Kind>();
const tasksByKind = new WeakMap<Kind, Task<unknown[], unknown>>();

export function taskOf(kind: Kind): Task<unknown[], unknown> {
  return tasksByKind.get(kind)!;
}

/** The kind behind a value, if `task` made it. */
export function kindOf(value: unknown): Kind | undefined {
  return kindsByTask.get(value as object);
}

/** @throws {TypeError | Error} Unless `meta` is an `import.meta`, `body` is a function, and no task is running. */
export function checkDefinition(noun: string, meta: ImportMeta, body: unknown): void {
  if (typeof meta?.url !== "string") {
    throw new TypeError(`Cannot define a ${noun}: the first argument must be import.meta`);
  }
  completeMeta(meta);
  if (typeof body !== "function") {
    throw new TypeError(`Cannot define a ${noun}: the second argument must be a function`);
  }
  if (stack.active) throw new Error(`Cannot define a ${noun} inside a task. ${DEFINE_AT_TOP_LEVEL}`);
}

/**
 * Defines a task. Call it at the top level of a module: each worker imports that module, and so has its own copy of
 * the module's variables.
 *
 * @param meta The module's `import.meta`.
 * @param body Its arguments and result are shared typed arrays, or whatever `structuredClone` can copy.
 */
export function task<Args extends unknown[], Result>(
  meta: ImportMeta,
  body: (...args: Args) => Result,
): Task<Args, Result> {
  checkDefinition("task", meta, body);
  const kind = defineKind(meta.url, body as Body);
  const code = copies.unused.pop() ?? { ...fastPath, ...arities };
  const { spawn, both, defer, deferWith, invoke } = startersOf(
    kind,
    code,
    (handle) => join(handle),
    ({ spawn, defer }) => {
      // A prototype of its own keeps V8 from taking the methods of every other task for variables too.
      Object.assign(Object.setPrototypeOf(bound, {}), { spawn, defer });
    },
  );
  const { join, call } = code.joinAndCall(kind, kind.id, kind.body, invoke, stack, attention, ENGINE);
  kind.invoke = invoke;
  const bound: Task<unknown[], unknown> = {
    spawn: spawn as (...args: unknown[]) => Handle<unknown>,
    join,
    both: both as (...args: unknown[]) => [unknown, unknown],
    call: counting ? profiledCall(kind, call) : call,
    defer,
    deferWith,
  };
  kindsByTask.set(bound, kind);
  tasksByKind.set(kind, bound);
  return bound as Task<Args, Result>;
}
