/** A machine as a tree, and queries on it. A zone is a NUMA node's set of workers. */

/** Stands for one part of a machine, such as a package or a core, with all that it contains. */
export interface TopologyNode {
  /** Says what sort of part it is, where a `pu` is one hardware thread. */
  readonly level: "machine" | "package" | "die" | "group" | "numa" | "cache" | "core" | "pu";
  /** The operating system's number for it, where it has one. Every `pu` has. */
  readonly osIndex?: number;
  /** A caption for drawings, such as "L3 32 MB". */
  readonly label?: string;
  /** These are the parts directly inside it, of which a `pu` has none. */
  readonly children: readonly TopologyNode[];
}

export type TopologyLevel = TopologyNode["level"];

/** Describes a machine that workers are placed on, as plain data that survives JSON and `postMessage`. */
export interface Topology {
  /** Where it came from, such as "sysfs" or the synthetic description. */
  readonly description: string;
  /** Whether it describes a machine other than this one. Workers are not pinned to such a topology. */
  readonly synthetic: boolean;
  /** Only the processors that this process may use. */
  readonly root: TopologyNode;
  /** How many workers can really run at once: the processors, capped by the cgroup's CPU limit. */
  readonly usableCpus: number;
}

/** The nodes of one level at or below `node`, in tree order. */
export function nodesAt(node: TopologyNode, level: TopologyLevel): TopologyNode[] {
  const below = node.children.flatMap((child) => nodesAt(child, level));
  return node.level === level ? [node, ...below] : below;
}

/** Counts the main levels. As in hwloc, a level that the topology does not describe counts zero. */
export function countLevels(topology: Topology): { packages: number; numaNodes: number; cores: number; pus: number } {
  const count = (level: TopologyLevel) => nodesAt(topology.root, level).length;
  return { packages: count("package"), numaNodes: count("numa"), cores: count("core"), pus: count("pu") };
}

/** For each processor, the index of each child on the way down to it. Near processors share a longer start. */
export function pathsByCpu(topology: Topology): Map<number, number[]> {
  const paths = new Map<number, number[]>();
  const visit = (node: TopologyNode, path: number[]) => {
    if (node.level === "pu") paths.set(node.osIndex!, path);
    node.children.forEach((child, index) => visit(child, [...path, index]));
  };
  visit(topology.root, []);
  return paths;
}
