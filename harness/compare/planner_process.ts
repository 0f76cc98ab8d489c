/** The harness's end of a revision's planner, planner_main.ts, and the cells that stand for the planner's. */
import { join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Assignment, Competitor, Workload } from "../competitors/competitor.ts";
import { nativeCompetitor } from "../competitors/native/competitor.ts";
import type { Cell } from "../plan/plan.ts";
import { CellFailure, Child, denoArguments, denoLaunch, type Launch } from "../process/child.ts";
import { killDescendants, killIfAlive } from "../process/descendants.ts";
import { linesOf } from "../process/harness_link.ts";
import { PREFIX } from "../process/protocol.ts";
import type { RunInfo } from "../results/records.ts";
import { HOME, isInside } from "../run/sources.ts";
import { UsageError } from "../text/usage_error.ts";
import type { Checkout } from "./checkout.ts";
import type { Questions } from "./planner_main.ts";
import { type CellReference, decode, encode, type PlannerAnswer } from "./planner_protocol.ts";
import type { RevisionPlan, Wish } from "./revision_plan.ts";

const REAPER_TIMEOUT_SECONDS = 60;

/** A cell, with its place in the planner's plan. */
type Numbered = Cell & { readonly index: number };

function referenceTo(assignment: Assignment): CellReference {
  const { index, key, workload: { stdin }, processor, round, mayFail } = assignment as Numbered;
  return { index, key, stdin, processor, round, mayFail };
}

/** The same launch in the revision's current folder and, if it has one, of its own Forklab. */
function relocate(launch: Launch, cwd: string, home: string | undefined): Launch {
  const args = launch.args.map((arg) => {
    const path = arg.startsWith("file:") ? fileURLToPath(arg) : arg;
    if (!home || !isInside(HOME, path)) return arg;
    const own = join(home, relative(HOME, path));
    return path === arg ? own : pathToFileURL(own).href;
  });
  return { ...launch, args, cwd };
}

export class PlannerProcess implements AsyncDisposable {
  readonly #process: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #waiting: ((answer: PlannerAnswer) => void)[] = [];
  readonly #death: Promise<Omit<PlannerAnswer, "id">>;
  #isGone = false;

  private constructor(private readonly checkout: Checkout, private readonly signal: AbortSignal) {
    this.#process = new Deno.Command(Deno.execPath(), {
      args: denoArguments(import.meta.resolve("./planner_main.ts")),
      ...{ cwd: checkout.cwd, env: checkout.environment(Deno.env.toObject()), clearEnv: true },
      ...{ stdin: "piped", stdout: "piped", stderr: "inherit", detached: true } as const,
    }).spawn();
    this.#input = this.#process.stdin.getWriter();
    this.#death = this.#process.status.then(({ code, signal }) => {
      this.#isGone = true;
      killIfAlive(-this.#process.pid);
      const cause = signal ? `was killed by ${signal}` : `exited with status ${code}`;
      return { error: `the process that loaded its modules ${cause}` };
    });
    this.#listen();
  }

  /** Writes the checkout and starts its planner. A reaper ends the one and removes the other if the harness is killed. */
  static async start(checkout: Checkout, signal: AbortSignal, open: AsyncDisposableStack): Promise<PlannerProcess> {
    const launch = denoLaunch(import.meta.resolve("../process/reaper.ts"), checkout.enclosure);
    const reaper = new Child(launch, REAPER_TIMEOUT_SECONDS, signal);
    open.use(reaper);
    open.use(checkout);
    await reaper.ask("ready");
    await checkout.write();
    const planner = new PlannerProcess(checkout, signal);
    reaper.send(`+${planner.#process.pid}`);
    planner.#death.then(() => reaper.send(`-${planner.#process.pid}`));
    return open.use(planner);
  }

  /**
   * @param others The checkouts so far, and `tracked` the files that git knows in the working copy.
   * @throws The signal's reason, once it is aborted.
   */
  async plan(wish: Wish, others: readonly Checkout[], tracked: ReadonlySet<string>): Promise<RevisionPlan> {
    const { folders, cwd } = this.checkout;
    const planned = await this.#ask("plan", folders, wish, others.map((one) => one.folders), tracked).catch((error) => {
      if (error instanceof UsageError) return error;
      throw error;
    });
    if (planned instanceof UsageError) {
      return { lacks: [], faults: [planned.message], readsRevision: () => true };
    }
    const { plan, home, knownAnswers, traits } = planned;
    const workloads = new Map([...knownAnswers].map(([workload, { answer, error }]): [Workload, Workload] => {
      const knownAnswer = () => {
        if (error !== undefined) throw new Error(error);
        return answer;
      };
      const own = workload.program ? {} : { relocate: (launch: Launch) => relocate(launch, cwd, home) };
      return [workload, { ...workload, ...own, benchmark: { ...workload.benchmark, knownAnswer } }];
    }));
    const cells = plan?.cells.map((cell, index) => {
      const { cannotRun, unusual } = traits[index];
      const usual = Object.fromEntries(Object.entries(cell.options).filter(([name]) => !Object.hasOwn(unusual, name)));
      const competitor: Competitor = {
        ...cell.competitor,
        identify: cell.competitor.native && nativeCompetitor(cell.competitor.native).identify,
        cannotRun: () => cannotRun,
        // The options are resolved already. This only tells which of them to name in a message.
        resolve: (given) => ({ ...usual, ...given }),
      };
      return this.adopt({ ...cell, index, competitor, workload: workloads.get(cell.workload)! } as Numbered);
    });
    return {
      ...planned,
      plan: plan && { ...plan, cells: cells! },
      readsRevision: (cell) => traits[(cell as Numbered).index].readsRevision,
    };
  }

  /** One of the plan's cells, whose program the planner finds or compiles. */
  adopt(cell: Cell): Cell {
    const launch = (assignment: Assignment) => this.#ask("launch", referenceTo(assignment));
    return { ...cell, competitor: { ...cell.competitor, launch } };
  }

  /** What run.json says of some of the plan's cells, with the compilers and files that the revision finds. */
  describe(cells: readonly Cell[], command: readonly string[]): Promise<RunInfo> {
    return this.#ask("describe", cells.map(referenceTo), command);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#isGone) {
      killDescendants(this.#process.pid);
      killIfAlive(this.#process.pid);
    }
    await this.#death;
    await this.#input.close().catch(() => {});
  }

  async #listen(): Promise<void> {
    for await (const line of linesOf(this.#process.stdout)) {
      const answer = line.startsWith(PREFIX) && decode<PlannerAnswer>(line);
      if (answer) this.#waiting[answer.id](answer);
    }
  }

  async #ask<Name extends keyof Questions>(
    name: Name,
    ...args: Parameters<Questions[Name]>
  ): Promise<Awaited<ReturnType<Questions[Name]>>> {
    this.signal.throwIfAborted();
    const { promise, resolve, reject } = Promise.withResolvers<PlannerAnswer>();
    const id = this.#waiting.push(resolve) - 1;
    const abort = () => reject(this.signal.reason);
    this.signal.addEventListener("abort", abort);
    // A write fails only when the planner is dead, which is reported with the cause.
    this.#input.write(new TextEncoder().encode(`${encode({ id, name, args })}\n`)).catch(() => {});
    const { value, error, status } = await Promise.race([promise, this.#death])
      .finally(() => this.signal.removeEventListener("abort", abort));
    if (error === undefined) return value as Awaited<ReturnType<Questions[Name]>>;
    throw status ? new CellFailure(status, error) : new UsageError(this.checkout.withUsualPaths(error));
  }
}
