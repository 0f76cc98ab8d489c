/** A user's executable or C source as a benchmark: which configurations can run it, and how one starts it. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Settings } from "../../../runtime/base/settings.ts";
import { detectTopology } from "../../../runtime/base/topology/mod.ts";
import { CellFailure, denoLaunch, type Launch } from "../../process/child.ts";
import type { OutputPattern, OutputRules, ProgramJob } from "../../process/protocol.ts";
import type { ProgramLaunch } from "../../process/program_launch.ts";
import { runTool } from "../../process/tool.ts";
import { parsePairs } from "../../results/cell_key.ts";
import { AS_BUILT } from "../../results/program_keys.ts";
import { buildProgram, cacheDir } from "./build.ts";
import type { NativeDefinition } from "./definition.ts";
import { programProcessors } from "./program_environment.ts";
import { setUp, USUAL_FLAGS } from "./setup.ts";
import { CLANG, findCompilers, findProgram } from "./toolchain.ts";

/** The key of `UserProgram.run` that serves every parallel configuration. */
export const ANY_CONFIGURATION = "*";
export const C_SOURCE = /\.c$/i;
/** A shell's `${name}` is not one. */
export const PLACEHOLDER = /(?<!\$)\{([a-z_]\w*)\}/gi;

export interface UserProgram extends Pick<OutputRules, "time" | "output"> {
  /** The words of its command, by configuration. The first is an executable, or a C source to build. */
  readonly run: ReadonlyMap<string, readonly string[]>;
  /** Where it runs, and where relative paths start. */
  readonly directory: string;
  readonly answer?: OutputPattern & {
    /** By the `name=value` pairs that the parameters must have. The first that fits counts. */
    readonly expect: readonly (readonly [when: string, answer: string])[];
    readonly tolerance?: number;
  };
}

/** What one cell asks of a program. */
interface ProgramCall extends Pick<ProgramLaunch, "stdin" | "mayFail"> {
  readonly program: UserProgram;
  readonly params: Settings;
  readonly threads: number;
  readonly env: Readonly<Record<string, string>>;
  readonly timeoutSeconds: number;
  readonly identifies: boolean;
}

/** Replaces each `{name}` that has a value, once, so that a value is never taken for a name. */
export function fillIn(text: string, values: Settings): string {
  return text.replace(PLACEHOLDER, (whole, name) => Object.hasOwn(values, name) ? String(values[name]) : whole);
}

/** The command that a configuration has, inherits or shares with the others; or why it has none. */
export function commandOf({ run }: UserProgram, definition: NativeDefinition): readonly string[] | string {
  const { name, family = name, ancestors = [], sequential, compiler, flags = [] } = definition;
  const key = [name, family, ...ancestors, ...sequential ? [] : [ANY_CONFIGURATION]].find((key) => run.has(key));
  if (key === undefined) return `The program has no command for ${name}; "run" can give one to each configuration`;
  const words = run.get(key)!;
  const isOwn = key === name || key === family;
  if (isOwn || C_SOURCE.test(words[0]) || (compiler === undefined && flags.length === 0)) return words;
  return `The compiler and flags of ${name} cannot change a program that is already built`;
}

/** The file that a command's first word names. A bare name is sought beside the plan if it is not on PATH. */
export function locateProgram(word: string, directory: string): string {
  return !/[\\/]/.test(word) && !C_SOURCE.test(word) && findProgram(word) || resolve(directory, word);
}

async function findLibomp(): Promise<string | undefined> {
  for (const compiler of findCompilers(CLANG)) {
    const { out } = await runTool(compiler, ["-print-resource-dir"]);
    const library = resolve(out.trim(), "../../libomp.so");
    if (existsSync(library)) return library;
  }
  const { out } = await runTool(findProgram("ldconfig") ?? "/sbin/ldconfig", ["-p"]);
  return /^\s*libomp\.so\S* .*=> (.+)$/m.exec(out)?.[1];
}

let standIn: Promise<string | undefined> | undefined;

/**
 * A folder in which `libgomp.so.1` is LLVM's runtime, which has GNU's entry points too. Preloading would not do:
 * libgomp would still start, and would serve whichever calls libomp lacks.
 */
