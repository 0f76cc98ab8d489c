/**
 * Getting a run's buffers to the workers, and letting go of them again.
 *
 * Workers hold the buffers of the last run that had any. A run that brings the same ones therefore needs no message, and
 * a WebAssembly memory keeps its instances. They let go when a run brings others, or when the calling thread has.
 */
import { findMemory, registerMemory } from "../base/values/wasm_memory.ts";

/** A buffer that the workers hold already goes by its place among those. A memory travels in place of its buffer. */
export type SentBuffer = SharedArrayBuffer | WebAssembly.Memory | number;

/**
 * The collector does not count a shared buffer's size, and every thread that has seen one must collect it before it is
 * freed. So after dropping this many bytes a thread allocates as many ordinary ones, which it never touches.
 */
const BALLAST_BYTES = 2 ** 25;
const dropped: { bytes: number; ballast?: ArrayBuffer } = { bytes: 0 };

function countDropped(bytes: number): void {
  if ((dropped.bytes += bytes) < BALLAST_BYTES / 2) return;
  dropped.bytes = 0;
  for (let round = 0; round < 3; round++) dropped.ballast = new ArrayBuffer(BALLAST_BYTES);
}

/** The calling thread's side. It does not keep a buffer alive. */
export class BufferSender {
  #places = new WeakMap<SharedArrayBuffer, number>();
  #sizes: number[] = [];
  readonly #collected: FinalizationRegistry<number[]>;

  /** @param onCollected Called when the workers hold a buffer that the calling thread no longer has. */
  constructor(onCollected: () => void) {
    this.#collected = new FinalizationRegistry((sizes) => sizes === this.#sizes && onCollected());
  }

  /** What the workers must be sent for a run, unless they hold its buffers in the right places. */
  changesFor(buffers: readonly SharedArrayBuffer[]): SentBuffer[] | undefined {
    return buffers.every((buffer, place) => this.#places.get(buffer) === place) ? undefined : this.replace(buffers);
  }

  replace(buffers: readonly SharedArrayBuffer[]): SentBuffer[] {
    const sent = buffers.map((buffer) => this.#places.get(buffer) ?? findMemory(buffer) ?? buffer);
    const staying = new Set(sent);
    for (const [place, bytes] of this.#sizes.entries()) if (!staying.has(place)) countDropped(bytes);
    this.#places = new WeakMap(buffers.map((buffer, place) => [buffer, place]));
    this.#sizes = buffers.map(({ byteLength }) => byteLength);
    this.#collected.unregister(this);
    for (const buffer of buffers) this.#collected.register(buffer, this.#sizes, this);
    return sent;
  }
}

let held: SharedArrayBuffer[] = [];

/** A worker's side. */
export function receiveBuffers(sent: readonly SentBuffer[]): SharedArrayBuffer[] {
  const earlier = held;
  held = sent.map((item) =>
    typeof item === "number" ? earlier[item] : item instanceof SharedArrayBuffer ? item : registerMemory(item)
  );
  const staying = new Set(held);
  for (const buffer of earlier) if (!staying.has(buffer)) countDropped(buffer.byteLength);
  return held;
}
