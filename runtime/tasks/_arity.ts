/**
 * Storing and passing a fixed number of arguments. A task picks its pair once, and the optimizer inlines them: fib
 * costs twice as much with a list.
 */
import type { Body, Kind } from "./kinds.ts";
import { Slot } from "./slot.ts";

/** Stores the arguments in a slot. Returns false if one needs to be checked or copied. */
export type Store = (slot: Slot, kind: Kind, ...args: unknown[]) => boolean;
export type Invoke = (body: Body, slot: Slot) => unknown;

const isView = ArrayBuffer.isView;
const other = (value: unknown, kind: Kind): boolean => isView(value) ? kind.checked : typeof value === "boolean";
const ok = (value: unknown, kind: Kind): boolean => typeof value === "number" || other(value, kind);

/** Whether an argument can be kept as it is. A task's arrays are trusted once one of its spawns in this run was checked. */
export const needsNoCopy = ok;

const four: Store = (s, k, a, b, c, d) => ok(s.a = a, k) && ok(s.b = b, k) && ok(s.c = c, k) && ok(s.d = d, k);

/** By number of arguments. */
export const STORES: readonly Store[] = [
  () => true,
  (s, k, a) => ok(s.a = a, k),
  (s, k, a, b) => ok(s.a = a, k) && ok(s.b = b, k),
  (s, k, a, b, c) => ok(s.a = a, k) && ok(s.b = b, k) && ok(s.c = c, k),
  four,
  (s, k, a, b, c, d, e) => four(s, k, a, b, c, d) && ok(s.e = e, k),
  (s, k, a, b, c, d, e, f) => four(s, k, a, b, c, d) && ok(s.e = e, k) && ok(s.f = f, k),
  (s, k, a, b, c, d, e, f, g) => four(s, k, a, b, c, d) && ok(s.e = e, k) && ok(s.f = f, k) && ok(s.g = g, k),
  (s, k, a, b, c, d, e, f, g, h) =>
    four(s, k, a, b, c, d) && ok(s.e = e, k) && ok(s.f = f, k) && ok(s.g = g, k) && ok(s.h = h, k),
];

export const INVOKES: readonly Invoke[] = [
  (body) => body(),
  (body, s) => body(s.a),
  (body, s) => body(s.a, s.b),
  (body, s) => body(s.a, s.b, s.c),
  (body, s) => body(s.a, s.b, s.c, s.d),
  (body, s) => body(s.a, s.b, s.c, s.d, s.e),
  (body, s) => body(s.a, s.b, s.c, s.d, s.e, s.f),
  (body, s) => body(s.a, s.b, s.c, s.d, s.e, s.f, s.g),
  (body, s) => body(s.a, s.b, s.c, s.d, s.e, s.f, s.g, s.h),
];

const listOf: Body = (...args) => args;

/** The arguments in a slot, as a list. */
export function listArguments(slot: Slot, arity: number): unknown[] {
  return INVOKES[arity](listOf, slot) as unknown[];
}

// A body that V8 inlines into a join uses up the budget that its own spawns and joins need, and fib then takes twice as
// long. Showing these calls several targets keeps bodies out, in a program with one kind of task as in one with many.
for (let round = 0, slot = new Slot(); round < 32; round++) {
  for (const invoke of INVOKES) invoke(round % 2 === 0 ? listOf : () => {}, slot);
}
