/**
 * The operators of reductions: the built-in ones over numbers, and the program's own over any value. Each has a number
 * that all workers agree on.
 */
import { inspect } from "../base/host.ts";
import { DEFINE_AT_TOP_LEVEL, type Kind, nameOf, sharedKind } from "./kinds.ts";
import { copyOutput, refuseUnfinished } from "./values.ts";

const WORD = 2 ** 32;

/** Widens one of JavaScript's 32-bit operators to integers of 54 bits in two's complement, which doubles hold exactly. */
function bitwise(name: string, operator: (a: number, b: number) => number): (a: number, b: number) => number {
  // -(2 ** 53) is not a safe integer, but two that are can combine to it.
  const fits = (value: number) => Number.isSafeInteger(value) || value === -(2 ** 53);
  return (a, b) => {
    if (fits(a) && fits(b)) return operator(Math.floor(a / WORD), Math.floor(b / WORD)) * WORD + (operator(a, b) >>> 0);
    throw new RangeError(`Cannot reduce with "${name}": it takes safe integers, received ${inspect(fits(a) ? b : a)}`);
  };
}

const OPERATORS = {
  sum: { identity: 0, combine: (a: number, b: number) => a + b },
  product: { identity: 1, combine: (a: number, b: number) => a * b },
  min: { identity: Infinity, combine: Math.min },
  max: { identity: -Infinity, combine: Math.max },
  and: { identity: -1, combine: bitwise("and", (a, b) => a & b) },
  or: { identity: 0, combine: bitwise("or", (a, b) => a | b) },
  xor: { identity: 0, combine: bitwise("xor", (a, b) => a ^ b) },
} satisfies Record<Reduction, unknown>;

/** `and`, `or` and `xor` work on safe integers, in two's complement, and throw a `RangeError` for other numbers. */
export type Reduction = "sum" | "product" | "min" | "max" | "and" | "or" | "xor";

const NAMES = Object.keys(OPERATORS);
const BY_NUMBER = Object.values(OPERATORS);

export const NO_REDUCTION = -1;
export const SUM = 0;

/** The program's own follow the built-in ones, by the shared numbers of their combining functions. */
const FIRST_REDUCER = NAMES.length;

declare const REDUCED: unique symbol;

/** A reduction with the program's own combining function, made by `reducer`. */
export interface Reducer<Value> {
  /** @ignore */
  readonly [REDUCED]: Value;
}

const reducerKinds = new WeakMap<object, Kind>();
const identities = new WeakMap<Kind, () => unknown>();

export function defineReducer(kind: Kind, identity: () => unknown): object {
  const made = Object.freeze({});
  reducerKinds.set(made, kind);
  identities.set(kind, identity);
  return made;
}

export function reducerKindOf(value: unknown): Kind | undefined {
  return reducerKinds.get(value as object);
}

/** What stands for a reducer among the arguments of a run. */
export function reducerToken(sharedId: number): object {
  return { reducer: sharedId };
}

/** @throws {RangeError | Error} If there is no such operator, or other workers do not know it. */
export function reductionNumber(given: Reduction | Reducer<unknown>): number {
  const number = NAMES.indexOf(given as string);
  if (number >= 0) return number;
  const kind = reducerKindOf(given) ?? sharedKind((given as { reducer?: number } | null)?.reducer ?? -1);
  if (kind === undefined || !identities.has(kind)) {
    throw new RangeError(
      `Cannot reduce: the operator must be made by reducer(), or be one of ${NAMES.join(", ")}, received ${
        inspect(given)
      }`,
    );
  }
  if (kind.sharedId >= 0) return FIRST_REDUCER + kind.sharedId;
  throw new Error(`Cannot reduce with ${nameOf(kind)}: only this worker has defined it. ${DEFINE_AT_TOP_LEVEL}`);
}

export function isReducer(reduction: number): boolean {
  return reduction >= FIRST_REDUCER;
}

/** For any but a reducer. */
export function identityOf(reduction: number): number {
  return BY_NUMBER[reduction]?.identity ?? 0;
}

export function combine(reduction: number, a: number, b: number): number {
  return reduction <= SUM ? a + b : BY_NUMBER[reduction].combine(a, b);
}

/** What one worker has reduced so far with a reducer. */
export class Accumulator {
  readonly #kind: Kind;
  #value: unknown;
  isEmpty = true;

  constructor(reduction: number) {
    this.#kind = sharedKind(reduction - FIRST_REDUCER)!;
  }

  #current(): unknown {
    return this.isEmpty ? this.#checked(identities.get(this.#kind)!()) : this.#value;
  }

  #checked(value: unknown): unknown {
    return copyOutput(value, () => `Cannot reduce with ${nameOf(this.#kind)}: its value`);
  }

  /** @param value A copy, which the combining function may keep. */
  add(value: unknown): void {
    const total = refuseUnfinished(this.#kind.body(this.#current(), value), "a reducer");
    if (total === undefined && value !== undefined) {
      throw new TypeError(`Cannot reduce with ${nameOf(this.#kind)}: its combining function returned nothing`);
    }
    this.#value = total;
    this.isEmpty = false;
  }

  /** Returns the total, as a copy that can move, and starts again. */
  take(): unknown {
    const total = this.#current();
    this.isEmpty = true;
    this.#value = undefined;
    return this.#checked(total);
  }
}
