/** The process that checks rules on one of our configurations. Each order `run` checks the next rule. */
import { Runtime, type RuntimeOptions } from "../../mod.ts";
import { Pool } from "../../runtime/pool/pool.ts";
import { runtimeOn } from "../../runtime/pool/runtime.ts";
import { RULES } from "../../suites/conformance/mod.ts";
import { linesOf, reply } from "../process/harness_link.ts";
import { dieWithParent } from "../process/die_with_parent.ts";
import { loadConfiguration } from "./plug_in.ts";
import type { RuleTrial } from "./trials.ts";

const COUNTED = ["tasks", "tasksQueued", "tasksMoved"] as const;

async function serve(): Promise<void> {
  const orders = linesOf(Deno.stdin.readable);
  const { config: given, threads, seed, jitter, zones, rules, soaking }: RuleTrial = JSON.parse(
    (await orders.next()).value!,
  );
  const { name: config, optionNames } = await loadConfiguration(given);
  const start = (options: RuntimeOptions) => Runtime.start({ config, pin: false, ...options });
  const pool = await Pool.start({
    config,
    pin: false,
    threads,
    jitter: jitter ? seed : undefined,
    topology: zones > 1 ? `numa:${zones} core:${Math.ceil(threads / zones)} pu:1` : undefined,
    options: zones > 1 && optionNames.includes("slots") ? { slots: 2 } : {},
  });
  const runtime = runtimeOn(pool);
  let counts = COUNTED.map(() => 0);
  const run = pool.run.bind(pool);
  pool.run = (order) => run(order).finally(() => counts = COUNTED.map((name, at) => counts[at] + pool.lastRun[name]));
  reply({ type: "ready", pinning: runtime.pinning });
  for (const id of rules) {
    await orders.next();
    counts.fill(0);
    const outcome = await RULES.find((rule) => rule.id === id)!.check!({ runtime, seed, soaking, optionNames, start })
      .then((exemption) => ({ answer: exemption ?? "" }), (error) => ({ answer: "", fault: String(error) }));
    reply({
      type: "repetition",
      elapsedNs: 0,
      ...outcome,
      metrics: COUNTED.map((metric, at) => ({ metric, value: counts[at], unit: "count" })),
    });
  }
  await orders.next();
}

if (import.meta.main) {
  dieWithParent(Number(Deno.args[0]));
  await serve().catch((error) => reply({ type: "failed", reason: String(error) }));
  Deno.exit(0);
}
