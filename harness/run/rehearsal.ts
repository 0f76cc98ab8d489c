/** A cell's untimed first execution, in a process of its own, which shows what the cell loads. */
import { CellFailure, type Launch } from "../process/child.ts";
import { type Access, Observation } from "../process/observer/mod.ts";
import type { Ready } from "../process/protocol.ts";
import type { Rig } from "./rig.ts";

export interface Rehearsal {
  readonly ready: Ready;
  readonly accesses: readonly Access[];
  /** Why the accesses could not all be seen. */
  readonly obstacle?: string;
}

/** @param hasRun Whether the child has executed its program already, as it does to identify a runtime. */
async function execute(launch: Launch, timeoutSeconds: number, rig: Rig, hasRun: () => boolean): Promise<Ready> {
  await using resources = new AsyncDisposableStack();
  const child = rig.startChild(launch, timeoutSeconds, resources);
  const ready = await child.ask("ready");
  if (!hasRun()) await child.ask("repetition", "run");
  return ready;
}

/** @throws {CellFailure} As the cell's own process would. */
export async function rehearse(launch: Launch, timeoutSeconds: number, rig: Rig): Promise<Rehearsal> {
  using observation = new Observation();
  try {
    const hasRun = () => launch.supervises === true && observation.read().accesses.length > 0;
    const ready = await execute(observation.wrap(launch), timeoutSeconds, rig, hasRun);
    return { ready, accesses: observation.read().accesses };
  } catch (error) {
    const { accesses, obstacle } = observation.read();
    if (!(error instanceof CellFailure) || obstacle === undefined) throw error;
    return { ready: await execute(launch, timeoutSeconds, rig, () => true), accesses, obstacle };
  }
}
