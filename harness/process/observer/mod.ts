/**
 * Seeing which files a process and all its descendants execute, read and write.
 *
 * The process is started under a seccomp filter that has Linux hold each call which names a file, until a thread of the
 * observer has logged it (see seccomp_unotify(2)). That needs no privileges and no tool, and covers static executables
 * and children that clear their environment. It slows those calls, so an observed execution is never timed.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { denoLaunch, environmentOf, type Launch } from "../child.ts";
import type { Access, LogEntry, ObserverJob } from "./log.ts";

export type { Access };

export class Observation implements Disposable {
  readonly #dir = Deno.makeTempDirSync({ prefix: "forklab-observer-" });
  readonly #log = join(this.#dir, "log");

  /** The same launch under the observer. Of a child that supervises programs, only those are observed. */
  wrap(launch: Launch): Launch {
    const { program, args, supervises = false } = launch;
    const job: ObserverJob = { program, args, env: environmentOf(launch), supervises, log: this.#log };
    const file = join(this.#dir, "job.json");
    Deno.writeTextFileSync(file, JSON.stringify(job));
    const observer = denoLaunch(import.meta.resolve("./main.ts"), undefined);
    return { ...launch, program: observer.program, args: [...observer.args, file], env: observer.env, clearEnv: false };
  }

  /** @returns What has been seen so far, and any reason why the process cannot run as usual under the observer. */
  read(): { accesses: Access[]; obstacle?: string } {
    const lines = existsSync(this.#log) ? Deno.readTextFileSync(this.#log).split("\n").slice(0, -1) : [];
    const entries: LogEntry[] = lines.map((line) => JSON.parse(line));
    return {
      accesses: entries.filter((entry) => typeof entry !== "string"),
      obstacle: entries.find((entry) => typeof entry === "string"),
    };
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.#dir, { recursive: true });
  }
}
