/** The contract of `both`. Its checks repeat, because a scheduler may queue the first pairs and run later ones at once. */
import { locks, task, taskwait } from "../../mod.ts";
import { checks, linger, type Rule, rulesOf, same, throws, upTo } from "./rule.ts";

const { inTask } = checks(import.meta);

/** Enough to use up the offers that `lazy` starts a run with. */
const REPEATS = 3000;

const fib = task(import.meta, (n: number): number => {
  if (n < 2) return n;
  const [first, second] = fib.both(n - 1, n - 2);
  return first + second;
});
const list = task(import.meta, (...args: unknown[]) => args);
const difference = task(import.meta, (a: number, b: number) => a - b);
const mutate = task(import.meta, (box: { count: number }) => (linger(), ++box.count));
const KEPT = { count: 0 };
const kept = task(import.meta, (_: number) => KEPT);

const bump = task(import.meta, (cells: Int32Array, at: number) => void Atomics.add(cells, at, 1));
const failUnless = task(import.meta, (cells: Int32Array, name: string, isWell: boolean) => {
  bump.spawn(cells, 0);
  if (!isWell) throw new URIError(name);
});
const failChild = task(import.meta, (cells: Int32Array) => void failUnless.spawn(cells, "grandchild", false));

const family = task(import.meta, (cells: Int32Array, at: number): number => {
  const before = Atomics.load(cells, at);
  bump.defer(cells, at);
  taskwait();
  const waitedFor = Atomics.load(cells, at) - before;
  bump.spawn(cells, at + 2);
  return waitedFor;
});
const joinOther = task(import.meta, (handle: number) => difference.join(handle as never));
const hold = task(import.meta, (lock: ReturnType<typeof locks.create>, isKept: boolean) => {
  locks.set(lock);
  if (!isKept) locks.unset(lock);
});

export const rules: readonly Rule[] = rulesOf({
  "PAIR-1": [
    "both gives each child its half of the arguments, and returns their results in order",
    inTask(() => {
      same(fib.call(21), 10946);
      for (const at of upTo(REPEATS)) same(difference.both(at, 1, 2, at), [at - 1, 2 - at]);
      for (const count of upTo(11)) {
        same(list.both(...upTo(2 * count)), [upTo(count), upTo(2 * count).slice(count)]);
      }
      throws(() => list.both(1, 2, 3), "as many arguments", TypeError);
    }),
  ],
  "PAIR-2": [
    "both copies arguments and results, and starts neither child if an argument cannot be copied",
    inTask((cells) => {
      const box = { count: 1 };
      same([mutate.both(box, box), box.count], [[2, 2], 1]);
      for (const at of upTo(REPEATS)) same(kept.both(at, at).includes(KEPT), false);
      throws(() => bump.both(cells, 0, cells, (() => 0) as never), "argument 2", TypeError);
    }, [0]),
  ],
  "PAIR-3": [
    "both lets each child and its children finish, and then throws the first error",
    inTask((cells) => {
      for (const at of upTo(REPEATS)) {
        if (at % 100 !== 0) failUnless.both(cells, "", true, cells, "", true);
        else if (at % 300 === 0) {
          throws(() => failUnless.both(cells, "first", false, cells, "second", false), "first", URIError);
        } else if (at % 300 === 100) {
          throws(() => failUnless.both(cells, "", true, cells, "second", false), "second", URIError);
        } else throws(() => failChild.both(cells, cells), "grandchild", URIError);
        same(Atomics.load(cells, 0), 2 * (at + 1));
      }
    }),
  ],
  "PAIR-4": [
    "Each child of both is a task of its own, with its own children, handles and locks",
    inTask((cells) => {
      for (const at of upTo(REPEATS)) {
        same(family.both(cells, 0, cells, 1), [1, 1]);
        same([Atomics.load(cells, 2), Atomics.load(cells, 3)], [at + 1, at + 1]);
      }
      const lock = locks.create();
      throws(() => hold.both(lock, true, lock, false), "lock set");
      const handle = difference.spawn(3, 1);
      throws(() => joinOther.both(handle, handle), "another task spawned it");
      same(difference.join(handle), 2);
    }),
  ],
});
