/** Locks and critical sections, and how a team's mistakes end. */
import { deepStrictEqual, ok } from "node:assert";
import {
  contribute,
  critical,
  type Lock,
  locks,
  region,
  task,
  taskgroup,
  taskwait,
  type Team,
  type Wait,
} from "../../mod.ts";
import { linger, rejects, type Rule, rulesOf, slowIncrement, throws } from "./rule.ts";

const guardedTask = task(import.meta, (counts: Int32Array, lock: Lock) => {
  critical(() => slowIncrement(counts, 0));
  locks.set(lock);
  slowIncrement(counts, 1);
  locks.unset(lock);
});
const contend = region(import.meta, function* (team, counts: Int32Array, lock: Lock) {
  for (let round = 0; round < 20; round++) {
    guardedTask.defer(counts, lock);
    yield* team.critical(() => critical(() => slowIncrement(counts, 2), "inner"), "outer");
    yield* team.critical(() => slowIncrement(counts, 0));
    yield* team.lock(lock);
    slowIncrement(counts, 1);
    locks.unset(lock);
  }
});

const meetInside = region(import.meta, function* (team, worker: number) {
  yield* team.barrier();
  contribute(Number(team.worker === worker));
});
const one = task(import.meta, () => 1);
const libraryUnderLock = region(import.meta, function* (team) {
  yield* team.barrier();
  critical(() => {
    meetInside.fork({ threads: 3 }, team.worker);
    contribute(one.join(one.spawn()));
  });
});

const takeBriefly = task(import.meta, (lock: Lock) => {
  locks.set(lock);
  contribute(1);
  locks.unset(lock);
});
const deferUnderLock = task(import.meta, () => {
  const lock = locks.create();
  return taskgroup(() => {
    locks.set(lock);
    for (let i = 0; i < 600; i++) takeBriefly.defer(lock);
    locks.unset(lock);
    taskwait();
  }, "sum");
});

const acrossBarrier = region(import.meta, function* (team, lock: Lock) {
  if (team.threadNum === 1) locks.set(lock);
  yield* team.barrier();
  if (team.threadNum !== 1) locks.set(lock);
  contribute(1);
  locks.unset(lock);
});

const tryFromChild = task(import.meta, (lock: Lock) => {
  throws(() => locks.unset(lock), "does not hold");
  return locks.test(lock);
});
const nesting = task(import.meta, () => {
  const [nestable, simple] = [locks.create({ nestable: true }), locks.create()];
  const depths = [
    locks.test(nestable),
    locks.test(nestable),
    tryFromChild.call(nestable),
    locks.test(simple),
    locks.test(simple),
  ];
  throws(() => locks.set(simple), "already holds");
  throws(() => critical(() => critical(() => {})), "from inside it");
  throws(() => locks.set(new Int32Array(1) as Lock), "locks.create()", TypeError);
  [nestable, nestable, simple].forEach(locks.unset);
  return depths;
});

const twoLocks = region(import.meta, function* (team, counts: Int32Array, first: Lock, second: Lock) {
  yield* team.barrier();
  // Long enough that the holder of the first lock goes to sleep waiting for the second.
  if (team.threadNum === team.size - 1) critical(() => linger(15000), "second");
  critical(() => critical(() => counts[0]++, "second"), "first");
  [first, second].forEach(locks.set);
  counts[1]++;
  [first, second].forEach(locks.unset);
});
const crowd = region(import.meta, (team) => critical(() => contribute(team.threadNum === 1 ? (linger(20000), 1) : 1)));
const PER_WORKER = locks.create();

const MISTAKES: Record<string, (team: Team) => unknown> = {
  "pass the lock as an argument": () => locks.set(PER_WORKER),
  "a critical section whose body": () => void critical(function* () {}),
  "a task group whose body": () => taskgroup(async () => {}),
  *"called it without yield*"(team) {
    team.barrier();
    yield* team.barrier();
  },
  // deno-lint-ignore require-yield
  *"team.for(): member"(team) {
    team.for(0, 4, {}, () => {});
  },
  *"yield instead of yield*"() {
    yield 1;
  },
  "in a plain function": (team) => void team.barrier(),
  *"not inside a worksharing construct"(team) {
    yield* team.single(() => team.single(() => {}, { nowait: true }));
  },
  *"must be a plain function"(team) {
    yield* team.for(0, 4, {}, function* () {});
  },
  "cannot be async": async () => {},
};
const mistaken = region(import.meta, (team, which: string) => MISTAKES[which](team) as Wait);

