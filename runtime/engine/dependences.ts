/** Deferring a task with OpenMP's clauses, and waiting for dependences. A plain spawn or defer never comes here. */
import { guarded } from "../base/cancellation.ts";
import { context } from "../base/context.ts";
import { inspect } from "../base/host.ts";
import { NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { optionChecker } from "../base/settings.ts";
import { KEEP, type Placement, RUN_NOW } from "../policies/schedulers/scheduler.ts";
import { BACKLOG, moveDeferred } from "../worker/backlog.ts";
import { type Node, NODE_GO, NODE_MUTEXES, NODE_TASK } from "../worker/dependences/node.ts";
import { checkDependences, type Dependences, DependenceTable } from "../worker/dependences/table.ts";
import { existingFamily, type Family } from "../worker/family.ts";
import { type Kind, nameOf } from "../worker/kinds.ts";
import { follow, spanAt } from "../worker/profiling/span.ts";
import { PROFILING } from "../worker/profiling/switches.ts";
import { during } from "../worker/profiling/tracer.ts";
import { isScopeCancelled } from "./cancel.ts";
import { catchUp } from "./catch_up.ts";
import { captureArguments } from "../worker/values.ts";
import {
  createDeferred,
  dispatchDeferred,
  finishNode,
  nodeReady,
  queueReady,
  runDeferredAtOnce,
  runKeptDeferred,
  runOwnKept,
} from "./deferred.ts";
import { waitOnChildren } from "./groups.ts";
import { countCalled, countQueued, isOrdinary, placeDeferred, safepoint } from "./placement.ts";
import { FRAMES, isProtected } from "../worker/frames.ts";
import { requireTask, STACK, TAGS } from "../worker/stack.ts";

const { stack } = STACK;
const { running } = FRAMES;
const { RUNNING } = TAGS;
const { tracing } = PROFILING;
const { words } = WORKER;
const { backlog } = BACKLOG;

/** These are the clauses of OpenMP's `task` construct, which decide when a task from `deferWith` may run. */
export interface TaskOptions extends Dependences {
  /** A hint: ready tasks with a higher one start first. The default is 0. */
  readonly priority?: number;
  /** False makes the task undeferred: its creator waits for its dependences and then runs it. */
  readonly if?: boolean;
  /** True makes all the tasks that it starts, at any depth, run at once. */
  readonly final?: boolean;
}

const LISTS = { in: "any", out: "any", inout: "any", mutexinoutset: "any", inoutset: "any" } as const;
// A misspelt clause would be a race.
const faultInDependences = optionChecker(LISTS);
const faultInOptions = optionChecker({ ...LISTS, priority: "any", if: "boolean", final: "boolean" });

/** A parent with this many unfinished children helps with them before it makes more, so a huge graph needs bounded memory. */
const MAX_UNFINISHED = 8192;
const CHECK_EVERY = 1024;
const MAX_KEPT = 256;

function checkOptions(kind: Kind, options: TaskOptions): void {
  const fault = faultInOptions(options);
  if (fault !== undefined) throw new TypeError(`Cannot defer task ${nameOf(kind)}: ${fault}`);
  const { priority = 0 } = options;
  if (!Number.isInteger(priority) || priority < 0) {
    throw new RangeError(
      `Cannot defer task ${nameOf(kind)}: "priority" must be a whole number, received ${inspect(priority)}`,
    );
  }
}

/** A task that names the lowest priority is kept, while few are, so that its siblings with higher ones start first. */
function afterHigherPriorities(placement: Placement, { priority }: TaskOptions): Placement {
  return placement === RUN_NOW && priority === 0 && backlog.deferred.length < MAX_KEPT ? KEEP : placement;
}

function awaitNode(family: Family, node: Node): void {
  if (node.seal()) nodeReady(node.address);
  waitOnChildren(family, () => Atomics.load(words, node.address + NODE_GO) !== 0);
}

/**
 * Whether `if: false` is the only clause, and the task may run on the fast path. That is as common as a call, since it is
 * how OpenMP programs cut recursion off. A wrong option is left for `deferWith` to refuse.
 */
export function admitsUndeferred(options: TaskOptions): boolean {
  if (typeof options !== "object" || options?.if !== false || !isOrdinary()) return false;
  for (const name in options) if (name !== "if") return false;
  // A class's getters are not enumerated.
  const clause = options.in ?? options.out ?? options.inout ?? options.mutexinoutset ?? options.inoutset;
  return (clause ?? options.final ?? options.priority) === undefined && (countCalled(), true);
}

export const deferWith: (kind: Kind, options: TaskOptions, args: unknown[]) => void = during(
  "GOMP_TASK",
  guarded(
    (kind: Kind, options: TaskOptions, args: unknown[]) => {
      requireTask("defer a task");
      checkOptions(kind, options);
      // In a final task every earlier sibling has finished.
      const depends = checkDependences(options) && !running.frame.final;
      const mayMove = captureArguments(kind, args);
      safepoint();
      if (isScopeCancelled(running.frame.scope)) return;
      const siblings = depends ? existingFamily() : undefined;
      if (siblings !== undefined) catchUp(siblings);
      // A task that runs now, with no unfinished sibling, has no need of a place in the graph.
      // One that is queued must still take its mutex sets, or the next sibling would find them free.
      const isAlone = options.mutexinoutset === undefined && (siblings?.isComplete() ?? true);
      const isPlain = !tracing && !options.final && (!depends || isAlone);
      if (isPlain && options.if === false) return (countCalled(), runDeferredAtOnce(kind, args));
      const placement = isPlain && options.priority === undefined ? placeDeferred(kind, mayMove) : undefined;
      if (placement === RUN_NOW) return runDeferredAtOnce(kind, args);
      const task = createDeferred(kind, args, mayMove);
      const { family } = task;
      const table = depends ? family.table ??= new DependenceTable() : undefined;
      const node = table?.add(options);
      const priority = Math.min(options.priority ?? 0, context.maxPriority);
      const final = options.final === true || running.frame.final;
      task.clauses = { node: node?.address ?? NONE, priority, final };

      const mustWait = node !== undefined && (node.hasPredecessors || words[node.address + NODE_MUTEXES] !== NONE);
      // Whoever meets a task's dependences queues it, so one that may not move is waited for here.
      if (placement !== undefined) dispatchDeferred(task, placement);
      else if (options.if === false || running.frame.final || (mustWait && !mayMove)) {
        if (node) awaitNode(family, node);
        countCalled();
        const spanNs = runKeptDeferred(task);
        if (tracing) follow(spanNs);
      } else if (mustWait || (priority > 0 && mayMove)) {
        const moved = moveDeferred(task);
        countQueued();
        if (!mustWait) queueReady(moved);
        else {
          words[node.address + NODE_TASK] = moved;
          if (node.seal()) nodeReady(node.address);
        }
      } else dispatchDeferred(task, afterHigherPriorities(placeDeferred(kind, mayMove), options));
      node?.release();

      if (table && table.count % CHECK_EVERY === 0 && family.unfinished() > MAX_UNFINISHED && !isProtected(true)) {
        waitOnChildren(family, () => family.unfinished() <= MAX_UNFINISHED / 2);
      }
    },
  ),
);

const waitForSome = guarded((dependences: Dependences, _?: void, __?: void) => {
  const fault = faultInDependences(dependences);
  if (fault !== undefined) throw new TypeError(`Cannot wait for tasks: ${fault}`);
  const family = existingFamily();
  if (!checkDependences(dependences) || family?.table === undefined) return;
  const node = family.table.add(dependences);
  awaitNode(family, node);
  if (tracing) follow(spanAt(node.address));
  finishNode(node.address);
  node.release();
});

const waitForAll = guarded((family: Family, _?: void, __?: void) => {
  if (!tracing) runOwnKept(family);
  if (!family.isComplete()) waitOnChildren(family, undefined);
});

/**
 * Waits for the tasks that the running task has deferred so far, but not for their descendants.
 *
 * @param dependences Waits only for those that a task with these would wait for.
 */
export function taskwait(dependences?: Dependences): void {
  // A task whose deferred children all ran at once has no family, which would have a slot above its own.
  if (dependences !== undefined || stack.top.tag !== RUNNING || !stack.active) waitSlowly(dependences);
}

function waitSlowly(dependences: Dependences | undefined): void {
  requireTask("wait for tasks");
  if (dependences !== undefined) return waitForSome(dependences);
  const family = existingFamily();
  if (family === undefined) return;
  waitForAll(family);
  if (tracing) follow(Math.max(family.spanNs, spanAt(family.address)));
}

/** Whether the running task is final, or was started by one that is. */
export function inFinal(): boolean {
  return running.frame.final;
}
