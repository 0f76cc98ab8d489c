import { assertEquals } from "@std/assert";
import { dirname } from "node:path";
import { countLevels, placeWorkers } from "./mod.ts";
import { readSysfs, systemFileReader } from "./sysfs.ts";

/** Two packages of two NUMA nodes, each with one two-way core. Processors n and n + 4 are siblings. */
function server() {
  const files = { "sys/devices/system/cpu/online": "0-7", "sys/devices/system/node/online": "0-3" };
  for (let cpu = 0; cpu < 8; cpu++) {
    const core = cpu % 4;
    const [siblings, pack] = [`${core},${core + 4}`, core < 2 ? "0-1,4-5" : "2-3,6-7"];
    files[`sys/devices/system/node/node${core}/cpulist`] = siblings;
    const own = {
      "topology/physical_package_id": core >> 1,
      "topology/core_siblings_list": pack,
      "topology/core_id": core & 1,
      "topology/thread_siblings_list": siblings,
      "cache/index0/level": 1,
      "cache/index0/shared_cpu_list": siblings,
      "cache/index1/level": 3,
      "cache/index1/size": "32768K",
      "cache/index1/shared_cpu_list": pack,
    };
    for (const [name, text] of Object.entries(own)) files[`sys/devices/system/cpu/cpu${cpu}/${name}`] = text;
  }
  return files;
}

function detect(files) {
  const root = Deno.makeTempDirSync();
  try {
    for (const [path, text] of Object.entries(files)) {
      Deno.mkdirSync(dirname(`${root}/${path}`), { recursive: true });
      Deno.writeTextFileSync(`${root}/${path}`, `${text}\n`);
    }
    return readSysfs(systemFileReader(root));
  } finally {
    Deno.removeSync(root, { recursive: true });
  }
}

Deno.test("readSysfs() nests packages, caches, NUMA nodes and cores by what they share", () => {
  const topology = detect(server());
  assertEquals(countLevels(topology), { packages: 2, numaNodes: 4, cores: 4, pus: 8 });
  assertEquals(topology.usableCpus, 8);
  const path = [];
  for (let node = topology.root; node; node = node.children[0]) path.push(node.label ?? node.level);
  assertEquals(path, ["machine", "package", "L3 32 MB", "numa", "core", "pu"]);
  assertEquals(placeWorkers(topology, 6).map(({ zone }) => zone), [0, 1, 2, 3, 0, 1]);
});

Deno.test("readSysfs() keeps only the processors of the affinity mask", () => {
  const topology = detect({ ...server(), "proc/self/status": "Cpus_allowed:\tc4\nCpus_allowed_list:\t2,6-7\nx: 1" });
  assertEquals(countLevels(topology), { packages: 1, numaNodes: 2, cores: 2, pus: 3 });
  assertEquals(placeWorkers(topology, 3), [{ cpu: 2, zone: 0 }, { cpu: 7, zone: 1 }, { cpu: 6, zone: 0 }]);
});

Deno.test("readSysfs() obeys the tightest cgroup v2 quota among the ancestors", () => {
  const { usableCpus } = detect({
    ...server(),
    "proc/self/cgroup": "0::/jobs/mine",
    "proc/self/mountinfo": "30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw",
    "sys/fs/cgroup/jobs/cpu.max": "350000 100000",
    "sys/fs/cgroup/jobs/mine/cpu.max": "max 100000",
  });
  assertEquals(usableCpus, 3);
});

Deno.test("readSysfs() obeys a cgroup v1 quota in a container that mounts only its own group", () => {
  for (const [quota, expected] of [[200000, 2], [50000, 1], [-1, 8], [6400000, 8]]) {
    const { usableCpus } = detect({
      ...server(),
      "proc/self/cgroup": "5:cpuset:/other\n4:cpu,cpuacct:/docker/abc",
      "proc/self/mountinfo": "32 31 0:29 /docker/abc /cgroup/cpu\\040time ro - cgroup cgroup rw,cpu,cpuacct",
      "cgroup/cpu time/cpu.cfs_quota_us": quota,
      "cgroup/cpu time/cpu.cfs_period_us": 100000,
    });
    assertEquals(usableCpus, expected);
  }
});

Deno.test("readSysfs() makes do with a bare list of processors, and gives up without one", () => {
  const bare = detect({ "sys/devices/system/cpu/online": "0,2" });
  assertEquals(countLevels(bare), { packages: 0, numaNodes: 1, cores: 0, pus: 2 });
  assertEquals(detect({ "sys/devices/system/cpu/online": "nonsense" }), undefined);
  assertEquals(detect({}), undefined);
});
