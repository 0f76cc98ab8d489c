/** Building a C twin, and keeping the program in the user's cache folder. */
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { CellFailure } from "../run/child.ts";
import { type Compiler, firstError, runTool } from "./toolchain.ts";

const DRIVER = fileURLToPath(import.meta.resolve("../../suites/native/driver.c"));
const HEADERS = fileURLToPath(import.meta.resolve("../../suites/native"));

function cacheDir(): string {
  const base = Deno.env.get("XDG_CACHE_HOME") || join(homedir() || tmpdir(), ".cache");
  return join(Deno.env.get("FORKLAB_CACHE") || join(base, "forklab"), "twins");
}

/**
 * @param source The twin's file URL.
 * @returns The program's path.
 * @throws {CellFailure} If it does not compile.
 */
export async function buildTwin(compiler: Compiler, flags: readonly string[], source: string): Promise<string> {
  const file = fileURLToPath(source);
  const compile = async (...args: string[]) => {
    // The flags come last, so that a library among them is linked.
    const { ok, text } = await runTool(compiler.path, [`-I${HEADERS}`, file, DRIVER, ...args, ...flags]);
    if (!ok) throw new CellFailure("crashed", `Cannot compile ${basename(file)}: ${firstError(text)}`);
    return text;
  };
  // The preprocessor's output changes with every header, and with whatever -march=native finds on this machine.
  const preprocessed = await compile("-E", "-dD");
  const digest = createHash("sha256").update(JSON.stringify([compiler, flags, preprocessed])).digest("hex");
  const program = join(cacheDir(), `${basename(file, ".c")}-${digest.slice(0, 20)}`);
  if (existsSync(program)) return program;
  try {
    await Deno.mkdir(cacheDir(), { recursive: true });
  } catch (error) {
    throw new CellFailure("crashed", `Cannot make the cache folder: ${(error as Error).message}. Set FORKLAB_CACHE`);
  }
  // Renaming is atomic, so a run beside this one never starts half a program.
  const partial = `${program}.${crypto.randomUUID()}`;
  await compile("-o", partial, "-lm", "-pthread");
  await Deno.rename(partial, program);
  return program;
}
