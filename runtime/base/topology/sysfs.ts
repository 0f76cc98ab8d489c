/** Finding this machine's topology: what Linux publishes under /sys, cut down to the processors that this process may use. */
import { OS, processorCount, tryReadText } from "../host.ts";
import type { Topology, TopologyNode } from "./topology.ts";

const CPUS = "/sys/devices/system/cpu";
const NODES = "/sys/devices/system/node";

/** Something that a set of processors shares. */
interface Domain extends Omit<TopologyNode, "children"> {
  readonly cpus: readonly number[];
}

interface Branch extends TopologyNode {
  readonly children: Branch[];
}

/**
 * This machine, limited by the process's affinity mask and cgroup CPU quota. Never prompts and never throws.
 *
 * Deno opens /sys and /proc only under `--allow-all`. Without it, or off Linux, the result is flat: one NUMA node
 * with a core for each processor that the host reports.
 */
export function detectTopology(): Topology {
  return (OS === "linux" ? readSysfs(systemFileReader("")) : undefined) ?? flatTopology(processorCount());
}

function flatTopology(cpus: number): Topology {
  const cores = Array.from(
    { length: cpus },
    (_, osIndex): TopologyNode => ({ level: "core", children: [{ level: "pu", osIndex, children: [] }] }),
  );
  const root: TopologyNode = {
    level: "machine",
    children: [{ level: "package", children: [{ level: "numa", children: cores }] }],
  };
  return { description: "flat", synthetic: false, root, usableCpus: cpus };
}

/** Gives a file's trimmed text, or `undefined` if it cannot be read. */
type ReadSystemFile = (path: string) => string | undefined;

/** A reader of absolute paths below `root`, which is empty for the real system. */
export function systemFileReader(root: string): ReadSystemFile {
  // Which files exist depends on the kernel and the container, so every caller has a fallback.
  return (path) => tryReadText(root + path)?.trim();
}

/** Far above the 8192 processors that Linux can be built for. */
const MAX_LIST_INDEX = 1 << 16;

/** Expands a kernel list such as `0-3,8`. A missing or malformed list is empty. */
function parseIndexList(text: string | undefined): number[] {
  const indexes: number[] = [];
  for (const range of text?.split(",") ?? []) {
    const match = /^(\d+)(?:-(\d+))?$/.exec(range);
    if (!match) return [];
    const last = Number(match[2] ?? match[1]);
    if (last > MAX_LIST_INDEX) return [];
    for (let index = Number(match[1]); index <= last; index++) indexes.push(index);
  }
  return indexes;
}

/** Reads the topology, or gives `undefined` if sysfs lists no usable processor. */
export function readSysfs(read: ReadSystemFile): Topology | undefined {
  const mask = parseIndexList(/^Cpus_allowed_list:\s*(\S+)/m.exec(read("/proc/self/status") ?? "")?.[1]);
  const online = parseIndexList(read(`${CPUS}/online`));
  const allowed = new Set(mask.length > 0 ? online.filter((cpu) => mask.includes(cpu)) : online);
  if (allowed.size === 0) return undefined;

  const readCpus = (path: string) => parseIndexList(read(path)).filter((cpu) => allowed.has(cpu));
  const numaNodes = parseIndexList(read(`${NODES}/online`))
    .map((osIndex): Domain => ({ level: "numa", osIndex, cpus: readCpus(`${NODES}/node${osIndex}/cpulist`) }));
  // A kernel built without NUMA lists no node.
  const homeless = [...allowed].filter((cpu) => !numaNodes.some((node) => node.cpus.includes(cpu)));
  numaNodes.push({ level: "numa", cpus: homeless });

  const root: Branch = { level: "machine", children: [] };
  const branches = new Map<string, Branch>();
  for (const cpu of allowed) {
    // Whether a NUMA node holds packages or a package holds NUMA nodes varies, so size decides. The sort is stable.
    const domains = domainsOf(cpu, numaNodes, read, readCpus).sort((a, b) => b.cpus.length - a.cpus.length);
    let parent = root;
    let path = "";
    for (const { cpus, ...node } of domains) {
      path += `/${node.level}${cpus[0]}`;
      let branch = branches.get(path);
      if (!branch) {
        branches.set(path, branch = { ...node, children: [] });
        parent.children.push(branch);
      }
      parent = branch;
    }
  }
  // Rounded down: under a quota of 1.5 processors, two busy workers would be throttled.
  const usableCpus = Math.max(1, Math.min(allowed.size, Math.floor(readCpuLimit(read))));
  return { description: "sysfs", synthetic: false, root, usableCpus };
}

