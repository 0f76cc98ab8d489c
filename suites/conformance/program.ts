/**
 * Running a program of program_data.ts. The program travels once, as text in shared memory, and its tasks pass only the
 * number of a part. So they take the same fast path as real ones, and a schedule spends no steps on copying.
 */
import {
  contribute,
  critical,
  currentTeam,
  type Lock,
  locks,
  loop,
  region,
  type Runtime,
  scratch,
  task,
  taskgroup,
  taskwait,
  type Team,
  type Wait,
} from "../../mod.ts";
import {
  advance,
  type Hold,
  indices,
  LOCKS,
  MARKED_TEAMS,
  MARKED_THREADS,
  model,
  type Program,
  type TeamStep,
  valueOf,
} from "./program_data.ts";
import { holds, same, slowIncrement, throws } from "./rule.ts";

/** The lock that is a critical section. */
const CRITICAL = 1;

// The cells. First come the locks' counts.
/** The tasks outside any group that have run. */
const STRAGGLERS = LOCKS;
/** It stays zero, for naps. */
const NAP = LOCKS + 1;
/** How many tasks are running as each thread of each marked team. */
const MARKS = LOCKS + 2;
/** From here on, the program as JSON, a character in each cell. */
const TEXT = MARKS + MARKED_TEAMS * MARKED_THREADS;

const STRAGGLER_CHAIN = 2;

/** What every task of a program is passed. */
type Shared = [cells: Int32Array, first: Lock, last: Lock];

/** A program's objects, numbered alike on every worker. */
const numberings = new WeakMap<ArrayBufferLike, unknown[]>();

function objectsOf(cells: Int32Array): unknown[] {
  let objects = numberings.get(cells.buffer);
  if (objects === undefined) {
    const found: unknown[] = objects = [];
    const text = Array.from(cells.subarray(TEXT), (code) => String.fromCharCode(code)).join("");
    JSON.parse(text, (_, value) => (typeof value === "object" && found.push(value), value));
    numberings.set(cells.buffer, objects);
  }
  return objects;
}

const numberOf = (object: object, [cells]: Shared): number => objectsOf(cells).indexOf(object);
const lookUp = <Found>(number: number, [cells]: Shared): Found => objectsOf(cells)[number] as Found;
const lockOf = (lock: number, shared: Shared): Lock => shared[lock === 0 ? 1 : 2];

const part = task(import.meta, (number: number, cells: Int32Array, first: Lock, last: Lock): void => {
  run(lookUp(number, [cells, first, last]), [cells, first, last]);
});
const spawn = (program: Program, shared: Shared) => part.spawn(numberOf(program, shared), ...shared);
const defer = (program: Program, shared: Shared) => part.defer(numberOf(program, shared), ...shared);
const call = (program: Program, shared: Shared) => part.call(numberOf(program, shared), ...shared);

const thrower = task(import.meta, (parts: number, ...shared: Shared): void => {
  for (const one of lookUp<Program[]>(parts, shared)) spawn(one, shared);
  throw new Error("On purpose");
});
const chainLink = task(import.meta, (number: number, state: Int32Array, link: number, ...shared: Shared): void => {
  const before = state[0];
  run(lookUp(number, shared), shared);
  state[0] = advance(before, link);
});
const iterations = loop(import.meta, (from, to, parts: number, ...shared: Shared): void => {
  for (const one of lookUp<Program[]>(parts, shared).slice(from, to)) run(one, shared);
});

/** The last member throws after a barrier, so all that came before is done. What it contributed is lost with it. */
const failingTeam = region(import.meta, function* (team, parts: number, ...shared: Shared): Wait {
  yield* team.sections(lookUp<Program[]>(parts, shared).map((one) => () => run(one, shared)));
  if (team.threadNum === team.size - 1) throw new Error("On purpose");
  yield* team.barrier();
});

