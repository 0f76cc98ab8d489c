/** Telling one state of a file from another without reading it. */
import { Buffer } from "node:buffer";
import { statSync } from "node:fs";
import { openLibc } from "../../runtime/base/topology/libc.ts";

const [AT_FDCWD, AT_SYMLINK_NOFOLLOW, STATX_CTIME] = [-100, 0x100, 0x80];
const [STATX_BYTES, CTIME_OFFSET] = [256, 0x60];

const libc = openLibc({ statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" } });

export interface Stamp {
  /** Its size and time of modification. */
  readonly content: string;
  /** Its inode and ctime, which differ even if the rest was changed and then restored. */
  readonly inode: string;
}

/** When a file last changed in any way, which no program can set back. Deno alone gives only whole seconds. */
export function ctimeMsOf(path: string, flags: number = 0): number {
  const statx = Buffer.alloc(STATX_BYTES);
  const isKnown = typeof libc !== "string" &&
    libc.symbols.statx(AT_FDCWD, Buffer.from(`${path}\0`), flags, STATX_CTIME, statx) === 0;
  if (!isKnown) return statSync(path).ctimeMs;
  return 1e3 * Number(statx.readBigInt64LE(CTIME_OFFSET)) + statx.readUInt32LE(CTIME_OFFSET + 8) / 1e6;
}

/** @returns Nothing unless the path leads to a regular file. */
export function stampOf(path: string): Stamp | undefined {
  try {
    const { isFile, size, mtime, ino } = Deno.statSync(path);
    const inode = `${ino} ${ctimeMsOf(path)} ${ctimeMsOf(path, AT_SYMLINK_NOFOLLOW)}`;
    return isFile ? { content: `${size} ${mtime?.getTime()}`, inode } : undefined;
  } catch {
    return;
  }
}
