/** A parallel loop in one call: on a team of its own, or as tasks. */
import { screen } from "../base/cancellation.ts";
import { allocate, free } from "../base/heap.ts";
import { LINE, NONE } from "../base/layout.ts";
import { WORKER } from "../base/memory.ts";
import { optionChecker } from "../base/settings.ts";
import { cancel, failScope, isScopeCancelled } from "../engine/cancel.ts";
import { deferCopies } from "../engine/deferred.ts";
import { deferWith, type TaskOptions } from "../engine/dependences.ts";
import { contribute, taskgroup } from "../engine/groups.ts";
import {
  blockStart,
  checkCount,
  countIterations,
  divided,
  dividedUp,
  unknownSchedule,
  valueAt,
} from "../engine/teams/chunks.ts";
import { fork } from "../engine/teams/fork.ts";
import {
  FORK_OPTIONS,
  type ForkOptions,
  type MaybeReducing,
  SCHEDULE_OPTIONS,
  type ScheduleOptions,
  type Team,
} from "../engine/teams/team.ts";
import { type Body, defineKind, type Kind, nameOf } from "../worker/kinds.ts";
import type { Reducer, Reduction } from "../worker/reductions.ts";
import { isPassedAsIs, refuseUnfinished } from "../worker/values.ts";
import { addLauncher } from "./region.ts";
import { checkDefinition } from "./task.ts";
import { FRAMES } from "../worker/frames.ts";
import { requireTask } from "../worker/stack.ts";

const { running } = FRAMES;
/** These choose the team that `Loop.for` forks, and how the iterations are shared among its members. */
export type LoopOptions = ForkOptions & ScheduleOptions;

/** These say how `Loop.taskloop` cuts the iterations into tasks, and how those tasks run. */
export interface TaskloopOptions extends Pick<TaskOptions, "if" | "final" | "priority"> {
  /** Each task gets at least this many iterations, and fewer than twice as many. */
  readonly grainsize?: number;
  /** Makes this many tasks, or one for each iteration if they are fewer. The default is four for each worker. */
  readonly numTasks?: number;
  /** Makes every task but the last have exactly `grainsize` iterations. */
  readonly strict?: boolean;
  /** Does not wait for the tasks. They belong to the enclosing group. */
  readonly nogroup?: boolean;
  /** The index advances by this much, which is 1 by default and negative to count down. */
  readonly step?: number;
}

/**
 * A loop's body. With `reduce`, a call returns the reduction of what the body returns or contributes. A loop that has
 * failed starts no further iterations.
 */
export interface Loop<Args extends unknown[]> {
  /** As the third form, and returns the reduction. */
  for(from: number, to: number, options: LoopOptions & { readonly reduce: Reduction }, ...args: Args): number;
  /** As the third form, and returns the value of a reducer. */
  for<Value>(
    from: number,
    to: number,
    options: LoopOptions & { readonly reduce: Reducer<Value> },
    ...args: Args
  ): Value;
  /** Forks a team that shares out the iterations from `from` up to, but not including, `to`. */
  for(from: number, to: number, options: LoopOptions, ...args: Args): void;
  /** As the third form, and returns the reduction. */
  taskloop(from: number, to: number, options: TaskloopOptions & { readonly reduce: Reduction }, ...args: Args): number;
  /** As the third form, and returns the value of a reducer. */
  taskloop<Value>(
    from: number,
    to: number,
    options: TaskloopOptions & { readonly reduce: Reducer<Value> },
    ...args: Args
  ): Value;
  /** Cuts the iterations into deferred tasks, and waits for them. */
  taskloop(from: number, to: number, options: TaskloopOptions, ...args: Args): void;
}

const faultInLoopOptions = optionChecker({ ...FORK_OPTIONS, ...SCHEDULE_OPTIONS });
const faultInTaskloopOptions = optionChecker(
  {
    ...{ grainsize: "any", numTasks: "any", strict: "boolean", nogroup: "boolean", step: "any", reduce: "any" },
    ...{ if: "boolean", final: "boolean", priority: "any" },
  } as const,
);

const { reals, words } = WORKER;

const SCHEDULES = ["static", "dynamic", "guided", "auto", "runtime"] as const;
const TASKS_PER_WORKER = 4;

/** How a taskloop is cut into pieces. */
interface Cut {
  readonly iterations: number;
  readonly step: number;
  readonly count: number;
  /** The size of every piece but the last, or 0 for pieces that are as even as can be. */
  readonly grain: number;
}

function cutOf(from: number, to: number, { grainsize, numTasks, strict = false, step = 1 }: TaskloopOptions): Cut {
  const iterations = countIterations(from, to, step);
  if (grainsize !== undefined && numTasks !== undefined) {
    throw new TypeError(`Cannot combine "grainsize" with "numTasks"`);
  }
  const grain = grainsize === undefined ? 0 : checkCount("run a taskloop", "grainsize", grainsize);
  const wanted = grain === 0
    ? checkCount("run a taskloop", "numTasks", numTasks ?? TASKS_PER_WORKER * WORKER.threads)
    : Math.max(1, (strict ? dividedUp : divided)(iterations, grain));
  return { iterations, step, count: Math.min(wanted, iterations), grain: strict ? grain : 0 };
}

function pieceStart(index: number, from: number, to: number, { iterations, step, count, grain }: Cut): number {
  return index === count ? to : valueAt(grain > 0 ? index * grain : blockStart(index, count, iterations), from, step);
}

