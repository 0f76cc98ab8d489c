/**
 * XQueue: each worker has a master queue, and a ring from every other worker. New tasks go round the workers in turn,
 * starting with the master queue, and one whose queue is full runs at once. As in the authors' code, the turn stays
 * with another worker's full ring until that has room. A worker takes from its master queue first.
 *
 * Only its owner touches the master queue. Taken newest first, it is the worker's private backlog. Taken oldest first,
 * as in the paper, it is one more ring. That order nests hundreds of tasks on the stack.
 *
 * A worker that can only pass tasks on loses its turn until it works again. Otherwise each task sent to it would come
 * back through the shared queue, which made fib ten times slower on `na-ws`.
 */
import * as layout from "../../base/layout.ts";
import { padded, read, reserve, reserveLasting, WORKER } from "../../base/memory.ts";
import { wake } from "../../base/sleep.ts";
import { keptTasks } from "../../worker/backlog.ts";
import type { Descriptor } from "../../worker/descriptor.ts";
import { Ring } from "../../worker/queues/ring.ts";
import type { Balancer, BalancerFactory } from "../balancing/balancer.ts";
import { type Placement, PLACEMENTS, runAtOnceWhile, type Scheduler } from "./scheduler.ts";

const { NONE } = layout;
const { self, threads, words } = WORKER;
const { KEEP, RUN_NOW, SEND } = PLACEMENTS;

// The words of each worker.
/** Non-zero while it passes tasks on. It writes, and producers read. A hint. */
const REFUSES = 0;
/** How many of the next bits are set, so that one load tells whether there is a new one. It rises after the bit. */
const FEEDER_COUNT = 1;
/** A bit for each producer, which its first push in a run sets. The worker polls only the rings of those. */
const FEEDERS = 2;
const FEEDER_WORDS = Math.ceil(threads / 32);
const FLAG_WORDS = padded(FEEDERS + FEEDER_WORDS);

export interface XQueueOptions {
  /** The capacity of each queue, a power of two. */
  readonly slots: number;
  readonly master: "newest" | "oldest";
}

export const XQUEUE_DEFAULTS = { slots: 32, master: "newest" } as const;

export function xqueueScheduler({ slots, master }: XQueueOptions, makeBalancer?: BalancerFactory): Scheduler {
  const first = reserveLasting(threads * threads * padded(slots));
  const flags = reserve(threads * FLAG_WORDS);
  const ringOf = (producer: number, consumer: number) =>
    new Ring(words, first + (consumer * threads + producer) * padded(slots), slots);
  const outgoing = Array.from({ length: threads }, (_, consumer) => ringOf(self, consumer));
  const incoming = Array.from({ length: threads }, (_, producer) => ringOf(producer, self));
  const masterRing = incoming[self];
  /** The rings that have been fed in this run, and the bits that say so. */
  const fed: Ring[] = [];
  const knownFeeders = new Int32Array(FEEDER_WORDS);
  /** The workers whose bits this one has set. */
  const hasFed = new Uint8Array(threads);
  const isOldestFirst = master === "oldest";
  const turn = { push: self, pop: 0, feeders: 0, target: self, redirected: false };

  function pushTo(worker: number, task: Descriptor): void {
    runAtOnceWhile(NONE);
    outgoing[worker].push(task);
    if (worker === self) return;
    if (hasFed[worker] === 0) {
      hasFed[worker] = 1;
      Atomics.or(words, flags + worker * FLAG_WORDS + FEEDERS + (self >> 5), 1 << self);
      Atomics.add(words, flags + worker * FLAG_WORDS + FEEDER_COUNT, 1);
    }
    wake(worker);
  }

  function learnFeeders(): void {
    turn.feeders = Atomics.load(words, flags + self * FLAG_WORDS + FEEDER_COUNT);
    for (let word = 0; word < FEEDER_WORDS; word++) {
      let bits = Atomics.load(words, flags + self * FLAG_WORDS + FEEDERS + word) & ~knownFeeders[word];
      if (bits !== 0) knownFeeders[word] |= bits;
      for (; bits !== 0; bits &= bits - 1) fed.push(incoming[32 * word + 31 - Math.clz32(bits & -bits)]);
    }
  }

  /** Stays with a ring while it has tasks. */
  function take(last = true): Descriptor {
    const own = isOldestFirst ? masterRing.pop(false) : NONE;
    if (own !== NONE) return own;
    if (read(flags + self * FLAG_WORDS + FEEDER_COUNT, last) !== turn.feeders) learnFeeders();
    for (let tried = 0; tried < fed.length; tried++) {
      const task = fed[turn.pop].pop(last);
      if (task !== NONE) return task;
      if (++turn.pop === fed.length) turn.pop = 0;
    }
    return NONE;
  }

  function placeHere(): Placement {
    if (isOldestFirst) return outgoing[self].hasRoom() ? SEND : RUN_NOW;
    return keptTasks() < slots ? KEEP : RUN_NOW;
  }

  const refuses = (worker: number) => words[flags + worker * FLAG_WORDS + REFUSES] !== 0;
  const hasRoom = (worker: number, count: number) =>
    count <= slots && outgoing[worker].hasRoom(count) && !refuses(worker);
  const showRefusal = (value: number) => {
    if (words[flags + self * FLAG_WORDS + REFUSES] !== value) words[flags + self * FLAG_WORDS + REFUSES] = value;
  };
  const balancer: Balancer | undefined = threads > 1 ? makeBalancer?.({ hasRoom, pushTo, take }) : undefined;

  return {
    exclusive: true,
    place() {
      const thief = balancer?.redirect?.();
      const target = turn.target = thief ?? turn.push;
      turn.redirected = thief !== undefined;
      if (turn.redirected) return SEND;
      if (target !== self && !outgoing[target].hasRoom()) {
        // A balancer that redirects must see every task.
        if (balancer?.redirect === undefined) runAtOnceWhile(outgoing[target].nextSlot);
        return RUN_NOW;
      }
      turn.push = balancer?.next?.(target) ?? (target + 1 === threads ? 0 : target + 1);
      return target === self ? placeHere() : refuses(target) ? RUN_NOW : SEND;
    },
    send(task) {
      pushTo(turn.target, task);
      if (turn.redirected) balancer!.redirected?.();
    },
    found: balancer && (() => balancer.serve()),
    recall: () => outgoing.reduce((task, ring, worker) => task || (worker === self ? NONE : ring.retract()), NONE),
    take,
    passedOn: () => showRefusal(1),
    resume: () => showRefusal(0),
    steal(polls) {
      balancer?.idle(polls);
      return NONE;
    },
    pollsUntilDue: balancer?.pollsUntilDue,
    reset(isZeroed) {
      if (isZeroed) { for (const ring of [...outgoing, ...incoming]) ring.reset(); }
      turn.push = self;
      turn.pop = turn.feeders = fed.length = 0;
      knownFeeders.fill(0);
      hasFed.fill(0);
      balancer?.reset?.();
    },
  };
}
