/** Copying what passes between tasks. Shared arrays that every worker can reach are not copied. */
import { screen } from "../cancellation.ts";
import { inspect } from "../host.ts";
import { type BufferTable, current } from "./buffer_table.ts";
import { Bytes, makeEmpty, pedigreeBeside, setField, shapeOf, SHAPES } from "./shapes.ts";

const MAX_PATH_CHARACTERS = 60;

/** Says what is wrong with a value. The caller knows whose value it is, and makes the `TypeError`. */
export class Unmovable extends Error {
  /** The way to the part that is wrong, such as `[2]` and `.name`. */
  readonly path: string[] = [];

  /** @param subject Such as `Cannot spawn task "fib": argument 2`. */
  toTypeError(subject: string): TypeError {
    const whole = this.path.join("");
    const path = whole.length > MAX_PATH_CHARACTERS ? `${whole.slice(0, MAX_PATH_CHARACTERS)}...` : whole;
    return new TypeError(`${subject}${path && ` at ${path}`} ${this.message}`);
  }
}

/**
 * What a value is for. That decides the fate of an array which other workers cannot reach.
 *
 * - `argument`: it is kept as it is, and `lastCopy.isNonMigratable` says so.
 * - `run`: it is refused, since the caller would never see what the tasks write to it.
 * - `result`: it is copied.
 * - `error`: it is copied, and whatever cannot be is replaced by its description.
 */
export type Purpose = "argument" | "run" | "result" | "error";

export const lastCopy = { isNonMigratable: false };

export function isPrimitive(value: unknown): boolean {
  return typeof value === "object" ? value === null : typeof value !== "function" && typeof value !== "symbol";
}

const uncopyable = (what: string): Unmovable =>
  new Unmovable(`is ${what}; tasks pass shared typed arrays, and whatever structuredClone can copy`);

function refuseArray(array: ArrayBufferView): Unmovable {
  const type = array.constructor.name;
  return new Unmovable(
    array.buffer instanceof SharedArrayBuffer
      ? `is a ${type}, a class that workers cannot make; pass a plain typed array over the same buffer`
      : `is an unshared ${type}, so writes to it could be lost; make it with runtime.alloc() or sharedArray()`,
  );
}

const hasSymbolKey = (value: object): boolean =>
  Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key));

interface Pending {
  readonly original: object;
  readonly copy: object;
  readonly shape: number;
  /** Where it was found, for a message. */
  readonly parent: Pending | undefined;
  readonly key: string | number | undefined;
}

class Copier {
  readonly #copies = new Map<object, object>();
  readonly #pending: Pending[] = [];
  #parent: Pending | undefined;
  #key: string | number | undefined;

  constructor(readonly table: BufferTable, readonly purpose: Purpose) {}

  /** Returns the copy, which may still be empty. */
  #begin(value: unknown): unknown {
    if (isPrimitive(value) || value instanceof Bytes) return value;
    if (typeof value !== "object") return this.#refuse(value, uncopyable(`a ${typeof value}`));
    const original = value as object;
    const known = this.#copies.get(original);
    if (known !== undefined) return known;
    const isView = ArrayBuffer.isView(original);
    if (isView || original instanceof SharedArrayBuffer) {
      if (isView ? this.table.reaches(original) : this.table.numberOf(original) !== undefined) return original;
      if (this.purpose === "run") return this.#refuse(value, refuseArray(original as ArrayBufferView));
      if (this.purpose === "argument") return (lastCopy.isNonMigratable = true, original);
    }
    const shape = shapeOf(original);
    if (shape === undefined) {
      return this.#refuse(value, uncopyable(`an instance of ${original.constructor?.name || "a class"}`));
    }
    // Hosts keep the insides of their errors under symbols.
    if (!SHAPES[shape].isBare && !(original instanceof Error) && hasSymbolKey(original)) {
      return this.#refuse(value, uncopyable("an object with a symbol as a key"));
    }
    const head = SHAPES[shape].head?.(original).map((part) => this.#begin(part)) ?? [];
    const copy = makeEmpty(shape, head, pedigreeBeside(original, shape));
    this.#copies.set(original, copy);
    this.#pending.push({ original, copy, shape, parent: this.#parent, key: this.#key });
    return copy;
  }

  #refuse(value: unknown, reason: Unmovable): string {
    if (this.purpose === "error") return inspect(value);
    for (let [parent, key] = [this.#parent, this.#key]; parent !== undefined; { parent, key } = parent) {
      reason.path.push(typeof key === "string" ? `.${key}` : `[${key}]`);
    }
    reason.path.reverse();
    throw reason;
  }

  #complete(pending: Pending): void {
    const { original, copy } = this.#parent = pending;
    const { items, fill, isBare } = SHAPES[pending.shape];
    if (items !== undefined) {
      const originals = items(original);
      const copies = [];
      for (let index = 0; index < originals.length; index++) copies.push(this.#begin(originals[this.#key = index]));
      fill!(copy, copies);
    }
    if (isBare) return;
    for (const key of Object.keys(original)) {
      setField(copy, key, this.#begin((original as Record<string, unknown>)[this.#key = key]));
    }
  }

  copy(value: unknown): unknown {
    const copy = this.#begin(value);
    for (let next = 0; next < this.#pending.length; next++) this.#complete(this.#pending[next]);
    return copy;
  }
}

/** The usual small object: V8 copies it by code made for its shape. Returns nothing for any other. */
function copyFlat(value: object): object | undefined {
  if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;
  const copy: Record<string, unknown> = { ...value };
  for (const key in copy) if (!isPrimitive(copy[key])) return undefined;
  return Object.getOwnPropertySymbols(copy).length === 0 ? copy : undefined;
}

/**
 * A deep copy, as `structuredClone` makes one, but which keeps classes as classes.ts says.
 *
 * @throws {Unmovable} If the value could not move to another worker.
 */
export function copyData(value: unknown, table: BufferTable, purpose: Purpose): unknown {
  if (isPrimitive(value) || (ArrayBuffer.isView(value) && table.reaches(value))) return value;
  return copyFlat(value as object) ?? new Copier(table, purpose).copy(value);
}

/** With the prototype that each was given, since `instanceof` may later restore its real class. */
const copiedErrors = new WeakMap<object, object>();

/** A copy of what a task threw, which can cross to another thread. */
export function copyError(error: unknown, table: BufferTable = current.table): unknown {
  try {
    const copy = copyData(error, table, "error");
    if (copy instanceof Error) copiedErrors.set(copy, Object.getPrototypeOf(copy));
    return copy;
  } catch (cause) {
    // Only a getter of the program's own can throw here.
    screen(cause);
    return new Error("A task threw an unreadable error");
  }
}

/** As `copyError`, for an error that stays on its thread. One that passes up many joins is copied once. */
export function copyErrorOnce(error: unknown): unknown {
  const prototype = copiedErrors.get(error as object);
  return prototype !== undefined && prototype === Object.getPrototypeOf(error) ? error : copyError(error);
}
