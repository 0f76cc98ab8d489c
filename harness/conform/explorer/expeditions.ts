/** Sharing an exploration out among processes, one on each processor, and gathering what they find. */
import { detectTopology, placeWorkers } from "../../../runtime/base/topology/mod.ts";
import { CellFailure, Child, denoLaunch } from "../../process/child.ts";
import { labelOf } from "../plug_in.ts";
import type { RuleResult } from "../trials.ts";
import { PROTOCOLS } from "./protocols.ts";

/** One process's work: some rules on one configuration and thread count. */
export interface Expedition {
  readonly config: string;
  readonly threads: number;
  readonly rules: readonly string[];
  /** Each rule gets the seeds from this one on. Protocols take no seeds, and use `preemptions`. */
  readonly firstSeed: number;
  readonly schedules: number;
  readonly preemptions: number;
  readonly cpu?: number;
}

/** The process's answer to one order. It ends after a failure. */
export interface Advance {
  readonly schedules: number;
  /** Whether the rule has had all its schedules, or has failed. */
  readonly isDone: boolean;
  readonly failure?: {
    readonly seed: number;
    readonly reason: string;
    readonly trace: string;
    readonly isRepeated: boolean;
  };
}

async function undertake(expedition: Expedition, timeoutSeconds: number, signal: AbortSignal): Promise<RuleResult[]> {
  const { config, threads, rules, firstSeed } = expedition;
  const preemptions = config === PROTOCOLS ? expedition.preemptions : undefined;
  const results: RuleResult[] = [];
  let [schedules, firstOfProcess] = [0, 0];
  function record(
    verdict: RuleResult["verdict"],
    detail: string,
    seed = firstSeed,
    trace?: string,
    isRepeated = true,
  ): void {
    const seeds = isRepeated ? undefined : { first: firstSeed, count: expedition.schedules };
    const after = isRepeated ? undefined : rules.slice(firstOfProcess, results.length);
    const explored = { schedules, preemptions, trace, seeds };
    results.push({ rule: rules[results.length], config, threads, seed, verdict, detail, tasks: 0, after, explored });
    schedules = 0;
  }
  while (results.length < rules.length && !signal.aborted) {
    try {
      firstOfProcess = results.length;
      const job = { ...expedition, rules: rules.slice(firstOfProcess) };
      await using child = new Child(denoLaunch(import.meta.resolve("./main.ts"), job), timeoutSeconds, signal);
      for (let failure; !failure && results.length < rules.length;) {
        const advance: Advance = JSON.parse((await child.ask("repetition", "run")).answer);
        schedules += advance.schedules;
        if ((failure = advance.failure)) {
          record("fail", failure.reason, failure.seed, failure.trace, failure.isRepeated);
        } else if (advance.isDone) record("pass", "");
      }
    } catch (error) {
      if (signal.aborted) record("skipped", "The exploration was interrupted");
      else if (!(error instanceof CellFailure)) throw error;
      else {
        const hung = `A worker took no step for ${timeoutSeconds} s, under this seed or one soon after it`;
        record("fail", error.status === "timeout" ? hung : error.message, firstSeed + schedules, undefined, false);
      }
    }
  }
  return results;
}

/** The results come in the order of the expeditions. */
export async function explore(
  expeditions: readonly Expedition[],
  timeoutSeconds: number,
  signal: AbortSignal,
): Promise<RuleResult[]> {
  const topology = detectTopology();
  const results: RuleResult[][] = [];
  const pending = expeditions.entries();
  await Promise.all(
    placeWorkers(topology, topology.usableCpus).map(async ({ cpu }) => {
      for (const [index, expedition] of pending) {
        if (signal.aborted) break;
        console.error(`Exploring ${labelOf(expedition.config)}, threads ${expedition.threads}`);
        results[index] = await undertake({ ...expedition, cpu }, timeoutSeconds, signal);
      }
    }),
  );
  return results.flat();
}
