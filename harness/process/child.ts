/** The harness's end of the protocol: one child process, with a deadline on each of its answers. */
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { Status } from "../results/records.ts";
import { killDescendants } from "./descendants.ts";
import { linesOf } from "./harness_link.ts";
import { type CellOrder, PREFIX, type Reply } from "./protocol.ts";
import { describeWaits } from "./waits.ts";

/** How much of the end of a child's standard error is kept to explain its death. */
const KEPT_CHARACTERS = 4000;

/** An answer that came while the harness was suspended (Ctrl-Z) gets this long to be read before a time-out counts. */
const GRACE_MS = 20;

/** A child that keeps the time limit itself gets this much longer, in which to start and to clear up. */
const SUPERVISOR_SECONDS = 10;

/** How to start a child. Nothing in it passes through a shell. */
export interface Launch {
  readonly program: string;
  readonly args: readonly string[];
  readonly env?: Readonly<Record<string, string>>;
  /** Whether `env` is its whole environment, and not an addition to ours. */
  readonly clearEnv?: boolean;
  readonly cwd?: string;
  /** A line that the child reads before its first order. */
  readonly input?: string;
  /** Whether it starts programs, adopts their orphans, and holds them to the time limit itself. */
  readonly supervises?: boolean;
}

/** Why a cell has no figures. The message is the `reason` column. */
export class CellFailure extends Error {
  constructor(readonly status: Exclude<Status, "ok">, reason: string, readonly answer: string = "") {
    super(reason);
  }
}

/** The arguments that give Deno this Forklab's import map. */
export function manifestArguments(): string[] {
  const manifest = fileURLToPath(new URL("../../deno.json", import.meta.url));
  return existsSync(manifest) ? ["--config", manifest] : [];
}

/** The arguments with which Deno runs a module of the harness. */
export function denoArguments(moduleUrl: string): string[] {
  return ["run", "--allow-all", "--quiet", ...manifestArguments(), moduleUrl];
}

/**
 * Runs a module of the harness on this Deno. Its argument is this process's id, and its first line is `job`.
 *
 * @param stackBytes The stack that its workers will have, if not the usual one. Every worker must then have it.
 */
export function denoLaunch(
  moduleUrl: string,
  job: unknown,
  stackBytes?: number,
  v8Flags: readonly string[] = [],
): Launch {
  // A mebibyte is left for the frames that are not JavaScript's.
  const all = [...stackBytes === undefined ? [] : [`--stack-size=${stackBytes / 1024 - 1024}`], ...v8Flags];
  const flags = all.length === 0 ? [] : [`--v8-flags=${all.join()}`];
  return {
    program: Deno.execPath(),
    args: [...denoArguments(moduleUrl).toSpliced(1, 0, ...flags), String(Deno.pid)],
    env: { NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1" },
    input: JSON.stringify(job),
  };
}

/** The variables that tune or replace an OpenMP runtime. A cell gets only the ones that the run records. */
export const NOT_INHERITED =
  /^(G?OMP|KMP|LIBOMP)_|^(LD_PRELOAD|FORKLAB_PROFILE|MKL_DOMAIN_NUM_THREADS|MKL_DYNAMIC|BLIS_[A-Z]{2}_NT|NUMEXPR_MAX_THREADS)$/;

/** This process's variables, less those. */
export function neutralEnvironment(): Record<string, string> {
  return Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !NOT_INHERITED.test(name)));
}

/** The whole environment that a child gets. */
export function environmentOf({ env, clearEnv, cwd }: Launch): Record<string, string> {
  return { ...!clearEnv && neutralEnvironment(), ...cwd && { PWD: resolve(cwd) }, ...env };
}

export class Child implements AsyncDisposable {
  readonly #process: Deno.ChildProcess;
  readonly #input: WritableStreamDefaultWriter<Uint8Array>;
  readonly #lines: AsyncGenerator<string, undefined>;
  readonly #errorText: Promise<string>;
  readonly #timeoutSeconds: number;
  readonly #signal: AbortSignal | undefined;
  readonly #supervises: boolean;
  #isGone = false;

