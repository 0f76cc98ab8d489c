/** Turning a plan's cells into simulated ones, after timing their computation on this machine. */
import { join } from "node:path";
import { isPolicyModule } from "../../runtime/policies/configurations.ts";
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import { COMPETITORS, SERIAL } from "../competitors/catalog.ts";
import { type Assignment, type Competitor, launchOf, type Workload } from "../competitors/competitor.ts";
import { cacheDir } from "../competitors/native/build.ts";
import { probeCosts } from "../machine/probes.ts";
import type { Cell, Plan } from "../plan/plan.ts";
import { CellFailure, Child, type Launch } from "../process/child.ts";
import { availableBytes } from "../process/memory.ts";
import type { Repetition, SimulationJob } from "../process/protocol.ts";
import { problemId } from "../results/cell_key.ts";
import type { MachineCosts, SimulatedMachine, Simulation } from "../results/records.ts";
import { benchmark as CALIBRATION } from "../simulator/calibration.ts";
import { median } from "../statistics/estimate.ts";
import { formatBytes } from "../text/units.ts";
import { UsageError } from "../text/usage_error.ts";
import { filesOf } from "./sources.ts";

export const MAX_SIMULATED_THREADS = 256;
/** What a simulation takes beside its workload's data: a base, and an isolate with its compiled code for each worker. */
const [BASE_BYTES, WORKER_BYTES] = [300 * 2 ** 20, 28 * 2 ** 20];
/** Real code is repeated for this long, and at least so often, and the median of the later half counts, as in a measurement. */
const [WINDOW_MS, LEAST_REPETITIONS, LONG_WINDOW_MS] = [1000, 3, 3000];
/** A shared machine's speed changes from second to second, and each process has its luck, so a rate is a median of windows. */
const WINDOWS = 3;
/** One for each way in which tasks reach a queue. */
const CALIBRATED_CONFIGURATIONS = ["central", "xgomptb"];
/** The time of an operation in the simulations that only count them. */
const TRIAL_NS = 0.25;

const costsOf = ({ costs }: SimulatedMachine) =>
  Object.fromEntries(Object.entries(costs).map(([name, { ns }]) => [name, ns])) as MachineCosts;

const figureOf = ({ metrics, elapsedNs }: Repetition, name = "time") =>
  metrics?.find(({ metric }) => metric === name)?.value ?? elapsedNs;

async function jobOf(
  workload: Workload,
  { configuration = "" }: Competitor,
  costs: MachineCosts,
  [operationNs, workloadOperationNs]: readonly number[],
): Promise<SimulationJob> {
  const files = {
    workload: workload.module ? await filesOf({ ...workload, module: workload.module }) : [],
    runtime: isPolicyModule(configuration) ? await filesOf({ module: configuration }) : [],
  };
  return { costs, files, operationNs, workloadOperationNs, seed: 1, cacheDir: join(cacheDir(), "../simulator") };
}

/** A workload on one thread, which is timed really and counted in a simulation. */
class Specimen {
  constructor(
    private readonly competitor: Competitor,
    private readonly workload: Workload,
    private readonly timeoutSeconds: number,
    private readonly signal: AbortSignal,
  ) {}

  async #start(simulation?: SimulationJob): Promise<Child> {
    const { competitor, workload } = this;
    const cell: Assignment = { workload, options: competitor.defaults, threads: 1, topology: detectTopology() };
    const launch = await competitor.launch({ ...cell, simulation }) as Launch;
    return new Child(launchOf(workload, launch), this.timeoutSeconds, this.signal);
  }

  /** A typical repetition in one window of time, in a fresh process. */
  async realNs(): Promise<number> {
    await using child = await this.#start();
    await child.ask("ready");
    const timesNs: number[] = [];
    const began = performance.now();
    while (performance.now() - began < (timesNs.length < LEAST_REPETITIONS ? LONG_WINDOW_MS : WINDOW_MS)) {
      const repetition = await child.ask("repetition", "run");
      // Time that the processor gave to another process, such as a second simulation, is no part of the computation.
      const share = Math.min(1, (repetition.cpuNs || Infinity) / repetition.elapsedNs);
      timesNs.push(share * figureOf(repetition));
    }
    return median(timesNs.slice(timesNs.length >> 1));
  }

  /** One repetition in which every operation takes `TRIAL_NS`. */
  async simulate(costs: MachineCosts): Promise<Repetition> {
    await using child = await this.#start(await jobOf(this.workload, this.competitor, costs, [TRIAL_NS, TRIAL_NS]));
    await child.ask("ready");
    return await child.ask("repetition", "run");
  }
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);

/**
 * What an operation of the runtime takes here, beside the atomic instructions that the model charges separately. It is
 * a difference, which magnifies any drift between its terms, so each window has a price of its own for an atomic one.
 */
