/** Constructed runs for tests. Their figures are invented. */

export const BUILT_IN = "serial lazy central deque xgomp xgomptb na-rp na-ws auto bolt ompi gang libgomp libomp piscina"
  .split(" ");

/** A summary row with an interval of 5% either side, and a speed-up if `serialNs` is given. */
export function row({ median = 1e6, serialNs = 0, ...fields } = {}) {
  const speedup = serialNs ? serialNs / median : undefined;
  return {
    ...{ benchmark: "bots/fib", params: "n=30", config: "lazy", options: "", threads: 1, metric: "time", unit: "ns" },
    ...{ samples: 25, rounds: 5, median, ciLow: median * 0.95, ciHigh: median * 1.05 },
    ...{ speedup, speedupLow: speedup && speedup * 0.9, speedupHigh: speedup && speedup * 1.1 },
    ...{ status: "ok", answer: "832040", reason: "" },
    ...fields,
  };
}

export function failedRow(status, reason, fields = {}) {
  return { ...row(fields), median: undefined, ciLow: undefined, ciHigh: undefined, status, reason };
}

export function runOf(summaries, { topology = {}, ...info } = {}) {
  return {
    summaries,
    info: {
      formatVersion: 1,
      startedAt: "2026-03-01T09:30:00.000Z",
      finishedAt: "2026-03-01T09:32:10.000Z",
      command: ["bench", "bots"],
      plan: { cells: summaries, rounds: 5, timeoutSeconds: 60 },
      versions: { forklab: "0.1.0", deno: "2.9.6" },
      compilerFlags: {},
      machine: { os: "linux", arch: "x86_64", cpu: "Example CPU 9000", memoryBytes: 2 ** 34 },
      topology: {
        ...{ description: "pack:1 core:8 pu:1", synthetic: false },
        ...{ packages: 1, numaNodes: 1, cores: 8, pus: 8, usableCpus: 8, ...topology },
      },
      pinning: { pinned: true },
      clock: { source: "performance.now", resolutionNs: 100 },
      load: { before: 0.1, after: 1.5 },
      crossCoreLatencyNs: 950,
      ...info,
    },
  };
}

/** `serial` and each configuration, later ones slower by the factor `spread`, with their counters. */
function grid(fields, configs, threadCounts, serialNs, spread) {
  return [
    row({ ...fields, config: "serial", median: serialNs, serialNs }),
    ...configs.flatMap((config, index) =>
      threadCounts.flatMap((threads) => {
        const cell = { ...fields, config, threads };
        return [
          row({ ...cell, serialNs, median: 1.3 * serialNs * spread ** index / threads ** (0.95 - index * 0.08) }),
          row({ ...cell, metric: "tasks", unit: "count", median: 1346268 }),
          row({ ...cell, metric: "tasks_moved", unit: "count", median: (threads - 1) * (20 + index * 5000) }),
          row({ ...cell, metric: "peak_memory", unit: "bytes", median: 6e7 + threads * 1e7 }),
        ];
      })
    ),
  ];
}

/** A run with a wide range, many threads, sweeps of each kind, overheads around zero and failures. */
export function richRun() {
  const uts = { benchmark: "bots/uts", params: "depth=9" };
  return runOf([
    ...grid({}, BUILT_IN.slice(1, 8), [1, 2], 9e6, 2.1),
    ...grid({ benchmark: "bots/nqueens", params: "n=12" }, BUILT_IN.slice(1), [1, 2, 4, 8, 16], 8e8, 1.04),
    ...[16, 256, 4096, 65536].flatMap((cutoff) =>
      grid(
        { benchmark: "bots/sort", params: `cutoff=${cutoff} n=1000000` },
        ["lazy", "deque"],
        [2],
        5e7 + 4e9 / cutoff,
        1.5,
      )
    ),
    ...[1, 8, 32].flatMap((steal) =>
      [0.25, 0.5].flatMap((local) =>
        [2, 4].map((threads) => {
          const options = `local=${local} steal=${steal} victims=2`;
          return row({
            ...uts,
            config: "na-ws",
            options,
            threads,
            median: (4e8 + 3e8 / steal) / threads + local * 4e7,
          });
        })
      )
    ),
    failedRow("wrong", "Expected 4112897, found 4112896", { ...uts, config: "xgomp", threads: 2 }),
    failedRow("timeout", "No answer within 60 s", { ...uts, config: "central", threads: 4 }),
    failedRow("skipped", "No C compiler", { ...uts, config: "libomp", threads: 4 }),
    ...["static", "dynamic:4"].flatMap((schedule) =>
      [["lazy", 4, -12, 15], ["libomp", 800, 700, 950]].map(([config, median, ciLow, ciHigh]) =>
        row({
          benchmark: "epcc/for",
          params: `schedule=${schedule}`,
          metric: "overhead",
          config,
          median,
          ciLow,
          ciHigh,
        })
      )
    ),
  ]);
}

/** Every built-in configuration and a user's own on several problems, of which piscina runs one. */
export function nativeRun() {
  const configs = [...BUILT_IN.slice(1), "my-gomp"];
  const rows = [["sort", 4e8], ["fib", 3e6], ["alignment", 5e9], ["health", 6e7]].flatMap(([name, serialNs], index) => {
    const fields = { benchmark: `bots/${name}` };
    const able = configs.filter((config) => config !== "piscina" || name === "alignment");
    return [
      ...grid(fields, able, [1, 2], serialNs, [1.05, 1.5, 1.001, 1.2][index]),
      row({ ...fields, config: "serial-gcc", median: serialNs / 2, serialNs }),
      row({ ...fields, config: "serial-clang", median: serialNs / 1.6, serialNs }),
    ];
  });
  const natives = ["serial-gcc", "libgomp", "my-gomp"];
  return runOf(rows, {
    serialTwins: { "libgomp": "serial-gcc", "libomp": "serial-clang", "my-gomp": "serial-gcc" },
    versions: Object.fromEntries(natives.map((name) => [name, "gcc 12.2.0"])),
    compilerFlags: Object.fromEntries(natives.map((name) => [name, [name === "my-gomp" ? "-O2" : "-O3", "-fopenmp"]])),
    environments: [{ config: "my-gomp", options: "", threads: 2, env: { LD_PRELOAD: "/opt/my lib.so" } }],
  });
}

export const ODD_TEXT = `</title></svg><script>document.title="x"</script><img src=x> & "'&amp;`;

/** A run with markup, control characters, paths and very long words wherever a user's text can go. */
export function oddRun() {
  const configs = [ODD_TEXT, "W".repeat(60), "調度器の設定その一二三四五六七八九十", "bell\u0007\ud800", "constructor"];
  return runOf([
    ...["../../up", "../../UP", ODD_TEXT].flatMap((benchmark) =>
      [1, 1e12].flatMap((n) =>
        grid({ benchmark, params: `file=${ODD_TEXT} ${"m".repeat(90)}=${n}` }, configs, [1, 2], 1e3, 30)
      )
    ),
    failedRow("crashed", `${ODD_TEXT}\n${"x".repeat(400)}`, { options: `a=${ODD_TEXT}`, answer: ODD_TEXT }),
  ], {
    command: ["bench", ODD_TEXT],
    machine: { os: ODD_TEXT, arch: "x86_64", cpu: ODD_TEXT, memoryBytes: 1e9 },
    topology: { description: ODD_TEXT, synthetic: true },
  });
}
