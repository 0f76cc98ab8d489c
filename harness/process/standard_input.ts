/** The command's standard input, kept in a temporary file from which every execution of a program can read it. */
import { createHash } from "node:crypto";
import { appendFileSync, fstatSync, rmSync } from "node:fs";
import { openLibc } from "../../runtime/base/topology/libc.ts";
import { UsageError } from "../text/usage_error.ts";
import type { ProgramInput } from "./program_launch.ts";

/** A pipe that gives nothing for this long was only inherited, as under ssh or CI, or has a very slow writer. */
const FIRST_BYTE_SECONDS = 2;
const NEXT_BYTE_SECONDS = 10;
const MAX_PIPED_GIB = 1;
const SEEK_CUR = 1;

export const INPUT_ADVICE = "Redirect it from a file, or from /dev/null";

/** Leaves a file unread for whoever shares it, such as the shell's `while read` loop around this command. */
function rewind(bytes: number): void {
  const libc = openLibc({ lseek: { parameters: ["i32", "i64", "i32"], result: "i64" } });
  if (typeof libc !== "string") libc.symbols.lseek(0, BigInt(-bytes), SEEK_CUR);
}

async function keepInput(): Promise<ProgramInput | undefined> {
  if (Deno.stdin.isTerminal()) return undefined;
  const isFile = fstatSync(0).isFile();
  const file = Deno.makeTempFileSync({ prefix: "forklab-stdin-" });
  addEventListener("unload", () => rmSync(file, { force: true }));
  const [reader, hash] = [Deno.stdin.readable.getReader(), createHash("sha256")];
  const refuse = (cause: string) => new UsageError(`Cannot keep standard input: ${cause}. ${INPUT_ADVICE}`);
  for (let bytes = 0;;) {
    const silence = Promise.withResolvers<void>();
    const timer = isFile
      ? undefined
      : setTimeout(silence.resolve, 1000 * (bytes ? NEXT_BYTE_SECONDS : FIRST_BYTE_SECONDS));
    const next = await Promise.race([reader.read(), silence.promise])
      .catch((error) => Promise.reject(refuse(error.message))).finally(() => clearTimeout(timer));
    if (!next) {
      await reader.cancel();
      if (bytes > 0) throw refuse(`the pipe was silent for ${NEXT_BYTE_SECONDS} s, and has not ended`);
      // A program that reads this line shows that it wants input.
      appendFileSync(file, "\n");
      return { file };
    }
    if (next.done) {
      if (isFile) rewind(bytes);
      return bytes > 0 ? { file, digest: hash.digest("hex").slice(0, 12) } : undefined;
    }
    bytes += next.value.length;
    if (!isFile && bytes > MAX_PIPED_GIB * 2 ** 30) throw refuse(`it holds over ${MAX_PIPED_GIB} GiB`);
    hash.update(next.value);
    appendFileSync(file, next.value);
  }
}

let kept: Promise<ProgramInput | undefined> | undefined;

/**
 * Reads the input to its end, once. An empty one and a terminal count as none.
 *
 * @throws {UsageError} If it does not end.
 */
export function standardInput(): Promise<ProgramInput | undefined> {
  return kept ??= keepInput();
}
