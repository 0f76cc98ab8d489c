#!/usr/bin/env node
/**
 * The installed `forklab` command. Node.js starts it after `npm install`, and Deno after `deno install`. Either way it
 * runs the harness on Deno under Forklab's own deno.json, whatever project the current folder belongs to.
 */
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { constants } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** The `deno` package has an optional dependency for each platform, of which npm installs one. */
function packagedDeno(): string | undefined {
  const find = (from: string, name: string) => {
    try {
      return createRequire(from).resolve(name);
    } catch {
      return undefined;
    }
  };
  const manifest = find(import.meta.url, "deno/package.json");
  const program = process.platform === "win32" ? "deno.exe" : "deno";
  return manifest && Object.keys(createRequire(manifest)(manifest).optionalDependencies)
    .map((platform) => find(manifest, `${platform}/${program}`)).find(Boolean);
}

const [manifest, main] = [import.meta.resolve("../deno.json"), import.meta.resolve("../harness/main.ts")];
const child = spawn(
  "Deno" in globalThis ? process.execPath : packagedDeno() ?? "deno",
  ["run", "--allow-all", "--quiet", "--config", fileURLToPath(manifest), main, ...process.argv.slice(2)],
  { stdio: "inherit", env: { ...process.env, DENO_NO_UPDATE_CHECK: "1" } },
);
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => child.kill(signal));
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal!]));
child.on("error", ({ message }) => {
  console.error(`forklab: Cannot start Deno (${message}). Install Forklab with its optional dependencies, or add Deno`);
  process.exit(2);
});
