/** Writes a run's record so that a kill at any moment leaves a folder that opens. */
import { appendFileSync, closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { claimFolder, replaceFile } from "./folder.ts";
import type { RunInfo, Sample } from "./records.ts";
import { formatSamples, SAMPLES_HEADER } from "./samples_file.ts";

const RUN_FILES = ["samples.csv", "run.json", "summary.csv", "report.html", "plots"];

export class RunWriter implements Disposable {
  readonly dir: string;
  readonly #samples: number;
  #info: RunInfo;

  private constructor(dir: string, info: RunInfo) {
    this.dir = dir;
    this.#info = info;
    this.#samples = openSync(join(dir, "samples.csv"), "a");
    appendFileSync(this.#samples, SAMPLES_HEADER);
    this.update({});
  }

  /**
   * Starts a run in `dir`, or in a new folder under results/runs.
   *
   * @throws {Error} If the folder holds a run already, or cannot be written.
   */
  static create(dir: string | undefined, info: RunInfo): RunWriter {
    return new RunWriter(claimFolder(dir, RUN_FILES), info);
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
    replaceFile(join(this.dir, "run.json"), `${JSON.stringify(this.#info, null, 2)}\n`);
  }

  [Symbol.dispose](): void {
    closeSync(this.#samples);
  }
}
