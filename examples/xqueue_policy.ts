/**
 * XQueue, the scheduler of `xgomptb`, written with `forklab/policy` alone. Compare the two with:
 *
 *     forklab bench bots/fib --config xgomptb,examples/xqueue_policy.ts
 */
import {
  type Configuration,
  KEEP,
  keptTasks,
  NONE,
  RUN_NOW,
  runAtOnceWhile,
  SEND,
  sharedWords,
  thisWorker,
  wake,
} from "forklab/policy";

const SLOTS = 32;

export const configuration: Configuration = {
  summary: "A ring between each two workers, which take new tasks in turn",
  scheduler() {
    const { id, threads } = thisWorker();
    // The producer alone fills a slot, and whoever empties it has the task. Each side keeps its own position.
    const slots = sharedWords(threads * threads * SLOTS);
    const [heads, tails] = [new Int32Array(threads), new Int32Array(threads)];
    const slotAt = (producer: number, consumer: number, position: number) =>
      (consumer * threads + producer) * SLOTS + position % SLOTS;
    const turn = { next: id, target: id };
    return {
      exclusive: true,
      place() {
        const target = turn.target = turn.next;
        const slot = slotAt(id, target, heads[target]);
        if (slots[slot] !== NONE) {
          runAtOnceWhile(slots, slot);
          return RUN_NOW;
        }
        turn.next = target + 1 === threads ? 0 : target + 1;
        return target !== id ? SEND : keptTasks() < SLOTS ? KEEP : RUN_NOW;
      },
      send(task) {
        const { target } = turn;
        Atomics.store(slots, slotAt(id, target, heads[target]), task);
        heads[target] = (heads[target] + 1) % SLOTS;
        wake(target);
      },
      take(last) {
        for (let producer = 0; producer < threads; producer++) {
          const slot = slotAt(producer, id, tails[producer]);
          if ((last ? Atomics.load(slots, slot) : slots[slot]) === NONE) continue;
          const task = Atomics.exchange(slots, slot, NONE);
          if (task === NONE) continue;
          tails[producer] = (tails[producer] + 1) % SLOTS;
          return task;
        }
        return NONE;
      },
      recall() {
        for (let consumer = 0; consumer < threads; consumer++) {
          const newest = (heads[consumer] + SLOTS - 1) % SLOTS;
          const task = Atomics.exchange(slots, slotAt(id, consumer, newest), NONE);
          if (task === NONE) continue;
          heads[consumer] = newest;
          return task;
        }
        return NONE;
      },
      reset() {
        turn.next = id;
        heads.fill(0);
        tails.fill(0);
      },
    };
  },
};
