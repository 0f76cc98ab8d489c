/** Which of one task's children last named each location, and how. It is private to that task's worker. */
import { NONE } from "../../base/layout.ts";
import { current } from "../../base/values/buffer_table.ts";
import { PROFILING } from "../profiling/switches.ts";
import { createSet, dropSet, joinSets } from "./mutex_sets.ts";
import { Node } from "./node.ts";

/**
 * They order a task after its earlier siblings that name one of the same locations. A location is any number or string,
 * or a shared array, which stands for the address where it starts.
 */
export interface Dependences {
  /** After earlier tasks that name it in any other way. */
  readonly in?: readonly (number | string | ArrayBufferView)[];
  /** After every earlier task that names it. */
  readonly out?: readonly (number | string | ArrayBufferView)[];
  /** The same as `out`. */
  readonly inout?: readonly (number | string | ArrayBufferView)[];
  /** Like `in`, but such tasks never overlap. */
  readonly mutexinoutset?: readonly (number | string | ArrayBufferView)[];
  /** Like `in`, but as a set of its own. */
  readonly inoutset?: readonly (number | string | ArrayBufferView)[];
}

type Location = NonNullable<Dependences["in"]>[number];

const OUT = 0, IN = 1, MUTEX = 2, SET = 3;
/** Views get keys above this, in steps of it, and numbers must be below it. */
const BUFFER_STRIDE = 2 ** 40;
/** Tracing needs the spans of finished tasks. */
const FIRST_SWEEP = PROFILING.tracing ? Infinity : 1024;

/** The tasks that last named one location. */
class Accesses {
  mode = OUT;
  /** The latest run of tasks with that mode, and the run before, which each of them follows. */
  latest: Node[] = [];
  before: Node[] = [];
  mutex = NONE;
  pruneAt = FIRST_SWEEP;

  add(node: Node, mode: number): void {
    if (this.latest[this.latest.length - 1] === node) {
      // A task that names a location in two ways is a writer.
      if (mode === this.mode || this.mode === OUT) return;
      mode = OUT;
    }
    if (mode === OUT || mode !== this.mode) this.#startRun(mode);
    const { before } = this;
    for (let index = 0; index < before.length; index++) before[index].precede(node);
    if (mode === OUT) releaseAll(before);
    if (this.latest.push(node.retain()) >= this.pruneAt) this.prune();
  }

  #startRun(mode: number): void {
    const spare = this.before;
    releaseAll(spare);
    this.before = this.latest;
    this.latest = spare;
    this.mode = mode;
    if (this.mutex !== NONE) dropSet(this.mutex);
    this.mutex = mode === MUTEX ? createSet() : NONE;
  }

  /** Forgets finished tasks. */
  prune(): void {
    this.latest = this.latest.filter((node) => !node.isFinished || node.release());
    this.pruneAt = Math.max(FIRST_SWEEP, 2 * this.latest.length);
  }

  clear(): void {
    this.#startRun(OUT);
    releaseAll(this.before);
  }
}

function releaseAll(nodes: Node[]): void {
  while (nodes.length > 0) nodes.pop()!.release();
}

function isLocation(location: unknown): boolean {
  if (typeof location === "number") return Math.abs(location) < BUFFER_STRIDE;
  return typeof location === "string" ||
    (ArrayBuffer.isView(location) && current.table.numberOf(location.buffer) !== undefined);
}

function checkList(name: string, list: readonly Location[] | undefined): boolean {
  if (list === undefined) return false;
  if (Array.isArray(list) && list.every(isLocation)) return list.length > 0;
  throw new TypeError(
    `Cannot depend on "${name}": it must be an array of strings, shared arrays, or numbers below 2^40`,
  );
}

/** Returns whether there are any. @throws {TypeError} If one is not a location. */
export function checkDependences({ in: reads, out, inout, mutexinoutset, inoutset }: Dependences): boolean {
  const counts = Number(checkList("in", reads)) + Number(checkList("out", out)) + Number(checkList("inout", inout)) +
    Number(checkList("mutexinoutset", mutexinoutset)) + Number(checkList("inoutset", inoutset));
  return counts > 0;
}

export class DependenceTable {
  readonly #byLocation = new Map<number | string, Accesses>();
  #sweepAt = FIRST_SWEEP;
  /** How many nodes it has made. */
  count = 0;
  // For engine/catch_up.ts: the count at which to try next, how long it last waited, and its credit while tasks are short.
  catchUpAt = 0;
  catchUpGap = 0;
  creditMs = 0;

  #accessesOf(location: Location): Accesses {
    const key = typeof location === "object"
      ? (current.table.numberOf(location.buffer)! + 1) * BUFFER_STRIDE + location.byteOffset
      : location;
    let accesses = this.#byLocation.get(key);
    if (accesses === undefined) this.#byLocation.set(key, accesses = new Accesses());
    return accesses;
  }

  #addAll(node: Node, locations: readonly Location[] | undefined, mode: number): void {
    for (let index = 0; index < (locations?.length ?? 0); index++) this.#accessesOf(locations![index]).add(node, mode);
  }

  /** A node with all its edges, for the caller to seal and release. */
  add(dependences: Dependences): Node {
    if (this.#byLocation.size >= this.#sweepAt) this.#sweep();
    const node = new Node();
    this.count++;
    this.#addAll(node, dependences.out, OUT);
    this.#addAll(node, dependences.inout, OUT);
    this.#addAll(node, dependences.in, IN);
    this.#addAll(node, dependences.inoutset, SET);
    this.#addAll(node, dependences.mutexinoutset, MUTEX);
    if (dependences.mutexinoutset !== undefined) {
      const sets = new Set(dependences.mutexinoutset.map((location) => this.#accessesOf(location).mutex));
      sets.delete(NONE);
      if (sets.size > 0) joinSets(node.address, [...sets]);
    }
    return node;
  }

  /** Drops the locations whose tasks have all finished, so that a long run of fresh ones needs bounded memory. */
  #sweep(): void {
    for (const [key, accesses] of this.#byLocation) {
      accesses.prune();
      if (accesses.latest.length > 0) continue;
      accesses.clear();
      this.#byLocation.delete(key);
    }
    this.#sweepAt = Math.max(FIRST_SWEEP, 2 * this.#byLocation.size);
  }

  clear(): void {
    for (const accesses of this.#byLocation.values()) accesses.clear();
    this.#byLocation.clear();
  }
}
