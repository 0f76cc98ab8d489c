/** A text file line by line, since it may be larger than the longest string that V8 can hold. */
import { getBOMEncoding } from "@exodus/bytes/encoding-lite.js";
import { closeSync, openSync, readSync } from "node:fs";

const CHUNK_BYTES = 2 ** 20;

/**
 * The lines of a file in UTF-8, or in UTF-16 with a byte-order mark. The last is what follows the last line's end, less
 * the zeros that a power cut can leave.
 */
export function* linesOf(path: string): Generator<string> {
  const file = openSync(path, "r");
  try {
    const bytes = new Uint8Array(CHUNK_BYTES);
    let count = readSync(file, bytes);
    const decoder = new TextDecoder(getBOMEncoding(bytes) ?? "utf-8");
    let rest = "";
    for (; count > 0; count = readSync(file, bytes)) {
      // A CR at the end of a chunk may be half of a CRLF.
      const lines = (rest + decoder.decode(bytes.subarray(0, count), { stream: true })).split(/\r\n|\r(?!$)|\n/);
      rest = lines.pop()!;
      yield* lines;
    }
    yield* (rest + decoder.decode()).replace(/(?<!\0)\0+$/, "").split("\r");
  } finally {
    closeSync(file);
  }
}