const uneven = region(import.meta, function* (team) {
  if (team.threadNum !== 1) yield* team.barrier();
});
const forgetful = region(import.meta, (team, lock: Lock) => team.masked(() => locks.set(lock), 1));
const crossed = region(import.meta, function* (team, first: Lock, second: Lock) {
  locks.set(team.threadNum === 0 ? first : second);
  yield* team.barrier();
  yield* team.lock(team.threadNum === 0 ? second : first);
});

const thrower = task(import.meta, () => {
  throw new SyntaxError("from a task");
});
const failing = region(import.meta, function* (team, passed: Int32Array, lock: Lock, viaTask: boolean) {
  yield* team.barrier();
  if (team.threadNum === 2) {
    if (viaTask) thrower.defer();
    else {
      locks.set(lock);
      throw new SyntaxError("from a member");
    }
  }
  yield* team.barrier();
  passed[0]++;
});
const survive = task(import.meta, (passed: Int32Array) => {
  const lock = locks.create();
  throws(() => failing.fork({ threads: 6 }, passed, lock, false), "from a member", SyntaxError);
  throws(() => failing.fork({ threads: 6 }, passed, lock, true), "from a task", SyntaxError);
  return acrossBarrier.fork({ threads: 6, reduce: "sum" }, lock);
});

export const rules: readonly Rule[] = rulesOf({
  "HOLD-1": ["Locks and critical sections exclude members and tasks alike", async ({ runtime }) => {
    const counts = runtime.alloc(Int32Array, 3);
    await runtime.fork(contend, { threads: 7 }, counts, locks.create());
    deepStrictEqual([...counts], [280, 280, 140]);
  }],
  "HOLD-2": [
    "A lock's holder may fork a team and join tasks, and the team stays on its worker",
    async ({ runtime }) => {
      deepStrictEqual(await runtime.fork(libraryUnderLock, { threads: 6, reduce: "sum" }), 24);
    },
  ],
  "HOLD-3": ["A task that is deferred under a lock may want that lock", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(deferUnderLock), 600);
  }],
  "HOLD-4": ["A plain wait for a lock resumes the member that holds it", async ({ runtime }) => {
    deepStrictEqual(await runtime.fork(acrossBarrier, { threads: 8, reduce: "sum" }, locks.create()), 8);
  }],
  "HOLD-5": [
    "A lock's holder is not buried under a member that wants it, nor the stack under a crowd",
    async ({ runtime }) => {
      const counts = runtime.alloc(Int32Array, 2);
      await runtime.fork(twoLocks, { threads: 6 }, counts, locks.create(), locks.create());
      deepStrictEqual([...counts, await runtime.fork(crowd, { threads: 5000, reduce: "sum" })], [6, 6, 5000]);
    },
  ],
  "HOLD-6": ["Locks belong to tasks, and nest only if asked", async ({ runtime }) => {
    deepStrictEqual(await runtime.run(nesting), [1, 2, 0, 1, 0]);
  }],
  "HOLD-7": ["A misused construct is an error that names the mistake", async ({ runtime }) => {
    for (const which of Object.keys(MISTAKES)) {
      await rejects(runtime.fork(mistaken, { threads: 3 }, which), which);
    }
  }],
  "HOLD-8": ["A deadlock says who waits for what", async ({ runtime }) => {
    const { message } = await rejects(runtime.fork(uneven, { threads: 3 }), "deadlocked");
    for (const num of [0, 2]) {
      ok(new RegExp(`member ${num} of 3 in region "uneven".* waits at a barrier`).test(message), message);
    }
    const pair = [locks.create(), locks.create()];
    await rejects(runtime.fork(crossed, { threads: 2 }, pair[0], pair[1]), "waits for a lock");
    deepStrictEqual(await runtime.fork(acrossBarrier, { threads: 2, reduce: "sum" }, pair[0]), 2);

    await rejects(runtime.fork(forgetful, { threads: 2 }, locks.create()), 'member 1 of 2 in region "forgetful"');
  }],
  "HOLD-9": ["An error ends its team, frees its locks and reaches the forker", async ({ runtime }) => {
    const passed = runtime.alloc(Int32Array, 1);
    deepStrictEqual([await runtime.run(survive, passed), passed[0]], [6, 0]);
  }],
});
