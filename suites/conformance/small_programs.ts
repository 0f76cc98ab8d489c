/**
 * Rules that are each one small program. The schedule explorer runs them under many schedules. On free-running threads,
 * their naps steer them towards the interleaving that the rule is about.
 */
import { checkProgram } from "./program.ts";
import type { Hold, Program, Starter, TeamStep } from "./program_data.ts";
import { type Rule, times } from "./rule.ts";

const give = (value: number): Program => ({ op: "give", value });
const nap = (ms: number): Program => ({ op: "nap", ms });
const count = (lock: number): Program => ({ op: "count", lock });
const starter = (op: Starter) => (...parts: Program[]): Program => ({ op, parts });
const [spawn, forget, wait, group, loose, chain, loop, gang, blockingGang, call, deep] = (
  ["spawn", "forget", "wait", "group", "loose", "chain", "loop", "gang", "blockingGang", "call", "deep"] as const
).map(starter);

function hold(lock: number, wait: Hold["wait"], { awaited = [], before = [], inside = [] }: Partial<Hold>): Program {
  return { op: "hold", lock, wait, awaited, before, inside };
}

function team(threads: number, bind: "close" | undefined, ...steps: TeamStep[]): Program {
  return { op: "fork", options: { threads, bind }, steps };
}

const each = (part: Program): TeamStep => ({ op: "each", part, nowait: false });
const BARRIER: TeamStep = { op: "barrier" };
const after = (ms: number, part: Program): Program => call(nap(ms), part);
/** A task that waits for long, and so is tempted to run others on top of itself. */
const waiter = (ms: number): Program => spawn(nap(1), after(ms, give(1)));

const mark = (team: number, ...parts: Program[]): Program => ({ op: "mark", team, parts });
const single = (part: Program): TeamStep => ({ op: "single", part, nowait: true });

