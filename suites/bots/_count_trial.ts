/** The trial of a kernel whose whole result is one number. */
import type { Runtime } from "../../mod.ts";
import type { Trial } from "../benchmark.ts";

/** Wraps the two twins. `reset` forgets the last result, so that a repetition cannot pass on an earlier one's. */
export function countTrial(serial: () => number, parallel: (runtime: Runtime) => Promise<number>): Trial {
  let result = NaN;
  return {
    reset() {
      result = NaN;
    },
    serial() {
      result = serial();
    },
    async parallel(runtime) {
      result = await parallel(runtime);
    },
    outcome: () => ({ answer: String(result) }),
  };
}