const gangMembers = region(import.meta, (team, parts: number, arrivals: Int32Array | null, ...shared: Shared): void => {
  lookUp<Program[]>(parts, shared).forEach((one, index) => index % team.size === team.threadNum && call(one, shared));
  if (arrivals === null) return;
  Atomics.add(arrivals, 0, 1);
  Atomics.notify(arrivals, 0);
  for (let seen; (seen = Atomics.load(arrivals, 0)) < team.size;) Atomics.wait(arrivals, 0, seen);
});

function forkGang(parts: readonly Program[], blocks: boolean, shared: Shared): void {
  const arrivals = blocks ? scratch.take(Int32Array, 1).fill(0) : null;
  const fork = (threads: number) =>
    gangMembers.fork({ threads, gang: true }, numberOf(parts, shared), arrivals, ...shared);
  try {
    fork(Math.min(currentTeam().workers, Math.max(2, parts.length)));
  } catch (error) {
    // The gangs around it have left too little room.
    if (!String(error).includes("as a gang")) throw error;
    fork(1);
  }
}

function* countSuspended(team: Team, lock: number, shared: Shared, meanwhile?: () => Wait): Wait {
  if (lock === CRITICAL) return yield* team.critical(() => slowIncrement(shared[0], lock));
  yield* team.lock(lockOf(lock, shared));
  slowIncrement(shared[0], lock);
  yield* meanwhile?.() ?? [];
  locks.unset(lockOf(lock, shared));
}

function* take(team: Team, step: TeamStep, shared: Shared): Wait {
  if ("part" in step) {
    if (step.op === "each") run(step.part, shared);
    else yield* team.single(() => run(step.part, shared), { nowait: step.nowait });
  } else if ("lock" in step) {
    if (step.op === "count") yield* countSuspended(team, step.lock, shared);
    else yield* team.threadNum === 0 ? countSuspended(team, step.lock, shared, () => team.barrier()) : team.barrier();
  } else if ("span" in step) {
    const { from, span, options } = step;
    const give = (first: number, end: number) => indices(first, end, options.step).map(valueOf).forEach(contribute);
    const giveInOrder = (first: number, end: number) => team.ordered(() => give(first, end));
    if (step.op === "for") yield* team.for(from, from + span, options, give);
    else yield* team.for(from, from + span, { ...options, ordered: true }, giveInOrder);
  } else if (step.op === "barrier") yield* team.barrier();
  else contribute(yield* team.reduce("sum", team.threadNum));
}

const members = region(import.meta, function* (team, steps: number, ...shared: Shared): Wait {
  for (const step of lookUp<TeamStep[]>(steps, shared)) yield* take(team, step, shared);
});

function underLock(lock: number, shared: Shared, body: () => void): void {
  const counted = () => (slowIncrement(shared[0], lock), body());
  if (lock === CRITICAL) return critical(counted);
  locks.set(lockOf(lock, shared));
  counted();
  locks.unset(lockOf(lock, shared));
}

/** A task of its own, so that its taskwait is for its own children only. */
const holder = task(import.meta, (number: number, ...shared: Shared): void => {
  const { lock, wait, awaited, before, inside } = lookUp<Hold>(number, shared);
  const callEach = (parts: readonly Program[]) => parts.forEach((one) => call(one, shared));
  if (wait === "group" && lock !== CRITICAL) {
    callEach(before);
    taskgroup(() => {
      for (const one of awaited) defer(one, shared);
      locks.set(lockOf(lock, shared));
      slowIncrement(shared[0], lock);
      callEach(inside);
    });
    return locks.unset(lockOf(lock, shared));
  }
  const handles = awaited.flatMap((one) => wait === "join" ? spawn(one, shared) : (defer(one, shared), []));
  callEach(before);
  underLock(lock, shared, () => {
    callEach(inside);
    handles.forEach((handle) => part.join(handle));
    taskwait();
  });
});

function markThreadNum(team: number, [cells]: Shared): number {
  const { threadNum, size } = currentTeam();
  holds(threadNum >= 0 && threadNum < size, `A task ran as thread ${threadNum} of a team of ${size}`);
  const mark = MARKS + team * MARKED_THREADS + threadNum;
  holds(Atomics.add(cells, mark, 1) === 0, `Two tasks ran at once as thread ${threadNum} of a team of ${size}`);
  Atomics.wait(cells, NAP, 0, 0.2);
  Atomics.sub(cells, mark, 1);
  return threadNum;
}

