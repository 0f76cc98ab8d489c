/** Which OpenMP runtime a program loads, from the log that the GNU loader can write of every process. */
import { Buffer } from "node:buffer";
import { basename, join, resolve } from "node:path";
import type { ProgramLaunch } from "../../process/program_launch.ts";
import type { LoadedRuntime } from "../../process/protocol.ts";
import { execute } from "./execution.ts";

const RUNTIME_FILE = /^lib(gomp|i?omp5?|bolt)\b/;
/** A program larger than this is not searched for a runtime that is linked into it. */
const MAX_SEARCHED_BYTES = 2 ** 28;

/** Each runtime holds the text of its own messages. */
function runtimeIn(file: string): string | undefined {
  if (Deno.statSync(file).size > MAX_SEARCHED_BYTES) return undefined;
  const bytes = Buffer.from(Deno.readFileSync(file).buffer);
  if (!bytes.subarray(0, 4).equals(Buffer.from("\x7fELF"))) return undefined;
  return bytes.includes("KMP_FORKJOIN_BARRIER") ? "libomp" : bytes.includes("\nlibgomp: ") ? "libgomp" : undefined;
}

/** Executes the program once, untimed. @returns Every runtime that it or its children loaded, in order. */
export async function runtimesLoadedBy(launch: ProgramLaunch, timeoutSeconds: number): Promise<LoadedRuntime[]> {
  const dir = Deno.makeTempDirSync({ prefix: "forklab-loader-" });
  try {
    const env = { ...launch.env, LD_DEBUG: "files", LD_DEBUG_OUTPUT: join(dir, "log") };
    await execute({ ...launch, env }, timeoutSeconds).catch((error) => launch.mayFail || Promise.reject(error));
    const logs = [...Deno.readDirSync(dir)].map(({ name }) => Deno.readTextFileSync(join(dir, name))).join("\n");
    // The loader starts libraries in the reverse of the order in which it searches them.
    const libraries = [...logs.matchAll(/calling init: (.+)/g)].map(([, path]) => resolve(launch.cwd ?? ".", path))
      .filter((path) => RUNTIME_FILE.test(basename(path))).reverse();
    const loaded = [...new Set(libraries)].map((library) => ({ library, name: runtimeIn(library) ?? "libgomp" }));
    const linked = loaded.length === 0 && runtimeIn(launch.program);
    return (linked ? [{ name: linked }] : loaded).map((runtime) => ({ ...runtime, builtFor: runtime.name }));
  } finally {
    Deno.removeSync(dir, { recursive: true });
  }
}
