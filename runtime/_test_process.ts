/** Runs a program in a process of its own, so that a hang becomes a failure. */
import { fileURLToPath } from "node:url";

const DEADLINE_MS = 90_000;

export const testdata = (name) => fileURLToPath(new URL(`testdata/${name}`, import.meta.url));

export async function runProgram(path, args = [], { flags = ["-A"], env = {}, deadlineMs = DEADLINE_MS } = {}) {
  const { code, signal, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "--quiet", "--no-prompt", ...flags, path, ...args.map(String)],
    env: {
      ...Object.fromEntries(Object.entries(Deno.env.toObject()).filter(([name]) => !name.startsWith("OMP_"))),
      NO_COLOR: "1",
      ...env,
    },
    clearEnv: true,
    signal: AbortSignal.timeout(deadlineMs),
  }).output();
  const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  return { code, timedOut: signal !== null, out, err };
}

/** Runs a module of scenarios (testdata/scenario.ts), and fails with the name of the one that failed or hung. */
export async function runScenarios(name, setups) {
  const { code, timedOut, out, err } = await runProgram(testdata(name), [JSON.stringify(setups)]);
  const last = out.trim().split("\n").at(-1);
  if (code !== 0 || last !== "finished") throw new Error(`${timedOut ? "Hung" : "Failed"} in: ${last}\n${err}`);
}
