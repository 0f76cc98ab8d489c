/** The buffers that every worker holds during a run. A shared array travels as a buffer's number and a range. */
import { lengthOf, makeView, viewClassOf } from "./arrays.ts";

/** Asking a view for its class and buffer is slow, and so is making one. So the last few of each range are remembered. */
const RANGE_BITS = 7;
const VIEWS_PER_RANGE = 4;
/** The low bits of a view's code hold its class. */
const CLASS_BITS = 4;

interface KnownView {
  readonly code: number;
  readonly offsetBytes: number;
  readonly length: number;
  readonly view: ArrayBufferView;
  older: KnownView | undefined;
}

const placeOf = (offsetBytes: number, length: number): number =>
  Math.imul(offsetBytes ^ length << 7, 0x9e3779b1) >>> 32 - RANGE_BITS;

export class BufferTable {
  /** The pool's own memory comes first. */
  readonly buffers: SharedArrayBuffer[];
  readonly #numbers: Map<ArrayBufferLike, number>;
  readonly #open: boolean;
  readonly #views: (KnownView | undefined)[] = new Array(1 << RANGE_BITS);

  /** @param open Whether an unknown shared buffer is added, as it is while the arguments of `run` are read. */
  constructor(buffers: readonly SharedArrayBuffer[], open: boolean) {
    this.buffers = [...buffers];
    this.#numbers = new Map(buffers.map((buffer, number) => [buffer, number]));
    this.#open = open;
  }

  numberOf(buffer: ArrayBufferLike): number | undefined {
    if (this.#open && buffer instanceof SharedArrayBuffer && !this.#numbers.has(buffer)) {
      this.#numbers.set(buffer, this.buffers.push(buffer) - 1);
    }
    return this.#numbers.get(buffer);
  }

  /** Whether other workers can make the same view of the same memory. */
  reaches(view: ArrayBufferView): boolean {
    return this.codeOf(view) >= 0;
  }

  /** The view's buffer and class as one number, or -1 if other workers cannot reach it. */
  codeOf(view: ArrayBufferView): number {
    for (let known = this.#views[placeOf(view.byteOffset, lengthOf(view))]; known !== undefined; known = known.older) {
      if (known.view === view) return known.code;
    }
    const type = viewClassOf(view);
    const buffer = type === undefined ? undefined : this.numberOf(view.buffer);
    return buffer === undefined ? -1 : this.#remember(view, buffer << CLASS_BITS | type!).code;
  }

  view(code: number, offsetBytes: number, length: number): ArrayBufferView {
    for (let known = this.#views[placeOf(offsetBytes, length)]; known !== undefined; known = known.older) {
      if (known.offsetBytes === offsetBytes && known.code === code && known.length === length) return known.view;
    }
    const view = makeView(code & (1 << CLASS_BITS) - 1, this.buffers[code >> CLASS_BITS], offsetBytes, length);
    return this.#remember(view, code).view;
  }

  #remember(view: ArrayBufferView, code: number): KnownView {
    const [offsetBytes, length] = [view.byteOffset, lengthOf(view)];
    const place = placeOf(offsetBytes, length);
    let last = this.#views[place];
    const known = this.#views[place] = { code, offsetBytes, length, view, older: last };
    for (let kept = 2; kept < VIEWS_PER_RANGE; kept++) last = last?.older;
    if (last !== undefined) last.older = undefined;
    return known;
  }
}

/** The table of the run that this worker is in. */
export const current: { table: BufferTable } = { table: new BufferTable([], false) };
