/** The process that explores one configuration, or the protocols. Each order `run` goes on for about a second. */
import { pinCurrentThread } from "../../../runtime/base/topology/mod.ts";
import { RULES } from "../../../suites/conformance/mod.ts";
import { dieWithParent } from "../../process/die_with_parent.ts";
import { linesOf, reply } from "../../process/harness_link.ts";
import { loadConfiguration } from "../plug_in.ts";
import { Enumerator } from "./enumeration.ts";
import type { Advance, Expedition } from "./expeditions.ts";
import { PROTOCOLS } from "./protocols.ts";
import { Sampler } from "./sampling.ts";

const BATCH_MS = 1000;
const SCHEDULES_PER_BATCH = 2000;

const NOT_REPEATED =
  "  It did not fail again on new workers. Does the policy keep state that its `reset` does not clear?";

const messageOf = (error: unknown): string => error instanceof Error ? error.message : String(error);

/** A failure is run again on new workers, which gives its trace and shows that its seed repeats it. */
async function* sample(
  { config: given, threads, cpu, rules, firstSeed, schedules }: Expedition,
): AsyncGenerator<Advance> {
  const { name: config, optionNames } = await loadConfiguration(given);
  const setup = { config, optionNames, threads, cpu };
  const sampler = await Sampler.start(setup, false);
  for (const id of rules) {
    const { programs } = RULES.find((rule) => rule.id === id)!;
    for (let seed = firstSeed; seed < firstSeed + schedules;) {
      const [from, endMs] = [seed, performance.now() + BATCH_MS];
      try {
        for (; seed < firstSeed + schedules && performance.now() < endMs; seed++) {
          await sampler.explore(programs!, seed);
        }
      } catch (error) {
        const again = await Sampler.start(setup, true);
        const trace = await again.explore(programs!, seed).then(() => NOT_REPEATED, () => again.pool.takeTrace());
        const program = `  The program: ${JSON.stringify(await Sampler.programOf(programs!, seed))}`;
        const isRepeated = trace !== NOT_REPEATED;
        const failure = { seed, reason: messageOf(error), trace: `${program}\n${trace}`, isRepeated };
        yield { schedules: seed + 1 - from, isDone: true, failure };
        return;
      }
      yield { schedules: seed - from, isDone: seed === firstSeed + schedules };
    }
  }
}

async function* enumerate({ threads, cpu, rules, preemptions, firstSeed: seed }: Expedition): AsyncGenerator<Advance> {
  const enumerator = await Enumerator.start(threads, cpu);
  for (const rule of rules) {
    enumerator.chooser.prepare(preemptions);
    for (let isDone = false; !isDone;) {
      const { schedules, isComplete, fault } = await enumerator.run(rule, SCHEDULES_PER_BATCH);
      if (fault !== undefined) {
        const again = await Enumerator.start(threads, cpu, enumerator);
        await again.run(rule, 1);
        const failure = { seed, reason: fault, trace: await again.pool.takeTrace(), isRepeated: true };
        yield { schedules, isDone: true, failure };
        return;
      }
      yield { schedules, isDone: isDone = isComplete };
    }
  }
}

async function serve(): Promise<void> {
  const orders = linesOf(Deno.stdin.readable);
  const expedition: Expedition = JSON.parse((await orders.next()).value!);
  if (expedition.cpu !== undefined) pinCurrentThread(expedition.cpu);
  const advances = expedition.config === PROTOCOLS ? enumerate(expedition) : sample(expedition);
  while (!(await orders.next()).done) {
    reply({ type: "repetition", elapsedNs: 0, answer: JSON.stringify((await advances.next()).value) });
  }
}

if (import.meta.main) {
  dieWithParent(Number(Deno.args[0]));
  await serve().catch((error) => reply({ type: "failed", reason: String(error) }));
  Deno.exit(0);
}
