/**
 * A Proof-of-Space plotter, the application of the XGOMP paper: BLAKE3 hashes of 2^k nonces fill shared buckets.
 *
 * The paper's plotter hashes until every bucket is full, so what it keeps depends on the order of tasks. This one keeps
 * every record of a fixed range of nonces, which can be checked.
 */
import { task } from "../../mod.ts";
import type { Benchmark } from "../benchmark.ts";
import { createPlot, inspectPlot, type Plot, plotBatch, plotSerially } from "./_posp_plot.ts";

type PospParams = { readonly k: number; readonly batch: number };

/** 5 GiB, and the largest plot whose words a 32-bit integer can index. */
const MAX_K = 27;
/** The producer waits after this many tasks, which bounds the memory of those not yet run. */
const WAVE_TASKS = 16384;
/** The paper's best. */
const BATCH = 1024;
/** By k, computed with the BLAKE3 of the package `@noble/hashes`. */
const KNOWN_ANSWERS: Readonly<Record<number, string>> = { 14: "611232628", 19: "873257952", 22: "654211378" };

const batchTask = task(import.meta, plotBatch);

const plotTask = task(
  import.meta,
  (records: Int32Array, counts: Int32Array, mask: number, nonces: number, batch: number): void => {
    const handles: ReturnType<typeof batchTask.spawn>[] = [];
    for (let from = 0; from < nonces;) {
      let made = 0;
      for (; made < WAVE_TASKS && from < nonces; from += batch) {
        handles[made++] = batchTask.spawn(records, counts, mask, from, Math.min(from + batch, nonces));
      }
      while (made > 0) batchTask.join(handles[--made]);
    }
  },
);

const benchmark: Benchmark<PospParams> = {
  id: "apps/posp",
  summary: "Proof-of-Space plotting: one producer of equal tasks, as fine as a single BLAKE3 hash",
  params: {
    k: { summary: "The plot holds 2^k records", type: "integer", min: 1, max: MAX_K },
    batch: { summary: "Hashes per task", type: "integer", min: 1, max: 2 ** MAX_K },
  },
  sizes: {
    test: { k: 14, batch: BATCH },
    small: { k: 19, batch: BATCH },
    medium: { k: 22, batch: BATCH },
    large: { k: 26, batch: BATCH },
  },
  knownAnswer: ({ params }) => KNOWN_ANSWERS[params.k],
  native: { source: import.meta.resolve("./posp.c") },
  flatCall({ records, counts, mask, nonces, batch }: Plot & { batch: number }, call) {
    plotBatch(records, counts, mask, call * batch, Math.min((call + 1) * batch, nonces));
  },
  prepare({ params: { k, batch } }) {
    const plot = createPlot(k);
    const { records, counts, mask, nonces } = plot;
    return {
      reset() {
        counts.fill(0);
        records.fill(-1);
      },
      serial: () => plotSerially(plot),
      parallel: (runtime) => runtime.run(plotTask, records, counts, mask, nonces, batch),
      flat: () => ({ calls: Math.ceil(nonces / batch), shared: { ...plot, batch } }),
      outcome: (elapsedNs) => ({
        ...inspectPlot(plot),
        metrics: [{ metric: "throughput", value: nonces * 1e9 / elapsedNs, unit: "hashes/s" }],
      }),
    };
  },
};

export const benchmarks: readonly Benchmark[] = [benchmark];
