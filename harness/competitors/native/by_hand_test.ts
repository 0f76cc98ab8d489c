/** A user's program runs as it would by hand. */
import { assertEquals, assertMatch } from "@std/assert";
import { execFileSync } from "node:child_process";
import { detectTopology, placeWorkers } from "../../../runtime/base/topology/mod.ts";
import { testNeeding, toolPath } from "../../../tests/_test_tools.ts";
import { here, Sandbox } from "../../_test_cli.ts";
import { THREAD_VARIABLES } from "./program_environment.ts";

const ONCE = "--config libgomp --threads 1 --rounds 1";
const COUNT_LINES = "-- sh -c 'wc -l >>seen'";

/** Runs a line of shell in which `bench` is the command. */
async function shell(box: Sandbox, line: string): Promise<{ code: number; text: string }> {
  const { code, stdout } = await new Deno.Command("sh", {
    args: ["-c", `exec 2>&1; bench() { "$DENO" run -A "$MAIN" bench "$@"; }; ${line}`],
    env: { DENO: Deno.execPath(), MAIN: here("main.ts") },
    cwd: box.dir,
    stdin: "null",
    signal: AbortSignal.timeout(120_000),
  }).output();
  return { code, text: new TextDecoder().decode(stdout) };
}

const rows = (box: Sandbox, dir: string) => box.csv(`${dir}/summary.csv`).filter(({ metric }) => metric === "time");
const linesIn = (box: Sandbox, file: string) => [...new Set(box.read(file).trim().split(/\s*\n\s*/))];

function compile(box: Sandbox, name: string, source: string): void {
  execFileSync(toolPath("gcc"), ["-fopenmp", "-x", "c", "-", "-o", box.path(name)], { input: source });
}

testNeeding(["shellTools"], "a program gets its threads and processors, and only what else was asked for", async () => {
  using box = new Sandbox();
  const asked = { OMP_SCHEDULE: "monotonic: dynamic, 4", GOMP_CPU_AFFINITY: "0", MKL_NUM_THREADS: "7" };
  const look = 'env >"env$NAME"; grep Cpus_allowed_list /proc/self/status >"cpus$NAME"; true';
  box.write({
    "plan.json": JSON.stringify({
      commands: { look: { run: ["sh", "-c", look] } },
      define: { asks: { from: "libgomp", options: { levels: 2 }, env: { ...asked, NAME: "-asks" } } },
      configs: ["libgomp", "asks"],
    }),
  });
  const { code, text } = await shell(
    box,
    `unset NO_COLOR DENO_NO_UPDATE_CHECK; export OPENBLAS_NUM_THREADS=5; NAME=-hand sh -c '${look}'; ` +
      "bench --plan plan.json --threads 1 --rounds 1 --out run",
  );
  assertEquals(code, 0, text);
  const added = (file: string) => linesIn(box, file).filter((line) => !linesIn(box, "env-hand").includes(line)).sort();
  const counts = THREAD_VARIABLES.map((name) => `${name}=1`).sort();
  assertEquals(added("env"), counts);
  assertEquals(added("env-asks").filter((line) => !counts.includes(line)), [
    "GOMP_CPU_AFFINITY=0",
    "MKL_NUM_THREADS=7",
    "NAME=-asks",
    "OMP_MAX_ACTIVE_LEVELS=2",
    "OMP_SCHEDULE=monotonic:dynamic,4",
  ]);
  assertEquals(rows(box, "run").map(({ options }) => options), [
    "bind=auto levels=default limit=none schedule=default tasks=default wait=auto",
    "bind=auto levels=2 limit=none schedule=monotonic:dynamic:4 tasks=default wait=auto",
  ]);
  if (Deno.build.os !== "linux") return;
  assertMatch(box.read("cpus"), /:\s+\d+\n$/);
  assertEquals(box.read("cpus-asks"), box.read("cpus-hand"));
});

