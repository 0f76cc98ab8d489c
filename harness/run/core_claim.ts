/** Keeping two runs on one machine off each other's cores. Both would otherwise pin their workers to the first ones. */
import type { TopologyNode } from "../../runtime/base/topology/mod.ts";

/** Every user can lock this file, so no lock file has to be made or cleared away. */
const lockFileOf = (cpu: number) => `/sys/devices/system/cpu/cpu${cpu}/topology/core_id`;

function processorsIn({ level, osIndex, children }: TopologyNode): number[] {
  return level === "pu" ? [osIndex!] : children.flatMap(processorsIn);
}

/** Each core's processors, in the order in which workers are placed. */
export function coresOf(node: TopologyNode): number[][] {
  return node.level === "core" || node.level === "pu" ? [processorsIn(node)] : node.children.flatMap(coresOf);
}

/**
 * Locks the first cores that no other run holds, one for each thread, until `held` is disposed of.
 *
 * @returns "first" if those are the machine's first, and "busy" if there are too few. Otherwise, the processors that
 * the run must be confined to, so that its workers are placed on those cores.
 */
export function claimCores(
  cores: readonly (readonly number[])[],
  threads: number,
  held: DisposableStack,
  fileOf: (cpu: number) => string = lockFileOf,
): "first" | "busy" | number[] {
  const isFree = ([cpu]: readonly number[]) => {
    try {
      return held.use(Deno.openSync(fileOf(cpu))).tryLockSync(true);
    } catch {
      // This system pins no threads.
      return true;
    }
  };
  const others = new Set<readonly number[]>();
  for (const [index, core] of cores.entries()) {
    if (index - others.size < threads && !isFree(core)) others.add(core);
  }
  if (others.size === 0) return "first";
  // The harness and V8's compilers need a core beside the workers', as they would have had without the move.
  return cores.length - others.size > threads ? cores.filter((core) => !others.has(core)).flat() : "busy";
}
