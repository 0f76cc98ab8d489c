/** Reading a user's text file, however it was saved. */
import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { Buffer } from "node:buffer";
import { closeSync, openSync, readSync, statSync } from "node:fs";

const DEFAULT_MAX_BYTES = 64 * 2 ** 20;
const CHUNK_BYTES = 2 ** 16;
/** Control characters other than tab, line ends and form feed. */
// deno-lint-ignore no-control-regex
const BINARY = /[\x00-\x08\x0e-\x1a\x1c-\x1f]/;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "no such file",
  ENOTDIR: "no such file",
  EISDIR: "it is a folder, not a file",
  EACCES: "permission denied",
};

/**
 * Reads text as `decodeText` does. A pipe works too.
 *
 * @param maxBytes The largest file accepted, 64 MiB by default.
 * @throws {Error} Naming the file and the cause: it is missing, a folder, unreadable, binary or too large.
 */
export function readTextFile(path: string, maxBytes: number = DEFAULT_MAX_BYTES): string {
  const failure = `Cannot read ${JSON.stringify(path)}`;
  let bytes: Uint8Array | undefined;
  try {
    bytes = readAtMost(path, maxBytes);
  } catch (cause) {
    const { code, message } = cause as Error & { code: string };
    throw new Error(`${failure}: ${CAUSES[code] ?? message}`, { cause });
  }
  if (!bytes) throw new RangeError(`${failure}: it is too large, the limit is ${maxBytes} bytes`);
  const text = decodeText(bytes);
  if (BINARY.test(text)) {
    throw new SyntaxError(`${failure}: it holds binary data, not UTF-8 text or UTF-16 with a byte-order mark`);
  }
  return text;
}

/**
 * Decodes UTF-8, or what a byte-order mark says. A stray byte becomes U+FFFD, CRLF and CR become LF, and the codes
 * with which a program colours a terminal are dropped.
 */
export function decodeText(bytes: Uint8Array): string {
  const text: string = legacyHookDecode(bytes);
  // DOS programs end a file with Ctrl-Z, and joined files keep their marks in the middle.
  // deno-lint-ignore no-control-regex
  return text.replace(/\ufeff|\x1a$|\x1b(\[[0-?]*[ -/]*[@-~]|\(B)/g, "").replace(/\r{1,2}\n|\r/g, "\n");
}

/** Gives `undefined` beyond the limit. Pipes and devices state no size, so the bytes are counted as they come. */
function readAtMost(path: string, maxBytes: number): Uint8Array | undefined {
  const found = statSync(path);
  if (found.isFile() && found.size > maxBytes) return undefined;
  const file = openSync(path, "r");
  try {
    const chunks: Uint8Array[] = [];
    const chunk = new Uint8Array(CHUNK_BYTES);
    for (let length = 0; length <= maxBytes;) {
      const count = readSync(file, chunk);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(chunk.slice(0, count));
      length += count;
    }
  } finally {
    closeSync(file);
  }
}