  /** @throws {CellFailure} If the program cannot be started. */
  constructor(launch: Launch, timeoutSeconds: number, signal?: AbortSignal) {
    const { program, args, cwd, input, supervises = false } = launch;
    try {
      // In a process group of its own, the child can be killed with all that it started, and Ctrl-C reaches only the
      // harness, which could otherwise take the child's death for a crash.
      const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
      this.#process = new Deno.Command(program, {
        args: [...args],
        cwd,
        env: environmentOf(launch),
        clearEnv: true,
        ...pipes,
        detached: true,
      }).spawn();
    } catch (error) {
      throw new CellFailure("crashed", `Cannot start "${program}": ${(error as Error).message}`);
    }
    this.#input = this.#process.stdin.getWriter();
    this.#lines = linesOf(this.#process.stdout);
    this.#errorText = tail(this.#process.stderr);
    this.#timeoutSeconds = timeoutSeconds;
    this.#signal = signal;
    this.#supervises = supervises;
    // Whatever it leaves behind would hold the pipes open, and hide its death.
    this.#process.status.then(() => {
      this.#kill();
      this.#isGone = true;
    });
    if (input !== undefined) this.send(input);
  }

  /** Also the id of its process group. */
  get pid(): number {
    return this.#process.pid;
  }

  /**
   * Sends an order, if one is given, and waits for the answer.
   *
   * @throws {CellFailure} If the child fails, dies, breaks the protocol or runs out of time.
   * @throws The signal's reason, once it is aborted.
   */
  async ask<Type extends Reply["type"]>(type: Type, order?: CellOrder): Promise<Extract<Reply, { type: Type }>> {
    this.#signal?.throwIfAborted();
    const stop = Promise.withResolvers<never>();
    const step = order === undefined ? "Set-up" : order === "run" ? "A repetition" : "Shutting down";
    const expire = () => {
      const reason = `${step} took over ${this.#timeoutSeconds} s; --timeout sets the limit`;
      stop.reject(new CellFailure("timeout", reason + describeWaits(this.pid, true)));
    };
    const seconds = this.#timeoutSeconds + (this.#supervises ? SUPERVISOR_SECONDS : 0);
    let timer = setTimeout(() => timer = setTimeout(expire, GRACE_MS), seconds * 1000);
    const abort = () => stop.reject(this.#signal!.reason);
    this.#signal?.addEventListener("abort", abort);
    try {
      if (order) this.send(order);
      const reply = await Promise.race([this.#nextReply(), stop.promise]);
      if (reply?.type === type) return reply as Extract<Reply, { type: Type }>;
      if (reply?.type === "failed") throw new CellFailure(reply.status ?? "crashed", reply.reason);
      throw new CellFailure("crashed", `Expected "${type}", received ${JSON.stringify(reply)}`);
    } finally {
      clearTimeout(timer);
      this.#signal?.removeEventListener("abort", abort);
    }
  }

  /** Kills the child and whatever it started, and waits until it is gone. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.#kill();
    await this.#process.status;
    await this.#input.close().catch(() => {});
  }

  /** Sends a line that has no answer. */
  send(line: string): void {
    // A write fails only when the child is dead, which the reader reports with the cause.
    this.#input.write(new TextEncoder().encode(`${line}\n`)).catch(() => {});
  }

  async #nextReply(): Promise<Reply | null> {
    for (let line = await this.#lines.next(); !line.done; line = await this.#lines.next()) {
      if (!line.value.startsWith(PREFIX)) continue;
      try {
        return JSON.parse(line.value.slice(PREFIX.length));
      } catch {
        throw new CellFailure("crashed", `Cannot read the answer ${JSON.stringify(line.value)}`);
      }
    }
    const { code, signal } = await this.#process.status;
    const death = signal ? `The process was killed by ${signal}` : `The process exited early with status ${code}`;
    const lines = (await this.#errorText).split("\n").filter((line) => /\w/.test(line));
    const cause = lines.find((line) => /error|fatal|panic/i.test(line)) ?? lines.at(-1);
    throw new CellFailure("crashed", cause ? `${death}: ${cause.trim()}` : death);
  }

  #kill(): void {
    // A child may have been dead for minutes while others took their turns, and its id may have been given out again.
    if (this.#isGone) return;
    if (this.#supervises) killDescendants(this.#process.pid);
    try {
      if (Deno.build.os === "windows") this.#process.kill("SIGKILL");
      else Deno.kill(-this.#process.pid, "SIGKILL");
    } catch {
      // It is gone already.
    }
  }
}

async function tail(stream: ReadableStream<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of stream) text = (text + decoder.decode(chunk, { stream: true })).slice(-KEPT_CHARACTERS);
  return text;
}
