/**
 * Storing and passing a fixed number of arguments. A task picks its pair once, and the optimizer inlines them: fib
 * costs twice as much with rest parameters.
 */
import type { Body, Kind } from "./kinds.ts";
import { SLOT_STACK } from "./stack.ts";

type U = unknown;

/** Stores the arguments in a slot. Returns false if one needs to be checked or copied. */
export type Store = (kind: Kind, slot: number, ...args: U[]) => boolean;
export type Invoke = (body: Body, slot: number) => unknown;

const v = SLOT_STACK.values;
const isView = ArrayBuffer.isView;

const put = (kind: Kind, index: number, value: U): boolean =>
  typeof (v[index] = value) === "number" || (isView(value) ? kind.checked : typeof value === "boolean");
const put3: Store = (k, s, a, b, c) => put(k, s, a) && put(k, s + 1, b) && put(k, s + 2, c);
const put4: Store = (k, s, a, b, c, d) => put(k, s, a) && put(k, s + 1, b) && put(k, s + 2, c) && put(k, s + 3, d);

/** By number of arguments. */
export const STORES: readonly Store[] = [
  () => true,
  put,
  (k, s, a, b) => put(k, s, a) && put(k, s + 1, b),
  put3,
  put4,
  (k, s, a, b, c, d, e) => put4(k, s, a, b, c, d) && put(k, s + 4, e),
  (k, s, a, b, c, d, e, f) => put4(k, s, a, b, c, d) && put(k, s + 4, e) && put(k, s + 5, f),
  (k, s, a, b, c, d, e, f, g) => put4(k, s, a, b, c, d) && put3(k, s + 4, e, f, g),
  (k, s, a, b, c, d, e, f, g, h) => put4(k, s, a, b, c, d) && put4(k, s + 4, e, f, g, h),
];

export const INVOKES: readonly Invoke[] = [
  (body) => body(),
  (body, s) => body(v[s]),
  (body, s) => body(v[s], v[s + 1]),
  (body, s) => body(v[s], v[s + 1], v[s + 2]),
  (body, s) => body(v[s], v[s + 1], v[s + 2], v[s + 3]),
  (body, s) => body(v[s], v[s + 1], v[s + 2], v[s + 3], v[s + 4]),
  (body, s) => body(v[s], v[s + 1], v[s + 2], v[s + 3], v[s + 4], v[s + 5]),
  (body, s) => body(v[s], v[s + 1], v[s + 2], v[s + 3], v[s + 4], v[s + 5], v[s + 6]),
  (body, s) => body(v[s], v[s + 1], v[s + 2], v[s + 3], v[s + 4], v[s + 5], v[s + 6], v[s + 7]),
];
