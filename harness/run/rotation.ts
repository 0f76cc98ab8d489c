/** Who goes when in a pass, and on which processor the cells of one thread run. */
import { detectTopology, placeWorkers, type Topology } from "../../runtime/base/topology/mod.ts";
import { cellId } from "../results/cell_key.ts";
import type { CellKey } from "../results/records.ts";

/** Thread counts change places after this many passes. It is odd, so as not to move in step with a pair of cells. */
const PASSES_PER_PLACE = 3;

function rotated<Item>(items: Iterable<Item>, steps: number): Item[] {
  const all = [...items];
  const first = Math.floor(steps) % all.length;
  return [...all.slice(first), ...all.slice(0, first)];
}

/**
 * The order of a pass. The closer two turns are, the more of the machine's drift cancels between them, so cells with
 * equal threads stay side by side, and so do two revisions of one cell. Within those bonds, everything rotates.
 */
export function passOrder<Item extends { readonly cell: { readonly key: CellKey } }>(
  items: readonly Item[],
  pass: number,
): Item[] {
  const byThreads = Map.groupBy(items, ({ cell }) => cell.key.threads);
  return rotated(byThreads.values(), pass / PASSES_PER_PLACE).flatMap((block) => {
    const byCell = Map.groupBy(block, ({ cell }) => cellId(cell.key));
    return rotated(byCell.values(), pass).flatMap((revisions) => rotated(revisions, pass / byCell.size));
  });
}

/**
 * The processors that every cell of several threads uses, which are those of the smallest. Among more, a slow one that
 * only the larger cells use would raise the smallest's speed-up.
 */
export function processorsOf(
  cells: readonly { readonly threads: number }[],
  machine: Topology = detectTopology(),
): number[] {
  const counts = cells.map(({ threads }) => Math.min(threads, machine.usableCpus)).filter((count) => count > 1);
  return counts.length > 0 ? placeWorkers(machine, Math.min(...new Set(counts))).map(({ cpu }) => cpu) : [];
}

const greatestDivisor = (a: number, b: number): number => b === 0 ? a : greatestDivisor(b, a % b);

/** The processor for a pass. Long strides visit them all, and spread even a few passes over a large machine. */
export function processorOfPass(processors: readonly number[], pass: number): number | undefined {
  if (processors.length === 0) return;
  let stride = Math.ceil(processors.length / 3);
  while (greatestDivisor(stride, processors.length) > 1) stride++;
  return processors[pass * stride % processors.length];
}
