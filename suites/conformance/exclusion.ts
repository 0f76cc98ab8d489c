/** OpenMP's rules for barriers, critical sections, atomics and locks. */
import { atomic, critical, type Lock, locks, region, task } from "../../mod.ts";
import { all, checks, linger, type Rule, rulesOf, same, slowIncrement, throws, times } from "./rule.ts";

const { inTask, inTeam } = checks(import.meta);

const lineage = task(import.meta, (cells: Int32Array, more: number): void => {
  linger(5);
  Atomics.add(cells, 0, 1);
  if (more > 0) lineage.defer(cells, more - 1);
});
const contending = region(
  import.meta,
  (_team, cells: Int32Array) => void times(10, () => critical(() => slowIncrement(cells, 0))),
);
const locking = region(import.meta, (_team, cells: Int32Array, lock: Lock) => {
  for (let round = 0; round < 20; round++) {
    locks.set(lock);
    slowIncrement(cells, 0);
    locks.unset(lock);
  }
});
const tryLock = task(import.meta, (lock: Lock) => locks.test(lock));
const unset = task(import.meta, (lock: Lock) => locks.unset(lock));

export const rules: readonly Rule[] = rulesOf({
  "SYNC-1": [
    "No member passes a barrier before all have reached it, time after time",
    inTeam(6, function* (team, cells) {
      for (let round = 1; round <= 30; round++) {
        cells[team.threadNum] = round;
        yield* team.barrier();
        same(cells.subarray(0, 6).every((cell) => cell === round), true);
        yield* team.barrier();
      }
    }),
  ],
  "SYNC-2": [
    "A barrier waits for the team's tasks and their descendants",
    all(...[2, 4, 12].map((size) =>
      inTeam(size, function* (team, cells) {
        lineage.defer(cells, 9);
        yield* team.barrier();
        same(cells[0], 10 * team.size);
      })
    )),
  ],
  "SYNC-3": [
    "A barrier inside a worksharing body is an error",
    inTeam(2, function* (team) {
      yield* team.single(() => throws(() => team.barrier(), "not inside a worksharing construct"));
    }),
  ],
  "SYNC-4": [
    "One at a time is in a critical section, across teams; other names do not block",
    inTeam(3, (_team, cells) => {
      contending.fork({ threads: 3 }, cells);
      critical(() => critical(() => slowIncrement(cells, 1), "inner"), "outer");
    }, [90, 3]),
  ],
  "SYNC-5": [
    "Entering a critical section from inside it is an error",
    inTask(() => throws(() => critical(() => critical(() => {})), "from inside it")),
  ],
  "SYNC-6": [
    "Atomic updates lose nothing, and each capture gets its own value",
    inTeam(4, (_team, cells) => {
      for (let round = 0; round < 50; round++) cells[1 + atomic.update(cells, 0, (value) => value + 1)]++;
    }, [200, ...times(200, () => 1)]),
  ],
  "LOCK-1": [
    "A lock starts free, excludes, and passes its holder's writes on",
    inTask((cells) => locking.fork({ threads: 5 }, cells, locks.create()), [100]),
  ],
  "LOCK-2": [
    "Testing a lock never waits",
    inTask((cells) => {
      const lock = locks.create();
      cells.set([locks.test(lock), tryLock.call(lock)]);
      locks.unset(lock);
    }, [1, 0]),
  ],
  "LOCK-3": [
    "A nestable lock counts its owner's sets, and is free after as many unsets",
    inTask((cells) => {
      const lock = locks.create({ nestable: true });
      cells.set([locks.test(lock), locks.test(lock)]);
      locks.unset(lock);
      cells[2] = tryLock.call(lock);
      locks.unset(lock);
      locking.fork({ threads: 2 }, cells.subarray(3), lock);
    }, [1, 2, 0, 40]),
  ],
  "LOCK-4": [
    "Only its owner unsets a lock, and nobody sets a simple one twice",
    inTask(() => {
      const lock = locks.create();
      locks.set(lock);
      throws(() => unset.call(lock), "does not hold");
      throws(() => locks.set(lock), "already holds");
      locks.unset(lock);
    }),
  ],
});
