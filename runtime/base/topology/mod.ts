/**
 * What the machine looks like, and where workers go on it.
 *
 * @module
 */
export { countLevels, type Topology, type TopologyLevel, type TopologyNode } from "./topology.ts";
export { detectTopology } from "./sysfs.ts";
export { pinCurrentThread } from "./pinning.ts";
export { placeWorkers, type WorkerLocation } from "./placement.ts";
export { parseSynthetic } from "./synthetic.ts";
