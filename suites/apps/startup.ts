/** The time from nothing to a first result: for a pool of bare workers, and for a runtime with its default configuration. */
import { Runtime, task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";

type StartupParams = { readonly pool: "bare" | "runtime" };

const one = task(import.meta, () => 1);

/** Each returns how many workers are running, and how to stop them. */
const POOLS = {
  async bare(threads: number): Promise<[number, () => void]> {
    const workers = Array.from(
      { length: threads },
      () => new Worker(import.meta.resolve("./_bare_worker.ts"), { type: "module" }),
    );
    const answers = await Promise.all(
      workers.map((worker) => new Promise<number>((resolve) => worker.onmessage = ({ data }) => resolve(data))),
    );
    return [answers.reduce((sum, answer) => sum + answer), () => workers.forEach((worker) => worker.terminate())];
  },
  async runtime(threads: number): Promise<[number, () => Promise<void>]> {
    const runtime = await Runtime.start({ threads });
    return [await runtime.run(one) * runtime.threads, () => runtime.close()];
  },
};

/** Long enough for stopped workers to be gone. */
const SETTLE_MS = 20;
const SIZE = { pool: "runtime" } as const;
const SWEEP = { pool: ["bare", "runtime"] } as const;

const benchmark: Benchmark<StartupParams> = {
  id: "apps/startup",
  summary: "Starting a second, default runtime up to its first result, beside starting bare workers",
  params: { pool: { summary: "What is started", type: "choice", choices: SWEEP.pool } },
  sizes: { test: SIZE, small: SIZE, medium: SIZE, large: SIZE },
  sweeps: { test: SWEEP, small: SWEEP, medium: SWEEP, large: SWEEP },
  parallelOnly: true,
  knownAnswer: () => "all started",
  prepare({ params: { pool } }) {
    let [answer, ns] = ["", 0];
    return {
      async parallel({ threads }) {
        const start = performance.now();
        const [started, stop] = await POOLS[pool](threads);
        ns = (performance.now() - start) * 1e6;
        answer = started === threads ? "all started" : `${started} started`;
        await stop();
        await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
      },
      outcome: () => ({ answer, metrics: [{ metric: "time", value: ns, unit: "ns" }] }),
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
