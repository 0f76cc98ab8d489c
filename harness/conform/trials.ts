/** Running rules on one configuration, in a process of its own, so that a hang or a crash breaks one rule only. */
import { detectTopology } from "../../runtime/base/topology/mod.ts";
import type { Benchmark } from "../../suites/benchmark.ts";
import type { Competitor } from "../competitors/competitor.ts";
import { CellFailure, Child, denoLaunch } from "../process/child.ts";
import { isKnownFinding } from "./known_findings.ts";

/** One process's work. Everything in it follows from the configuration, thread count and seed, so those repeat it. */
export interface RuleTrial {
  readonly config: string;
  readonly threads: number;
  readonly seed: number;
  /** Whether seeded delays are injected at the protocols' steps. */
  readonly jitter: boolean;
  /** With more than one, the topology is synthetic and rings have two slots. */
  readonly zones: number;
  readonly soaking: boolean;
  readonly rules: readonly string[];
}

/** `finding` is a failure that known_findings.ts lists. */
export type RuleVerdict = "pass" | "fail" | "finding" | "n/a" | "skipped";

export interface RuleResult extends Pick<RuleTrial, "config" | "threads" | "seed"> {
  readonly rule: string;
  readonly verdict: RuleVerdict;
  readonly detail: string;
  readonly tasks: number;
  /** How many of them did not run at once, and how many ran on another worker than their creator. */
  readonly tasksQueued?: number;
  readonly tasksMoved?: number;
  /** For a failure that did not show when its rule ran alone, the rules that its process had checked before. */
  readonly after?: readonly string[];
  /** Present if it comes from the schedule explorer. `preemptions` is the bound, if the schedules were enumerated. */
  readonly explored?: {
    readonly schedules: number;
    readonly preemptions?: number;
    readonly trace?: string;
    /** For a failure that its own seed did not repeat, all the seeds that its process was to run. */
    readonly seeds?: { readonly first: number; readonly count: number };
  };
}

const NATIVE_RULES = {
  id: "conformance",
  nests: true,
  native: { source: import.meta.resolve("../../suites/conformance/rules.c") },
};

/** Checks the trial's rules in one process, until one of them ends it. */
async function runProcess(
  trial: RuleTrial,
  native: Competitor | undefined,
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<{ found: RuleResult[]; isStarted: boolean }> {
  const { config, threads, seed, rules } = trial;
  const found: RuleResult[] = [];
  const record = (verdict: RuleVerdict, detail: string, [tasks = 0, tasksQueued, tasksMoved]: number[] = []) =>
    found.push({ rule: rules[found.length], config, threads, seed, verdict, detail, tasks, tasksQueued, tasksMoved });
  const workload = { benchmark: NATIVE_RULES as Benchmark, problem: { params: { rules: rules.join() } }, params: "" };
  let isStarted = false;
  try {
    const launch = native
      ? await native.launch({ workload, options: native.resolve({}), threads, topology: detectTopology() })
      : denoLaunch(import.meta.resolve("./main.ts"), trial);
    if ("skipped" in launch) throw new CellFailure("skipped", launch.skipped);
    await using child = new Child(launch, timeoutSeconds, signal);
    const { runtime } = await child.ask("ready");
    if (runtime) native?.identify?.(runtime, workload);
    isStarted = true;
    for (const rule of rules) {
      const { answer, fault, metrics } = await child.ask("repetition", "run");
      const broken = fault !== undefined &&
        (native && isKnownFinding(native.native!, rule, fault) ? "finding" : "fail");
      record(broken || (answer ? "n/a" : "pass"), fault ?? answer, metrics?.map(({ value }) => value));
    }
    if (native) await shutDown(child);
  } catch (error) {
    if (signal.aborted) return { found, isStarted };
    if (!(error instanceof CellFailure)) throw error;
    let detail = error.status === "timeout" ? `It hung for ${timeoutSeconds} s` : error.message;
    if (found.length === rules.length) {
      found.pop();
      detail = `The runtime did not shut down. ${detail}`;
    }
    // A process that cannot even start would fail every rule alike.
    const end = isStarted ? found.length + 1 : rules.length;
    while (found.length < end) record(error.status === "skipped" ? "skipped" : "fail", detail);
  }
  return { found, isStarted };
}

/** A native runtime shuts down as its process exits, after the last answer. @throws {CellFailure} If that goes wrong. */
async function shutDown(child: Child): Promise<void> {
  await child.ask("finished", "end");
  await child.ask("finished").catch((error) => {
    if (!/^[^:]*with status 0\b/.test(error.message)) throw error;
  });
}

/**
 * After a hang or a crash, the remaining rules get a new process. A rule that fails after others is tried alone too, to
 * learn whether it takes those others to repeat the failure.
 */
export async function runTrial(
  trial: RuleTrial,
  native: Competitor | undefined,
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<RuleResult[]> {
  const check = (rules: readonly string[]) => runProcess({ ...trial, rules }, native, timeoutSeconds, signal);
  const results: RuleResult[] = [];
  while (results.length < trial.rules.length && !signal.aborted) {
    const rules = trial.rules.slice(results.length);
    const { found, isStarted } = await check(rules);
    for (const [index, result] of found.entries()) {
      const needsOthers = isStarted && index > 0 && result.verdict === "fail" &&
        (await check([result.rule])).found[0]?.verdict !== "fail";
      results.push(needsOthers ? { ...result, after: rules.slice(0, index) } : result);
    }
  }
  return results;
}
