/** The process that runs one round of one cell of a TypeScript workload. It starts often, so it imports little. */
import { Runtime } from "../../mod.ts";
import { pinCurrentThread, placeWorkers, type Topology } from "../../runtime/topology/mod.ts";
import type { Benchmark, Trial } from "../../suites/benchmark.ts";
import { loadBenchmark } from "../../suites/catalog.ts";
import { importBenchmarks } from "./benchmark_module.ts";
import { linesOf, reply } from "./harness_link.ts";
import { dieWithParent } from "./lifeline.ts";
import type { Job, Ready, Repetition } from "./protocol.ts";

async function load({ benchmark, module }: Job): Promise<Benchmark> {
  if (module === undefined) return await loadBenchmark(benchmark);
  return (await importBenchmarks(module)).find(({ id }) => id === benchmark)!;
}

/** Puts the serial twin where worker 0 would be. */
function pinLikeFirstWorker(topology: Topology): Ready["pinning"] {
  const reason = topology.synthetic ? "the topology is synthetic" : pinCurrentThread(placeWorkers(topology, 1)[0].cpu);
  return { pinned: reason === undefined, reason };
}

async function repeat(trial: Trial, runtime: Runtime | undefined): Promise<Repetition> {
  trial.reset?.();
  const start = performance.now();
  if (runtime) await trial.parallel(runtime);
  else trial.serial();
  const elapsedNs = Math.round((performance.now() - start) * 1e6);
  const counters = !runtime ? [] : [
    { metric: "tasks", value: runtime.lastRun.tasks, unit: "count" },
    { metric: "tasks_moved", value: runtime.lastRun.tasksMoved, unit: "count" },
  ];
  const { answer, fault, metrics = [] } = trial.outcome(elapsedNs);
  return { type: "repetition", elapsedNs, answer, fault, metrics: [...counters, ...metrics] };
}

/** Linux's high-water mark. `getrusage` would not do: its peak starts at that of the process that forked this one. */
function peakMemoryBytes(): number | undefined {
  try {
    const kibibytes = /^VmHWM:\s*(\d+) kB/m.exec(Deno.readTextFileSync("/proc/self/status"))?.[1];
    return kibibytes === undefined ? undefined : Number(kibibytes) * 1024;
  } catch {
    return undefined;
  }
}

async function serve(): Promise<void> {
  const orders = linesOf(Deno.stdin.readable);
  const job: Job = JSON.parse((await orders.next()).value!);
  const trial = (await load(job)).prepare(job.problem);
  const runtime = job.runtime && await Runtime.start({ ...job.runtime, topology: job.topology });
  reply({ type: "ready", pinning: runtime?.pinning ?? pinLikeFirstWorker(job.topology) });
  while ((await orders.next()).value === "run") reply(await repeat(trial, runtime));
  const peak = peakMemoryBytes();
  await runtime?.close();
  reply({ type: "finished", peakMemoryBytes: peak });
}

if (import.meta.main) {
  dieWithParent(Number(Deno.args[0]));
  try {
    await serve();
    Deno.exit(0);
  } catch (error) {
    reply({ type: "failed", reason: String(error) });
    Deno.exit(1);
  }
}