function libompStandIn(): Promise<string | undefined> {
  return standIn ??= findLibomp().then((library) => {
    if (!library) return undefined;
    const dir = join(cacheDir(), `libomp-${createHash("sha256").update(library).digest("hex").slice(0, 20)}`);
    try {
      mkdirSync(dir, { recursive: true });
      symlinkSync(library, join(dir, "libgomp.so.1"));
    } catch (error) {
      if (existsSync(join(dir, "libgomp.so.1"))) return dir;
      throw new CellFailure(
        "crashed",
        `Cannot write to the cache folder: ${(error as Error).message}. Set FORKLAB_CACHE`,
      );
    }
    return dir;
  });
}

const builds = new WeakMap<NativeDefinition, Map<string, Promise<string>>>();

async function buildSource(definition: NativeDefinition, source: string): Promise<string | { skipped: string }> {
  const found = await setUp(definition);
  if ("skipped" in found) return found;
  const usual = USUAL_FLAGS.filter((flag) => !definition.sequential || flag !== "-fopenmp");
  const flags = [...usual, ...definition.flags ?? []];
  const built = builds.get(definition) ?? builds.set(definition, new Map()).get(definition)!;
  if (!built.has(source)) {
    built.set(source, buildProgram(found.compiler, flags, [pathToFileURL(source).href], ["-lm"], dirname(source)));
  }
  return await built.get(source)!;
}

function readingOf({ time, output, answer }: UserProgram, values: Settings): OutputRules {
  const fits = (when: string) => [...parsePairs(when)].every(([name, value]) => String(values[name]) === value);
  const expect = answer?.expect.find(([when]) => fits(when))?.[1];
  return { time, output, answer: answer && { ...answer, expect: expect && fillIn(expect, values) } };
}

/** How to start the child that executes the program, after building that if it is a source. */
export async function launchProgram(
  definition: NativeDefinition,
  { program, params, threads, env, timeoutSeconds, identifies, stdin, mayFail }: ProgramCall,
): Promise<Launch | { readonly skipped: string }> {
  const command = commandOf(program, definition);
  if (typeof command === "string") return { skipped: command };
  const values = { ...params, threads };
  const [first, ...args] = command.map((word) => fillIn(word, values));
  const file = locateProgram(first, program.directory);
  if (!existsSync(file)) throw new CellFailure("crashed", `There is no "${first}". In a revision, --build can make it`);
  // The loader would only warn, and the stock runtime would be measured under this configuration's name.
  const absent = [definition.env?.LD_PRELOAD, definition.env?.LD_LIBRARY_PATH].flatMap((list) => list?.split(":") ?? [])
    .find((path) => path.startsWith("/") && !existsSync(path));
  if (absent) throw new CellFailure("crashed", `There is no "${absent}", which the "env" of ${definition.name} names`);
  const executable = C_SOURCE.test(file) ? await buildSource(definition, file) : file;
  if (typeof executable !== "string") return executable;
  const wantsStandIn = executable === file && definition.toolchain === CLANG && !definition.sequential;
  // The plan's own folders come first, and the stand-in comes before those of the user's shell.
  const libomp = wantsStandIn && await libompStandIn();
  const folders = [definition.env?.LD_LIBRARY_PATH, libomp, env.LD_LIBRARY_PATH];
  const path = [...new Set(folders.filter(Boolean))].join(":");
  const job: ProgramJob = {
    launch: {
      program: executable,
      args,
      cwd: program.directory,
      env: { PWD: program.directory, ...env, ...path && { LD_LIBRARY_PATH: path } },
      processors: programProcessors(env, threads, detectTopology()),
      ...{ stdin, mayFail, replacesLibgomp: Boolean(libomp) },
    },
    reading: readingOf(program, values),
    ...{ threads, timeoutSeconds, identifies: identifies && !definition.sequential && definition.name !== AS_BUILT },
  };
  // The program inherits that child's variables, so the child gets none of its own.
  return { ...denoLaunch(import.meta.resolve("../../cell/program/main.ts"), job), env: {}, supervises: true };
}
