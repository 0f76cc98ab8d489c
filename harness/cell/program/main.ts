/** The child that speaks the protocol for a user's program, and executes that once for each repetition. */
import { CellFailure } from "../../process/child.ts";
import { killDescendants } from "../../process/descendants.ts";
import { linesOf, reply } from "../../process/harness_link.ts";
import type { ProgramJob, Reply } from "../../process/protocol.ts";
import { execute, peakBytesOfPrograms } from "./execution.ts";
import { runtimesLoadedBy } from "./loaded_libraries.ts";
import { readOutput } from "./reading.ts";

async function answer(order: string, job: ProgramJob): Promise<Reply> {
  const { launch, reading, threads, timeoutSeconds } = job;
  if (order === "end") return { type: "finished", peakMemoryBytes: peakBytesOfPrograms() };
  if (order === "run") {
    const execution = await execute(launch, timeoutSeconds);
    const { elapsedNs, cpuNs } = execution;
    return { type: "repetition", elapsedNs, cpuNs, ...readOutput(reading, execution, threads) };
  }
  const [runtime] = job.identifies ? await runtimesLoadedBy(launch, timeoutSeconds) : [];
  const pinning = Deno.build.os === "linux" ? { pinned: true } : { pinned: false, reason: "only Linux pins a program" };
  const note = "was not seen to load an OpenMP runtime, so its configurations may differ only in their variables";
  return { type: "ready", pinning, runtime, notes: job.identifies && !runtime ? [note] : [] };
}

function asReply(error: Error): Reply {
  return { type: "failed", reason: error.message, ...error instanceof CellFailure && { status: error.status } };
}

let job: ProgramJob | undefined;
// The next line is awaited while the program runs, because the end of the input means that the harness has died.
for await (const line of linesOf(Deno.stdin.readable)) {
  answer(line, job ??= JSON.parse(line) as ProgramJob).catch(asReply).then(reply);
}
killDescendants(Deno.pid);
Deno.exit();
