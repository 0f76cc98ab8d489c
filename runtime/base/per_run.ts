/**
 * A worker's private state lasts for one run. Each mechanism keeps its own, and says here how it is reset.
 *
 * A cancelled run may leave any values behind. The reset replaces them all, to match the zeroed shared memory that the
 * next run starts with, and so that the run's arguments and results can be collected.
 */

const resets: (() => void)[] = [];

export function afterEachRun(reset: () => void): void {
  resets.push(reset);
}

/** An object whose fields return to their first values after each run. */
export function perRun<State extends object>(initial: () => State): State {
  const state = initial();
  afterEachRun(() => Object.assign(state, initial()));
  return state;
}

export function resetAfterRun(): void {
  for (const reset of resets) reset();
}
