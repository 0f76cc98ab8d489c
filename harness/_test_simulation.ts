/** Seeded, invented timings. */
import { runOf } from "./report/_test_runs.ts";
import { writeRun } from "./results/run_writer.ts";

export function generator(seed) {
  const uniform = () => {
    let bits = seed = seed + 0x6d2b79f5 | 0;
    bits = Math.imul(bits ^ bits >>> 15, bits | 1);
    bits ^= bits + Math.imul(bits ^ bits >>> 7, bits | 61);
    return (((bits ^ bits >>> 14) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal };
}

/**
 * A cell's noise as on a shared virtual machine: a spread of its own from 2% to 12%, and one round in eight slower by
 * a quarter on average. That makes 12% between rounds, as real runs there show.
 */
export function noisyCell({ uniform, normal }) {
  const spread = 0.02 + 0.1 * uniform();
  return () => Math.exp(spread * normal() + (uniform() < 1 / 8 ? -0.22 * Math.log(uniform()) : 0));
}

/** Stores a run. Each cell has `times`, one a round, or a failed `status`, and any fields of a key. */
export function storeRun(dir, cells, info = {}) {
  const keyOf = ({ times: _, status: __, ...key }) => (
    { benchmark: "bots/fib", params: "n=30", config: "lazy", options: "", threads: 2, ...key }
  );
  const samples = cells.flatMap((cell) =>
    (cell.times ?? [undefined]).map((value, index) => ({
      ...{ ...keyOf(cell), round: index + 1, sample: 1, metric: "time", value, unit: "ns", answer: "1" },
      ...{ status: cell.status ?? "ok", reason: cell.status ? "On purpose" : "" },
    }))
  );
  return writeRun(dir, { info: runOf(cells.map(keyOf), info).info, samples });
}
