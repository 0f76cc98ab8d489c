/** `forklab conform`: checks configurations against the rules. */
import { join } from "node:path";
import { CONFIGURATIONS, isPolicyModule, MAX_THREADS } from "../../runtime/policies/configurations.ts";
import type { Rule } from "../../suites/conformance/rule.ts";
import { COMPETITORS } from "../competitors/catalog.ts";
import type { Competitor } from "../competitors/competitor.ts";
import { FILES, PAGE_FILE, writeFiles } from "../conform/files.ts";
import { type Expedition, explore } from "../conform/explorer/expeditions.ts";
import { DEFAULT_PREEMPTIONS, PROTOCOL_RULES, PROTOCOL_THREADS, PROTOCOLS } from "../conform/explorer/protocols.ts";
import { MAX_WORKERS } from "../conform/explorer/weak_memory.ts";
import { familyOf, matrixText, type RuleMatrix } from "../conform/matrix.ts";
import { labelOf, loadConfiguration } from "../conform/plug_in.ts";
import { runTrial } from "../conform/trials.ts";
import { readPlanFile } from "../plan/plan_file.ts";
import { onInterrupt } from "../process/interrupt.ts";
import { claimFolder } from "../results/folder.ts";
import { suggest } from "../text/suggest.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { type Arguments, type Command, warn } from "./command.ts";

const THREADS = [1, 2, 3, 5, 16];
const EXPLORED_THREADS = [2, 3];
const DEFAULT_TIMEOUT_SECONDS = 60;
/** Enough to make the checks the heavier ones, and over before a second seed. */
const BRIEF_SOAK_MINUTES = "0.0001";

const given = (args: Arguments, flag: string): string[] => args.has(flag) ? [`--${flag}`, args.value(flag)!] : [];

function selectRules(selectors: readonly string[], all: readonly Rule[]): readonly Rule[] {
  const named = (selector: string) => (rule: Rule) => [rule.id, familyOf(rule)].includes(selector.trim().toUpperCase());
  const unknown = selectors.find((selector) => !all.some(named(selector)));
  if (unknown === undefined) {
    return all.filter((rule) => selectors.length === 0 || selectors.some((selector) => named(selector)(rule)));
  }
  throw new UsageError(
    `Unknown rule "${unknown}": ${
      suggest(unknown.toUpperCase(), [...new Set(all.flatMap((rule) => [familyOf(rule), rule.id]))])
    }`,
  );
}

/** Each configuration to check, with its competitor if it is native. */
async function selectConfigs(args: Arguments): Promise<Map<string, Competitor | undefined>> {
  const known = args.has("plan") ? (await readPlanFile(args.value("plan")!)).competitors : COMPETITORS;
  const natives = known.filter(({ native, sequential }) => native && !sequential);
  const names = [...Object.keys(CONFIGURATIONS), ...natives.map(({ name }) => name)];
  const asked = args.list("config").map((name) => isPolicyModule(name) ? name : name.toLowerCase());
  for (const name of asked) {
    if (isPolicyModule(name)) {
      await loadConfiguration(name).catch((error) =>
        Promise.reject(new UsageError(`Cannot load "${name}": ${error.message}`))
      );
    } else if (!names.includes(name)) {
      throw new UsageError(`Cannot check configuration "${name}": ${suggest(name, names)}`);
    }
  }
  return new Map(
    (asked.length > 0 ? asked : names).map((name) => [name, natives.find((native) => native.name === name)]),
  );
}

/** Rules, and a way to check them that is known to have sound arguments. */
interface Examination extends Omit<RuleMatrix, "results"> {
  /** The configurations that the user did not ask for, and whose compiler may therefore be missing. */
  readonly optional: readonly string[];
  run(timeoutSeconds: number, signal: AbortSignal): Promise<RuleMatrix["results"]>;
}

async function planChecks(args: Arguments, all: readonly Rule[], firstSeed: number): Promise<Examination> {
  const { exemptions, trialsOf } = await import("../conform/schedule.ts");
  const rules = selectRules(args.operands, [...all, ...args.operands.length > 0 ? PROTOCOL_RULES : []]);
  if (args.has("preemptions") || rules.some((rule) => PROTOCOL_RULES.includes(rule))) {
    throw new UsageError("Cannot check the protocols, or use --preemptions, without --explore");
  }
  const configs = await selectConfigs(args);
  const threads = args.has("threads") ? args.integers("threads", 1, MAX_THREADS) : THREADS;
  const repeats = args.number("repeat", "integer", 1, 1e4) ?? 1;
  const soakMs = 60_000 * (args.number("soak", "real", 0, 1440) ?? 0);
  const selection = { rules, configs, threads, firstSeed, soaking: soakMs > 0 };
  return {
    rules,
    configs: [...configs.keys()],
    optional: args.has("config") ? [] : COMPETITORS.map(({ name }) => name),
    flags: [...given(args, "plan"), ...given(args, "timeout"), ...soakMs > 0 ? ["--soak", BRIEF_SOAK_MINUTES] : []],
    async run(timeoutSeconds, signal) {
      const results = exemptions(selection);
      const soakEnd = performance.now() + soakMs;
      const goesOn = (seed: number) => !signal.aborted && (seed < firstSeed + repeats || performance.now() < soakEnd);
      for (let seed = firstSeed, trials; goesOn(seed) && (trials = trialsOf(selection, seed)).length > 0; seed++) {
        for (const trial of trials) {
          if (!goesOn(seed)) break;
          console.error(`Checking ${labelOf(trial.config)}, threads ${trial.threads}, seed ${seed}`);
          results.push(...await runTrial(trial, configs.get(trial.config), timeoutSeconds, signal));
        }
      }
      return results;
    },
  };
}

