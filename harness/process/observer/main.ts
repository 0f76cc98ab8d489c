/** The observer's process. It starts its child on its own standard streams, and ends as that does. */
import { openLibc } from "../../../runtime/base/topology/libc.ts";
import { dieWithParent } from "../die_with_parent.ts";
import { reply } from "../harness_link.ts";
import type { ObserverJob } from "./log.ts";
import { holdCalls } from "./seccomp.ts";

const job: ObserverJob = JSON.parse(Deno.readTextFileSync(Deno.args[1]));
// A supervisor ends its programs and itself when the harness dies, and can open nothing once its observer is gone.
if (!job.supervises) dieWithParent(Number(Deno.args[0]));
const libc = openLibc({ signal: { parameters: ["i32", "pointer"], result: "pointer" } });

// A thread that is started after the filter would be held too.
const logger = new Worker(import.meta.resolve("./logger.ts"), { type: "module" });
const shared = new Int32Array(new SharedArrayBuffer(4));
logger.postMessage({ job, shared });
await new Promise((resolve) => logger.onmessage = resolve);

const listener = holdCalls();
if (typeof listener === "string") {
  Deno.writeTextFileSync(job.log, `${JSON.stringify(listener)}\n`);
  Deno.exit(1);
}
Atomics.store(shared, 0, listener);
Atomics.notify(shared, 0);

try {
  const { program, args, env } = job;
  const { code, signal } = await new Deno.Command(program, { args: [...args], env, clearEnv: true }).spawn().status;
  if (signal && typeof libc !== "string") {
    // Deno handles some signals, so the default action is restored first.
    libc.symbols.signal(code - 128, null);
    Deno.kill(Deno.pid, signal);
  }
  Deno.exit(code);
} catch (error) {
  reply({ type: "failed", reason: `Cannot start "${job.program}": ${(error as Error).message}` });
  Deno.exit(1);
}
