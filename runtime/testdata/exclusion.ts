/** Locks and critical sections, and how a team's mistakes end. */
import { assert, assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { contribute, critical, locks, region, task, taskgroup, taskwait } from "../../mod.ts";
import { play, spin } from "./scenario.ts";

function slowIncrement(counts, at) {
  const before = counts[at];
  if (before % 16 === 0) spin(0.01);
  counts[at] = before + 1;
}

const guardedTask = task(import.meta, (counts, lock) => {
  critical(() => slowIncrement(counts, 0));
  locks.set(lock);
  slowIncrement(counts, 1);
  locks.unset(lock);
});
const contend = region(import.meta, function* (team, counts, lock) {
  for (let round = 0; round < 20; round++) {
    guardedTask.defer(counts, lock);
    yield* team.critical(() => critical(() => slowIncrement(counts, 2), "inner"), "outer");
    yield* team.critical(() => slowIncrement(counts, 0));
    yield* team.lock(lock);
    slowIncrement(counts, 1);
    locks.unset(lock);
  }
});

const meetInside = region(import.meta, function* (team, worker) {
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

const takeBriefly = task(import.meta, (lock) => {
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

const acrossBarrier = region(import.meta, function* (team, lock) {
  if (team.threadNum === 1) locks.set(lock);
  yield* team.barrier();
  if (team.threadNum !== 1) locks.set(lock);
  contribute(1);
  locks.unset(lock);
});

const tryFromChild = task(import.meta, (lock) => {
  assertThrows(() => locks.unset(lock), Error, "does not hold");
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
  assertThrows(() => locks.set(simple), Error, "already holds");
  assertThrows(() => critical(() => critical(() => {})), Error, "from inside it");
  assertThrows(() => locks.set(new Int32Array(1)), TypeError, "locks.create()");
  [nestable, nestable, simple].forEach(locks.unset);
  return depths;
});

const twoLocks = region(import.meta, function* (team, counts, first, second) {
  yield* team.barrier();
  // Long enough that the holder of the first lock goes to sleep waiting for the second.
  if (team.threadNum === team.size - 1) critical(() => spin(15), "second");
  critical(() => critical(() => counts[0]++, "second"), "first");
  [first, second].forEach(locks.set);
  counts[1]++;
  [first, second].forEach(locks.unset);
});
const crowd = region(import.meta, (team) => critical(() => contribute(team.threadNum === 1 ? (spin(20), 1) : 1)));
const PER_WORKER = locks.create();

const MISTAKES = {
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
const mistaken = region(import.meta, (team, which) => MISTAKES[which](team));

const uneven = region(import.meta, function* (team) {
  if (team.threadNum !== 1) yield* team.barrier();
});
const forgetful = region(import.meta, (team, lock) => team.masked(() => locks.set(lock), 1));
const crossed = region(import.meta, function* (team, first, second) {
  locks.set(team.threadNum === 0 ? first : second);
  yield* team.barrier();
  yield* team.lock(team.threadNum === 0 ? second : first);
});

const thrower = task(import.meta, () => {
  throw new SyntaxError("from a task");
});
const failing = region(import.meta, function* (team, passed, lock, viaTask) {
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
const survive = task(import.meta, (passed) => {
  const lock = locks.create();
  assertThrows(() => failing.fork({ threads: 6 }, passed, lock, false), SyntaxError, "from a member");
  assertThrows(() => failing.fork({ threads: 6 }, passed, lock, true), SyntaxError, "from a task");
  return acrossBarrier.fork({ threads: 6, reduce: "sum" }, lock);
});

if (import.meta.main) {
  await play({
    async "locks and critical sections exclude members and tasks alike"(runtime) {
      const counts = runtime.alloc(Int32Array, 3);
      await runtime.fork(contend, { threads: 7 }, counts, locks.create());
      assertEquals([...counts], [280, 280, 140]);
    },
    async "a team forked under a lock stays on its worker"(runtime) {
      assertEquals(await runtime.fork(libraryUnderLock, { threads: 6, reduce: "sum" }), 24);
    },
    async "a task deferred under a lock may want that lock"(runtime) {
      assertEquals(await runtime.run(deferUnderLock), 600);
    },
    async "a plain wait resumes the member that holds the lock"(runtime) {
      assertEquals(await runtime.fork(acrossBarrier, { threads: 8, reduce: "sum" }, locks.create()), 8);
    },
    async "a lock's holder is not buried under a member that wants it, nor the stack under a crowd"(runtime) {
      const counts = runtime.alloc(Int32Array, 2);
      await runtime.fork(twoLocks, { threads: 6 }, counts, locks.create(), locks.create());
      assertEquals([...counts, await runtime.fork(crowd, { threads: 5000, reduce: "sum" })], [6, 6, 5000]);
    },
    async "locks belong to tasks, and nest only if asked"(runtime) {
      assertEquals(await runtime.run(nesting), [1, 2, 0, 1, 0]);
    },
    async "a misused construct is an error"(runtime) {
      for (const which of Object.keys(MISTAKES)) {
        await assertRejects(() => runtime.fork(mistaken, { threads: 3 }, which), Error, which);
      }
    },
    async "a deadlock says who waits for what"(runtime) {
      const { message } = await assertRejects(() => runtime.fork(uneven, { threads: 3 }), Error, "deadlocked");
      for (const num of [0, 2]) {
        assert(new RegExp(`member ${num} of 3 in region "uneven".* waits at a barrier`).test(message), message);
      }
      const pair = [locks.create(), locks.create()];
      const error = await assertRejects(() => runtime.fork(crossed, { threads: 2 }, ...pair));
      assertEquals(await runtime.fork(acrossBarrier, { threads: 2, reduce: "sum" }, pair[0]), 2);
      assertStringIncludes(error.message, "waits for a lock");
      await assertRejects(
        () => runtime.fork(forgetful, { threads: 2 }, locks.create()),
        Error,
        'member 1 of 2 in region "forgetful"',
      );
    },
    async "an error ends its team, frees its locks and reaches the forker"(runtime) {
      const passed = runtime.alloc(Int32Array, 1);
      assertEquals([await runtime.run(survive, passed), passed[0]], [6, 0]);
    },
  });
}
