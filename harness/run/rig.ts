/** What all the rounds of a run share: the helper processes, its cores, the expected answers, the state of the code and the count of turns. */
import { detectTopology, type Topology } from "../../runtime/base/topology/mod.ts";
import type { Workload } from "../competitors/competitor.ts";
import { LatencyProbe } from "../machine/probes.ts";
import type { Cell } from "../plan/plan.ts";
import { confine } from "../process/affinity.ts";
import { Child, type Launch } from "../process/child.ts";
import { descendantsOf } from "../process/descendants.ts";
import { Stopper } from "../process/stopper.ts";
import { type Adapt, type Expectation, expectationsOf, FirstAnswers } from "./answers.ts";
import { CodeGuard } from "./code_guard.ts";
import { claimCores, coresOf } from "./core_claim.ts";

/** The variables with which a plan may name processors. */
const PLACING = ["OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY"];

/** The user's choices of how to measure. */
export interface Method {
  /** Whether each cell is sampled alone, instead of in turns. */
  readonly apart?: boolean;
  /** The most that the cells which are alive together may take, if that is less than what is free. */
  readonly memoryBytes?: number;
}

export class Rig implements AsyncDisposable {
  readonly code: CodeGuard = new CodeGuard();
  readonly answers: FirstAnswers = new FirstAnswers();
  latency: LatencyProbe = new LatencyProbe(detectTopology());
  /** What is left of the machine, if the run has moved away from another's cores. */
  machine: Topology | undefined;
  #claim = new DisposableStack();
  #lastTurn = 0;
  readonly #expected = new Map<Workload, Promise<Expectation[]>>();

  /** @param stopper Or why cells cannot be stopped, and so take no turns. */
  private constructor(
    readonly signal: AbortSignal,
    readonly stopper: Stopper | string,
    readonly memoryBytes: number,
  ) {}

  static async start(signal: AbortSignal, { apart, memoryBytes = Infinity }: Method): Promise<Rig> {
    return new Rig(signal, apart ? "--apart was given" : await Stopper.start(), memoryBytes);
  }

  /**
   * Takes cores for the cells that no other run has, if there are enough.
   *
   * @returns A sentence for the run's notes, unless those are the usual cores.
   */
  async takeCores(cells: readonly Cell[]): Promise<string | undefined> {
    this.#claim.dispose();
    this.#claim = new DisposableStack();
    const pinned = cells.filter(({ simulation, topology }) => !simulation && !topology.synthetic);
    const threads = pinned.reduce((most, { threads }) => Math.max(most, threads), 0);
    const claim = claimCores(coresOf(detectTopology().root), threads, this.#claim);
    const isPlaced = cells.some(({ competitor: { native } }) => PLACING.some((name) => native?.env?.[name]));
    const moves = typeof claim !== "string" && !isPlaced;
    // A revision's planner places its threads too.
    if (moves) this.#claim.use(confine([Deno.pid, ...descendantsOf(Deno.pid).map(({ pid }) => pid)], claim));
    if (moves || this.machine) {
      await this.latency[Symbol.asyncDispose]();
      this.latency = new LatencyProbe(this.machine = detectTopology());
    }
    if (moves) return `Another run had the first cores, so this one kept to processors ${claim.join(", ")}.`;
    if (claim !== "first") return "Another run was using the same cores when this one began.";
  }

  /** Starts a child that ends with `resources`, or with the harness. */
  startChild(launch: Launch, timeoutSeconds: number, resources: AsyncDisposableStack): Child {
    const child = new Child(launch, timeoutSeconds, this.signal);
    if (typeof this.stopper !== "string") resources.use(this.stopper.watch(child));
    return resources.use(child);
  }

  /** The number of a new pass, which all of its samples get. */
  nextTurn(): number {
    return ++this.#lastTurn;
  }

  /** Makes later passes get numbers above `turn`. */
  passTurn(turn: number): void {
    this.#lastTurn = Math.max(this.#lastTurn, turn);
  }

  /** Finds each problem's answer once. @throws {CellFailure} If it cannot be had. */
  expectations(cell: Cell, adapt: Adapt): Promise<readonly Expectation[]> {
    const { workload, timeoutSeconds } = cell;
    if (!this.#expected.has(workload)) {
      this.#expected.set(workload, expectationsOf(cell, adapt, timeoutSeconds, this.signal));
    }
    return this.#expected.get(workload)!;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#claim.dispose();
    await this.latency[Symbol.asyncDispose]();
    if (typeof this.stopper !== "string") await this.stopper[Symbol.asyncDispose]();
  }
}
