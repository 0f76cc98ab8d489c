/** Holds each cell to one state of its own code: nothing that it loads may belong to another side, or change. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { cacheDir } from "../competitors/native/build.ts";
import type { Cell } from "../plan/plan.ts";
import { CellFailure, type Launch } from "../process/child.ts";
import { ctimeMsOf, type Stamp, stampOf } from "../process/file_stamp.ts";
import type { Access } from "../process/observer/mod.ts";
import { cellId } from "../results/cell_key.ts";
import { HOME, isCode, isInside, namedFiles, ownFiles } from "./sources.ts";

/** A folder from which a side may execute or load nothing. */
export interface Foreign {
  readonly folder: string;
  /** Completes "which belongs to ...". */
  readonly owner: string;
  /** When it was checked out and built. A file that was written meanwhile belongs to it, wherever that lies. */
  readonly built?: { readonly fromMs: number; readonly toMs: number };
}

/** Python opens a module's cached form, and only looks at the date of its source. */
const PYTHON_CACHE = /__pycache__\/([^/.]+)\.[^/]*pyc$/;

const realPath = (path: string) => existsSync(path) ? Deno.realPathSync(path) : resolve(path);

/** What is nobody's code: the system's settings, and caches whose entries follow from other files. */
const SHARED = [
  "/etc",
  Deno.execPath(),
  cacheDir(),
  Deno.env.get("DENO_DIR") || join(Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache"), "deno"),
].map(realPath);

/** Where a cell's relative paths start. */
function folderOf({ workload: { program, module } }: Cell): string | undefined {
  return program?.directory ?? (module && dirname(fileURLToPath(module)));
}

/** Whether a process needs a file only because this Forklab runs it, as opposed to a revision's own. */
function isOfHarness(file: string, { args, supervises }: Launch): boolean {
  if (supervises || !args.some((arg) => arg.startsWith(pathToFileURL(join(HOME, "harness")).href))) return false;
  const packages = /^.*?[\\/]node_modules(?=[\\/])/.exec(HOME)?.[0];
  return isInside(packages ?? HOME, file);
}

export class CodeGuard {
  readonly #startMs = Date.now();
  /** Each file as it was first seen, by any cell. */
  readonly #stamps = new Map<string, Stamp | undefined>();
  /** What the cells themselves write, which may be a whole folder that they rename, or touch. */
  readonly #written = new Set<string>();
  readonly #touched = new Set<string>();
  /** By `#idOf`, the files that a cell depends on: their real paths, by the paths that it names. */
  readonly #files = new Map<string, Map<string, string>>();
  readonly #foreign = new Map<string, readonly Foreign[]>();
  /** What `learn` returned for each cell that has had its rehearsal. */
  readonly #rehearsed = new Map<string, readonly string[] | undefined>();
  readonly #sides = new Map<unknown, number>();
  /** By cell. One side's trespass spoils the comparison, so it fails all sides. */
  readonly #trespasses = new Map<string, string>();

  /** Starts to watch the files that a cell is known to need, before anything is measured. */
  async enrol(cell: Cell, foreign: readonly Foreign[] = []): Promise<void> {
    const id = this.#idOf(cell);
    if (this.#files.has(id)) return;
    this.#foreign.set(id, foreign);
    const isBuiltIn = !cell.workload.program && foreign.length === 0;
    const files = [...await namedFiles(cell), ...isBuiltIn ? ownFiles(HOME) : []];
    for (const file of files) if (!this.#stamps.has(file)) this.#stamps.set(file, stampOf(file));
    this.#files.set(id, new Map(files.map((file) => [file, file])));
  }

  /** Whether an enrolled cell may load more than Forklab's own files, and has yet to show what. */
  needsRehearsal(cell: Cell): boolean {
    const { workload: { module, program }, competitor: { native, configuration }, simulation } = cell;
    const id = this.#idOf(cell);
    if (simulation || !this.#files.has(id) || this.#rehearsed.has(id)) return false;
    const isDefined = native?.env || native?.flags || native?.compiler || configuration?.startsWith("file:");
    return Boolean(module || program || isDefined || this.#foreign.get(id)!.length > 0);
  }

  /**
   * Adds what a cell's rehearsal showed.
   *
   * @returns The real paths of the files that it loaded, less those that it wrote and those of the harness.
   * @throws {CellFailure} If one belongs to another side, or was edited since the run began.
   */
  learn(cell: Cell, launch: Launch, accesses: readonly Access[]): string[] {
    const id = this.#idOf(cell);
    const files = this.#files.get(id)!;
    for (const { kind, real, path } of accesses) {
      if (kind === "write") this.#written.add(real);
      if (kind === "touch") this.#touched.add(real).add(resolve(path));
    }
    const loaded = new Set([...files.keys()].filter((file) => !isInside(HOME, file)).map(realPath));
    const executed = new Set(accesses.filter(({ kind }) => kind === "execute").map(({ real }) => real));
    for (const access of accesses.filter(({ stamp }) => stamp)) {
      const source = access.real.replace(PYTHON_CACHE, "$1.py");
      const isCache = source !== access.real && existsSync(source);
      const { path, real, stamp } = isCache ? { path: source, real: source, stamp: stampOf(source) } : access;
      if (SHARED.some((folder) => isInside(folder, real))) continue;
      if (!this.#stamps.has(path)) this.#stamps.set(path, stamp);
      files.set(path, real);
      if (!isOfHarness(real, launch)) loaded.add(real);
    }
    const kept = [...loaded].filter((file) => !this.#isWritten(file) && existsSync(file));
    for (const file of kept) {
      const isItsCode = () => executed.has(file) || isCode(file);
      const owner = this.#ownerOf(file, this.#foreign.get(id)!, isItsCode);
      if (owner) this.#trespasses.set(cellId(cell.key), `Loaded "${file}", which belongs to ${owner}`);
      const folder = folderOf(cell);
      const isNear = folder !== undefined && isInside(realPath(folder), file);
      const ctimeMs = ctimeMsOf(file);
      if (isNear && !this.#touched.has(file) && ctimeMs > this.#startMs && ctimeMs < Date.now() + 1 && isItsCode()) {
        throw changed(file);
      }
    }
    this.#rehearsed.set(id, accesses.length > 0 ? kept : undefined);
    return kept;
  }

  /** The real paths of the files that a cell was seen to load, unless nothing could be seen. */
  loadedBy(cell: Cell): readonly string[] | undefined {
    return this.#rehearsed.get(this.#idOf(cell));
  }

  /** @throws {CellFailure} The cell's fault, if it has one. */
  check(cell: Cell): void {
    const fault = this.faultOf(cell);
    if (fault) throw fault;
  }

  /** That a file which the cell loads has changed, or that one of its sides has loaded a foreign one. */
  faultOf(cell: Cell): CellFailure | undefined {
    const trespass = this.#trespasses.get(cellId(cell.key));
    if (trespass) return new CellFailure("wrong", trespass);
    for (const [path, real] of this.#files.get(this.#idOf(cell)) ?? []) {
      const [before, now] = [this.#stamps.get(path), stampOf(path)];
      if (before?.content === now?.content && before?.inode === now?.inode) continue;
      const isTouched = [real, resolve(path), realPath(path)].some((name) => this.#touched.has(name));
      if (isTouched && before?.content === now?.content) continue;
      if (!this.#isWritten(real) && !this.#isWritten(realPath(path))) return changed(resolve(path));
    }
  }

  /** A program's thread count and options may choose what it runs. Other cells share a rehearsal. */
  #idOf({ workload, key }: Cell): string {
    if (!this.#sides.has(workload)) this.#sides.set(workload, this.#sides.size);
    return `${this.#sides.get(workload)} ${workload.program ? cellId(key) : key.config}`;
  }

  #isWritten(path: string): boolean {
    return this.#written.has(path) || (dirname(path) !== path && this.#isWritten(dirname(path)));
  }

  #ownerOf(file: string, foreign: readonly Foreign[], isItsCode: () => boolean): string | undefined {
    const holder = foreign.find(({ folder }) => isInside(folder, file));
    const all = new Set([...this.#foreign.values()].flat().map(({ folder }) => folder));
    if (!holder) {
      // The side's own folder is foreign to the others.
      if ([...all].some((folder) => isInside(folder, file))) return;
      const ctimeMs = ctimeMsOf(file);
      const builder = foreign.find(({ built }) => built && built.fromMs <= ctimeMs && ctimeMs <= built.toMs);
      return builder && `${builder.owner}. Have each build install into its own folder`;
    }
    // Data that no revision has, such as a large input that was never committed, is the same for all sides.
    const isInRevision = holder.built || [...all].map((folder) => join(folder, relative(holder.folder, file)))
      .some((twin) => existsSync(twin) && realPath(twin) !== file);
    return isInRevision || isItsCode() ? holder.owner : undefined;
  }
}

function changed(file: string): CellFailure {
  return new CellFailure("wrong", `Changed during the run: "${file}"`);
}