/** The domains that hold one processor, in the order in which those of equal size nest. */
function domainsOf(
  cpu: number,
  numaNodes: readonly Domain[],
  read: ReadSystemFile,
  readCpus: (path: string) => number[],
): Domain[] {
  const folder = `${CPUS}/cpu${cpu}`;
  const unit = (level: Domain["level"], idFile: string, listFile: string): Domain => {
    const osIndex = Number(read(`${folder}/topology/${idFile}`));
    const cpus = readCpus(`${folder}/topology/${listFile}`);
    return osIndex >= 0 ? { level, osIndex, cpus } : { level, cpus };
  };
  const pack = unit("package", "physical_package_id", "core_siblings_list");
  const die = unit("die", "die_id", "die_cpus_list");
  const core = unit("core", "core_id", "thread_siblings_list");

  const caches: Domain[] = [];
  for (let index = 0;; index++) {
    const cache = `${folder}/cache/index${index}`;
    const depth = read(`${cache}/level`);
    if (depth === undefined) break;
    // First-level caches belong to a core and say nothing about distance.
    if (depth === "1" || read(`${cache}/type`) === "Instruction") continue;
    const sizeKb = parseInt(read(`${cache}/size`) ?? "");
    const size = !(sizeKb > 0) ? "" : sizeKb % 1024 === 0 ? ` ${sizeKb / 1024} MB` : ` ${sizeKb} KB`;
    caches.unshift({ level: "cache", label: `L${depth}${size}`, cpus: readCpus(`${cache}/shared_cpu_list`) });
  }

  // Kernels that know no dies report one per package, or one per processor with no number.
  const dies = die.osIndex !== undefined && die.cpus.length < pack.cpus.length ? [die] : [];
  const pu: Domain = { level: "pu", osIndex: cpu, cpus: [cpu] };
  return [pack, ...dies, ...numaNodes, ...caches, core, pu].filter((domain) => domain.cpus.includes(cpu));
}

/** The tightest quota of the process's control group (version 1 or 2) and its visible ancestors, in processors; `Infinity` if there is none. */
function readCpuLimit(read: ReadSystemFile): number {
  let limit = Infinity;
  for (const line of read("/proc/self/cgroup")?.split("\n") ?? []) {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (group === undefined) continue;
    const unified = controllers === "";
    if (!unified && !controllers.split(",").includes("cpu")) continue;
    for (const folder of groupFolders(read, unified, group)) {
      const [quota, period] = unified
        ? read(`${folder}/cpu.max`)?.split(" ") ?? []
        : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)];
      // No quota is written "max" or "-1", and neither gives a positive ratio.
      const processors = Number(quota) / Number(period);
      if (processors > 0) limit = Math.min(limit, processors);
    }
  }
  return limit;
}

/** The folders from each mount point of the hierarchy down to the group. A container mounts only a subtree. */
function* groupFolders(read: ReadSystemFile, unified: boolean, group: string): Generator<string> {
  for (const line of read("/proc/self/mountinfo")?.split("\n") ?? []) {
    const [mount, filesystem = ""] = line.split(" - ");
    const [type, , options = ""] = filesystem.split(" ");
    if (unified ? type !== "cgroup2" : type !== "cgroup" || !options.split(",").includes("cpu")) continue;
    const [subtree, mountPoint] = mount.split(" ").slice(3, 5).map(unescapeOctal);
    const prefix = subtree === "/" ? "/" : `${subtree}/`;
    if (!`${group}/`.startsWith(prefix)) continue;
    let folder = mountPoint;
    yield folder;
    for (const name of group.slice(prefix.length).split("/")) {
      if (name !== "") yield folder += `/${name}`;
    }
  }
}

function unescapeOctal(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, digits) => String.fromCharCode(parseInt(digits, 8)));
}
