/** A benchmark that misbehaves as its `fault` parameter says: in its parallel form, or with `twin-` in its serial one. */
import { type Runtime, task } from "../../mod.ts";
import type { Benchmark } from "../../suites/benchmark.ts";

const FAULTS = ["none", "wrong", "late", "flagged", "throw", "exit", "signal", "hang", "twin-throw", "twin-hang"];

const double = task(import.meta, (n: number): number => 2 * n);
const spin = task(import.meta, (): void => {
  while (true);
});

/** Tells a test which process this is and what it is doing. */
function log(event: string): void {
  const path = Deno.env.get("FAULTY_LOG");
  if (path) Deno.writeTextFileSync(path, `${Deno.pid} ${event}\n`, { append: true });
}

const params = { n: 21, fault: "none" };

export const benchmark: Benchmark<typeof params> = {
  id: "test/faulty",
  summary: "Doubles a number",
  params: {
    n: { summary: "The number", type: "integer", min: 0, max: 1000 },
    fault: { summary: "What goes wrong", type: "choice", choices: FAULTS },
  },
  sizes: { test: params, small: params, medium: params, large: params },
  readInput(text) {
    const [n, claimed] = text.trim().split(/\s+/);
    return { params: { n: Number(n) }, claimed };
  },
  prepare({ params: { n, fault } }) {
    let result = 0;
    let repetitions = 0;
    log(`prepare ${n}`);
    Deno.stdout.writeSync(new TextEncoder().encode("chatter with no line end"));
    return {
      reset: () => void repetitions++,
      serial() {
        if (fault === "twin-throw") throw new RangeError("The twin broke");
        if (fault === "twin-hang") {
          log("hang");
          while (true);
        }
        result = n + n;
      },
      async parallel(runtime: Runtime) {
        if (fault === "throw") throw new TypeError('=Broken, "badly"\non two lines');
        if (fault === "exit") Deno.exit(0);
        if (fault === "signal") Deno.kill(Deno.pid, "SIGKILL");
        if (fault === "hang") {
          log("hang");
          await runtime.run(spin);
        }
        result = await runtime.run(double, n);
        if (fault === "wrong" || (fault === "late" && repetitions === 2)) result++;
        if (fault === "flagged") result = -result;
      },
      outcome: () => ({ answer: String(Math.abs(result)), fault: result < 0 ? "The sign is wrong" : undefined }),
    };
  },
};
