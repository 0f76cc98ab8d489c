/** From a request to the cells of a run. Whatever can be refused is refused here, before anything runs. */
import { MAX_THREADS } from "../../runtime/configurations.ts";
import { detectTopology, type Topology } from "../../runtime/topology/mod.ts";
import { asUsage, UsageError } from "../commands/command.ts";
import { formatSettings } from "../results/cell_key.ts";
import type { CellKey } from "../results/records.ts";
import { suggest } from "../suggest.ts";
import { loadTopology } from "../topology_source.ts";
import { type Assignment, type Competitor, COMPETITORS } from "./competitors.ts";
import { type Workload, workloadsOf } from "./problems.ts";
import type { Request } from "./request.ts";
import { select } from "./selection.ts";
import { checkCellCount, checkNames, combinations } from "./sweep.ts";
import { TOUR, TOUR_ROUNDS } from "./tour.ts";

const DEFAULT_ROUNDS = 5;
const DEFAULT_TIMEOUT_SECONDS = 300;
const LARGE_TIMEOUT_SECONDS = 3600;

export interface Cell extends Assignment {
  readonly key: CellKey;
  readonly competitor: Competitor;
}

export interface Plan {
  readonly cells: readonly Cell[];
  readonly rounds: number;
  readonly timeoutSeconds: number;
  readonly topology: Topology;
}

async function planWorkloads({ selectors, size, params, input }: Request): Promise<Workload[]> {
  const selected = await select(selectors.length > 0 ? selectors : Object.keys(TOUR));
  const ids = selected.map(({ benchmark }) => benchmark.id).join(", ");
  if (input !== undefined && selected.length > 1) {
    throw new UsageError(`Cannot use --input with several benchmarks: select the one that the file is for, of ${ids}`);
  }
  checkNames(params, selected.map(({ benchmark }) => benchmark.params), "parameter", ids);
  const touring = selectors.length === 0 && size === undefined;
  return selected.flatMap((one) => {
    const { id, sizes } = one.benchmark;
    return workloadsOf(one, touring ? { ...sizes.test, ...TOUR[id] } : sizes[size ?? "small"], params, input);
  });
}

/** Each chosen competitor, once for each combination of its swept options. */
function planEntrants({ configs, options }: Request, known: readonly Competitor[]) {
  const chosen = configs.length === 0 ? known : [...new Set(configs)].map((name) => {
    const competitor = known.find((competitor) => competitor.name === name);
    if (competitor) return competitor;
    throw new UsageError(`Unknown configuration "${name}": ${suggest(name, known.map(({ name }) => name))}`);
  });
  checkNames(options, chosen.map(({ options }) => options), "option", chosen.map(({ name }) => name).join(", "));
  return chosen.flatMap((competitor) =>
    combinations(options, competitor.options, (name) => `option "${name}" of ${competitor.name}`)
      .map((given) => ({ competitor, options: asUsage(() => competitor.resolve(given)) }))
  );
}

/**
 * @param competitors What the request's configuration names may refer to.
 * @throws {UsageError} For an unknown name, a bad value or an unreadable file.
 */
export async function makePlan(request: Request, competitors: readonly Competitor[] = COMPETITORS): Promise<Plan> {
  const workloads = await planWorkloads(request);
  const topology = await loadTopology(request.topology).catch((cause) => {
    throw new UsageError(cause.message, { cause });
  });
  const allCores = Math.min(detectTopology().usableCpus, MAX_THREADS);
  const threadCounts = [...new Set(request.threads.length > 0 ? request.threads : [1, allCores])];
  const entrants = planEntrants(request, competitors);
  const countsOf = (competitor: Competitor) => competitor.sequential ? [1] : threadCounts;
  checkCellCount(workloads.length * entrants.reduce((sum, { competitor }) => sum + countsOf(competitor).length, 0));

  const cells = workloads.flatMap((workload) =>
    entrants.filter(({ competitor }) => request.configs.length > 0 || !competitor.cannotRun?.(workload.benchmark))
      .flatMap(({ competitor, options }) =>
        countsOf(competitor).map((threads): Cell => {
          const { benchmark: { id }, params } = workload;
          const key = { benchmark: id, params, config: competitor.name, options: formatSettings(options), threads };
          return { key, workload, competitor, options, threads, topology };
        })
      )
  );
  const defaultTimeout = request.size === "large" ? LARGE_TIMEOUT_SECONDS : DEFAULT_TIMEOUT_SECONDS;
  return {
    cells,
    rounds: request.rounds ?? (request.selectors.length > 0 ? DEFAULT_ROUNDS : TOUR_ROUNDS),
    timeoutSeconds: request.timeoutSeconds ?? defaultTimeout,
    topology,
  };
}
