/**
 * Changing a history's folder. One process at a time holds its lock, which the system frees however that process ends.
 * The holder makes each file or run in a staging folder and then renames it, so a kill leaves all of it or none. The next
 * holder clears what was left.
 */
import { existsSync, lstatSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";

export const LOCK_FILE = "history.lock";
const STAGE = ".forklab-partial";
/** Stored histories may hold a half-copied run under such a name. */
const PARTIAL_RUN = /^\.\d{4}(-\d\d){2}T\d\d(-\d\d){2}-[\da-f]{8}$/;

/** The names in a folder, which has none if it does not exist. */
export const namesIn = (dir: string): string[] => existsSync(dir) ? readdirSync(dir) : [];

export class HistoryWriter implements Disposable {
  private constructor(readonly dir: string, private readonly lock: Deno.FsFile) {}

  /** Waits for any other writer. */
  static async open(dir: string): Promise<HistoryWriter> {
    mkdirSync(dir, { recursive: true });
    const lock = Deno.openSync(join(dir, LOCK_FILE), { append: true, create: true });
    await lock.lock(true);
    const partial = namesIn(join(dir, "runs")).filter((name) => PARTIAL_RUN.test(name));
    for (const path of [STAGE, ...partial.map((name) => join("runs", name))]) {
      rmSync(join(dir, path), { recursive: true, force: true });
    }
    mkdirSync(join(dir, STAGE));
    return new HistoryWriter(dir, lock);
  }

  /** Where to make what `place` will move. */
  get staged(): string {
    return join(this.dir, STAGE, "next");
  }

  /** @param path From the history's folder. */
  place(path: string): void {
    mkdirSync(dirname(join(this.dir, path)), { recursive: true });
    Deno.renameSync(this.staged, join(this.dir, path));
  }

  write(path: string, text: string): void {
    Deno.writeTextFileSync(this.staged, text);
    this.place(path);
  }

  /**
   * Writes a derived file or, given no text, removes it.
   *
   * @param isOurs Judges the text of a file that is there already.
   * @returns False if somebody else's file is there, which is left alone.
   */
  replace(path: string, text: string | undefined, isOurs: (text: string) => boolean): boolean {
    const file = join(this.dir, path);
    const found = lstatSync(file, { throwIfNoEntry: false });
    if (found && !(found.isFile() && isOurs(Deno.readTextFileSync(file)))) return false;
    if (text === undefined) rmSync(file, { force: true });
    else this.write(path, text);
    return true;
  }

  [Symbol.dispose](): void {
    rmSync(join(this.dir, STAGE), { recursive: true, force: true });
    this.lock.close();
  }
}
