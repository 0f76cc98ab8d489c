/**
 * A tiny program for each of the runtime's protocols, on the real code. This module is loaded by workers in lockstep.
 *
 * Every program ends by itself, since a loop that only polls would have no end of schedules.
 */
import { CANCELLED, DEADLOCKED, LINE, NONE } from "../../../runtime/base/layout.ts";
import { reserve, WORKER } from "../../../runtime/base/memory.ts";
import {
  announceSleep,
  NO_REMEDY,
  sleep,
  wake,
  wakeSome,
  wakeWatchers,
  withdrawSleep,
} from "../../../runtime/base/sleep.ts";
import {
  CELL_WORDS,
  finishRound,
  NO_THIEF,
  pendingThief,
  sendRequest,
} from "../../../runtime/policies/balancing/request_cells.ts";
import type { Barrier } from "../../../runtime/policies/barriers/barrier.ts";
import { centralBarrier } from "../../../runtime/policies/barriers/central.ts";
import { TreeNode, treeWords } from "../../../runtime/policies/barriers/team_tree.ts";
import { treeBarrier } from "../../../runtime/policies/barriers/tree.ts";
import { LockedDeque } from "../../../runtime/worker/queues/locked_deque.ts";
import { Ring } from "../../../runtime/worker/queues/ring.ts";
import { StealDeque } from "../../../runtime/worker/queues/steal_deque.ts";
import { holds, same, times } from "../../../suites/conformance/rule.ts";

const { self, threads, words } = WORKER;

export interface ProtocolCase {
  /** This worker's part. It returns what it saw, as a few numbers. */
  play(): number[];
  /** Throws unless what the workers saw is right. It is called after the schedule, and reads memory as it ended. */
  verify(seen: readonly (readonly number[])[]): void;
}

/** Stands for descriptors: a task is an index, whose word its creator writes before it queues the task. */
const CONTENTS = reserve(LINE);

function create(task: number): number {
  words[CONTENTS + task] = -task;
  return task;
}

/** A task that was taken, negative if its contents were not visible; or nothing. */
function opened(task: number): number[] {
  return task === NONE ? [] : [words[CONTENTS + task] === -task ? task : -task];
}

const ascending = (values: readonly number[]): number[] => values.toSorted((a, b) => a - b);

function ringCase(): ProtocolCase {
  const capacity = 2;
  // Worker 0 consumes, and has a ring from each other worker.
  const rings = times(threads - 1, () => new Ring(words, reserve(capacity), capacity));
  const tasksOf = (producer: number) => times(threads === 2 ? 4 : 3, (index) => 10 * producer + index);
  const left = (ring: Ring) => times(capacity, () => ring.pop()).filter((task) => task !== NONE);
  return {
    play() {
      for (const ring of rings) ring.reset();
      if (self === 0) return times(4, (turn) => opened(rings[turn % rings.length].pop())).flat();
      const ring = rings[self - 1];
      // The tasks that it had to keep.
      return tasksOf(self).filter((task, index) => {
        if (!ring.hasRoom()) return true;
        ring.push(create(task));
        return index === 1 && ring.retract() === task;
      });
    },
    verify([consumed, ...kept]) {
      for (const [index, ring] of rings.entries()) {
        const tasks = tasksOf(index + 1);
        const delivered = [...consumed.filter((task) => tasks.includes(task)), ...left(ring)];
        same(delivered, tasks.filter((task) => !kept[index].includes(task)));
      }
    },
  };
}

function dequeCase(deque: Pick<StealDeque, "push" | "pop" | "steal">, hasRoom: () => boolean): ProtocolCase {
  const push = (task: number) => hasRoom() ? (deque.push(create(task)), []) : [task];
  return {
    // The third task wraps round a deque of two.
    play: () =>
      self === 0
        ? [...push(1), ...push(2), ...opened(deque.pop(2)), ...push(3), ...opened(deque.pop()), ...opened(deque.pop())]
        : times(4 - threads, () => opened(deque.steal())).flat(),
    verify: (seen) => same(ascending(seen.flat()), [1, 2, 3]),
  };
}

function lockFreeDequeCase(): ProtocolCase {
  const deque = new StealDeque(words, reserve(StealDeque.wordsFor(2)), 2);
  return dequeCase(deque, () => deque.size() < 2);
}

function lockedDequeCase(): ProtocolCase {
  const deque = new LockedDeque(reserve(LockedDeque.wordsFor(2)), 2);
  return dequeCase(deque, () => deque.hasRoom());
}

/** The end of every wait in the runtime, without the spinning. Returns whether it was woken to apply its remedy. */
function sleepUntil(isDone: () => boolean, remedy: number = NO_REMEDY): boolean {
  for (;;) {
    const announced = announceSleep(true, true);
    const done = isDone();
    const isRescuer = !done && sleep(announced, remedy) === "stalled";
    withdrawSleep(announced);
    if (done || isRescuer || Atomics.load(words, CANCELLED) !== 0) return isRescuer;
  }
}

