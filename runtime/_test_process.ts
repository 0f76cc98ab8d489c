/** Runs a program in a process of its own, so that a hang becomes a failure. */
import { fileURLToPath } from "node:url";

const DEADLINE_MS = 90_000;

export const testdata = (name) => fileURLToPath(new URL(`testdata/${name}`, import.meta.url));

/** @param quietMs For a program that should hang: how long to let it run after its first output. */
export async function runProgram(
  path,
  args = [],
  { flags = ["-A"], env = {}, deadlineMs = DEADLINE_MS, quietMs } = {},
) {
  const hung = new AbortController();
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...flags, path, ...args.map(String)],
    env: {
      ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("OMP_"))),
      NO_COLOR: "1",
      ...env,
    },
    clearEnv: true,
    ...{ stdin: "null", stdout: "piped", stderr: "piped" },
    signal: AbortSignal.any([AbortSignal.timeout(deadlineMs), hung.signal]),
  }).spawn();
  const errors = new Response(child.stderr).text();
  let [out, timer] = ["", undefined];
  for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
    out += chunk;
    if (quietMs !== undefined) timer ??= setTimeout(() => hung.abort(), quietMs);
  }
  const [{ code, signal }, err] = await Promise.all([child.status, errors]);
  clearTimeout(timer);
  return { code, timedOut: signal !== null, out, err };
}

/** Runs a program of testdata/ on the set-ups. Unless it prints "finished" last, this fails with what it did print last. */
export async function runScenarios(name, setups) {
  const { code, timedOut, out, err } = await runProgram(testdata(name), [JSON.stringify(setups)]);
  const last = out.trim().split("\n").at(-1);
  if (code !== 0 || last !== "finished") throw new Error(`${timedOut ? "Hung" : "Failed"} in: ${last}\n${err}`);
}
