/** The process that simulates one round of one cell. Its own thread's clock is virtual too, so workloads time as usual. */
import { join } from "node:path";
import { spinsFor } from "../../runtime/base/spin.ts";
import { detectTopology, placeWorkers } from "../../runtime/base/topology/mod.ts";
import { Pool } from "../../runtime/pool/pool.ts";
import { writeProfile } from "../../runtime/pool/profile_files.ts";
import { runtimeOn } from "../../runtime/pool/runtime.ts";
import { COUNTERS, type Profile } from "../../runtime/worker/profiling/profile.ts";
import type { Outcome, Trial } from "../../suites/benchmark.ts";
import { countersOf } from "../cell/counters.ts";
import { type Executor, serveRound } from "../cell/serve.ts";
import { reply } from "../process/harness_link.ts";
import { peakResidentBytes } from "../process/memory.ts";
import type { Job } from "../process/protocol.ts";
import { WORDS_PER_LINE } from "./cache_lines.ts";
import { installMeter, type ModuleTable } from "./meter.ts";
import { rewriteAll } from "./modules.ts";
import { OTHER_WORDS, type SimulationBriefing } from "./preamble.ts";
import { allocateTimeline, END_NS, OPERATIONS, RUNTIME_RATE, TRANSFERS, TURNS, WORKLOAD_RATE } from "./virtual_time.ts";

/** Less than a real pool's, because the model keeps a record for each line. */
const POOL_BYTES = 2 ** 30;
/** The counters of a task that runs at its spawn, which the fast path does not stop to count. */
const FAST_PATH_COUNTERS = ["NTASKS_SELF", "NTASKS_IMM_EXEC", "NTASKS_EXECUTED"];

const realMs = performance.now.bind(performance);

function papersCounters({ workers }: Profile, tasks: number): NonNullable<Outcome["metrics"]> {
  const total = (name: typeof COUNTERS[number]) => workers.reduce((sum, { counters }) => sum + counters[name], 0);
  const uncounted = Math.max(0, tasks - total("NTASKS_EXECUTED"));
  return COUNTERS.map((metric) => ({
    metric,
    value: total(metric) + (FAST_PATH_COUNTERS.includes(metric) ? uncounted : 0),
    unit: "count",
  }));
}

/** Held until the process ends. */
const claims: Deno.FsFile[] = [];

/** A processor that no other simulation has taken, if there is one. Each is claimed by locking a file. */
function claimProcessor(dir: string): number {
  const machine = detectTopology();
  const cpus = placeWorkers(machine, machine.usableCpus).map(({ cpu }) => cpu);
  const isFree = (cpu: number) => {
    try {
      claims.push(Deno.openSync(join(dir, `processor-${cpu}`), { write: true, create: true }));
      return claims.at(-1)!.tryLockSync(true);
    } catch {
      return false;
    }
  };
  return cpus.find(isFree) ?? cpus[Deno.pid % cpus.length];
}

/** Rewrites the code, and starts this thread's clock, before the benchmark is imported. */
async function prepare(job: Job): Promise<(job: Job, trial: Trial) => Promise<Executor>> {
  const { costs, files, cacheDir, operationNs, workloadOperationNs } = job.simulation!;
  const modules = await rewriteAll(files, cacheDir);
  const timeline = allocateTimeline(job.runtime?.threads ?? 1, (POOL_BYTES / 4 + OTHER_WORDS) / WORDS_PER_LINE);
  const { totals } = timeline;
  [totals[RUNTIME_RATE], totals[WORKLOAD_RATE]] = [operationNs, workloadOperationNs];
  installMeter(modules);
  let readings = 0;
  performance.now = () => (totals[END_NS] + $forklabWorkload * workloadOperationNs + ++readings * costs.clock) / 1e6;
  return (job, trial) => start(job, trial, modules, timeline);
}

async function start(
  job: Job,
  trial: Trial,
  modules: ModuleTable,
  timeline: SimulationBriefing["timeline"],
): Promise<Executor> {
  const pinning = { pinned: true };
  if (!job.runtime) return { pinning, run: () => trial.serial!() };
  const { topology, profile: wanted, simulation } = job;
  const { costs, seed, cacheDir } = simulation!;
  const data: SimulationBriefing = { modules, timeline, costs, seed, cpu: claimProcessor(cacheDir) };
  const pool = await Pool.start({
    ...{ ...job.runtime, topology, pin: false, memoryBytes: POOL_BYTES },
    profile: wanted ? { level: wanted.level, events: wanted.events } : { level: "counters" },
  }, {
    preamble: { url: import.meta.resolve("./preamble.ts"), data },
    context: { crowded: false, spins: spinsFor(false, false), simulated: true },
    onNote(reason) {
      reply({ type: "failed", reason: String(reason) });
      Deno.exit(1);
    },
  });
  const runtime = runtimeOn(pool);
  return {
    pinning,
    run: () => trial.parallel(runtime),
    async counters() {
      const profile = await runtime.takeProfile();
      if (wanted) writeProfile(profile, wanted.dir, wanted.subject);
      return [
        ...countersOf(pool.lastRun),
        ...papersCounters(profile, pool.lastRun.tasks),
        { metric: "operations", value: timeline.totals[OPERATIONS], unit: "count" },
        { metric: "line_transfers", value: timeline.totals[TRANSFERS], unit: "count" },
        { metric: "simulator_turns", value: timeline.totals[TURNS], unit: "count" },
        { metric: "simulator_seconds", value: Math.round(realMs()) / 1000, unit: "s" },
        { metric: "simulator_memory", value: peakResidentBytes("self") ?? 0, unit: "bytes" },
      ];
    },
  };
}

if (import.meta.main) await serveRound(prepare);