testNeeding(["gcc"], "the threads that a program starts itself may use all of its cell's processors", async () => {
  using box = new Sandbox();
  compile(
    box,
    "team",
    '#include <stdlib.h>\nint main(void) {\n#pragma omp parallel\n  rand();\n  return system("nproc >>seen");\n}',
  );
  // nproc would print OMP_NUM_THREADS.
  box.write({ nproc: "#!/bin/sh\nunset OMP_NUM_THREADS; PATH=${PATH#*:} exec nproc\n" });
  const line = "chmod +x nproc; PATH=$PWD:$PATH bench --config libgomp --threads 2 --rounds 1 -- ./team";
  const { code, text } = await shell(box, line);
  assertEquals(code, 0, text);
  assertEquals(linesIn(box, "seen"), [String(new Set(placeWorkers(detectTopology(), 2).map(({ cpu }) => cpu)).size)]);
});

testNeeding(["shellTools"], "every execution reads the command's input, which is part of the problem", async () => {
  using box = new Sandbox();
  box.write({ file: "skipped\n1\n2\n3\n" });
  const { code, text } = await shell(
    box,
    `{ read first; bench ${ONCE} --out a ${COUNT_LINES}; cat >left; } <file && mv seen seen-a && ` +
      `seq 50000 | bench ${ONCE} --out b ${COUNT_LINES}`,
  );
  assertEquals(code, 0, text);
  assertEquals([linesIn(box, "seen-a"), linesIn(box, "seen"), box.read("left")], [["3"], ["50000"], "1\n2\n3\n"]);
  const digests = ["a", "b"].map((dir) => /stdin=(\w{12})$/.exec(rows(box, dir)[0].params)![1]);
  assertEquals(new Set(digests).size, 2);

  const { finishedAt: _, ...unfinished } = JSON.parse(box.read("b/run.json"));
  box.write({ "b/run.json": JSON.stringify(unfinished) });
  Deno.writeTextFileSync(box.path("sbatch"), "#!/bin/sh\nexit 1\n", { mode: 0o755 });
  const refused = await shell(
    box,
    `bench --resume b; PATH=$PWD:$PATH bench --executor slurm --out c ${COUNT_LINES} <file`,
  );
  assertMatch(refused.text, /give it the standard input that it began with[^]*Cannot pass standard input on to Slurm/);
  assertEquals((await shell(box, "seq 50000 | bench --resume b")).code, 0);
});

testNeeding(["shellTools"], "a pipe that stays silent fails only a program that reads it", async () => {
  using box = new Sandbox();
  const [ignores, reads] = await Promise.all(
    [["a", "-- true"], ["b", COUNT_LINES]].map(([dir, program]) =>
      shell(box, `mkfifo ${dir}.pipe; bench ${ONCE} --out ${dir} ${program} <>${dir}.pipe`)
    ),
  );
  assertEquals([ignores.code, rows(box, "a")[0].params, reads.code], [0, "", 1], ignores.text + reads.text);
  assertMatch(rows(box, "b")[0].reason, /reads standard input/);
});

testNeeding(["gcc", "clang"], "only a program that loads OpenMP is measured on each runtime", async () => {
  using box = new Sandbox();
  compile(box, "old", "#include <omp.h>\nint main(void) { return !omp_get_max_threads(); }");
  // libomp has none of OpenACC's entry points.
  compile(box, "new", "#include <openacc.h>\nint main(void) { acc_get_num_devices(acc_device_host); }");
  const runs = {
    none: ["true"],
    fails: ["false"],
    wrapped: ["sh", "-c", "./old"],
    unloadable: ["./new"],
    named: ["true"],
  };
  box.write({
    "plan.json": JSON.stringify({
      commands: Object.fromEntries(Object.entries(runs).map(([id, run]) => [id, { run }])),
      groups: [{ benchmarks: ["none", "fails", "wrapped", "unloadable"] }, { benchmarks: "named", configs: "libomp" }],
    }),
  });
  await shell(box, "bench --plan plan.json --threads 1 --rounds 1 --out run");
  assertEquals(rows(box, "run").map(({ benchmark, config, status }) => `${benchmark} ${config} ${status}`).sort(), [
    "fails as-built crashed",
    "named libomp ok",
    "none as-built ok",
    "unloadable libgomp ok",
    "unloadable libomp skipped",
    "wrapped libgomp ok",
    "wrapped libomp ok",
  ]);
  assertMatch(rows(box, "run").find(({ status }) => status === "skipped")!.reason, /libomp cannot replace.*OACC/);
});
