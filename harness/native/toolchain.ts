/** Finding a C compiler. */
import { delimiter, isAbsolute, join, resolve } from "node:path";

/** A compiler family and the OpenMP runtime that comes with it. */
export interface Toolchain {
  /** The program's name, which may have a version after it, as in `clang-19`. */
  readonly family: string;
  /** The environment variable that names another program. */
  readonly variable: string;
  readonly install: string;
}

export const GCC: Toolchain = { family: "gcc", variable: "FORKLAB_GCC", install: "apt install gcc libc6-dev" };
export const CLANG: Toolchain = {
  family: "clang",
  variable: "FORKLAB_CLANG",
  install: "apt install clang-19 libomp-19-dev",
};

function isProgram(path: string): boolean {
  try {
    const { isFile, mode } = Deno.statSync(path);
    return isFile && (mode === null || (mode & 0o111) !== 0);
  } catch {
    return false;
  }
}

function searchPath(): string[] {
  return (Deno.env.get("PATH") ?? "").split(delimiter).filter(isAbsolute);
}

/** The path of a program that is given by name or by path. */
export function findProgram(name: string): string | undefined {
  return (/[\\/]/.test(name) ? [resolve(name)] : searchPath().map((dir) => join(dir, name))).find(isProgram);
}

function namesIn(dir: string): string[] {
  try {
    return [...Deno.readDirSync(dir)].map(({ name }) => name);
  } catch {
    return [];
  }
}

/** The family's programs on `PATH`: the plain name, then versioned ones from the newest down. */
export function findCompilers({ family }: Toolchain): string[] {
  const versionOf = (name: string) => Number(name.slice(family.length + 1));
  const versioned = searchPath().flatMap(namesIn).filter((name) => new RegExp(`^${family}-\\d+$`).test(name));
  const names = new Set([family, ...versioned.sort((a, b) => versionOf(b) - versionOf(a))]);
  return [...names].map(findProgram).filter((path) => path !== undefined);
}

/** Runs a program without a shell. `text` is all that it wrote. */
export async function runTool(
  program: string,
  args: readonly string[],
  input?: string,
): Promise<{ ok: boolean; text: string }> {
  try {
    const stdin = input === undefined ? "null" : "piped";
    const child = new Deno.Command(program, { args: [...args], stdin, stdout: "piped", stderr: "piped" }).spawn();
    // A program that exits without reading has said why on its standard error.
    if (input !== undefined) new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
    const { success, stdout, stderr } = await child.output();
    return { ok: success, text: new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr) };
  } catch (error) {
    return { ok: false, text: (error as Error).message };
  }
}

/** The line of a compiler's output that says what went wrong. */
export function firstError(text: string): string {
  const lines = text.split("\n").filter((line) => line.trim());
  return (lines.find((line) => /error|cannot find|undefined reference/i.test(line)) ?? lines[0] ?? "no message").trim();
}

export interface Compiler {
  readonly path: string;
  /** The first line of `--version`. */
  readonly version: string;
}

const PROBE = "#include <omp.h>\nint main(void) {\n#pragma omp parallel\n  omp_get_thread_num();\n}\n";

/** The compiler, or why it cannot build an OpenMP program. */
async function probe(path: string, flags: readonly string[]): Promise<Compiler | string> {
  const dir = await Deno.makeTempDir({ prefix: "forklab-" });
  try {
    const built = await runTool(
      path,
      ["-fopenmp", "-x", "c", "-", "-x", "none", "-o", join(dir, "probe"), ...flags],
      PROBE,
    );
    if (!built.ok) return `${path} cannot build an OpenMP program: ${firstError(built.text)}`;
    return { path, version: (await runTool(path, ["--version"])).text.split("\n")[0].trim() };
  } finally {
    await Deno.remove(dir, { recursive: true });
  }
}

/**
 * The first compiler of the family that can build OpenMP programs.
 *
 * @param chosen A program that the user named. No other is then tried.
 * @returns Why there is none, with the command that installs one.
 */
export async function findToolchain(
  toolchain: Toolchain,
  chosen: string | undefined,
  flags: readonly string[],
): Promise<Compiler | string> {
  const name = chosen ?? (Deno.env.get(toolchain.variable)?.trim() || undefined);
  const paths = name === undefined
    ? findCompilers(toolchain)
    : [findProgram(name)].filter((path) => path !== undefined);
  let reason;
  for (const path of paths) {
    const found = await probe(path, flags);
    if (typeof found !== "string") return found;
    reason ??= found;
  }
  reason ??= name === undefined ? `No ${toolchain.family} was found on PATH` : `The compiler "${name}" was not found`;
  return `${reason}. On Debian: ${toolchain.install}`;
}