async function planExploration(args: Arguments, all: readonly Rule[], firstSeed: number): Promise<Examination> {
  const unfit = ["repeat", "soak", "plan"].find((flag) => args.has(flag));
  if (unfit !== undefined) throw new UsageError(`Cannot combine --explore with --${unfit}`);
  const schedules = args.number("explore", "integer", 1, 1e9)!;
  const preemptions = args.number("preemptions", "integer", 0, 10) ?? DEFAULT_PREEMPTIONS;
  const threads = args.has("threads") ? args.integers("threads", 1, MAX_WORKERS) : EXPLORED_THREADS;
  const selected = selectRules(args.operands, [...all, ...PROTOCOL_RULES]);
  const sampled = selected.filter(({ programs }) => programs);
  // The protocols are the same under every configuration, so a look at chosen ones leaves them out.
  const enumerated = args.has("config") && args.operands.length === 0
    ? []
    : selected.filter((rule) => PROTOCOL_RULES.includes(rule));
  const competitors = [...await selectConfigs(args)];
  const native = competitors.find(([, competitor]) => competitor);
  if (native && args.has("config")) {
    throw new UsageError(
      `Cannot explore "${native[0]}": only the schedules of Forklab's own runtime can be controlled`,
    );
  }
  const expeditionsOf = (config: string, rules: readonly Rule[], counts: readonly number[]): Expedition[] =>
    counts.map((threads) => ({ config, threads, rules: rules.map(({ id }) => id), firstSeed, schedules, preemptions }));
  const expeditions = [
    ...competitors.flatMap(([config, competitor]) => competitor ? [] : expeditionsOf(config, sampled, threads)),
    ...expeditionsOf(PROTOCOLS, enumerated, PROTOCOL_THREADS.filter((count) => threads.includes(count))),
  ].filter(({ rules }) => rules.length > 0);
  if (expeditions.length === 0) {
    const families = [...new Set(all.filter(({ programs }) => programs).map(familyOf))].join(", ");
    throw new UsageError(`Nothing to explore: the rules with programs are ${families}, and PROTOCOL on 2 or 3 threads`);
  }
  return {
    rules: [...sampled, ...enumerated],
    configs: [...new Set(expeditions.map(({ config }) => config))],
    optional: [],
    flags: given(args, "timeout"),
    run: (timeoutSeconds, signal) => explore(expeditions, timeoutSeconds, signal),
  };
}

/** Why a run is no success even if it broke no rule. */
function gapIn(results: RuleMatrix["results"], optional: readonly string[]): string | undefined {
  const missed = results.find(({ verdict, config }) => verdict === "skipped" && !optional.includes(config));
  if (missed) return `Cannot pass "${missed.config}": it was skipped. ${missed.detail}`;
  if (results.some(({ verdict }) => verdict !== "skipped" && verdict !== "n/a")) return;
  return "Nothing was checked: each of these rules was skipped, or does not apply to these configurations";
}

export const conformCommand: Command = {
  name: "conform",
  summary: "Check configurations against OpenMP's rules, the task contract and the papers' invariants",
  operands: "[RULE...]",
  flags: {
    config: {
      value: "a,b",
      repeats: true,
      summary: "Configurations, or modules that export one (default: all, native ones too)",
    },
    threads: { value: "1,2", repeats: true, summary: `Thread counts (default: ${THREADS.join(",")})` },
    seed: { value: "N", summary: "The first seed (default: 1)" },
    repeat: { value: "N", summary: "How many seeds (default: 1)" },
    soak: { value: "MINUTES", summary: "Run heavier checks on seed after seed, for at least this long" },
    explore: {
      value: "N",
      summary: `Run N seeded schedules of each small program, by default on ${EXPLORED_THREADS.join(" and ")} threads`,
    },
    preemptions: {
      value: "N",
      summary: `With --explore, the bound on the protocols' enumerated schedules (default: ${DEFAULT_PREEMPTIONS})`,
    },
    timeout: { value: "SECONDS", summary: `When a check counts as hung (default: ${DEFAULT_TIMEOUT_SECONDS})` },
    plan: { value: "FILE", summary: "A plan file whose native configurations may be checked too" },
    out: { value: "DIR", summary: "The folder for the results (default: a new one under results/runs)" },
  },
  examples: [
    ["conform", "Every rule on every configuration"],
    ["conform DEP TASK-4 --config lazy --repeat 20", "Some rules, on twenty seeds"],
    ["conform --config ./my_policy.ts", "A policy of your own"],
    ["conform --explore 1000 --config lazy", "A thousand controlled schedules of each small program"],
  ],

  async run(args) {
    // The rules define many tasks, which no other command should load.
    const { RULES } = await import("../../suites/conformance/mod.ts");
    const firstSeed = args.number("seed", "integer", 1, 2e9) ?? 1;
    const timeoutSeconds = args.number("timeout", "real", 0.1, 3600) ?? DEFAULT_TIMEOUT_SECONDS;
    const { run, optional, ...examined } = await (args.has("explore") ? planExploration : planChecks)(
      args,
      RULES,
      firstSeed,
    );
    const dir = asUsage(() => claimFolder(args.value("out"), FILES, "conform-"));

    using interrupt = onInterrupt();
    const results = await run(timeoutSeconds, interrupt.signal);
    const matrix = { ...examined, results };
    console.log(matrixText(matrix));
    asUsage(() => writeFiles(matrix, dir), `Cannot write the results to "${dir}"`);
    console.log(`Page: ${join(dir, PAGE_FILE)}`);
    if (interrupt.signal.aborted) return interrupt.exitStatus();
    const gap = gapIn(results, optional);
    if (gap) warn(gap);
    return gap || results.some(({ verdict }) => verdict === "fail") ? 1 : 0;
  },
};
