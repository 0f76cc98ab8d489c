/**
 * Running tasks at once must not cost parallelism. The leaves sleep, so they overlap whatever the number of processors,
 * and each counts the leaves that are in progress as it starts.
 */
import { assert, assertEquals } from "@std/assert";
import { Runtime, task, taskgroup } from "../../../mod.ts";

const [NOW, STARTED, SUM, NAP] = [0, 1, 2, 3];
const LEAF_MS = 4;

function work(cells, ms = LEAF_MS) {
  Atomics.add(cells, SUM, Atomics.add(cells, NOW, 1) + 1);
  Atomics.add(cells, STARTED, 1);
  Atomics.wait(cells, NAP, 0, ms);
  Atomics.sub(cells, NOW, 1);
}

const fib = task(import.meta, (n) => {
  if (n < 2) return n;
  const a = fib.spawn(n - 1), b = fib.spawn(n - 2);
  return fib.join(b) + fib.join(a);
});
const leaf = task(import.meta, (cells) => work(cells));
/** One side gets nine tenths of the leaves. */
const lopsided = task(import.meta, (cells, leaves) => {
  if (leaves === 1) return work(cells);
  const few = Math.max(1, Math.floor(leaves / 10));
  lopsided.spawn(cells, leaves - few);
  lopsided.spawn(cells, few);
});
const spine = task(import.meta, (cells, leaves) => {
  leaf.spawn(cells);
  if (leaves > 1) spine.spawn(cells, leaves - 1);
});
/** The rest of the spine comes first, so running it at once would hide the leaf. */
const deferredSpine = task(import.meta, (cells, leaves) => {
  if (leaves > 1) deferredSpine.defer(cells, leaves - 1);
  leaf.defer(cells);
});

const leafIf = task(import.meta, (cells, isLong) => isLong ? work(cells, 25 * LEAF_MS) : undefined);
const halves = task(import.meta, (cells, leaves) => {
  if (leaves === 1) work(cells);
  else halves.both(cells, leaves >> 1, cells, leaves - (leaves >> 1));
});

function skewed(start, cells, leaves) {
  for (let index = 1; index <= 50 * leaves; index++) start(cells, index % 250 === 0);
}

const SHAPES = {
  "long tasks among many short spawned ones": (cells, leaves) => skewed(leafIf.spawn, cells, leaves),
  "long tasks among many short deferred ones": (cells, leaves) => skewed(leafIf.defer, cells, leaves),
  "a tree of pairs after a loop of tiny tasks": (cells, leaves) => {
    for (let step = 0; step < 100_000; step++) fib.join(fib.spawn(1));
    halves.call(cells, leaves);
  },
  "an unbalanced tree": (cells, leaves) => lopsided.call(cells, leaves),
  "a long spine": (cells, leaves) => spine.call(cells, leaves),
  "a deferred spine": (cells, leaves) => deferredSpine.call(cells, leaves),
  "a flat loop": (cells, leaves) => Array.from({ length: leaves }, () => leaf.spawn(cells)),
  "chains of long tasks after a chain of short ones": (cells, leaves) => {
    for (let step = 0; step < 2000; step++) fib.deferWith({ inout: ["short"] }, 1);
    for (let step = 0; step < leaves; step++) leaf.deferWith({ inout: [step % (leaves / 10)] }, cells);
  },
};

/** The fine-grained work leaves the worker running freely. */
const shaped = task(import.meta, (cells, name, leaves) => {
  fib.call(22);
  taskgroup(() => SHAPES[name](cells, leaves));
});

const busyParent = task(import.meta, (cells, children) => {
  for (let child = 0; child < children; child++) leaf.spawn(cells);
  for (let waited = 0; waited < 10_000 && Atomics.load(cells, STARTED) < children; waited++) {
    Atomics.wait(cells, NAP, 0, 1);
  }
  return cells[STARTED];
});

const holdUp = task(import.meta, (cells) => {
  Atomics.add(cells, NOW, 1);
  Atomics.wait(cells, NAP, 0);
});
const countUp = task(import.meta, (cells) => void cells[SUM]++);

/** With every other worker held up, returns how many tasks of a long chain had run by the time that they were deferred. */
const lonelyChain = task(import.meta, (cells, others, steps) => {
  for (let other = 0; other < others; other++) holdUp.spawn(cells);
  while (Atomics.load(cells, NOW) < others) Atomics.wait(cells, STARTED, 0, 1);
  let atOnce = 0;
  for (let step = 1; step <= steps; step++) {
    countUp.deferWith({ inout: [0] }, cells);
    if (cells[SUM] === step) atOnce++;
  }
  Atomics.store(cells, NAP, 1);
  Atomics.notify(cells, NAP);
  return atOnce;
});

if (import.meta.main) {
  const threads = Number(Deno.args[0]);
  await using runtime = await Runtime.start({ threads });
  for (const name of Object.keys(SHAPES)) {
    const cells = runtime.alloc(Int32Array, 4);
    await runtime.run(shaped, cells, name, 40 * threads);
    const mean = cells[SUM] / cells[STARTED];
    console.log(name, mean);
    assert(mean > 1 + 0.6 * (threads - 1), `In ${name}, ${mean} of ${threads} workers had a leaf`);
  }
  assertEquals(await runtime.run(busyParent, runtime.alloc(Int32Array, 4), 100), 100);
  // A task is short only once it has been compiled, so the first tries may find none.
  const tryChain = () => runtime.run(lonelyChain, runtime.alloc(Int32Array, 4), threads - 1, 20_000);
  for (let tries = 1; await tryChain() === 0; tries++) assert(tries < 20, "The creator never caught up with its chain");
}