/**
 * Schedulers start tasks in many orders, some of them newest first. So that a loop which fails or finds its answer early
 * also stops early, a task takes the first piece that is left when it starts, from a line of shared memory.
 *
 * Its first word counts the pieces taken, and any worker adds to it. The cut follows, as doubles. The loop's caller writes
 * them, and sending a task publishes them.
 */
function shareCut({ iterations, step, count, grain }: Cut): number {
  const line = allocate(LINE);
  words[line] = 0;
  reals.set([iterations, step, count, grain], line / 2 + 1);
  return line;
}

function sharedCut(line: number): Cut {
  const at = line / 2 + 1;
  return { iterations: reals[at], step: reals[at + 1], count: reals[at + 2], grain: reals[at + 3] };
}

/** The most that the counter holds. */
const MAX_SHARED_PIECES = 2 ** 31 - 1;

function runTaskloop(
  piece: Kind,
  from: number,
  to: number,
  options: TaskloopOptions & MaybeReducing,
  args: unknown[],
): unknown {
  const { nogroup = false, reduce } = options;
  if (nogroup && reduce !== undefined) throw new TypeError(`Cannot combine "nogroup" with "reduce"`);
  const cut = cutOf(from, to, options);
  const line = nogroup || cut.count > MAX_SHARED_PIECES ? NONE : shareCut(cut);
  const clauses = { if: options.if, final: options.final, priority: options.priority };
  const plain = Object.values(clauses).every((clause) => clause === undefined);
  function argumentsOf(index: number): unknown[] {
    const first = line === NONE ? pieceStart(index, from, to, cut) : from;
    const end = line === NONE ? pieceStart(index + 1, from, to, cut) : to;
    return [!nogroup, reduce !== undefined, line, first, end, ...args];
  }
  function deferPieces(): void {
    const common = line !== NONE && args.every(isPassedAsIs) ? argumentsOf(0) : undefined;
    for (let index = 0; index < cut.count && !isScopeCancelled(running.frame.scope); index++) {
      const pieceArgs = common ?? argumentsOf(index);
      if (plain) deferCopies(piece, pieceArgs);
      else deferWith(piece, clauses, pieceArgs);
    }
  }
  if (nogroup) return deferPieces();
  let total, failure;
  try {
    total = taskgroup(deferPieces, reduce as Reduction);
  } catch (error) {
    // Unless this throws, all the tasks have ended.
    screen(error);
    failure = { error };
  }
  if (line !== NONE) free(line, LINE);
  if (failure !== undefined) throw failure.error;
  return total;
}

/**
 * Defines a parallel loop. Call it at the top level of a module, like `task`.
 *
 * @param body Runs one range of iterations.
 */
export function loop<Args extends unknown[]>(
  meta: ImportMeta,
  body: (from: number, to: number, ...args: Args) => unknown,
): Loop<Args> {
  checkDefinition("loop", meta, body);
  const runRange = (reduces: boolean, from: number, to: number, ...args: Args) => {
    const result = refuseUnfinished(body(from, to, ...args), "a loop");
    if (reduces && result !== undefined) contribute(result);
  };
  const runPiece = (hasGroup: boolean, reduces: boolean, line: number, from: number, to: number, ...args: Args) => {
    if (line !== NONE) {
      const index = Atomics.add(words, line, 1);
      const cut = sharedCut(line);
      const first = pieceStart(index, from, to, cut);
      to = pieceStart(index + 1, from, to, cut);
      from = first;
    }
    try {
      runRange(reduces, from, to, ...args);
    } catch (error) {
      if (!hasGroup) throw error;
      screen(error);
      failScope(running.frame.scope, error);
      cancel();
    }
  };
  // The options travel as numbers, which is faster than an object.
  const runMember = (
    team: Team,
    reduces: boolean,
    from: number,
    to: number,
    step: number,
    schedule: number,
    chunk: number | undefined,
    ...args: Args
  ) => {
    const options = { schedule: SCHEDULES[schedule], chunk, step, nowait: true };
    team.for(from, to, options, (from, to) => runRange(reduces, from, to, ...args));
  };
  const piece = defineKind(meta.url, runPiece as Body, body, 3);
  const member = defineKind(meta.url, runMember as Body, body, 4);

  const defined = {
    for(from: number, to: number, options: LoopOptions & MaybeReducing, ...args: unknown[]) {
      const fault = faultInLoopOptions(options);
      if (fault !== undefined) throw new TypeError(`Cannot run loop ${nameOf(member)}: ${fault}`);
      const { schedule = "static", chunk, step = 1, reduce } = options;
      const known = SCHEDULES.indexOf(schedule);
      if (known < 0) throw unknownSchedule(schedule);
      return fork(member, options, [reduce !== undefined, from, to, step, known, chunk, ...args]);
    },
    taskloop(from: number, to: number, options: TaskloopOptions & MaybeReducing, ...args: unknown[]) {
      requireTask("run a taskloop");
      const fault = faultInTaskloopOptions(options);
      if (fault !== undefined) throw new TypeError(`Cannot run loop ${nameOf(piece)}: ${fault}`);
      return runTaskloop(piece, from, to, options, args);
    },
  };
  addLauncher(defined, member, defined.for as Body);
  return defined as Loop<Args>;
}
