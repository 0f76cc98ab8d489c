/** The folder that a command writes its results into. */
import { existsSync, lstatSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const DEFAULT_PARENT = join("results", "runs");
const MARK_BYTES = 1024;

/** A link to nowhere takes a name too. */
const isTaken = (path: string) => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** Making it claims it, so commands that start together get one each. */
function newFolder(name: string): string {
  Deno.mkdirSync(DEFAULT_PARENT, { recursive: true });
  for (let attempt = 1;; attempt++) {
    const dir = join(DEFAULT_PARENT, attempt === 1 ? name : `${name}-${attempt}`);
    try {
      Deno.mkdirSync(dir);
      return dir;
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
    }
  }
}

/**
 * Claims `given`, or a new folder under results/runs that is named for the time, by making the first of `files` in it.
 *
 * @throws {Error} If the folder holds any of `files`, or cannot be written.
 */
export function claimFolder(given: string | undefined, files: readonly string[], prefix = ""): string {
  try {
    const dir = given ?? newFolder(prefix + new Date().toISOString().slice(0, 19).replaceAll(":", "-"));
    if (existsSync(dir) && !Deno.statSync(dir).isDirectory) throw new Error("it is a file, not a folder");
    const taken = files.find((name) => isTaken(join(dir, name)));
    if (taken) throw new Error(`it already holds ${taken}, and a run is never overwritten; choose another --out`);
    Deno.mkdirSync(dirname(join(dir, files[0])), { recursive: true });
    // Exclusive, in case another command chose this folder since the check.
    Deno.writeTextFileSync(join(dir, files[0]), "", { createNew: true });
    return dir;
  } catch (cause) {
    throw new Error(`Cannot write a run to "${given ?? DEFAULT_PARENT}": ${(cause as Error).message}`, { cause });
  }
}

/**
 * Replaces a file in one step, so that a kill leaves the old one or the new.
 *
 * @param text All of it, or its pieces.
 * @throws {Error} Naming the file, if it cannot be written.
 */
export function replaceFile(path: string, text: string | Iterable<string>): void {
  const temporary = join(dirname(path), `.${crypto.randomUUID()}.new`);
  try {
    for (const piece of typeof text === "string" ? [text] : text) writeFileSync(temporary, piece, { flag: "a" });
    Deno.renameSync(temporary, path);
  } catch (cause) {
    if (existsSync(temporary)) rmSync(temporary);
    const reason = (cause as Error).message.replace(/, \w+ '.*'$/s, "");
    throw new Error(`Cannot write "${path}": ${reason}`, { cause });
  }
}

/** Whether a path is a plain file with this mark near its start or its end. */
export function hasMark(path: string, mark: RegExp | string): boolean {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) return false;
  using file = Deno.openSync(path);
  return [0, Math.max(0, found.size - MARK_BYTES)].some((offset) => {
    const bytes = new Uint8Array(MARK_BYTES);
    file.seekSync(offset, Deno.SeekMode.Start);
    const text = new TextDecoder().decode(bytes.subarray(0, file.readSync(bytes) ?? 0));
    return typeof mark === "string" ? text.includes(mark) : mark.test(text);
  });
}

/** @throws {Error} If something is at `path` that lacks the mark of the file that Forklab writes there. */
export function checkReplaceable(path: string, mark: RegExp | string): void {
  // A full disk leaves an empty file, in which there is nothing to lose.
  if (!isTaken(path) || hasMark(path, mark) || hasMark(path, /^$/)) return;
  throw new Error(`"${path}" is in the way, and Forklab did not make it. Move it first`);
}

/**
 * Makes sure that a file can be written, before hours are spent on what goes into it. It is left as it was.
 *
 * @throws {Error} If it cannot.
 */
export function checkWritable(path: string): void {
  const isNew = !isTaken(path);
  try {
    Deno.openSync(path, { append: true, create: true }).close();
    if (isNew) Deno.removeSync(path);
  } catch (cause) {
    throw new Error(`Cannot write "${path}": ${(cause as Error).message}`, { cause });
  }
}

/** Whether an error, or its cause, is a full disk, a used-up quota or a limit on a file's size. */
export function isOutOfSpace(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return /No space left|quota exceeded|File too large|ENOSPC|EDQUOT|EFBIG/i.test(error.message) ||
    isOutOfSpace(error.cause);
}
