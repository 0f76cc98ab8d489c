/** One cell's process for one round: started, warmed up, sampled and checked. */
import { detectTopology, placeWorkers } from "../../runtime/base/topology/mod.ts";
import { launchOf, unsuitability } from "../competitors/competitor.ts";
import type { Cell } from "../plan/plan.ts";
import { movePinnedThreads } from "../process/affinity.ts";
import { CellFailure, type Child, environmentOf, type Launch } from "../process/child.ts";
import { availableBytes, peakResidentBytes } from "../process/memory.ts";
import type { Ready, Repetition } from "../process/protocol.ts";
import { describeCell } from "../results/cell_key.ts";
import { LATENCY_METRIC, type RuntimeRecord, type Sample } from "../results/records.ts";
import { median } from "../statistics/estimate.ts";
import { checkAnswer, checkTeams, type Expectation } from "./answers.ts";
import { hasEnoughSamples, isWarm, leadInNs } from "./pacing.ts";
import { rehearse } from "./rehearsal.ts";
import type { Rig } from "./rig.ts";

/** A cell, and where the news of it goes. */
export interface Participant {
  readonly cell: Cell;
  /** Turns the whole environment of its processes into its side's. */
  readonly env?: (variables: Record<string, string>) => Record<string, string>;
  /** Takes the rows of one sample as soon as it is checked, and the row of a failure. */
  record(rows: readonly Sample[]): void;
  /** Its process is gone, and its row is recorded. */
  onFailure(failure: CellFailure): void;
  onPinning?(pinning: Ready["pinning"]): void;
  /** @throws {CellFailure} If the run has had another under this configuration's name. */
  onRuntime?(runtime: RuntimeRecord): void;
  /** Takes the user's files that its rehearsal loaded. */
  onLoaded?(files: readonly string[]): void;
  /** Something that readers of the results should know, as a sentence. */
  onNote?(note: string): void;
  /** It could not be stopped, and takes no turns. */
  onApart?(reason: string): void;
  /** The samples that an interrupted run has left it in this round. */
  readonly earlierSamples?: number;
}

type MetricValue = Pick<Sample, "metric" | "value" | "unit"> & Partial<Pick<Sample, "benchmark">>;

/** Each test of a program that runs several is a benchmark of its own. The whole keeps only what the process took. */
function figuresOfParts({ parts = {}, elapsedNs }: Repetition, id: string): MetricValue[] {
  const own = Object.entries(parts)
    .flatMap(([name, metrics]) => metrics.map((figure) => ({ ...figure, benchmark: `${id}/${name}` })));
  return [...own, { metric: "wall_time", value: elapsedNs, unit: "ns" }];
}

/** A workload that times itself reports its main metric, and the time of the whole repetition becomes `wall_time`. */
function figuresOf({ elapsedNs, cpuNs, metrics = [] }: Repetition, mainMetric: string): readonly MetricValue[] {
  const reports = (name: string) => metrics.some(({ metric }) => metric === name);
  if (!reports(mainMetric) && mainMetric !== "time") {
    throw new CellFailure("crashed", `The workload reported no ${mainMetric}`);
  }
  const bad = metrics.find(({ metric, value }) => !metric || !Number.isFinite(value));
  if (bad) throw new CellFailure("crashed", `The workload's metric "${bad.metric}" is not a finite number`);
  const own = (metric: string, value: number | undefined) =>
    value === undefined || reports(metric) ? [] : [{ metric, value, unit: "ns" }];
  const wall = reports(mainMetric) ? own("wall_time", elapsedNs) : [];
  return [
    ...own("time", mainMetric === "time" ? elapsedNs : undefined),
    ...metrics,
    ...wall,
    ...own("cpu_time", cpuNs),
  ];
}

/** Gives a function that tells the nanoseconds since this call. */
function stopwatch(): () => number {
  const start = performance.now();
  return () => (performance.now() - start) * 1e6;
}

/**
 * A failure at any step is recorded and ends the process, and the later steps then do nothing. Only the rig's signal
 * makes a step throw.
 */
export class CellProcess implements AsyncDisposable {
  readonly cell: Cell;
  /** The time that its turns have taken. */
  spentNs = 0;
  /** What it took of the machine's memory by the end of its warm-up. */
  memoryBytes = 0;
  readonly #mainMetric: string;
  readonly #resources = new AsyncDisposableStack();
  #child!: Child;
  #expectations: readonly Expectation[] = [];
  #samples: number;
  #answer = "";
  #leadInNs = 0;
  /** Where its one thread is pinned, as far as is known. */
  #processor: number | undefined;
  #isStopped = false;
  readonly #latenciesNs: number[] = [];