function wakeUpCase(): ProtocolCase {
  const turn = reserve(1);
  // The turn goes round and back to worker 0. Each of the three ways to wake reaches the one worker that it must.
  const wakeNext = [() => wake(1), threads === 2 ? () => wakeSome(1) : wakeWatchers, () => wakeSome(1)][self];
  return {
    play() {
      if (self !== 0) sleepUntil(() => Atomics.load(words, turn) === self);
      Atomics.store(words, turn, self + 1);
      wakeNext();
      if (self === 0) sleepUntil(() => Atomics.load(words, turn) === threads);
      return [];
    },
    verify: () => holds(words[CANCELLED] === 0, "A deadlock was reported, though a worker had its turn"),
  };
}

function stallCase(): ProtocolCase {
  return {
    play() {
      // The last worker's remedy is the mildest. It does not help, so the second stall falls to worker 0.
      const remedy = self === threads - 1 ? 1 : self === 0 ? 2 : NO_REMEDY;
      const isRescuer = sleepUntil(() => false, remedy);
      const order = isRescuer ? [Atomics.add(words, CONTENTS, 1)] : [];
      if (isRescuer) sleepUntil(() => false);
      return order;
    },
    verify: (seen) =>
      same([seen[threads - 1], seen[0], seen.flat().length, words[CANCELLED]], [[0], [1], 2, DEADLOCKED]),
  };
}

function requestCase(): ProtocolCase {
  const cells = reserve(CELL_WORDS);
  function answer(): number[] {
    const thief = pendingThief(words, cells);
    if (thief === NO_THIEF) return [];
    finishRound(words, cells);
    return [thief];
  }
  return {
    play: () =>
      self === 0 ? times(3, answer).flat() : times(2, () => sendRequest(words, cells, self) ? [self] : []).flat(),
    verify([served, ...sent]) {
      const answered = [...served, ...answer()];
      holds(answered.length > 0, "Every request was lost");
      for (const thief of answered) {
        const count = answered.filter((other) => other === thief).length;
        holds(count <= (sent[thief - 1]?.length ?? 0), `Worker ${thief} was answered more often than it asked`);
      }
    },
  };
}

/** Worker 0 sends a task to the last worker, which may get it while it is in the barrier. */
function barrierCase(barrier: Barrier): ProtocolCase {
  const [marks, inbox, finished] = [reserve(threads + 1), reserve(1), reserve(1)];
  const last = threads - 1;
  function runTask(): void {
    if (self !== last || Atomics.exchange(words, inbox, 0) === 0) return;
    words[marks + threads] = 1;
    Atomics.store(words, finished, 1);
    wake(0);
    barrier.taskFinished?.();
  }
  return {
    play() {
      words[marks + self] = 1;
      if (self === 0) {
        barrier.taskCreated?.();
        Atomics.store(words, inbox, 1);
        wake(last);
      }
      barrier.arrive(() => self !== 0 || Atomics.load(words, finished) !== 0);
      const poll = () => (runTask(), barrier.released(true));
      if (!poll()) sleepUntil(poll);
      return times(threads + 1, (index) => words[marks + index]);
    },
    verify: (seen) => same([words[CANCELLED], seen], [0, times(threads, () => times(threads + 1, () => 1))]),
  };
}

/** Each worker is a member of a team that passes a barrier and ends. */
function teamTreeCase(): ProtocolCase {
  const [nodes, marks] = [reserve(treeWords(threads)), reserve(threads)];
  function awaitWord(word: number, target: number): void {
    const hasReached = () => Atomics.load(words, word) >= target;
    if (!hasReached()) sleepUntil(hasReached);
  }
  return {
    play() {
      const node = new TreeNode(nodes, threads, self);
      words[marks + self] = 1;
      awaitWord(node.complete, node.arrive(1));
      if (self !== 0) {
        node.reportGathered();
        awaitWord(node.release, 1);
      }
      node.releaseChildren(1);
      return [times(threads, (member) => words[marks + member]).filter(Boolean).length, Number(node.finish())];
    },
    verify(seen) {
      same([words[CANCELLED], seen.map(([arrived]) => arrived)], [0, times(threads, () => threads)]);
      holds(seen.filter(([, isLast]) => isLast).length === 1, "Not exactly one member was the last to finish");
      holds(
        words.subarray(nodes, nodes + treeWords(threads)).every((word) => word === 0),
        "The nodes cannot be reused",
      );
    },
  };
}

/** By the ids of protocols.ts. */
export const PROTOCOL_CASES: Readonly<Record<string, ProtocolCase>> = {
  "PROTOCOL-1": ringCase(),
  "PROTOCOL-2": lockFreeDequeCase(),
  "PROTOCOL-3": lockedDequeCase(),
  "PROTOCOL-4": wakeUpCase(),
  "PROTOCOL-5": stallCase(),
  "PROTOCOL-6": requestCase(),
  "PROTOCOL-7": barrierCase(centralBarrier()),
  "PROTOCOL-8": barrierCase(treeBarrier()),
  "PROTOCOL-9": teamTreeCase(),
};
