/** Programs that mix every construct, as plain data, and what each must come to. program.ts runs them. */
import type { ForkOptions, ScheduleOptions } from "../../mod.ts";
import { mix, times } from "./rule.ts";

/**
 * A program has this many locks, each with a count that it guards. Lock 1 is a critical section. A program is free of
 * deadlock if all that runs under a lock, or is waited for there, takes only later ones.
 */
export const LOCKS = 3;

/** The members of the teams that `mark` tells apart, and how many such teams there are. */
export const MARKED_THREADS = 4;
export const MARKED_TEAMS = 3;

/** How a task starts its parts. */
export type Starter =
  /** Spawns them and joins them, or leaves them unjoined. */
  | "spawn"
  | "forget"
  /** Defers them, with priorities; and then waits for them, or not. */
  | "defer"
  | "wait"
  /** Defers them without clauses, in a group or in none. */
  | "group"
  | "loose"
  /** Defers them as a chain of dependences. */
  | "chain"
  /** Spawns them from a task that throws, or shares them out in a team that fails. */
  | "throw"
  | "failTeam"
  /** Makes them the iterations of a parallel loop, or of a taskloop. */
  | "loop"
  | "taskloop"
  /** Shares them out in a gang, whose members may also meet at a blocking barrier of their own. */
  | "gang"
  | "blockingGang"
  /** Calls them one after another, here or with two fifths of the stack in use. */
  | "call"
  | "deep";

export type Program =
  | { readonly op: "give"; readonly value: number }
  | { readonly op: "nap"; readonly ms: number }
  | { readonly op: "count"; readonly lock: number }
  | { readonly op: Starter; readonly parts: readonly Program[] }
  /**
   * Marks its `threadNum` as in use for a moment, before and after it calls its parts. Teams that may run at the same
   * time need different values of `team`.
   */
  | { readonly op: "mark"; readonly team: number; readonly parts: readonly Program[] }
  | Hold
  | {
    readonly op: "fork";
    readonly options: ForkOptions & { readonly threads: number };
    readonly steps: readonly TeamStep[];
  };

/** Starts tasks, takes a lock, and waits for them while it holds the lock. */
export interface Hold {
  readonly op: "hold";
  readonly lock: number;
  /** With `group`, which no critical section can use, the lock is set inside a group and unset after it. */
  readonly wait: "join" | "taskwait" | "group";
  /** The tasks that it starts first, and waits for last. */
  readonly awaited: readonly Program[];
  /** What it calls between that and taking the lock. With `join`, this may leave tasks that want the same lock. */
  readonly before: readonly Program[];
  /** What it calls once it has the lock. */
  readonly inside: readonly Program[];
}

/** What every member of a team does in turn. */
export type TeamStep =
  | { readonly op: "barrier" | "reduce" }
  /** Counts under a lock, which it is suspended for. With `across`, the primary alone does, and holds it over a barrier. */
  | { readonly op: "count" | "across"; readonly lock: number }
  | { readonly op: "each" | "single"; readonly part: Program; readonly nowait: boolean }
  | {
    readonly op: "for" | "ordered";
    readonly from: number;
    readonly span: number;
    readonly options: ScheduleOptions & { readonly step: number; readonly nowait: boolean };
  };

export const valueOf = (index: number): number => Math.abs(index % 97);
export const advance = (state: number, link: number): number => mix(state, link) % 1000;

export function indices(from: number, to: number, step: number): number[] {
  return times(Math.max(0, Math.ceil((to - from) / step)), (index) => from + index * step);
}

/** The sum of all contributions, and then each lock's count. */
export type Totals = number[];

const summing = (sum: number): Totals => [sum, ...times(LOCKS, () => 0)];
const counting = (lock: number, count: number): Totals => summing(0).with(1 + lock, count);

function total(parts: readonly Totals[]): Totals {
  return parts.reduce((a, b) => a.map((value, index) => value + b[index]), summing(0));
}

function modelStep(step: TeamStep, size: number): Totals {
  if ("part" in step) return total(times(step.op === "each" ? size : 1, () => model(step.part)));
  if ("lock" in step) return counting(step.lock, step.op === "count" ? size : 1);
  if ("span" in step) {
    return total(indices(step.from, step.from + step.span, step.options.step).map(valueOf).map(summing));
  }
  return summing(step.op === "reduce" ? size * size * (size - 1) / 2 : 0);
}

/** What the program comes to, without the runtime. */
export function model(program: Program): Totals {
  switch (program.op) {
    case "give":
      return summing(program.value);
    case "nap":
      return summing(0);
    case "count":
      return counting(program.lock, 1);
    case "hold":
      return total([counting(program.lock, 1), ...[program.awaited, program.before, program.inside].flat().map(model)]);
    case "fork":
      return total(program.steps.map((step) => modelStep(step, program.options.threads)));
  }
  const [sum, ...counts] = total(program.parts.map(model));
  const chained = program.op === "chain"
    ? program.parts.reduce((state: number, _, link) => advance(state, link), 0)
    : 0;
  return [program.op === "failTeam" ? 0 : program.op === "group" ? 2 * sum : sum + chained, ...counts];
}
