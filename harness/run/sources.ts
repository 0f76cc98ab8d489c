/** Which code a run measures: the commit of each benchmark's repository, and a digest of its files. */
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { isPolicyModule } from "../../runtime/policies/configurations.ts";
import type { Benchmark } from "../../suites/benchmark.ts";
import type { Competitor, Selected, Workload } from "../competitors/competitor.ts";
import { C_SOURCE, locateProgram, type UserProgram } from "../competitors/native/program.ts";
import { manifestArguments } from "../process/child.ts";
import { commitOf, git, isDirty } from "../process/git.ts";
import { runTool } from "../process/tool.ts";
import type { RunInfo, Source } from "../results/records.ts";

/** The folder that this Forklab runs from. */
export const HOME: string = resolve(fileURLToPath(new URL("../../", import.meta.url)));

/** What of Forklab a measuring process can load. */
const OWN_FOLDERS = ["runtime", "suites", join("harness", "cell")];
const NOT_LOADED = /_test\.ts$|(^|[\\/])(_test_|testdata)/;
const SCRIPT = /\.(sh|bash|py|pl|rb|jl|r|jar|[cm]?[jt]s)$/i;

export function isInside(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

function digestOf(files: readonly string[], from: string): string {
  const hash = createHash("sha256");
  for (const name of files.map((file) => relative(from, file)).sort()) {
    const bytes = Deno.readFileSync(resolve(from, name));
    hash.update(`${name}\0${bytes.length}\0`).update(bytes);
  }
  return hash.digest("hex").slice(0, 16);
}

/** The files of a Forklab that a measuring process can load. */
export function ownFiles(home: string): string[] {
  const files = OWN_FOLDERS.filter((folder) => existsSync(join(home, folder))).flatMap((folder) =>
    readdirSync(join(home, folder), { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name))
  );
  return files.filter((file) => !NOT_LOADED.test(relative(home, file)));
}

export function forklabDigest(home: string): string {
  return digestOf(ownFiles(home), home);
}

/** A digest of one file's bytes, however many, or nothing if it cannot be read. */
export function fileDigest(path: string): string | undefined {
  try {
    using file = Deno.openSync(path);
    const [hash, bytes] = [createHash("sha256"), new Uint8Array(2 ** 20)];
    for (let count; (count = file.readSync(bytes)) !== null;) hash.update(bytes.subarray(0, count));
    return hash.digest("hex").slice(0, 16);
  } catch {
    return;
  }
}

/** Whether a file is an executable, a library or a script, by its name or its first bytes. */
export function isCode(path: string): boolean {
  if (SCRIPT.test(path) || /\.(pyc|class|wasm|[jt]sx|lua|php|awk|tcl|mk|[kz]sh)$/i.test(path)) return true;
  try {
    using file = Deno.openSync(path);
    const start = new Uint8Array(4);
    file.readSync(start);
    return ["#!", "\x7fELF"].some((magic) => String.fromCharCode(...start).startsWith(magic));
  } catch {
    return false;
  }
}

function isForklabs(file: string): boolean {
  return ["mod", "benchmark", "policy", "results"].some((name) => file.replace(/\.[jt]s$/, "") === join(HOME, name)) ||
    OWN_FOLDERS.some((folder) => isInside(join(HOME, folder), file));
}

async function importedFiles(module: string, project: readonly string[] = manifestArguments()): Promise<string[]> {
  const { ok, out } = await runTool(Deno.execPath(), ["info", "--json", "--quiet", ...project, module]);
  const modules: { specifier: string }[] = ok ? JSON.parse(out).modules : [];
  return modules.filter(({ specifier }) => specifier.startsWith("file:")).map(({ specifier }) =>
    fileURLToPath(specifier)
  );
}

/** A C file, and the headers that it names by a path from its own folder. */
function includedFiles(source: string): string[] {
  const files = new Set([source]);
  // A set visits what is added while it is read.
  for (const file of files) {
    if (!existsSync(file)) continue;
    for (const [, name] of Deno.readTextFileSync(file).matchAll(/^\s*#\s*include\s*"([^"]+)"/gm)) {
      files.add(resolve(dirname(file), name));
    }
  }
  return [...files];
}

const imports = new Map<string, Promise<string[]>>();

/** The local files of a user's benchmark or policy, less Forklab's own. Its module is the first. */
export async function filesOf(
  { module, project, benchmark: { native, rust } = {} }: Pick<Selected, "project"> & {
    module: string;
    benchmark?: Pick<Benchmark, "native" | "rust">;
  },
): Promise<string[]> {
  if (!imports.has(module)) imports.set(module, importedFiles(module, project));
  const twin = native?.source.startsWith("file:") ? includedFiles(fileURLToPath(native.source)) : [];
  const rustTwin = rust?.source.startsWith("file:") ? [fileURLToPath(rust.source)] : [];
  const others = [...await imports.get(module)!, ...twin, ...rustTwin]
    .filter((file) => existsSync(file) && !isForklabs(file) && !file.includes(`${sep}node_modules${sep}`));
  return [...new Set([fileURLToPath(module), ...others])];
}

async function stateOf(dir: string, files: readonly string[], except?: string): Promise<Omit<Source, "digest">> {
  const commit = await commitOf("HEAD", dir);
  if (!commit) return {};
  const top = resolve(dir, await git(["rev-parse", "--show-cdup"], { cwd: dir }) ?? "");
  return { commit, dirty: await isDirty(dir, files.filter((file) => isInside(top, file)), except) };
}

/** A program's executables, sources and scripts. Any other argument may name a file that it writes. */
export function filesOfProgram({ run, directory }: UserProgram): string[] {
  const files = [...run.values()].flatMap(([first, ...args]) => {
    const file = locateProgram(first, directory);
    const scripts = args.filter((word) => SCRIPT.test(word)).map((word) => resolve(directory, word));
    return [...C_SOURCE.test(file) ? includedFiles(file) : [file], ...scripts];
  });
  return [...new Set(files)].filter((file) => existsSync(file) && Deno.statSync(file).isFile);
}

/** The user's files that a cell is known to need before it has run. */
export async function namedFiles(
  { workload, competitor: { configuration = "" } }: { workload: Workload; competitor: Competitor },
): Promise<string[]> {
  const { module, program, stdin } = workload;
  return [
    ...program ? filesOfProgram(program) : [],
    ...stdin?.digest ? [stdin.file] : [],
    ...module ? await filesOf({ ...workload, module }) : [],
    ...isPolicyModule(configuration) ? await filesOf({ module: configuration }) : [],
  ];
}

async function describeProgram(program: UserProgram): Promise<Source> {
  const { directory, run, ...reading } = program;
  const definition = JSON.stringify([[...run], reading]);
  const digest = createHash("sha256").update(definition + digestOf(filesOfProgram(program), directory)).digest("hex");
  // An executable is seldom tracked, so only changes to tracked files make the state dirty.
  return {
    ...await stateOf(directory, []),
    digest: digest.slice(0, 16),
    ...reading.output === "epcc" && { hasParts: true },
    tolerance: reading.answer?.tolerance,
    arguments: [...run.values()].map((words) => words.slice(1)),
  };
}

/** The digest of each configuration that is a user's policy, or is defined from one. */
export async function describePolicies(competitors: readonly Competitor[]): Promise<RunInfo["policies"]> {
  const digests = new Map<string, string>();
  for (const { name, configuration: module = "" } of new Set(competitors)) {
    if (isPolicyModule(module)) digests.set(name, digestOf(await filesOf({ module }), dirname(fileURLToPath(module))));
  }
  return digests.size > 0 ? Object.fromEntries(digests) : undefined;
}

export async function describeSources(
  benchmarks: readonly Selected[],
): Promise<Pick<RunInfo, "commit" | "digest" | "sources">> {
  // An installed copy may lie inside some other project's repository. Publishing one run must not mark the next dirty.
  const state = existsSync(join(HOME, ".git")) && await stateOf(HOME, [], "results");
  const own = { ...state, digest: forklabDigest(HOME) };
  const sources = new Map<string, Source>();
  for (const { benchmark, module, project, program } of benchmarks) {
    if (sources.has(benchmark.id)) continue;
    if (program) {
      sources.set(benchmark.id, await describeProgram(program));
      continue;
    }
    const files = module === undefined ? undefined : await filesOf({ benchmark, module, project });
    const dir = files && dirname(files[0]);
    const source = dir ? { ...await stateOf(dir, files), digest: digestOf(files, dir) } : own;
    sources.set(benchmark.id, { ...source, ...benchmark.selfChecking && { selfChecking: true } });
  }
  const commit = own.commit && own.commit + (own.dirty ? "-dirty" : "");
  return { commit, digest: own.digest, sources: Object.fromEntries(sources) };
}
