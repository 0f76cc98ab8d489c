/** What a worker in lockstep runs once it has its context, and before the runtime loads. */
import { context } from "../../runtime/base/context.ts";
import { pinCurrentThread } from "../../runtime/base/topology/pinning.ts";
import type { RunHooks } from "../../runtime/pool/messages.ts";
import type { ConductorModule } from "./conductor.ts";
import type { Briefing } from "./host.ts";
import { intercept } from "./intercept.ts";

export async function prepare({ conductor, data, cpu }: Briefing, note: (value: unknown) => void): Promise<RunHooks> {
  const { id: self, threads, memory } = context;
  if (cpu !== undefined) pinCurrentThread(cpu);
  const { makeConductor }: ConductorModule<unknown> = await import(conductor);
  const words = new Int32Array(memory);
  const interception = intercept(words, makeConductor({ self, threads, words, data, note }));
  // The runtime's modules take their view from here as they load.
  Object.assign((await import("../../runtime/base/memory.ts")).WORKER, { words: interception.words });
  return interception;
}
