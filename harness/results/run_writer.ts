/** Writes a run's record so that a kill at any moment leaves a folder that opens. */
import { appendFileSync, closeSync, existsSync, openSync } from "node:fs";
import { join } from "node:path";
import type { RunInfo, Sample } from "./records.ts";
import { formatSamples, SAMPLES_HEADER } from "./samples_file.ts";

const DEFAULT_PARENT = join("results", "runs");
const RUN_FILES = ["samples.csv", "run.json", "summary.csv", "report.html", "plots"];

/** A folder named for the run's start. Making it claims it, so runs that start together get one each. */
function newFolder(startedAt: string): string {
  Deno.mkdirSync(DEFAULT_PARENT, { recursive: true });
  const stem = join(DEFAULT_PARENT, startedAt.slice(0, 19).replaceAll(":", "-"));
  for (let attempt = 1;; attempt++) {
    const dir = attempt === 1 ? stem : `${stem}-${attempt}`;
    try {
      Deno.mkdirSync(dir);
      return dir;
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    }
  }
}

export class RunWriter implements Disposable {
  readonly dir: string;
  readonly #samples: number;
  #info: RunInfo;

  private constructor(dir: string, info: RunInfo) {
    const taken = RUN_FILES.find((name) => existsSync(join(dir, name)));
    if (taken) throw new Error(`it already holds ${taken}, and a run is never overwritten; choose another --out`);
    if (existsSync(dir) && !Deno.statSync(dir).isDirectory) throw new Error("it is a file, not a folder");
    Deno.mkdirSync(dir, { recursive: true });
    this.dir = dir;
    this.#info = info;
    // Exclusive, in case another run chose this folder since the check.
    this.#samples = openSync(join(dir, "samples.csv"), "ax");
    appendFileSync(this.#samples, SAMPLES_HEADER);
    this.update({});
  }

  /**
   * Starts a run in `dir`, or in a new folder under results/runs.
   *
   * @throws {Error} If the folder holds a run already, or cannot be written.
   */
  static create(dir: string | undefined, info: RunInfo): RunWriter {
    try {
      return new RunWriter(dir ?? newFolder(info.startedAt), info);
    } catch (cause) {
      throw new Error(`Cannot write a run to "${dir ?? DEFAULT_PARENT}": ${(cause as Error).message}`, { cause });
    }
  }

  get info(): RunInfo {
    return this.#info;
  }

  /** Appends rows in one unbuffered write. */
  append(samples: readonly Sample[]): void {
    appendFileSync(this.#samples, formatSamples(samples));
  }

  /** Replaces run.json in one step. */
  update(changes: Partial<RunInfo>): void {
    this.#info = { ...this.#info, ...changes };
    const path = join(this.dir, "run.json");
    Deno.writeTextFileSync(`${path}.new`, `${JSON.stringify(this.#info, null, 2)}\n`);
    Deno.renameSync(`${path}.new`, path);
  }

  [Symbol.dispose](): void {
    closeSync(this.#samples);
  }
}
