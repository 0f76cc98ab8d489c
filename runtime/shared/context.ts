/**
 * Who this thread is. A worker sets its context before it imports the rest of the runtime, whose modules turn it into
 * constants that the optimizer can fold. Every other thread keeps the placeholder.
 */
import type { Settings } from "../settings.ts";

export interface Context {
  /** From 0, or -1 on a thread that is not a worker. */
  readonly id: number;
  readonly threads: number;
  readonly config: string;
  readonly options: Settings;
  /** Each worker's zone. */
  readonly zones: readonly number[];
  /** Whether the workers outnumber the processors, so that one that spins may hold up one that works. */
  readonly crowded: boolean;
  readonly memory: SharedArrayBuffer;
}

export let context: Context = {
  id: -1,
  threads: 1,
  config: "lazy",
  options: {},
  zones: [0],
  crowded: false,
  memory: new SharedArrayBuffer(4096),
};

export function setContext(given: Context): void {
  context = given;
}
