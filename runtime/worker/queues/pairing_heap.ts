/**
 * Pairing heaps of tasks, by priority (Fredman, Sedgewick, Sleator and Tarjan). An insertion takes constant time, and
 * the removal of any task logarithmic time, amortized. While all priorities are equal, a heap is a plain stack.
 *
 * A heap is the word that holds its first task. Each task has three words of links for it, at the offset `links` of its
 * descriptor, so one task can be in several heaps. The caller holds a lock.
 */
import * as layout from "../../base/layout.ts";
import { WORKER } from "../../base/memory.ts";
import { type Descriptor, priorityOf } from "../descriptor.ts";

const { NONE } = layout;
const { words } = WORKER;

const CHILD = 0;
const SIBLING = 1;
/** The sibling before it, or the parent of a first child. */
const PREVIOUS = 2;
export const LINK_WORDS = 3;

/** Joins two trees. `first` wins a tie. The `SIBLING` and `PREVIOUS` of a root mean nothing. */
function meld(links: number, first: Descriptor, second: Descriptor): Descriptor {
  if (first === NONE || second === NONE) return first === NONE ? second : first;
  const root = priorityOf(first) >= priorityOf(second) ? first : second;
  const child = root === first ? second : first;
  const sibling = words[child + links + SIBLING] = words[root + links + CHILD];
  if (sibling !== NONE) words[sibling + links + PREVIOUS] = child;
  words[child + links + PREVIOUS] = root;
  words[root + links + CHILD] = child;
  return root;
}

/** Joins a task's children in pairs from the left, and then the pairs from the right. */
function meldChildren(links: number, task: Descriptor): Descriptor {
  let pairs = NONE;
  for (let first = words[task + links + CHILD]; first !== NONE;) {
    const second = words[first + links + SIBLING];
    const rest = second === NONE ? NONE : words[second + links + SIBLING];
    const pair = meld(links, first, second);
    if (pairs === NONE && rest === NONE) return pair;
    words[pair + links + SIBLING] = pairs;
    pairs = pair;
    first = rest;
  }
  let root = NONE;
  while (pairs !== NONE) {
    const next = words[pairs + links + SIBLING];
    root = meld(links, pairs, root);
    pairs = next;
  }
  return root;
}

export function heapInsert(heap: number, links: number, task: Descriptor): void {
  words[task + links + CHILD] = NONE;
  words[heap] = meld(links, task, words[heap]);
}

export function heapRemove(heap: number, links: number, task: Descriptor): void {
  const root = words[heap];
  if (task !== root) {
    const previous = words[task + links + PREVIOUS];
    const sibling = words[task + links + SIBLING];
    words[previous + links + (words[previous + links + CHILD] === task ? CHILD : SIBLING)] = sibling;
    if (sibling !== NONE) words[sibling + links + PREVIOUS] = previous;
  }
  words[heap] = meld(links, task === root ? NONE : root, meldChildren(links, task));
}
