/** What differs between two runs other than their times, in whole sentences. */
import { cellId, describeCell } from "./cell_key.ts";
import { machineOf, type RunInfo, type Summary } from "./records.ts";

const MAX_LISTED = 4;

const listed = (names: readonly string[]) =>
  names.slice(0, MAX_LISTED).join(", ") + (names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "");

/** Nothing is said of what either run does not record. */
function differ(what: string, before: string | undefined, after: string | undefined): string[] {
  return before !== undefined && after !== undefined && before !== after
    ? [`${what}: ${before}, and then ${after}.`]
    : [];
}

/** The same for each name that two records share. Names with the same change go in one sentence. */
function differByName<Value>(
  what: string,
  [a = {}, b = {}]: readonly (Readonly<Record<string, Value>> | undefined)[],
  text: (value: Value) => string,
): string[] {
  const shared = Object.keys(a).filter((name) => Object.hasOwn(b, name));
  return [...Map.groupBy(shared, (name) => JSON.stringify([text(a[name]), text(b[name])])).values()]
    .flatMap((names) => differ(what.replace("%", () => listed(names)), text(a[names[0]]), text(b[names[0]])));
}

function changedVariables(a: RunInfo, b: RunInfo): string[] {
  const [before, after] = [a, b].map(({ environments = [] }) =>
    new Map(
      environments.flatMap(({ benchmarks = [""], env, ...cell }) =>
        benchmarks.map((benchmark) =>
          [cellId({ ...cell, benchmark, params: "" }), { config: cell.config, env }] as const
        )
      ),
    )
  );
  const sentences = [...before].flatMap(([id, { config, env }]) => {
    const other = after.get(id)?.env ?? env;
    return Object.keys({ ...env, ...other }).flatMap((name) =>
      differ(`The environment of ${config} differs in ${name}`, env[name] ?? "unset", other[name] ?? "unset")
    );
  });
  return [...new Set(sentences)];
}

/** An operation is timed anew for each simulation, so that two are seldom exactly equal. */
const SAME_OPERATION = 1.05;

/** The machines that a run's cells were measured on. A merged run may have several. */
function machinesOf(info: RunInfo): string {
  const parts = info.parts?.filter(({ command }) => command[0] !== "import").map(({ machine }) => machine) ?? [];
  return [...new Set([machineOf(info), ...parts])].sort().join(" and ");
}

/**
 * What differs in where and how the figures were taken, which alone can change them.
 *
 * @param isRelative Whether only ratios within each run count, so that the machine's speed does not.
 */
export function differentMeasuring(a: RunInfo, b: RunInfo, isRelative = false): string[] {
  const both = <Value>(pick: (info: RunInfo) => Value) => [pick(a), pick(b)] as const;
  const operations = both(({ simulation }) => simulation?.operationNs ?? 0);
  return [
    ...isRelative ? [] : differ("The machines differ", ...both(machinesOf)),
    ...Math.max(...operations) > SAME_OPERATION * Math.min(...operations)
      ? differ(
        "The time of an operation differs",
        ...both(({ simulation }) => simulation && `${simulation.operationNs} ns`),
      )
      : [],
    ...differ("Pinning differs", ...both(({ pinning }) => pinning.pinned ? "pinned" : "not pinned")),
    ...differ("The methods differ", ...both(({ turns }) => turns?.taken ? "in turns" : "one cell after another")),
  ];
}

/** What differs in the tools, the runtimes and the configurations, which may be just what a comparison is about. */
export function differentSoftware(a: RunInfo, b: RunInfo): string[] {
  const both = <Value>(pick: (info: RunInfo) => Value) => [pick(a), pick(b)] as const;
  return [
    ...differByName("The version of % differs", both(({ versions }) => versions), String),
    ...differByName("The flags of % differ", both(({ compilerFlags }) => compilerFlags), (flags) => flags.join(" ")),
    ...differByName("The flags of % differ", both(({ benchmarkFlags }) => benchmarkFlags), (flags) => flags.join(" ")),
    ...differByName(
      "The runtime of % differs",
      both(({ runtimes }) => runtimes),
      ({ name, version, digest }) => `${name} ${version} (${digest})`,
    ),
    ...differByName(
      "The definition of % differs",
      both(({ definitions }) => definitions),
      ({ summary: _, ...definition }) => JSON.stringify(definition),
    ),
    ...differByName("The digest of the policy % differs", both(({ policies }) => policies), String),
    ...changedVariables(a, b),
  ];
}

/** What differs in the machine, the method, the software and the configurations. */
export function differentConditions(a: RunInfo, b: RunInfo): string[] {
  return [...differentMeasuring(a, b), ...differentSoftware(a, b)];
}

/** What differs in the code that ran. */
export function differentCode(a: RunInfo, b: RunInfo): string[] {
  const isOwn = ({ sources = {}, digest }: RunInfo) =>
    Object.values(sources).some((source) => source.digest !== digest);
  return [
    ...differByName("The code of % differs", [a.sources, b.sources], ({ digest }) => `digest ${digest}`),
    ...isOwn(a) || isOwn(b) ? differ("Forklab's own code differs", a.digest, b.digest) : [],
  ];
}

type Answered = Pick<Summary, "benchmark" | "params" | "config" | "options" | "threads" | "status" | "answer">;

/** The cells that were right on both sides, and yet gave another answer. They may not have done the same work. */
export function differentAnswers(a: Iterable<Answered>, b: Iterable<Answered>): string[] {
  // A residual's last digits may vary from sample to sample, and then say nothing.
  const [before, after] = [a, b].map((rows) =>
    new Map(
      [...Map.groupBy([...rows].filter(({ status }) => status === "ok"), cellId)]
        .filter(([, own]) => own.every(({ answer }) => answer === own[0].answer)).map(([id, [row]]) => [id, row]),
    )
  );
  const changed = [...before].filter(([id, { answer }]) => (after.get(id)?.answer ?? answer) !== answer);
  return [...Map.groupBy(changed, ([, row]) => row.benchmark).values()].flatMap(([[id, row]]) =>
    differ(`The answer of ${describeCell({ ...row, options: "" })} differs`, row.answer, after.get(id)!.answer)
  );
}
