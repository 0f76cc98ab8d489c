/**
 * A revision's own plan. All that a cell reads comes from the revision: its modules, plan file, inputs, C sources and
 * current folder and, if the repository holds Forklab, the runtime and the list of benchmarks. What the revision lacks
 * is left out, and never taken from the working copy, where both sides would run the same code.
 *
 * This runs in planner_main.ts, whose current folder and environment are the revision's.
 */
import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { basename, dirname, join, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { isPolicyModule } from "../../runtime/policies/configurations.ts";
import type { Benchmark } from "../../suites/benchmark.ts";
import { COMPETITORS } from "../competitors/catalog.ts";
import { type Competitor, type Selected, unusualOptions, type Workload } from "../competitors/competitor.ts";
import { nativeCompetitor } from "../competitors/native/competitor.ts";
import { findProgram } from "../competitors/native/toolchain.ts";
import { rayonCompetitor } from "../competitors/rayon/competitor.ts";
import { withVariables } from "../plan/definitions.ts";
import { type Cell, makePlan, type Plan } from "../plan/plan.ts";
import { overridePlan, readPlanFile } from "../plan/plan_file.ts";
import type { Request } from "../plan/request.ts";
import { catalogOf, FILE_SELECTOR, select } from "../plan/selection.ts";
import { killDescendants } from "../process/descendants.ts";
import { firstError, runTool } from "../process/tool.ts";
import type { RunInfo } from "../results/records.ts";
import { filesOf, HOME, isCode, isInside } from "../run/sources.ts";
import { UsageError } from "../text/usage_error.ts";
import { providePackages } from "./packages.ts";
import type { Relocation } from "./relocation.ts";

/** What the command line asks of each revision. */
export interface Wish {
  readonly flags: Request;
  readonly planFile?: string;
  /** A shell command to run in each checkout first. */
  readonly build?: string;
}

export interface RevisionPlan {
  /** Absent if the revision has none of the cells. */
  readonly plan?: Plan;
  readonly definitions?: RunInfo["definitions"];
  /** The revision's own Forklab, if the repository holds the one that is running. */
  readonly home?: string;
  /** What it does not have, and what it has that does not work. */
  readonly lacks: readonly string[];
  readonly faults: readonly string[];
  /** Whether anything that a cell reads can differ between revisions. */
  readsRevision(cell: Cell): boolean;
}

function holdsCode(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return Boolean(stats?.isFile()) && isCode(path);
  return readdirSync(path, { withFileTypes: true }).some((entry) =>
    !entry.isSymbolicLink() && holdsCode(join(path, entry.name))
  );
}

class Planner {
  readonly lacks = new Set<string>();
  readonly faults = new Set<string>();
  readonly home: string | undefined;
  #catalog: readonly Selected[] | undefined;
  #configurations: ReadonlySet<string> | undefined;

  /** @param isCommitted Whether git knows a file of the working copy, or any in a folder. */
  constructor(private readonly checkout: Relocation, private readonly isCommitted: (path: string) => boolean) {
    // This comes before the packages, among which a Forklab is no part of the revision.
    const home = checkout.locate(HOME);
    this.home = checkout.holds(home) && existsSync(join(home, "harness", "cell")) ? home : undefined;
  }

  async #build(command: string | undefined): Promise<void> {
    const failure = await providePackages(this.checkout);
    // A build may install the packages in its own way.
    if (failure && !command) throw new UsageError(failure);
    const built = command ? await runTool("/bin/sh", ["-c", command], { endsGroup: true }) : undefined;
    // A server would disturb the timing, and would serve the other side with this side's code.
    killDescendants(Deno.pid);
    if (built?.ok === false) throw new UsageError(`the build failed: ${firstError(built.text)}`);
  }

  async plan({ flags, planFile, build }: Wish): Promise<Pick<RevisionPlan, "plan" | "definitions">> {
    const { checkout } = this;
    await this.#build(build);
    this.#shareData();
    if (this.home) await this.#loadForklab(this.home);
    const ownFile = planFile && this.#dataFile(planFile);
    if (planFile && !ownFile) return {};
    const file = ownFile ? await readPlanFile(ownFile, (path) => checkout.locate(path)) : undefined;
    const competitors = (file?.competitors ?? COMPETITORS)
      .filter(({ configuration }) =>
        !configuration || isPolicyModule(configuration) || (this.#configurations?.has(configuration) ?? true)
      )
      .map((competitor) => this.#adoptCompetitor(competitor));
    const own = await this.#localize(flags, competitors, undefined, file?.shared.programs);
    const groups: Request[] = [];
    for (const group of file?.groups ?? []) groups.push(...await this.#localize(group, competitors, own[0]));
    if (own.length === 0 || (file && groups.length === 0)) return {};
    const requests = file ? await overridePlan({ ...file, groups }, own[0]) : own;
    const isPartial = this.lacks.size + this.faults.size > 0;
    const plan = await makePlan(isPartial ? await withKnownParams(requests) : requests, competitors);
    const workloads = new Map<Workload, Workload>();
    for (const { workload } of plan.cells) {
      if (!workloads.has(workload)) workloads.set(workload, await this.#adoptWorkload(workload));
    }
    const cells = plan.cells.map((cell) => ({ ...cell, workload: workloads.get(cell.workload)! }));
    return { plan: { ...plan, cells }, definitions: file?.records };
  }

  readsRevision({ workload: { module, program }, competitor: { native, configuration = "" } }: Cell): boolean {
    const { checkout } = this;
    // A plan's own compiler, flags or variables may lead to a runtime that the repository builds.
    const isDefined = Boolean(native?.compiler || native?.flags?.length || Object.keys(native?.env ?? {}).length);
    const isOwnModule = module !== undefined && this.checkout.holds(fileURLToPath(module));
    const isOwnPolicy = isPolicyModule(configuration) && checkout.holds(fileURLToPath(configuration));
    if (!program) return this.home !== undefined || isOwnModule || isOwnPolicy || isDefined;
    // A program from PATH, such as make or a shell, may read whatever its folder holds.
    const isOwnFile = (word: string) => existsSync(word) && checkout.holds(word);
    return isDefined ||
      [...program.run.values()].some(([first, ...args]) =>
        checkout.holds(resolve(program.directory, first)) || findProgram(basename(first)) !== undefined ||
        args.some((word) => isOwnFile(resolve(program.directory, word)))
      );
  }

  async #loadForklab(home: string): Promise<void> {
    const load = (file: string) => import(pathToFileURL(join(home, relative(HOME, fileURLToPath(file)))).href);
    try {
      const { BENCHMARKS } = await load(import.meta.resolve("../../suites/mod.ts"));
      const { CONFIGURATIONS } = await load(import.meta.resolve("../../runtime/policies/configurations.ts"));
      this.#catalog = BENCHMARKS.map((benchmark: Benchmark) => ({ benchmark }));
      this.#configurations = new Set(Object.keys(CONFIGURATIONS));
    } catch (cause) {
      throw new UsageError(`its Forklab does not load: ${(cause as Error).message}`, { cause });
    }
  }

  /** A plan or an input that was never committed is not part of the code, and both sides read the same one. */
  #dataFile(path: string): string | undefined {
    const own = this.checkout.locate(path);
    if (existsSync(own)) return own;
    const usual = this.checkout.withUsualPaths(own);
    if (existsSync(usual) && !this.isCommitted(usual)) return usual;
    this.lacks.add(`it has no "${relative(this.checkout.folders.start, usual)}"`);
  }

  /** So is data that a variable names. This follows the build, which must not write into the working copy. */
  #shareData(): void {
    for (const own of Object.values(Deno.env.toObject()).sort()) {
      if (!this.checkout.holds(own) || existsSync(own)) continue;
      const usual = this.checkout.withUsualPaths(own);
      if (!existsSync(usual) || this.isCommitted(usual) || holdsCode(usual)) continue;
      mkdirSync(dirname(own), { recursive: true });
      symlinkSync(usual, resolve(own), "junction");
    }
  }

  async #findSelector(selector: string, programs: readonly Selected[]): Promise<string[]> {
    const isModule = FILE_SELECTOR.test(selector);
    const own = isModule ? this.checkout.locate(selector) : selector;
    const name = isModule ? relative(this.checkout.folders.start, this.checkout.withUsualPaths(own)) : selector;
    try {
      await select([own], catalogOf({ catalog: this.#catalog, programs }));
      return [own];
    } catch (error) {
      if (isModule && existsSync(own)) this.faults.add(this.checkout.withUsualPaths((error as Error).message));
      else this.lacks.add(`it has no "${name}"`);
      return [];
    }
  }

  /**
   * A request with the revision's files, less what it lacks; or none, if that is all of something.
   *
   * @param flags For a plan's group, the command line, whose choices replace the group's.
   * @param commands For the command line, the plan's programs.
   */
  async #localize(
    request: Request,
    competitors: readonly Competitor[],
    flags?: Request,
    commands: readonly Selected[] = [],
  ): Promise<Request[]> {
    const selectors = [];
    const programs = [...commands, ...request.programs ?? []];
    for (const selector of request.selectors) selectors.push(...await this.#findSelector(selector, programs));
    const inputs = flags?.inputs.length ? request.inputs : request.inputs.flatMap((path) => this.#dataFile(path) ?? []);
    const configs = request.configs.flatMap((name) => {
      if (flags?.configs.length || competitors.some((one) => one.name === name || one.family === name)) return [name];
      if (isPolicyModule(name) && existsSync(this.checkout.locate(name))) return [this.checkout.locate(name)];
      this.lacks.add(`it has no configuration "${this.checkout.withUsualPaths(name)}"`);
      return [];
    });
    const isFile = request.topology !== undefined &&
      [this.checkout.cwd, this.checkout.folders.start].some((dir) => existsSync(resolve(dir, request.topology!)));
    const topology = isFile ? this.#dataFile(request.topology!) : request.topology;
    const own = { ...request, selectors, inputs, configs, topology, catalog: this.#catalog };
    const isEmptied = (["selectors", "inputs", "configs"] as const).some((field) =>
      request[field].length > 0 && own[field].length === 0
    );
    return isEmptied || (isFile && !topology) ? [] : [own];
  }

  #adoptCompetitor(competitor: Competitor): Competitor {
    const { checkout } = this;
    const { native, name, configuration } = competitor;
    if (configuration === name) {
      // The revision's runtime applies its own defaults, so that a change of one is measured.
      return {
        ...competitor,
        launch: (cell) => competitor.launch({ ...cell, options: unusualOptions(competitor, cell.options) }),
      };
    }
    if (competitor.rust) {
      return withVariables(
        { ...competitor, launch: rayonCompetitor({ home: this.home }).launch },
        competitor.variables ?? {},
      );
    }
    if (!native || (!this.home && !native.directory)) return competitor;
    const { launch, environment, native: own, describeBuild } = nativeCompetitor({
      ...native,
      home: this.home,
      compiler: native.compiler && checkout.locateIn(native.compiler),
      directory: native.directory && checkout.locate(native.directory),
      flags: native.flags?.map((flag) => checkout.locateIn(flag)),
      env: Object.fromEntries(Object.entries(native.env ?? {}).map(([name, text]) => [name, checkout.locateIn(text)])),
    });
    return { ...competitor, launch, environment, native: own, describeBuild };
  }

  async #adoptWorkload(workload: Workload): Promise<Workload> {
    const { checkout } = this;
    const { benchmark, module, program } = workload;
    if (program) {
      const run = [...program.run].map(([config, words]) =>
        [config, words.map((word) => checkout.locateIn(word))] as const
      );
      return { ...workload, program: { ...program, run: new Map(run), directory: checkout.locate(program.directory) } };
    }
    for (const file of module ? await filesOf({ ...workload, module }) : []) {
      const real = Deno.realPathSync(file);
      if (checkout.holds(real) || !isInside(checkout.folders.root, real)) continue;
      throw new UsageError(`${benchmark.id} reads "${real}" from the working copy. Name it by a relative path`);
    }
    return workload;
  }
}

/** A parameter that only a missing benchmark has must not spoil the others. */
async function withKnownParams(requests: readonly Request[]): Promise<Request[]> {
  const known = new Set<string>();
  for (const request of requests) {
    for (const { benchmark } of await select(request.selectors, catalogOf(request))) {
      Object.keys(benchmark.params).forEach((name) => known.add(name));
    }
  }
  return requests.map((request) => ({
    ...request,
    params: new Map([...request.params].filter(([name]) => known.has(name))),
  }));
}

/** @param others The checkouts so far, and `tracked` the files that git knows in the working copy. */
export async function planRevision(
  checkout: Relocation,
  wish: Wish,
  others: readonly Relocation[],
  tracked: ReadonlySet<string>,
): Promise<RevisionPlan> {
  // What another checkout only links to is shared data.
  const isOwn = (path: string) => existsSync(path) && others.some((one) => one.holds(Deno.realPathSync(path)));
  const isCommitted = (path: string) =>
    tracked.values().some((file) => isInside(path, file)) || others.some((one) => isOwn(one.locate(path)));
  const planner = new Planner(checkout, isCommitted);
  const planned = await planner.plan(wish).catch((error) => {
    if (!(error instanceof UsageError)) throw error;
    planner.faults.add(checkout.withUsualPaths(error.message));
    return {};
  });
  const { lacks, faults, home } = planner;
  return {
    ...planned,
    home,
    lacks: [...lacks],
    faults: [...faults],
    readsRevision: (cell) => planner.readsRevision(cell),
  };
}
