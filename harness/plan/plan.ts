/** From requests to the cells of a run. Whatever can be refused is refused here, before anything runs. */
import { MAX_THREADS } from "../../runtime/policies/configurations.ts";
import type { Settings } from "../../runtime/base/settings.ts";
import { detectTopology, type Topology } from "../../runtime/base/topology/mod.ts";
import { COMPETITORS } from "../competitors/catalog.ts";
import { type Assignment, type Competitor, unsuitability, type Workload } from "../competitors/competitor.ts";
import { forPrograms } from "../competitors/native/competitor.ts";
import { loadTopology } from "../machine/topology_source.ts";
import { cellId, describeCell, formatSettings, problemId } from "../results/cell_key.ts";
import type { CellKey } from "../results/records.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { blaming, checkSweeps, checkValues, lookUp, type PlanGroup } from "./group.ts";
import { withDistinctNames } from "./policies.ts";
import { workloadsOf } from "./problems.ts";
import { blame, type Request } from "./request.ts";
import { checkCellCount, combinations } from "./sweep.ts";
import { TOUR } from "./tour.ts";

const DEFAULT_ROUNDS = 5;
/** The fewest rounds that give a usable interval, for the tour and the `test` size. */
const QUICK_ROUNDS = 3;
const DEFAULT_TIMEOUT_SECONDS = 300;
const LARGE_TIMEOUT_SECONDS = 3600;

export interface Cell extends Assignment {
  readonly key: CellKey;
  readonly competitor: Competitor;
  readonly rounds: number;
  readonly timeoutSeconds: number;
  /** Whether it is only a first look: the tour, or the `test` size. */
  readonly quick: boolean;
  /** Its size's values of the parameters. */
  readonly usualParams: Settings;
  /** The name under which its problem takes turns with others. */
  readonly together?: string;
  /** Whether its configuration is one of the defaults, since the user named none. */
  readonly isUnnamed?: boolean;
}

export interface Plan {
  readonly cells: readonly Cell[];
  /** This and the time-out are the largest of any cell. */
  readonly rounds: number;
  readonly timeoutSeconds: number;
  readonly topology: Topology;
}

interface Entrant {
  readonly competitor: Competitor;
  readonly options: Settings;
}

function planWorkloads({ request, selected }: PlanGroup) {
  const { selectors, sizes, params, inputs, only } = request;
  const running = selected.filter(({ benchmark }) => only?.has(benchmark.id) ?? true);
  if (inputs.length > 0 && running.length > 1) {
    const ids = running.map(({ benchmark }) => benchmark.id).join(", ");
    const what = request.origins?.has(`inputs ${inputs[0]}`) ? '"inputs"' : "--input";
    const message = `Cannot use ${what} with several benchmarks: select the one that the file is for, of ${ids}`;
    throw blame(request, "inputs", inputs[0], new UsageError(message));
  }
  const touring = selectors.length === 0 && sizes.length === 0;
  let count = 0;
  return running.flatMap((one) => {
    const { id, sizes: presets, params: specs } = one.benchmark;
    checkValues(request, "params", specs, (name) => `parameter "${name}" of ${id}`);
    const swept = [...params.keys()].find((name) => Object.hasOwn(specs, name)) ?? "";
    return (sizes.length > 0 ? [...new Set(sizes)] : ["small" as const]).flatMap((size) =>
      (inputs.length > 0 ? inputs : [undefined]).flatMap((input) => {
        const preset = touring ? { ...presets.test, ...TOUR[id].params } : presets[size];
        const step = () => workloadsOf(one, preset, touring ? {} : one.benchmark.sweeps?.[size] ?? {}, params, input);
        const workloads = blaming(request, input ? "inputs" : "params", input ?? swept, step);
        checkCellCount(count += workloads.length);
        return workloads.map((workload) => ({ workload, size }));
      })
    );
  });
}

/** Each chosen competitor, once for each combination of its swept options. */
function planEntrants({ request, chosen }: PlanGroup): Entrant[] {
  return chosen.flatMap((competitor) => {
    const label = (name: string) => `option "${name}" of ${competitor.name}`;
    checkValues(request, "options", competitor.options, label);
    const swept = [...request.options.keys()].find((name) => Object.hasOwn(competitor.options, name)) ?? "";
    return blaming(request, "options", swept, () =>
      combinations(request.options, competitor.options, label)
        .map((given) => ({ competitor, options: asUsage(() => competitor.resolve(given)) })));
  });
}

/** A native runtime gives every member a thread. Its users avoid that with a thread limit, so that is measured too. */
function withLimitedTwin(entrant: Entrant): Entrant[] {
  const { competitor, options } = entrant;
  if (!competitor.native || options.limit !== "none") return [entrant];
  return [entrant, { competitor, options: { ...options, limit: "threads" } }];
}