export async function timeRuntimeOperation(signal: AbortSignal, windows: number = WINDOWS): Promise<number> {
  const module = import.meta.resolve("../simulator/calibration.ts");
  const workload = {
    benchmark: CALIBRATION,
    module,
    problem: { params: CALIBRATION.sizes.test },
    params: "",
  } as Workload;
  const specimens = COMPETITORS.filter(({ name }) => CALIBRATED_CONFIGURATIONS.includes(name))
    .map((competitor) => new Specimen(competitor, workload, 120, signal));
  const onlyAtomics = { sameZone: 0, otherZone: 0, atomic: 1, pause: 0, clock: 0, wakeCall: 0, wakeUp: 0 };
  const counted = await Promise.all(specimens.map((specimen) => specimen.simulate(onlyAtomics)));
  const operations = sum(counted.map((repetition) => figureOf(repetition, "operations")));
  const atomics = sum(counted.map(({ elapsedNs }) => elapsedNs)) - TRIAL_NS * operations;
  const ratesNs: number[] = [];
  while (ratesNs.length < windows) {
    let restNs = -atomics * (await probeCosts(signal)).atomic;
    for (const specimen of specimens) restNs += await specimen.realNs();
    ratesNs.push(restNs / operations);
  }
  return Number(Math.max(median(ratesNs), TRIAL_NS / 10).toPrecision(3));
}

/** What an operation takes in each problem's serial twin. Every problem has its first window before any has a second. */
async function timeWorkloadOperations(
  problems: ReadonlyMap<string, Cell>,
  costs: MachineCosts,
  signal: AbortSignal,
): Promise<Record<string, number>> {
  const twins = [...problems].map(([id, { workload, timeoutSeconds }]) => (
    { id, workload, specimen: new Specimen(SERIAL, workload, timeoutSeconds, signal), timesNs: [] as number[] }
  ));
  const ratesNs: Record<string, number> = {};
  for (let window = 1; window <= WINDOWS; window++) {
    for (const { id, workload, specimen, timesNs } of twins) {
      try {
        // A repetition that outlasts a window has seen the machine's speeds already.
        if (!(timesNs[0] > 1e6 * LONG_WINDOW_MS)) timesNs.push(await specimen.realNs());
        if (window < WINDOWS) continue;
        const ns = TRIAL_NS * median(timesNs) / figureOf(await specimen.simulate(costs));
        if (ns > 0 && ns < Infinity) ratesNs[id] = Number(ns.toPrecision(3));
      } catch (error) {
        if (!(error instanceof CellFailure)) throw error;
        const subject = `the serial twin of ${workload.benchmark.id}`;
        throw new UsageError(`Cannot time ${subject}, which sets its speed: ${error.message}`);
      }
    }
  }
  return ratesNs;
}

/** @throws {UsageError} If a cell cannot be simulated, or would not fit in memory. */
export function checkSimulable({ cells }: Plan, memoryBytes: number = availableBytes()): void {
  for (const { competitor, threads, workload: { program, benchmark } } of cells) {
    if (program || (!competitor.configuration && competitor.name !== SERIAL.name)) {
      throw new UsageError(
        `Cannot simulate ${program ? benchmark.id : competitor.name}: it does not run on Forklab's runtime`,
      );
    }
    if (threads > MAX_SIMULATED_THREADS) {
      throw new UsageError(`Cannot simulate ${threads} threads: the limit is ${MAX_SIMULATED_THREADS}`);
    }
    const neededBytes = BASE_BYTES + threads * WORKER_BYTES;
    if (neededBytes <= memoryBytes) continue;
    throw new UsageError(
      `Cannot simulate ${threads} threads: that needs about ${formatBytes(neededBytes)} of memory, and there is room ` +
        `for ${formatBytes(memoryBytes)}. Use fewer --threads`,
    );
  }
}

/**
 * Times the runtime's operations, unless the machine's file gives them, and those of each problem's serial twin.
 *
 * @param known An earlier simulation, whose rates are taken where it has them.
 */
export async function calibrate(
  { cells }: Plan,
  machine: SimulatedMachine,
  firstSeed: number,
  signal: AbortSignal,
  known?: Simulation,
): Promise<Simulation> {
  const overheads = new Set<string>();
  const problems = new Map<string, Cell>();
  for (const [id, [cell]] of Map.groupBy(cells, ({ key }) => problemId(key))) {
    const { parallelOnly, mainMetric, id: benchmark } = cell.workload.benchmark;
    if (mainMetric === "overhead") overheads.add(benchmark);
    else if (!parallelOnly && known?.workloadOperationNs[id] === undefined) problems.set(id, cell);
  }
  if (!known || problems.size > 0) console.error("Timing the computation on this machine");
  const operationNs = known?.operationNs ?? machine.operation?.ns ?? await timeRuntimeOperation(signal);
  const timed = await timeWorkloadOperations(problems, costsOf(machine), signal);
  const workloadOperationNs = { ...known?.workloadOperationNs, ...timed };
  return { ...known, machine, firstSeed, operationNs, workloadOperationNs, overheads: [...overheads] };
}

export async function simulatedPlan(plan: Plan, simulation: Simulation): Promise<Plan> {
  const { machine, operationNs, runtimeOperationNs, workloadOperationNs, firstSeed } = simulation;
  const cells: Cell[] = [];
  for (const cell of plan.cells) {
    const runtimeNs = runtimeOperationNs?.[problemId(cell.key)] ?? operationNs;
    const rates = [runtimeNs, workloadOperationNs[problemId(cell.key)] ?? runtimeNs];
    const job = await jobOf(cell.workload, cell.competitor, costsOf(machine), rates);
    cells.push({ ...cell, simulation: { ...job, seed: firstSeed } });
  }
  return { ...plan, cells };
}
