/** What the members of a team see of it. The words are OpenMP's. */
import type { Reducer, Reduction } from "../../worker/reductions.ts";
import type { Lock } from "../locks/locks.ts";

/** A construct that may block. A member must take it with `yield*`; forgetting to is an error. */
export type Wait<Result = void> = Iterable<never, Result, unknown>;

/** Where the running code stands among the regions around it. A task runs as one of its team's threads. */
export interface TeamInfo {
  /** From 0, which is the primary. */
  readonly threadNum: number;
  /** The innermost team has this many members, counting the primary. */
  readonly size: number;
  /** The regions around this code. */
  readonly level: number;
  /** Those of them with more than one member. */
  readonly activeLevel: number;
  /** The size that a region forked from here would ask for by default. */
  readonly maxThreads: number;
  /** The place that this member is bound to, or -1. */
  readonly place: number;
  /** The places that teams forked from here may be bound to. */
  readonly partition: readonly number[];
  /** The worker that is running this code. */
  readonly worker: number;
  /** The size of the pool. */
  readonly workers: number;
  /** The thread number of this member's ancestor at a level, or -1 if there is no such level. */
  ancestorThreadNum(level: number): number;
  /** The size of that ancestor's team, or -1. */
  teamSize(level: number): number;
}

/** How a loop's iterations are cut into chunks and given out. */
export interface ScheduleOptions {
  /** The default is `static`. `runtime` takes the schedule and chunk from the configuration's option `schedule`. */
  readonly schedule?: "static" | "dynamic" | "guided" | "auto" | "runtime";
  /** Iterations in a chunk; the least number for `guided`. By default `static` gives each member one block. */
  readonly chunk?: number;
  /** The default is 1. A negative step counts down. */
  readonly step?: number;
}

export const SCHEDULE_OPTIONS = { schedule: "any", chunk: "any", step: "any" } as const;

/**
 * A member's view of its team. All members must meet the same barriers and worksharing constructs, in the same order.
 *
 * The option `nowait` leaves out a construct's closing barrier. The construct then needs no `yield*`, and works in a
 * plain function.
 */
export interface Team extends TeamInfo {
  /** Waits for every member, and for all the tasks that they have started. */
  barrier(): Wait;
  /** Shares out the iterations from `from` up to, but not including, `to`. `body` gets one chunk's range at a time. */
  for(
    from: number,
    to: number,
    options: ScheduleOptions & { readonly nowait?: boolean; ordered?: false },
    body: (from: number, to: number) => void,
  ): Wait;
  /** The same for a loop with `ordered` blocks. It always needs `yield*`. */
  for(
    from: number,
    to: number,
    options: ScheduleOptions & { readonly nowait?: boolean; ordered: true },
    body: (from: number, to: number) => Wait,
  ): Wait;
  /** Inside an ordered loop: runs `body` after the ordered blocks of all earlier iterations. */
  ordered(body: () => void): Wait;
  /** Runs each body once, on some member. */
  sections(bodies: readonly (() => void)[], options?: { readonly nowait?: boolean }): Wait;
  /** Runs `body` on one member, and gives every member a copy of its result. */
  single<Result>(body: () => Result, options: { readonly copyprivate: true }): Wait<Result>;
  /** Runs `body` on one member. */
  single(body: () => void, options?: { readonly nowait?: boolean }): Wait;
  /** Runs `body` on the member with this number, 0 by default, with no barrier. */
  masked(body: () => void, filter?: number): void;
  /** A barrier that gives every member the reduction of all their values, combined in order of thread number. */
  reduce(operator: Reduction, value: number): Wait<number>;
  /** As above, with a reducer of the program's own. Each member gets a copy of the total. */
  reduce<Value>(operator: Reducer<Value>, value: Value): Wait<Value>;
  /** As the function `critical`, but the member is suspended while it waits. */
  critical<Result>(body: () => Result, name?: string): Wait<Result>;
  /** As `locks.set`, but the member is suspended while it waits. */
  lock(lock: Lock): Wait;
}

/** These say how many members a new team has, and where they run. */
export interface ForkOptions {
  /** The team's size, which may exceed the pool. The default is the pool's size, or the option `teamSizes`. */
  readonly threads?: number;
  /** Binds members to places, instead of the configuration's option `bind`. `unset` frees them and their nested teams. */
  readonly bind?: "close" | "spread" | "primary" | "unset";
  /**
   * Gives each member a worker to itself, so that members may block on a barrier of their own. `leaf` also promises that
   * no gang is forked inside, which lets it run beside other gangs. False opts out of the option `gangs=all`.
   */
  readonly gang?: boolean | "leaf";
}

export const FORK_OPTIONS = { threads: "any", bind: "any", gang: "any", reduce: "any" } as const;

/** The option of a call that may or may not reduce. */
export type MaybeReducing = { readonly reduce?: Reduction | Reducer<unknown> };
