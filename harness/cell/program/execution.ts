/** One execution of a user's program. However it ends, none of its processes is left. */
import { Buffer } from "node:buffer";
import { closeSync, openSync, readSync } from "node:fs";
import { openLibc } from "../../../runtime/base/topology/libc.ts";
import { decodeText } from "../../../suites/input/text_file.ts";
import { spawnOn } from "../../process/affinity.ts";
import { CellFailure } from "../../process/child.ts";
import { descendantsOf, killDescendants } from "../../process/descendants.ts";
import { peakResidentBytes } from "../../process/memory.ts";
import type { ProgramLaunch } from "../../process/program_launch.ts";
import { INPUT_ADVICE } from "../../process/standard_input.ts";
import { describeWaits } from "../../process/waits.ts";

const MAX_OUTPUT_BYTES = 64 * 2 ** 20;
/** How long a program's helpers may take to end after it. */
const GRACE_MS = 200;
const PR_SET_CHILD_SUBREAPER = 36;
const RUSAGE_CHILDREN = -1;
/** How the GNU loader, or libomp itself, says that libomp lacks a part of libgomp. */
const LACKING_ENTRY =
  /libgomp\.so\.1: version `.*' not found|undefined symbol: (GOMP|GOACC|omp|acc)_\w+|libgomp compatibility layer does not support.*/;

const libc = openLibc({
  prctl: { parameters: ["i32", "u64", "u64", "u64", "u64"], result: "i32" },
  waitpid: { parameters: ["i32", "pointer", "i32"], result: "i32" },
  getrusage: { parameters: ["i32", "buffer"], result: "i32" },
});
const system = typeof libc === "string" ? undefined : libc.symbols;
// Orphans then become this process's children, so a program that detaches a daemon cannot hide it.
system?.prctl(PR_SET_CHILD_SUBREAPER, 1n, 0n, 0n, 0n);

export interface Execution {
  readonly elapsedNs: number;
  readonly cpuNs?: number;
  readonly stdout: string;
  readonly stderr: string;
}

function usageOfChildren(): { cpuNs: number; peakBytes: number } | undefined {
  const words = new BigInt64Array(18);
  if (system?.getrusage(RUSAGE_CHILDREN, words) !== 0) return undefined;
  const [userSeconds, userMicroseconds, seconds, microseconds, peakKibibytes] = [...words].map(Number);
  return {
    cpuNs: 1e9 * (userSeconds + seconds) + 1e3 * (userMicroseconds + microseconds),
    peakBytes: 1024 * peakKibibytes,
  };
}

/** The most that any execution took. Linux starts a child's figure at its parent's, so a small one is unknown. */
export function peakBytesOfPrograms(): number | undefined {
  const peakBytes = usageOfChildren()?.peakBytes ?? 0;
  return peakBytes > (peakResidentBytes("self") ?? Infinity) ? peakBytes : undefined;
}

/** Waits a little for the adopted processes to end, and then kills them. @returns The names of those it killed. */
async function clearStrays(): Promise<string[]> {
  const alive = () => descendantsOf(Deno.pid).filter(({ isZombie }) => !isZombie);
  const deadline = performance.now() + GRACE_MS;
  while (alive().length > 0 && performance.now() < deadline) await new Promise((done) => setTimeout(done, 10));
  const names = alive().map(({ name }) => name);
  if (names.length > 0) killDescendants(Deno.pid);
  while (system && system.waitpid(-1, null, 0) > 0);
  return names;
}

/** The last line that may explain a failure, after a colon. */
export function lastWords({ stdout, stderr }: Pick<Execution, "stdout" | "stderr">): string {
  const line = (stderr.trim() || stdout.trim()).slice(-2000).split("\n").at(-1)!.trim();
  return line ? `: ${line.slice(0, 200)}` : "";
}

/** @throws {CellFailure} Unless the program ends by itself with status 0, in time, and leaves nothing running. */
export async function execute(launch: ProgramLaunch, timeoutSeconds: number): Promise<Execution> {
  const { program, args, env, cwd, processors, stdin, replacesLibgomp } = launch;
  using resources = new DisposableStack();
  // The program gets the file itself, as from a shell, and shares its offset with this descriptor.
  const input = stdin && resources.adopt(openSync(stdin.file, "r"), closeSync);
  const command = new Deno.Command(program, {
    args: [...args],
    env,
    cwd,
    // Deno takes a descriptor here, which its types leave out.
    stdin: (input ?? "null") as "null",
    stdout: "piped",
    stderr: "piped",
  });
  const before = usageOfChildren();
  let startMs = 0;
  let process: Deno.ChildProcess;
  try {
    process = spawnOn(processors, () => {
      startMs = performance.now();
      return command.spawn();
    });
  } catch (error) {
    throw new CellFailure("crashed", `Cannot start "${program}": ${(error as Error).message}`);
  }
  let failure: CellFailure | undefined;
  const stopped = Promise.withResolvers<never[]>();
  const stop = (cause: CellFailure) => {
    if (failure) return;
    failure = cause;
    stopped.resolve([]);
    try {
      process.kill("SIGKILL");
    } catch {
      // It has ended, and one of its children is still printing.
    }
    killDescendants(Deno.pid);
  };
  const late = `The program ran for over ${timeoutSeconds} s; --timeout sets the limit`;
  const expire = () => stop(new CellFailure("timeout", late + describeWaits(Deno.pid, false)));
  const timer = setTimeout(expire, 1000 * timeoutSeconds);
  let bytes = 0;
  const outputs = [process.stdout, process.stderr].map(async (stream) => {
    const chunks: Uint8Array[] = [];
    for await (const chunk of stream) {
      if ((bytes += chunk.length) <= MAX_OUTPUT_BYTES) chunks.push(chunk);
      else stop(new CellFailure("crashed", `The program printed over ${MAX_OUTPUT_BYTES / 2 ** 20} MiB of output`));
    }
    return chunks;
  });
  const { code, signal } = await process.status;
  const elapsedNs = 1e6 * (performance.now() - startMs);
  const strays = await clearStrays();
  // A process that the program did not start may have been handed one of its pipes.
  const printed = await Promise.race([Promise.all(outputs), stopped.promise]);
  clearTimeout(timer);
  if (failure) throw failure;
  const [stdout, stderr] = printed.map((chunks) => decodeText(Buffer.concat(chunks)));
  const lacking = replacesLibgomp && LACKING_ENTRY.exec(stderr)?.[0];
  if (lacking) {
    const advice = `A plan's "run" can give it a build of its own`;
    throw new CellFailure("skipped", `libomp cannot replace this program's libgomp (${lacking}). ${advice}`);
  }
  if (stdin && !stdin.digest && readSync(input!, new Uint8Array(1)) === 0) {
    throw new CellFailure(
      "crashed",
      `The program reads standard input, a pipe that gave nothing in time. ${INPUT_ADVICE}`,
    );
  }
  if (code !== 0) {
    const death = signal ? `was killed by ${signal}` : `exited with status ${code}`;
    throw new CellFailure("crashed", `The program ${death}${lastWords({ stdout, stderr })}`);
  }
  if (strays.length > 0) {
    const names = [...new Set(strays)].slice(0, 5).join(", ");
    throw new CellFailure("crashed", `The program left child processes running, which were killed: ${names}`);
  }
  return { elapsedNs, cpuNs: before && usageOfChildren()!.cpuNs - before.cpuNs, stdout, stderr };
}