const PROGRAMS: Readonly<Record<string, readonly [statement: string, program: Program]>> = {
  "SMALL-1": [
    "A tree of spawned tasks, joined or forgotten, comes to its sum",
    spawn(spawn(give(1), give(2), forget(give(4), give(8))), spawn(give(16), give(32)), give(64)),
  ],
  "SMALL-2": [
    "Groups and taskwait wait for deferred tasks that have moved, and for those that these leave behind",
    group(loose(loose(give(1), give(2)), give(4)), wait(give(8), loose(give(16))), group(give(32), give(64))),
  ],
  "SMALL-3": [
    "Chains of dependences run in order, beside tasks with priorities",
    spawn(chain(give(1), give(2), give(4)), chain(wait(give(8), give(16)), give(32))),
  ],
  "SMALL-4": [
    "Nested and repeated teams pass their barriers, reductions and ordered loops",
    call(
      team(3, undefined, each(loop(give(1), give(2))), { op: "reduce" }, {
        op: "ordered",
        from: 0,
        span: 4,
        options: { schedule: "dynamic", step: 1, nowait: false },
      }),
      team(2, "close", BARRIER),
    ),
  ],
  "SMALL-5": [
    "Gangs that block on barriers of their own finish, side by side and nested",
    loose(blockingGang(give(1), blockingGang(give(2), give(4))), blockingGang(spawn(give(8), give(16)), give(32))),
  ],
  "SMALL-6": [
    "No two running tasks or members of a team share a threadNum, as its size changes from fork to fork",
    call(
      team(
        2,
        undefined,
        single(mark(0, spawn(mark(0), mark(0)), loose(mark(0), chain(mark(0), mark(0))))),
        each(mark(0)),
      ),
      team(1, undefined, each(mark(0, group(mark(0), mark(0))))),
      team(4, undefined, single(loose(mark(0, wait(mark(0))), mark(0))), each(mark(0)), BARRIER),
    ),
  ],
  "SMALL-7": [
    "Nor do those of nested teams and of gangs",
    call(
      team(
        2,
        "close",
        single(mark(0, loose(mark(0), mark(0)), team(2, undefined, each(mark(1, loose(mark(1))))))),
        each(mark(0)),
      ),
      gang(mark(2, loose(mark(2), mark(2))), mark(2, spawn(mark(2)))),
    ),
  ],
  "WAIT-1": [
    "A task that a lock's holder joins is not buried under a task that wants the lock",
    hold(1, "join", {
      awaited: [after(4, group(give(1), give(2), give(4)))],
      before: [nap(2), loose(count(1), count(1))],
    }),
  ],
  "WAIT-2": [
    "That holds too if the task that wants the lock started before the holder took it",
    hold(0, "join", { awaited: [waiter(6)], before: [nap(3), loose(after(6, count(0)), after(6, count(0))), nap(3)] }),
  ],
  "WAIT-3": [
    "It holds for the holder's groups and taskwaits, and for their descendants on every worker",
    loose(
      hold(0, "group", { awaited: [loose(waiter(3))], inside: [loose(waiter(2))] }),
      hold(0, "taskwait", { awaited: [spawn(waiter(3), count(2))], before: [nap(2)] }),
      after(2, count(0)),
      after(3, count(0)),
    ),
  ],
  "WAIT-4": [
    "Regions that a holder or its descendants fork finish, while other tasks wait for the lock",
    loose(
      hold(1, "taskwait", {
        awaited: [team(3, "close", each(give(1)), BARRIER), after(3, loop(give(2), give(4), give(8)))],
        before: [nap(1)],
        inside: [team(2, undefined, BARRIER)],
      }),
      after(2, count(1)),
      after(2, count(1)),
    ),
  ],
  "WAIT-5": [
    "A holder is not buried under a member of another task's team or gang",
    loose(
      after(2, gang(count(0), count(0))),
      after(2, team(2, undefined, BARRIER, each(count(0)))),
      hold(0, "taskwait", { inside: [wait(nap(6), nap(1))] }),
    ),
  ],
  "WAIT-6": [
    "A gang that is forked under a lock finishes, beside a gang that wants the lock",
    loose(gang(count(1), count(1), count(1)), hold(1, "join", { inside: [nap(1), gang(give(1), give(2), give(4))] })),
  ],
  "WAIT-7": [
    "A holder's tasks are not stranded with a member of a gang that blocks",
    loose(
      blockingGang(count(0), give(1)),
      hold(0, "group", { awaited: [loose(give(2), give(4)), give(8)], inside: [loose(give(16), give(32))] }),
    ),
  ],
  "WAIT-8": [
    "Teams that hold a lock across a barrier take turns, if their members are suspended for it",
    loose(...times(2, () => team(3, undefined, { op: "across", lock: 0 }, BARRIER))),
  ],
  "WAIT-10": [
    "A holder's deferred descendants are not buried after their parents have ended, before or after it took the lock",
    loose(
      hold(0, "group", {
        awaited: [loose(loose(waiter(4)), after(2, loose(waiter(2))))],
        inside: [loose(loose(loose(waiter(3))))],
      }),
      after(1, loose(count(0), count(0))),
      after(3, count(0)),
    ),
  ],
  "WAIT-11": [
    "Holders of several locks may nest on one stack, and the outer is still protected when the inner has ended",
    loose(
      hold(0, "join", {
        awaited: [waiter(5), hold(2, "join", { awaited: [waiter(2)] })],
        inside: [hold(1, "taskwait", { awaited: [waiter(3)], inside: [hold(2, "group", { awaited: [waiter(1)] })] })],
      }),
      after(1, loose(count(2), count(1), count(0))),
      after(4, loose(count(1), count(0))),
    ),
  ],
  "DEPTH-1": [
    "Tasks that wait for a lock from deep in their calls do not pile up on one stack",
    group(...times(6, () => deep(hold(1, "join", { inside: [nap(1)] })))),
  ],
  "DEPTH-2": [
    "What fits in half of the stack on one thread fits on many",
    group(...times(6, () => deep(wait(nap(1), nap(2))))),
  ],
  "DEPTH-3": [
    "Deep waits pass on the tasks and members that they cannot run",
    spawn(...times(3, () => deep(wait(give(1), team(2, "close", each(give(2)), BARRIER), spawn(give(4), give(8)))))),
  ],
};

export const rules: readonly Rule[] = Object.entries(PROGRAMS).map(([id, [statement, program]]) => ({
  id,
  statement,
  programs: () => Promise.resolve(program),
  async check({ runtime, soaking }) {
    for (let left = soaking ? 10 : 2; left > 0; left--) await checkProgram(runtime, program);
  },
}));
