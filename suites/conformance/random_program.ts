/** Programs that mix every construct, as plain data: how to run one, and what it must come to. */
import {
  contribute,
  critical,
  type ForkOptions,
  type Lock,
  locks,
  region,
  type ScheduleOptions,
  scratch,
  task,
  taskgroup,
  taskwait,
  type Team,
  type Wait,
} from "../../mod.ts";
import { mix, slowIncrement, throws, times } from "./rule.ts";

export type Program =
  | { readonly op: "give"; readonly value: number }
  | { readonly op: "critical" | "lock" }
  | {
    readonly op: "spawn" | "forget" | "defer" | "wait" | "group" | "chain" | "throw" | "failTeam";
    readonly parts: readonly Program[];
  }
  | {
    readonly op: "fork";
    readonly options: ForkOptions & { readonly threads: number };
    readonly steps: readonly Step[];
  };

/** What every member of a team does in turn. */
export type Step =
  | { readonly op: "barrier" | "reduce" }
  | { readonly op: "each" | "single"; readonly part: Program; readonly nowait: boolean }
  | {
    readonly op: "for" | "ordered";
    readonly from: number;
    readonly span: number;
    readonly options: ScheduleOptions & { readonly step: number; readonly nowait: boolean };
  };

/** Cell 0 is counted in a critical section and cell 1 under the lock. */
interface Shared {
  readonly cells: Int32Array;
  readonly lock: Lock;
}

const valueOf = (index: number): number => Math.abs(index % 97);
const advance = (state: number, link: number): number => mix(state, link) % 1000;

function indices(from: number, to: number, step: number): number[] {
  return times(Math.max(0, Math.ceil((to - from) / step)), (index) => from + index * step);
}

const part = task(import.meta, run);
const thrower = task(import.meta, (parts: readonly Program[], shared: Shared): void => {
  parts.forEach((one) => part.spawn(one, shared));
  throw new Error("On purpose");
});
const chainLink = task(import.meta, (program: Program, shared: Shared, state: Int32Array, link: number): void => {
  const before = state[0];
  run(program, shared);
  state[0] = advance(before, link);
});

/** The last member throws after a barrier, so all that came before is done. What it contributed is lost with it. */
const failingTeam = region(import.meta, function* (team, parts: readonly Program[], shared: Shared): Wait {
  yield* team.sections(parts.map((one) => () => run(one, shared)));
  if (team.threadNum === team.size - 1) throw new Error("On purpose");
  yield* team.barrier();
});

function* take(team: Team, step: Step, shared: Shared): Wait {
  if ("part" in step) {
    if (step.op === "each") run(step.part, shared);
    else yield* team.single(() => run(step.part, shared), { nowait: step.nowait });
  } else if ("span" in step) {
    const { from, span, options } = step;
    const give = (first: number, end: number) =>
      indices(first, end, options.step).forEach((index) => contribute(valueOf(index)));
    if (step.op === "for") yield* team.for(from, from + span, options, give);
    else {yield* team.for(from, from + span, { ...options, ordered: true }, (first, end) =>
        team.ordered(() =>
          give(first, end)
        ));}
  } else if (step.op === "barrier") yield* team.barrier();
  else contribute(yield* team.reduce("sum", team.threadNum));
}

const members = region(import.meta, function* (team, steps: readonly Step[], shared: Shared): Wait {
  for (const step of steps) yield* take(team, step, shared);
});

function run(program: Program, shared: Shared): void {
  switch (program.op) {
    case "give":
      return contribute(program.value);
    case "critical":
      return critical(() => slowIncrement(shared.cells, 0));
    case "lock":
      locks.set(shared.lock);
      slowIncrement(shared.cells, 1);
      return locks.unset(shared.lock);
    case "spawn":
      return program.parts.map((one) => part.spawn(one, shared)).forEach((handle) => part.join(handle));
    case "forget":
      return program.parts.forEach((one) => part.spawn(one, shared));
    case "defer":
    case "wait":
      program.parts.forEach((one, index) => part.deferWith({ priority: index % 3, final: index === 3 }, one, shared));
      return program.op === "wait" ? taskwait() : undefined;
    case "group":
      return contribute(2 * taskgroup(() => program.parts.forEach((one) => part.defer(one, shared)), "sum"));
    case "chain": {
      const state = scratch.take(Int32Array, 1).fill(0);
      program.parts.forEach((one, link) =>
        chainLink.deferWith({ inout: [state], priority: link }, one, shared, state, link)
      );
      taskwait({ in: [state] });
      contribute(state[0]);
      return scratch.release(state);
    }
    case "throw":
      return throws(() => thrower.join(thrower.spawn(program.parts, shared)), "On purpose");
    case "failTeam":
      return throws(() => failingTeam.fork({ threads: 3, reduce: "sum" }, program.parts, shared), "On purpose");
    case "fork":
      return members.fork(program.options, program.steps, shared);
  }
}

/** The sum of all contributions, and the two protected counts. */
export type Result = [sum: number, criticals: number, lockings: number];

export const runProgram = task(import.meta, (program: Program, cells: Int32Array): Result => {
  const sum = taskgroup(() => run(program, { cells, lock: locks.create() }), "sum");
  return [sum, cells[0], cells[1]];
});

function total(results: readonly Result[]): Result {
  return results.reduce((a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]], [0, 0, 0]);
}

function modelStep(step: Step, size: number): Result {
  if ("part" in step) return total(times(step.op === "each" ? size : 1, () => model(step.part)));
  if ("span" in step) {
    return total(indices(step.from, step.from + step.span, step.options.step).map((index) => [valueOf(index), 0, 0]));
  }
  return [step.op === "reduce" ? size * size * (size - 1) / 2 : 0, 0, 0];
}

/** What the program comes to, without the runtime. */
export function model(program: Program): Result {
  if (program.op === "give") return [program.value, 0, 0];
  if (program.op === "fork") return total(program.steps.map((step) => modelStep(step, program.options.threads)));
  if (!("parts" in program)) return program.op === "critical" ? [0, 1, 0] : [0, 0, 1];
  const [sum, ...counts] = total(program.parts.map(model));
  const chained = program.op === "chain"
    ? program.parts.reduce((state: number, _, link) => advance(state, link), 0)
    : 0;
  return [program.op === "failTeam" ? 0 : program.op === "group" ? 2 * sum : sum + chained, ...counts];
}
