/** Runs the real command line for tests. */
import { assert } from "@std/assert";
import { parse } from "@std/csv";
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const DEADLINE_MS = 300_000;

/** A path from the harness's folder. */
export const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** A temporary folder to run `forklab` in. */
export class Sandbox implements Disposable {
  readonly dir: string = Deno.makeTempDirSync({ prefix: "forklab-test-" });

  path(...names: string[]): string {
    return join(this.dir, ...names);
  }

  /** Words are split at spaces; `rest` is passed as it is. */
  start(words: string, ...rest: string[]): Deno.ChildProcess {
    return new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", here("main.ts"), ...words.split(" ").filter(Boolean), ...rest],
      cwd: this.dir,
      env: { FAULTY_LOG: this.path("log") },
      stdout: "piped",
      stderr: "piped",
      signal: AbortSignal.timeout(DEADLINE_MS),
    }).spawn();
  }

  async run(words: string, ...rest: string[]): Promise<{ code: number; out: string; err: string }> {
    const { code, stdout, stderr } = await this.start(words, ...rest).output();
    return { code, out: new TextDecoder().decode(stdout), err: new TextDecoder().decode(stderr) };
  }

  write(files) {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      Deno.writeTextFileSync(this.path(name), text);
    }
    return this;
  }

  read(name: string): string {
    return Deno.readTextFileSync(this.path(name));
  }

  csv(name: string): Record<string, string>[] {
    return parse(this.read(name), { skipFirstRow: true }) as Record<string, string>[];
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.dir, { recursive: true });
  }
}

export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !condition();) {
    assert(Date.now() < deadline, `Gave up waiting for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

/** A zombie is dead: only its new parent has yet to collect it. */
export function isAlive(pid) {
  try {
    return !/\) Z /.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}
