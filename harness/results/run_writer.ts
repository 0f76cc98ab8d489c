/** Writes a run's record so that a kill at any moment leaves a folder that opens. */
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { inPieces } from "./csv.ts";
import { checkReplaceable, claimFolder, hasMark, replaceFile } from "./folder.ts";
import { linesOf } from "./lines.ts";
import type { RunInfo, RunRecord, Sample } from "./records.ts";
import { formatSamples, SAMPLES_HEADER } from "./samples_file.ts";
import { withStoredNames } from "./simulated_metrics.ts";

export const RUN_FILES: readonly string[] = ["samples.csv", "run.json", "summary.csv", "report.html", "plots"];

const FAILED_FILE = "failed.csv";
const NEWLINE = 10;
/** How samples.csv and failed.csv start in every release. */
const SAMPLES_MARK = /^benchmark,params,config,options,threads,round,/;

function* samplesText(info: RunInfo, samples: readonly Sample[], earlier: Iterable<string> = [SAMPLES_HEADER]) {
  yield* earlier;
  yield* inPieces(samples, (rows) => formatSamples(withStoredNames(info, rows)));
}

function writeInfo(dir: string, info: RunInfo): void {
  replaceFile(join(dir, "run.json"), `${JSON.stringify(info, null, 2)}\n`);
}

/** The length of a file's whole lines. */
function wholeLinesBytes(path: string): number {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(2 ** 16);
  for (let end = file.statSync().size; end > 0; end -= bytes.length) {
    const start = file.seekSync(Math.max(0, end - bytes.length), Deno.SeekMode.Start);
    const last = bytes.subarray(0, file.readSync(bytes) ?? 0).lastIndexOf(NEWLINE);
    if (last >= 0) return start + last + 1;
  }
  return 0;
}

function openLocked(dir: string): Deno.FsFile {
  const file = Deno.openSync(join(dir, "samples.csv"), { append: true });
  try {
    if (file.tryLockSync(true)) return file;
  } catch {
    // Some cluster file systems have no locks.
    return file;
  }
  file.close();
  throw new Error(`Cannot write to "${dir}": another process is measuring into it`);
}

export class RunWriter implements Disposable {
  readonly dir: string;
  #samples: Deno.FsFile;
  #info: RunInfo;

  private constructor(dir: string, info: RunInfo) {
    this.dir = dir;
    this.#info = info;
    this.#samples = openLocked(dir);
  }

  /**
   * Starts a run in `dir`, or in a new folder under results/runs.
   *
   * @throws {Error} If the folder holds a run already, or cannot be written.
   */
  static create(dir: string | undefined, info: RunInfo): RunWriter {
    const writer = new RunWriter(claimFolder(dir, [...RUN_FILES, FAILED_FILE]), info);
    try {
      writer.#write(SAMPLES_HEADER);
      writer.update({});
      return writer;
    } catch (error) {
      // Half a beginning could neither be resumed nor started again.
      writer[Symbol.dispose]();
      Deno.removeSync(join(writer.dir, "samples.csv"));
      throw error;
    }
  }

  /**
   * Goes on with a run, less any line that a kill cut short.
   *
   * @throws {Error} If samples.csv is in use, or another program has saved it in a form that new rows would not match.
   */
  static reopen(dir: string, info: RunInfo): RunWriter {
    const writer = new RunWriter(dir, info);
    const file = Deno.realPathSync(join(dir, "samples.csv"));
    if (!hasMark(file, new RegExp(`^${SAMPLES_HEADER}`))) {
      writer[Symbol.dispose]();
      throw new Error(`Cannot resume "${dir}": another program has saved samples.csv in its own form`);
    }
    writer.#samples.truncateSync(wholeLinesBytes(file));
    return writer;
  }

  get info(): RunInfo {
    return this.#info;
  }

  #write(text: string): void {
    const bytes = new TextEncoder().encode(text);
    try {
      for (let written = 0; written < bytes.length;) written += this.#samples.writeSync(bytes.subarray(written));
    } catch (cause) {
      throw new Error(`Cannot write "${join(this.dir, "samples.csv")}": ${(cause as Error).message}`, { cause });
    }
  }

  /** Appends rows in one unbuffered write. */
  append(samples: readonly Sample[]): void {
    this.#write(formatSamples(withStoredNames(this.#info, samples)));
  }

  /** Moves rows to failed.csv, and leaves only `kept` in samples.csv. A kill in between loses none. */
  setAside(rows: readonly Sample[], kept: readonly Sample[]): void {
    const file = join(this.dir, FAILED_FILE);
    checkReplaceable(file, SAMPLES_MARK);
    const earlier = existsSync(file) ? [...linesOf(file)].filter(Boolean) : [SAMPLES_HEADER.trimEnd()];
    replaceFile(file, samplesText(this.#info, rows, inPieces(earlier, (lines) => `${lines.join("\n")}\n`)));
    replaceFile(join(this.dir, "samples.csv"), samplesText(this.#info, kept));
    this.#samples.close();
    this.#samples = openLocked(this.dir);
  }

  /** Replaces run.json in one step. */
  update(changes: Partial<RunInfo>): void {
    this.#info = { ...this.#info, ...changes };
    writeInfo(this.dir, this.#info);
  }

  [Symbol.dispose](): void {
    this.#samples.close();
  }
}

/**
 * Writes a whole run in place of the one in `dir`, if there is one. It counts as interrupted until its last row is there.
 *
 * @throws {Error} If it cannot be written, or other files have its names.
 */
export function replaceRun(dir: string, { info, samples }: RunRecord): void {
  checkReplaceable(join(dir, "samples.csv"), SAMPLES_MARK);
  checkReplaceable(join(dir, "run.json"), '"formatVersion"');
  writeInfo(dir, { ...info, finishedAt: undefined });
  replaceFile(join(dir, "samples.csv"), samplesText(info, samples));
  writeInfo(dir, info);
}

/** Writes a whole run into `given`, or a new folder under results/runs, which it returns. A failure leaves no run. */
export function writeRun(given: string | undefined, run: RunRecord): string {
  const dir = claimFolder(given, RUN_FILES);
  try {
    replaceRun(dir, run);
    return dir;
  } catch (error) {
    for (const name of ["samples.csv", "run.json"]) rmSync(join(dir, name), { force: true });
    throw error;
  }
}