  constructor(private readonly participant: Participant, private readonly round: number, private readonly rig: Rig) {
    this.cell = participant.cell;
    this.#mainMetric = this.cell.workload.benchmark.mainMetric ?? "time";
    this.#samples = participant.earlierSamples ?? 0;
  }

  get isAlive(): boolean {
    return !this.#resources.disposed;
  }

  /**
   * Starts the process and warms it up.
   *
   * @param processor Where to start a native runtime that cannot be moved later.
   */
  start(processor?: number): Promise<void> {
    const { cell, cell: { competitor }, rig } = this;
    return this.#attempt(async () => {
      const unsuitable = unsuitability(competitor, cell.workload);
      if (unsuitable) throw new CellFailure("skipped", unsuitable);
      const isRehearsing = rig.code.needsRehearsal(cell);
      // A program is executed in its first round to see what it loads, for which its rehearsal stands in.
      const launch = await this.#launch(isRehearsing ? this.round + 1 : this.round, processor);
      this.#expectations = await rig.expectations(cell, (launch) => this.#adapt(launch));
      if (isRehearsing) await this.#rehearse(await this.#launch(1, processor));
      const freeBytes = availableBytes();
      const child = this.#child = rig.startChild(launch, cell.timeoutSeconds, this.#resources);
      const { pinning } = this.#hear(await child.ask("ready"));
      rig.code.check(cell);
      this.participant.onPinning?.(pinning);
      // Each execution of a program is a new process, so there is nothing to move or to warm up. Nor is there in virtual time.
      if (cell.workload.program || cell.simulation) return;
      if (pinning?.pinned && cell.threads === 1) {
        this.#processor = (competitor.native ? processor : undefined) ?? placeWorkers(detectTopology(), 1)[0].cpu;
      }
      await this.#warmUp();
      this.memoryBytes = peakResidentBytes(child.pid) ?? Math.max(0, freeBytes - availableBytes());
    });
  }

  /** Stops the process until its next turn. @returns False, having told the participant why, if it cannot be stopped. */
  stop(): boolean {
    if (!this.isAlive || this.#isStopped) return true;
    const { stopper } = this.rig;
    // Between its executions a program has no process, and its supervisor is idle.
    if (typeof stopper !== "string" && this.cell.workload.program) return true;
    const reason = typeof stopper === "string" ? stopper : stopper.stop(this.#child);
    if (reason !== undefined) this.participant.onApart?.(reason);
    return this.#isStopped = reason === undefined;
  }

  /**
   * Wakes the process, gives it a lead-in if it needs one, and takes one sample. The process is left running.
   *
   * @param processor Where a cell of one thread is to run.
   */
  takeTurn(turn: number, processor: number | undefined): Promise<void> {
    return this.#attempt(async () => {
      const spent = stopwatch();
      const where = processor === undefined ? undefined : this.#moveTo(processor);
      if (this.#wake() && this.#leadInNs > 0) {
        const led = stopwatch();
        do await this.#repeat(); while (led() < this.#leadInNs);
      }
      await this.#sample({ turn, processor: where });
      this.spentNs += spent();
    });
  }

  /** Takes all of a round's samples at once, for a process that cannot be stopped. */
  sampleAlone(): Promise<void> {
    return this.#attempt(async () => {
      if (this.cell.simulation) return await this.#sample({});
      const spent = stopwatch();
      for (let count = 0; !hasEnoughSamples(count, spent()); count++) await this.#sample({});
    });
  }

  /** Tells it the cross-core latency around one of its samples. */
  noteLatency(tripNs: number | undefined): void {
    if (tripNs !== undefined && this.cell.threads > 1) this.#latenciesNs.push(tripNs);
  }

  /** Shuts the runtime down, and records the figures that belong to the whole round. */
  finish(): Promise<void> {
    return this.#attempt(async () => {
      this.#wake();
      const { peakMemoryBytes } = await this.#child.ask("finished", "end");
      this.rig.code.check(this.cell);
      const figures = [
        { metric: "peak_memory", value: peakMemoryBytes, unit: "bytes" },
        { metric: LATENCY_METRIC, value: median(this.#latenciesNs), unit: "ns" },
      ];
      this.#record(figures.filter(({ value }) => Number.isFinite(value)), {});
      await this[Symbol.asyncDispose]();
    });
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#resources.disposeAsync();
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    if (!this.isAlive) return;
    try {
      await step();
    } catch (error) {
      await this[Symbol.asyncDispose]();
      if (!(error instanceof CellFailure)) throw error;
      // A scheduler that ends a job signals every process in it, and that is no crash.
      this.rig.signal.throwIfAborted();
      // A file that is being written can cause any failure, and is then the better explanation.
      const failure = error.status !== "skipped" && this.rig.code.faultOf(this.cell) || error;
      const { status, answer, message: reason } = failure;
      const figure = { metric: this.#mainMetric, value: undefined, unit: "ns" };
      this.#record([figure], { sample: this.#samples + 1, status, answer, reason });
      this.participant.onFailure(failure);
    }
  }

  #adapt(launch: Launch): Launch {
    const [own, { env }] = [launchOf(this.cell.workload, launch), this.participant];
    return env ? { ...own, env: env(environmentOf(own)), clearEnv: true } : own;
  }

  async #launch(round: number, processor: number | undefined): Promise<Launch> {
    const { cell, rig: { machine } } = this;
    const topology = machine && !cell.topology.synthetic ? machine : cell.topology;
    const launch = await cell.competitor.launch({ ...cell, topology, processor, round });
    if ("skipped" in launch) throw new CellFailure("skipped", launch.skipped);
    return this.#adapt(launch);
  }

  async #rehearse(launch: Launch): Promise<void> {
    const { cell, rig, participant } = this;
    const { ready, accesses, obstacle } = await rehearse(launch, cell.timeoutSeconds, rig);
    if (obstacle) {
      participant.onNote?.(`Only the files that a benchmark names were watched, not all that it loads: ${obstacle}.`);
    }
    const files = rig.code.learn(cell, launch, accesses);
    rig.code.check(cell);
    participant.onLoaded?.(files);
    this.#hear(ready);
  }

  #hear(ready: Ready): Ready {
    this.#note(ready.notes);
    const identity = ready.runtime && this.cell.competitor.identify?.(ready.runtime, this.cell.workload);
    if (identity) this.participant.onRuntime?.(identity);
    return ready;
  }

  /** @returns Whether it had been stopped. */
  #wake(): boolean {
    const { rig: { stopper } } = this;
    if (!this.#isStopped || typeof stopper === "string") return false;
    stopper.resume(this.#child);
    this.#isStopped = false;
    return true;
  }

  /** @returns The processor, if the cell's thread is now pinned to it. */
  #moveTo(processor: number): number | undefined {
    if (this.#processor === undefined) return;
    if (this.#processor === processor) return processor;
    return this.#processor = movePinnedThreads(this.#child.pid, this.#processor, processor) ? processor : undefined;
  }

  async #repeat(): Promise<Repetition> {
    const repetition = await this.#child.ask("repetition", "run");
    // Each execution of a program loads its files anew.
    if (this.cell.workload.program) this.rig.code.check(this.cell);
    checkAnswer(repetition, this.#expectations);
    this.rig.answers.check(this.cell.workload, repetition.answer, describeCell({ ...this.cell.key, options: "" }));
    checkTeams(repetition, this.cell);
    this.#answer = repetition.answer;
    this.#note(repetition.notes);
    return repetition;
  }

  #note(notes: readonly string[] = []): void {
    for (const note of notes) this.participant.onNote?.(`${this.cell.key.benchmark} ${note}.`);
  }

  async #warmUp(): Promise<void> {
    const { competitor, threads, quick } = this.cell;
    const jitThreads = competitor.native || competitor.rust ? 0 : threads;
    const warmUp = { timesNs: [] as number[], workedNs: 0, jitThreads, quick };
    let shortestNs = Infinity;
    for (const spent = stopwatch(); !isWarm({ ...warmUp, spentNs: spent() });) {
      const repetition = await this.#repeat();
      warmUp.timesNs.push(
        figuresOf(repetition, this.#mainMetric).find(({ metric }) => metric === this.#mainMetric)!.value!,
      );
      warmUp.workedNs += repetition.elapsedNs;
      shortestNs = Math.min(shortestNs, repetition.elapsedNs);
    }
    this.#leadInNs = leadInNs(shortestNs, threads);
  }

  async #sample(place: Pick<Sample, "turn" | "processor">): Promise<void> {
    const repetition = await this.#repeat();
    const figures = repetition.parts
      ? figuresOfParts(repetition, this.cell.key.benchmark)
      : figuresOf(repetition, this.#mainMetric);
    this.#samples++;
    this.#record(figures, place);
  }

  #record(figures: readonly MetricValue[], fields: Partial<Sample>): void {
    const usual = { round: this.round, sample: this.#samples, status: "ok" as const, answer: this.#answer, reason: "" };
    this.participant.record(figures.map((figure) => ({ ...this.cell.key, ...usual, ...figure, ...fields })));
  }
}
