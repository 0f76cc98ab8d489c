/** The results of a conformance run, by rule and configuration, for the terminal. */
import type { Rule } from "../../suites/conformance/rule.ts";
import { indentedColumns } from "../text/columns.ts";
import { shellWords } from "../text/quoting.ts";
import { labelOf } from "./plug_in.ts";
import type { RuleResult, RuleVerdict } from "./trials.ts";

export interface RuleMatrix {
  readonly rules: readonly Rule[];
  readonly configs: readonly string[];
  readonly results: readonly RuleResult[];
  /** The words of the command line that every check depends on, such as its plan and its time limit. */
  readonly flags: readonly string[];
}

const GRAVEST_FIRST: readonly RuleVerdict[] = ["fail", "finding", "pass", "skipped", "n/a"];
export const SIGNS: Readonly<Record<RuleVerdict, string>> = {
  "fail": "FAIL",
  "finding": "differs",
  "pass": "ok",
  "skipped": "skipped",
  "n/a": "n/a",
};
export const LEGEND =
  "n/a: the rule does not apply there. differs: a known finding in that runtime. Blank: not run there.";

/** `DEP` for the rule `DEP-1`. */
export function familyOf({ id }: Rule): string {
  return id.split("-")[0];
}

/** The gravest result of each rule on each configuration. */
export function gravest({ results }: RuleMatrix): (rule: string, config: string) => RuleResult | undefined {
  const cells = Map.groupBy(results, ({ rule, config }) => `${rule} ${config}`);
  return (rule, config) =>
    cells.get(`${rule} ${config}`)?.reduce((a, b) =>
      GRAVEST_FIRST.indexOf(b.verdict) < GRAVEST_FIRST.indexOf(a.verdict) ? b : a
    );
}

export function repeatCommand({ flags }: RuleMatrix, result: RuleResult): string {
  const { rule, config, threads, seed, explored, after = [] } = result;
  const conditions = explored?.preemptions === undefined
    ? ["--config", config, "--threads", `${threads}`, "--seed", `${explored?.seeds?.first ?? seed}`]
    : ["--threads", `${threads}`, "--preemptions", `${explored.preemptions}`];
  const exploration = explored ? ["--explore", `${explored.seeds?.count ?? 1}`] : [];
  return shellWords(["forklab", "conform", ...after, rule, ...exploration, ...conditions, ...flags]);
}

/** One for each rule and configuration that has a failure or a finding. */
export function departures(matrix: RuleMatrix): RuleResult[] {
  const at = gravest(matrix);
  return matrix.rules.flatMap(({ id }) => matrix.configs.flatMap((config) => at(id, config) ?? []))
    .filter(({ verdict }) => verdict === "fail" || verdict === "finding");
}

export function summaryOf({ results }: RuleMatrix): string {
  const count = (verdict: RuleVerdict) => results.filter((result) => result.verdict === verdict).length;
  if (results.some(({ explored }) => explored)) {
    const schedules = results.reduce((sum, { explored }) => sum + explored!.schedules, 0).toLocaleString("en");
    return `Checks: ${count("pass")} passed, ${count("fail")} failed. Ran ${schedules} schedules.`;
  }
  const tasks = results.reduce((sum, result) => sum + result.tasks, 0).toLocaleString("en");
  return `Checks: ${count("pass")} passed, ${count("fail")} failed, ${count("finding")} findings, ${
    count("skipped")
  } skipped. Tasks: at least ${tasks}.`;
}

/** Names each configuration that kept its tasks out of its queues, or on their workers. */
export function coverageNotes({ configs, results }: RuleMatrix): string[] {
  return configs.flatMap((config) => {
    const counted = results.filter((result) =>
      result.config === config && result.threads > 1 && result.tasks > 0 && result.tasksQueued !== undefined
    );
    // The runtime itself queues some tasks, such as those with priorities. The policy alone places those of ONCE.
    const plain = counted.filter(({ rule }) => rule.startsWith("ONCE-"));
    const judged = plain.length > 0 ? plain : counted;
    const never = [
      ...judged.some(({ tasksQueued }) => tasksQueued) ? [] : ["queued"],
      ...judged.some(({ tasksMoved }) => tasksMoved) ? [] : ["moved"],
    ];
    if (judged.length === 0 || never.length === 0) return [];
    return `${labelOf(config)} never ${never.join(" or ")} a task of its own accord, so the rules tested little of it.`;
  });
}

export function matrixText(matrix: RuleMatrix): string {
  const { rules, configs, results } = matrix;
  const at = gravest(matrix);
  const rows = rules.map((
    { id },
  ) => [id, ...configs.map((config) => at(id, config) ? SIGNS[at(id, config)!.verdict] : "")]);
  return [
    indentedColumns([["rule", ...configs.map(labelOf)], ...rows], configs.map((_, index) => index + 1)),
    LEGEND,
    ...rules.flatMap(({ id, notApplicable }) =>
      notApplicable ? `${id} does not apply to our API. ${notApplicable}.` : []
    ),
    ...new Set(
      results.flatMap(({ config, verdict, detail }) => verdict === "skipped" ? `${config} was skipped: ${detail}` : []),
    ),
    ...results.flatMap(({ rule, threads, verdict, explored }) =>
      explored?.preemptions !== undefined && verdict === "pass"
        ? `${rule} holds on ${threads} workers in all ${explored.schedules.toLocaleString("en")} schedules ` +
          `with at most ${explored.preemptions} preemptions.`
        : []
    ),
    ...departures(matrix).map((result) =>
      `\n${SIGNS[result.verdict]} ${result.rule} on ${labelOf(result.config)}: ${result.detail}\n  Repeat it with: ${
        repeatCommand(matrix, result)
      }${result.explored?.trace ? `\n${result.explored.trace}` : ""}`
    ),
    `\n${summaryOf(matrix)}`,
    ...coverageNotes(matrix),
  ].join("\n");
}
