/** Running a compiler or another short-lived program, without a shell. */
import { Interrupted, onInterrupt } from "./interrupt.ts";

/** How long the output of a program that has ended may stay open. A server that it started can hold it for ever. */
const DRAIN_MS = 500;

/** Ends the group `$0` if its input closes before a line comes. SIGTERM lets a compiler remove its temporary files. */
const WATCHDOG = 'read line || { kill -s TERM -- "-$0" && sleep 1 && kill -s KILL -- "-$0"; }';

export interface ToolOptions {
  readonly input?: string;
  readonly cwd?: string;
  /** All of its environment, instead of this process's. */
  readonly env?: Readonly<Record<string, string>>;
  readonly deadlineMs?: number;
  /** Whether to kill what it leaves running in its process group. */
  readonly endsGroup?: boolean;
}

/** Has a process group ended if this process dies, by any signal, before it disposes of the result. */
function endWithThisProcess(group: number): AsyncDisposable | undefined {
  if (Deno.build.os === "windows") return undefined;
  const pipes = { stdin: "piped", stdout: "null", stderr: "null" } as const;
  const watchdog = new Deno.Command("/bin/sh", { args: ["-c", WATCHDOG, String(group)], detached: true, ...pipes })
    .spawn();
  return {
    async [Symbol.asyncDispose]() {
      await new Blob(["\n"]).stream().pipeTo(watchdog.stdin).catch(() => {});
      await watchdog.status;
    },
  };
}

/** The text of a stream, up to its end or until the signal is aborted. */
async function textOf(stream: ReadableStream<Uint8Array>, signal: AbortSignal): Promise<string> {
  const reader = stream.getReader();
  signal.addEventListener("abort", () => reader.cancel());
  const decoder = new TextDecoder();
  let text = "";
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    text += decoder.decode(read.value, { stream: true });
  }
  return text + decoder.decode();
}

/**
 * Runs a program to its end. `text` is all that it wrote, or why it did not start, and `out` its standard output.
 *
 * @throws {Interrupted} After Ctrl-C or SIGTERM, which ends the program and is no failure of its own.
 */
export async function runTool(
  program: string,
  args: readonly string[],
  { input, cwd, env, deadlineMs, endsGroup }: ToolOptions = {},
): Promise<{ ok: boolean; text: string; out: string }> {
  using interrupt = onInterrupt();
  let child: Deno.ChildProcess;
  try {
    const pipes = { stdin: input === undefined ? "null" : "piped", stdout: "piped", stderr: "piped" } as const;
    // A compiler is several processes, so it gets a group of its own to be ended by.
    child = new Deno.Command(program, { args: [...args], cwd, env, clearEnv: !!env, detached: true, ...pipes }).spawn();
  } catch (error) {
    return { ok: false, text: (error as Error).message, out: "" };
  }
  await using _ = endWithThisProcess(child.pid);
  const end = (signal: Deno.Signal) => {
    try {
      Deno.kill(Deno.build.os === "windows" ? child.pid : -child.pid, signal);
    } catch {
      // It is gone already.
    }
  };
  interrupt.signal.addEventListener("abort", () => end("SIGTERM"));
  const timer = deadlineMs === undefined ? undefined : setTimeout(() => end("SIGKILL"), deadlineMs);
  // A program that exits without reading has said why on its standard error.
  if (input !== undefined) new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const drained = new AbortController();
  const output = Promise.all([child.stdout, child.stderr].map((stream) => textOf(stream, drained.signal)));
  const { success, signal } = await child.status;
  clearTimeout(timer);
  if (endsGroup) end("SIGKILL");
  // The second timer gives a process that was busy or suspended the time to read what is waiting.
  let drain = setTimeout(() => drain = setTimeout(() => drained.abort(), DRAIN_MS / 2), DRAIN_MS / 2);
  const [out, errors] = await output.finally(() => clearTimeout(drain));
  if (interrupt.signal.aborted) throw new Interrupted(program, interrupt.exitStatus());
  const text = out + errors;
  return { ok: success, text: signal ? `${text}\nIt was killed by ${signal}` : text, out };
}

/** The line of a tool's output that says what went wrong. */
export function firstError(text: string): string {
  const lines = text.split("\n").filter((line) => line.trim());
  const cause = lines.find((line) => /\berror:|cannot find|undefined reference/i.test(line));
  return (cause ?? lines[0] ?? "no message").trim();
}