function planCells(group: PlanGroup, topology: Topology): Cell[] {
  const { request, request: { together } } = group;
  const workloads = planWorkloads(group);
  const allCores = Math.min(detectTopology().usableCpus, MAX_THREADS);
  const threadCounts = [...new Set(request.threads.length > 0 ? request.threads : [1, allCores])];
  const entrants = planEntrants(group);
  const programEntrants = planEntrants({ ...group, chosen: group.chosen.map(forPrograms) });
  const countsOf = (competitor: Competitor, counts = threadCounts) => competitor.sequential ? [1] : counts;
  checkCellCount(workloads.length * entrants.reduce((sum, { competitor }) => sum + countsOf(competitor).length, 0));

  return workloads.flatMap(({ workload, size }) => {
    const { benchmark, params } = workload;
    const usualParams = benchmark.sizes[size];
    const quick = request.selectors.length === 0 || size === "test";
    const rounds = request.rounds ?? (quick ? QUICK_ROUNDS : DEFAULT_ROUNDS);
    const timeoutSeconds = request.timeoutSeconds ??
      (size === "large" ? LARGE_TIMEOUT_SECONDS : DEFAULT_TIMEOUT_SECONDS);
    const stop = request.selectors.length === 0 ? TOUR[benchmark.id] : undefined;
    const suits = (competitor: Competitor) =>
      !unsuitability(competitor, workload) && (stop?.configs?.includes(competitor.name) ?? true);
    const counts = ({ name }: Competitor) =>
      stop && !stop.scaling?.includes(name) && request.threads.length === 0 ? [allCores] : threadCounts;
    return (workload.program ? programEntrants : entrants).filter(({ competitor }) =>
      request.configs.length > 0 || suits(competitor)
    )
      .flatMap((entrant) => benchmark.nests && !request.options.has("limit") ? withLimitedTwin(entrant) : [entrant])
      .flatMap(({ competitor, options }) =>
        countsOf(competitor, counts(competitor)).map((threads): Cell => {
          const config = competitor.name;
          const key = { benchmark: benchmark.id, params, config, options: formatSettings(options), threads };
          return {
            key,
            workload,
            competitor,
            options,
            threads,
            topology,
            rounds,
            timeoutSeconds,
            quick,
            together,
            usualParams,
            isUnnamed: request.configs.length === 0,
          };
        })
      );
  });
}

/** Each cell once, with the most rounds and time that were asked for it, and one workload for each problem. */
function merge(cells: readonly Cell[]): Cell[] {
  const workloads = new Map<string, Workload>();
  const names = new Map<string, string | undefined>();
  const merged = new Map<string, Cell>();
  for (const cell of cells) {
    const { key, workload } = cell;
    const first = workloads.get(problemId(key)) ?? workload;
    const claims = new Set([first.problem.claimed, workload.problem.claimed].filter((claim) => claim !== undefined));
    if (first.benchmark !== workload.benchmark || claims.size > 1) {
      const cause = claims.size > 1 ? `its files claim ${[...claims].join(" and ")}` : "two benchmarks have that id";
      throw new UsageError(`Cannot plan ${describeCell(key)}: ${cause}`);
    }
    workloads.set(problemId(key), first.problem.claimed === undefined ? workload : first);
    const name = names.get(problemId(key)) ?? cell.together;
    if (name !== (cell.together ?? name)) {
      const cause = `its problem is "together" under both "${name}" and "${cell.together}"`;
      throw new UsageError(`Cannot plan ${describeCell(key)}: ${cause}`);
    }
    names.set(problemId(key), name);
    const { rounds, timeoutSeconds, isUnnamed } = merged.get(cellId(key)) ?? cell;
    const limits = {
      rounds: Math.max(rounds, cell.rounds),
      timeoutSeconds: Math.max(timeoutSeconds, cell.timeoutSeconds),
    };
    merged.set(cellId(key), { ...cell, ...limits, isUnnamed: isUnnamed && cell.isUnnamed });
  }
  return [...merged.values()].map((cell) => {
    const id = problemId(cell.key);
    return { ...cell, workload: workloads.get(id)!, together: names.get(id) };
  });
}

/** Equal for the cells that take turns with each other: those of one problem, or of problems that a plan joins. */
export function contestId({ key, together }: Cell): string {
  return together === undefined ? problemId(key) : JSON.stringify(together);
}

/**
 * @param requests One, or the groups of a plan file, which share a topology.
 * @param competitors What their configuration names may refer to.
 * @throws {UsageError} For an unknown name, a bad value or an unreadable file.
 */
export async function makePlan(
  requests: Request | readonly Request[],
  competitors: readonly Competitor[] = COMPETITORS,
): Promise<Plan> {
  const found: PlanGroup[] = [];
  for (const request of [requests].flat()) found.push(await lookUp(request, competitors));
  const rename = withDistinctNames(found.flatMap(({ chosen }) => chosen));
  const groups = found.map((group) => ({ ...group, chosen: group.chosen.map(rename) }));
  checkSweeps(groups, competitors);
  const [{ request }] = groups;
  const topology = await loadTopology(request.topology).catch((cause) => {
    throw blame(request, "topology", request.topology ?? "", new UsageError(cause.message, { cause }));
  });
  let count = 0;
  const cells = merge(groups.flatMap((group) => {
    const cells = planCells(group, topology);
    checkCellCount(count += cells.length);
    return cells;
  }));
  const most = (field: "rounds" | "timeoutSeconds") => Math.max(...cells.map((cell) => cell[field]));
  return { cells, rounds: most("rounds"), timeoutSeconds: most("timeoutSeconds"), topology };
}
