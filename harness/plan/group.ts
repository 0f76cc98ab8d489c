/** Looking up the names in a request, and refusing those that mean nothing. */
import { isPolicyModule } from "../../runtime/policies/configurations.ts";
import type { Competitor, Selected } from "../competitors/competitor.ts";
import { asBuiltCompetitor } from "../competitors/native/competitor.ts";
import { suggest } from "../text/suggest.ts";
import { UsageError } from "../text/usage_error.ts";
import { policyCompetitor } from "./policies.ts";
import { blame, type Request } from "./request.ts";
import { catalogOf, select } from "./selection.ts";
import { checkNames, combinations, type Specs } from "./sweep.ts";
import { TOUR } from "./tour.ts";

/** A request, with its benchmarks and configurations looked up. */
export interface PlanGroup {
  readonly request: Request;
  readonly selected: readonly Selected[];
  readonly chosen: readonly Competitor[];
}

export function blaming<T>(request: Request, field: keyof Request, name: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw blame(request, field, name, error as Error);
  }
}

/** One configuration, those of a sweep, or the policy in a module. @throws {UsageError} If it names none. */
export async function configurationsNamed(name: string, known: readonly Competitor[]): Promise<Competitor[]> {
  const found = known.filter((competitor) => [competitor.name, competitor.family].includes(name.toLowerCase()));
  if (found.length > 0) return found;
  if (name === asBuiltCompetitor.name) return [asBuiltCompetitor];
  if (isPolicyModule(name)) return [await policyCompetitor(name)];
  const names = new Set(known.flatMap(({ name, family = name }) => [family, name]));
  throw new UsageError(`Unknown configuration "${name}": ${suggest(name, [...names])}`);
}

export async function lookUp(request: Request, known: readonly Competitor[]): Promise<PlanGroup> {
  const { selectors, configs } = request;
  const catalog = catalogOf(request);
  // One at a time first, so that an error has its selector's line.
  for (const selector of selectors) {
    await select([selector], catalog).catch((error) => Promise.reject(blame(request, "selectors", selector, error)));
  }
  const selected = await select(selectors.length > 0 ? selectors : Object.keys(TOUR), catalog);
  const chosen = new Set(configs.length === 0 ? known : []);
  for (const name of configs) {
    const found = await configurationsNamed(name, known)
      .catch((error) => Promise.reject(blame(request, "configs", name, error)));
    found.forEach((competitor) => chosen.add(competitor));
  }
  return { request, selected, chosen: [...chosen] };
}

/** A swept name must mean something in at least one of the groups that share its line or flag. */
export function checkSweeps(groups: readonly PlanGroup[], known: readonly Competitor[]): void {
  for (const [field, noun] of [["params", "parameter"], ["options", "option"]] as const) {
    const uses = new Map<string, { request: Request; name: string; owners: Map<string, Specs> }>();
    for (const { request, selected, chosen } of groups) {
      for (const name of request[field].keys()) {
        const origin = request.origins?.get(`${field} ${name}`);
        const use = uses.get(`${origin} ${name}`) ?? { request, name, owners: new Map() };
        uses.set(`${origin} ${name}`, use);
        const running = selected.filter(({ benchmark }) => origin || (request.only?.has(benchmark.id) ?? true));
        const rivals = origin && request.replacedConfigs ? [...known, ...chosen] : chosen;
        if (field === "params") running.forEach(({ benchmark }) => use.owners.set(benchmark.id, benchmark.params));
        else rivals.forEach((one) => use.owners.set(one.name, one.options));
      }
    }
    for (const { request, name, owners } of uses.values()) {
      const where = [...owners.keys()].join(", ");
      blaming(request, field, name, () => checkNames(new Map([[name, []]]), [...owners.values()], noun, where));
    }
  }
}

/** Checks each swept name's values apart from the others, so that an error has its line. */
export function checkValues(
  request: Request,
  field: "params" | "options",
  specs: Specs,
  label: (name: string) => string,
) {
  for (const entry of request[field]) {
    blaming(request, field, entry[0], () => combinations(new Map([entry]), specs, label));
  }
}
