import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { LINE } from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { TASK, TASK_STATES } from "../descriptor.ts";
import { heapInsert, heapRemove } from "./pairing_heap.ts";
import { Ring } from "./ring.ts";
import { StealDeque } from "./steal_deque.ts";

const { PRIORITY, STATE } = TASK;
const sharedWords = (count) => new Int32Array(new SharedArrayBuffer(4 * count));

Deno.test("A ring refuses a task until the consumer frees a slot, and keeps order as it wraps", () => {
  const words = sharedWords(2);
  const [producer, consumer] = [new Ring(words, 0, 2), new Ring(words, 0, 2)];
  assertEquals(consumer.pop(), 0);
  producer.push(1);
  for (let task = 2; task < 10; task++) {
    assertEquals([producer.hasRoom(), producer.hasRoom(2)], [true, false]);
    producer.push(task);
    assert(!producer.hasRoom());
    assertEquals(consumer.pop(), task - 1);
  }
});

Deno.test("A steal deque gives its owner the newest task and thieves the oldest, also as positions wrap", () => {
  for (const start of [0, 2 ** 31 - 2, -2]) {
    const words = sharedWords(StealDeque.wordsFor(4));
    words[0] = words[LINE] = start;
    const deque = new StealDeque(words, 0, 4);
    for (const task of [1, 2, 3, 4]) deque.push(task);
    assertEquals([deque.size(), deque.pop(3), deque.pop(4), deque.steal(), deque.steal()], [4, 0, 4, 1, 2]);
    assertEquals([deque.pop(), deque.pop(), deque.steal(), deque.size()], [3, 0, 0, 0]);
  }
});

Deno.test("A ring's producer takes its last task back only while the consumer has not taken it", () => {
  const words = sharedWords(2);
  const [producer, consumer] = [new Ring(words, 0, 2), new Ring(words, 0, 2)];
  producer.push(1);
  assertEquals([producer.retract(), consumer.pop()], [1, 0]);
  producer.push(2);
  assertEquals([consumer.pop(), producer.retract()], [2, 0]);
  producer.push(3);
  assertEquals(consumer.pop(), 3);
});

Deno.test("A pairing heap gives the highest priority after any insertions and removals", async () => {
  const { words } = WORKER;
  // The descriptors overlap, to fit the small memory of the main thread, but the words in use do not.
  const [heap, links, tasks] = [1, STATE + 1, Array.from({ length: 60 }, (_, index) => 16 * (index + 1))];
  const moves = fc.array(fc.tuple(fc.constantFrom(...tasks), fc.nat(9)), { maxLength: 400, size: "max" });
  const property = fc.property(moves, (moves) => {
    words.fill(0);
    const inside = new Set();
    for (const [task, priority] of moves) {
      if (inside.delete(task)) heapRemove(heap, links, task);
      else {
        words[task + STATE] = TASK_STATES.WITH_CLAUSES;
        words[task + PRIORITY] = priority;
        inside.add(task);
        heapInsert(heap, links, task);
      }
    }
    while (inside.size > 0) {
      const first = words[heap];
      assertEquals(words[first + PRIORITY], Math.max(...[...inside].map((task) => words[task + PRIORITY])));
      assert(inside.delete(first));
      heapRemove(heap, links, first);
    }
    assertEquals(words[heap], 0);
  });
  await fc.assert(property, { seed: 1 });
});