/** Arguments take the same room on the stack whichever compiler made the code, so a schedule repeats. */
const BALLAST: readonly number[] = new Array(52_000).fill(0);

function run(program: Program, shared: Shared): void {
  switch (program.op) {
    case "give":
      return contribute(program.value);
    case "nap":
      return void Atomics.wait(shared[0], NAP, 0, program.ms);
    case "count":
      return underLock(program.lock, shared, () => {});
    case "hold":
      return holder.call(numberOf(program, shared), ...shared);
    case "mark": {
      const before = markThreadNum(program.team, shared);
      program.parts.forEach((one) => call(one, shared));
      return same(markThreadNum(program.team, shared), before);
    }
    case "fork":
      return members.fork(program.options, numberOf(program.steps, shared), ...shared);
  }
  const { op, parts } = program;
  const list = numberOf(parts, shared);
  switch (op) {
    case "spawn":
      if (parts.length === 2 && numberOf(parts, shared) % 2 === 0) {
        return void part.both(numberOf(parts[0], shared), ...shared, numberOf(parts[1], shared), ...shared);
      }
      return parts.map((one) => spawn(one, shared)).forEach((handle) => part.join(handle));
    case "forget":
      return parts.forEach((one) => spawn(one, shared));
    case "defer":
    case "wait":
      parts.forEach((one, at) =>
        part.deferWith({ priority: at % 3, final: at === 3 }, numberOf(one, shared), ...shared)
      );
      return op === "wait" ? taskwait() : undefined;
    case "group":
      return contribute(2 * taskgroup(() => parts.forEach((one) => defer(one, shared)), "sum"));
    case "loose":
      return parts.forEach((one) => defer(one, shared));
    case "chain": {
      const state = scratch.take(Int32Array, 1).fill(0);
      parts.forEach((one, link) =>
        chainLink.deferWith({ inout: [state], priority: link }, numberOf(one, shared), state, link, ...shared)
      );
      taskwait({ in: [state] });
      contribute(state[0]);
      return scratch.release(state);
    }
    case "throw":
      return void throws(() => thrower.join(thrower.spawn(list, ...shared)), "On purpose");
    case "failTeam":
      return void throws(() => failingTeam.fork({ threads: 3, reduce: "sum" }, list, ...shared), "On purpose");
    case "loop":
      return iterations.for(0, parts.length, { threads: 3 }, list, ...shared);
    case "taskloop":
      return iterations.taskloop(0, parts.length, {}, list, ...shared);
    case "gang":
    case "blockingGang":
      return forkGang(parts, op === "blockingGang", shared);
    case "call":
      return parts.forEach((one) => call(one, shared));
    case "deep":
      return Reflect.apply(() => parts.forEach((one) => call(one, shared)), undefined, BALLAST);
  }
}

const straggler = task(import.meta, (cells: Int32Array, left: number): void => {
  Atomics.add(cells, STRAGGLERS, 1);
  if (left > 1) straggler.defer(cells, left - 1);
});

const first = task(import.meta, (cells: Int32Array): number => {
  const shared: Shared = [cells, locks.create(), locks.create()];
  const sum = taskgroup(() => run(objectsOf(cells).at(-1) as Program, shared), "sum");
  straggler.defer(cells, STRAGGLER_CHAIN);
  return sum;
});

/** Runs a program, and then a few tasks that only the end of the run waits for. Throws unless it matches its model. */
export async function checkProgram(runtime: Runtime, program: Program): Promise<void> {
  const text = JSON.stringify(program);
  const cells = runtime.alloc(Int32Array, TEXT + text.length);
  for (let at = 0; at < text.length; at++) cells[TEXT + at] = text.charCodeAt(at);
  const sum = await runtime.run(first, cells);
  same([sum, ...cells.subarray(0, LOCKS + 1)].join(), [...model(program), STRAGGLER_CHAIN].join());
}
