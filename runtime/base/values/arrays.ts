/** The typed arrays that tasks share. */

/** Absent before Node.js 24. */
const HALVES = (typeof Float16Array === "undefined" ? [] : [Float16Array]) as [Float16ArrayConstructor];

export const ARRAY_TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  ...HALVES,
] as const satisfies readonly ArrayType[];

/** Tasks can share an array of any of these classes, if it lies in shared memory. */
export type TypedArray =
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array
  | Float16Array
  | Float32Array
  | Float64Array
  | BigInt64Array
  | BigUint64Array;

/** A constructor such as `Float64Array`. */
export interface ArrayType<Made extends TypedArray = TypedArray> {
  /** The type of the array that is made is inferred from this. */
  readonly prototype: Made;
  /** An array takes this many bytes for each unit of its length. */
  readonly BYTES_PER_ELEMENT: number;
  /** Error messages call the class by this name. */
  readonly name: string;
}

const INDEX_BY_NAME = new Map(ARRAY_TYPES.map((type, index): [string, number] => [type.name, index]));

/** The array's place in `ARRAY_TYPES`, or `undefined` for a `DataView`. */
export function typeIndexOf(view: ArrayBufferView): number | undefined {
  return INDEX_BY_NAME.get((view as TypedArray)[Symbol.toStringTag]);
}

// Views that are not in `ARRAY_TYPES`.
const DATA_VIEW = 14;
const NODE_BUFFER = 15;

interface NodeBuffers {
  readonly prototype: object;
  compare(a: Uint8Array, b: Uint8Array): number;
  from(buffer: ArrayBufferLike, offsetBytes: number, length: number): Uint8Array;
}

/** Deno loads the class when it is first asked for. */
export const nodeBuffers = (): NodeBuffers => (globalThis as unknown as { Buffer: NodeBuffers }).Buffer;

/** A number below 16 for a view's exact class, or `undefined` for a subclass of the program's own. */
export function viewClassOf(view: ArrayBufferView): number | undefined {
  const [index, prototype] = [typeIndexOf(view), Object.getPrototypeOf(view)];
  if (index === undefined) return prototype === DataView.prototype ? DATA_VIEW : undefined;
  return prototype === ARRAY_TYPES[index].prototype
    ? index
    : prototype === nodeBuffers().prototype
    ? NODE_BUFFER
    : undefined;
}

/** As `viewClassOf`, but a subclass counts as its base. */
export function baseClassOf(view: ArrayBufferView): number {
  return viewClassOf(view) ?? typeIndexOf(view) ?? DATA_VIEW;
}

export function lengthOf(view: ArrayBufferView): number {
  return (view as TypedArray).length ?? view.byteLength;
}

export function makeView(
  viewClass: number,
  buffer: ArrayBufferLike,
  offsetBytes: number,
  length: number,
): ArrayBufferView {
  if (viewClass === NODE_BUFFER) return nodeBuffers().from(buffer, offsetBytes, length);
  if (viewClass === DATA_VIEW) return new DataView(buffer, offsetBytes, length);
  return viewOf<TypedArray>(ARRAY_TYPES[viewClass], buffer as SharedArrayBuffer, offsetBytes, length);
}

export function viewOf<Made extends TypedArray>(
  type: ArrayType<Made>,
  buffer: SharedArrayBuffer,
  offsetBytes: number,
  length: number,
): Made {
  return new (type as unknown as new (...args: unknown[]) => Made)(buffer, offsetBytes, length);
}

/** @throws {TypeError | RangeError} Unless these describe a typed array. */
export function checkShape(action: string, type: ArrayType, length: number): void {
  if (!(ARRAY_TYPES as readonly unknown[]).includes(type)) {
    const received = typeof type === "function" ? (type as ArrayType).name : String(type);
    throw new TypeError(`Cannot ${action}: the type must be a constructor such as Float64Array, received ${received}`);
  }
  if (!Number.isSafeInteger(length) || length < 0) {
    throw new RangeError(`Cannot ${action}: the length must be a whole number, received ${String(length)}`);
  }
}

/**
 * A zeroed array that tasks can share once it is passed to `run`. It is garbage collected like any other, and is not
 * tied to one runtime. Inside a task, use `scratch` instead.
 *
 * @throws {RangeError} If the length is not a whole number, or the memory cannot be had.
 */
export function sharedArray<Made extends TypedArray>(type: ArrayType<Made>, length: number): Made {
  checkShape("allocate a shared array", type, length);
  const bytes = length * type.BYTES_PER_ELEMENT;
  try {
    return viewOf(type, new SharedArrayBuffer(bytes), 0, length);
  } catch (cause) {
    throw new RangeError(`Cannot allocate a shared array: the system refused ${bytes} bytes`, { cause });
  }
}
