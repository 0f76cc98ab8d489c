/**
 * Tests that need a program beyond Node.js. Where it is missing, such a test is skipped with the reason in its name;
 * with FORKLAB_REQUIRE_TOOLS=1 it fails. `CI` plays no part: hosted runners set it whatever they have installed.
 */
import { NATIVE } from "../harness/competitors/native/competitor.ts";
import { setUp } from "../harness/competitors/native/setup.ts";
import { findProgram } from "../harness/competitors/native/toolchain.ts";

type Search = { readonly path: string; readonly missing?: never } | { readonly path?: never; readonly missing: string };

function program(...names: string[]): Search {
  const path = names.map(findProgram).find(Boolean);
  return path ? { path } : { missing: `no ${names[0]} on PATH` };
}

/** The compiler that the harness would use. */
async function compiler(family: string): Promise<Search> {
  const definition = NATIVE.find(({ toolchain }) => toolchain.family === family)!;
  const found = await setUp(definition).catch((error) => ({ skipped: error.message }));
  return "skipped" in found ? { missing: `no ${family} that builds OpenMP programs` } : { path: found.compiler.path };
}

/** Debian keeps Slurm's daemons in a folder that is not on every PATH. */
const daemon = (name: string) => program(name, `/usr/sbin/${name}`);

function slurm(): Search {
  const parts = [
    ...["sbatch", "squeue", "scancel", "sinfo"].map((name) => program(name)),
    ...["slurmctld", "slurmd"].map(daemon),
  ];
  const absent = parts.find(({ missing }) => missing);
  if (absent) return { missing: `no Slurm, ${absent.missing}` };
  return Deno.uid() === 0 ? parts[0] : { missing: "Slurm's daemons need root" };
}

/** The small programs that stand in for a user's own. */
function shellTools(): Search {
  const parts = ["cat", "chmod", "cp", "echo", "setsid", "sh", "sleep", "true", "yes"].map((name) => program(name));
  return parts.find(({ missing }) => missing) ?? parts[0];
}

const [gcc, clang] = await Promise.all([compiler("gcc"), compiler("clang")]);

const TOOLS = {
  gcc,
  clang,
  cargo: program("cargo"),
  chromium: program("chromium", "chromium-browser", "google-chrome"),
  git: program("git"),
  lfs: program("git-lfs"),
  npm: program("npm"),
  jupyter: program("jupyter-nbconvert"),
  lstopo: program("lstopo"),
  slurm: slurm(),
  node: program("node"),
  shellTools: shellTools(),
  basename: program("basename"),
  sed: program("sed"),
  uname: program("uname"),
};

export type Tool = keyof typeof TOOLS;
type Body = (t: Deno.TestContext) => void | Promise<void>;

/** The path of a tool's program, unless it is missing. */
export const toolPath = (tool: Tool): string | undefined => TOOLS[tool].path;

/** The path of `slurmctld` or `slurmd`, unless it is missing. */
export const slurmDaemonPath = (name: string): string | undefined => daemon(name).path;

/** The definition of a test or a step that needs these tools, for `Deno.test` or `t.step`. */
export function needing(tools: readonly Tool[], name: string, fn: Body): Deno.TestStepDefinition {
  const reason = tools.flatMap((tool) => TOOLS[tool].missing ?? []).join("; ");
  if (!reason) return { name, fn };
  if (Deno.env.get("FORKLAB_REQUIRE_TOOLS") !== "1") return { name: `${name} (skipped: ${reason})`, ignore: true, fn };
  return {
    name,
    fn() {
      throw new Error(`Cannot run this test with FORKLAB_REQUIRE_TOOLS=1: ${reason}`);
    },
  };
}

/** Registers a test that needs these tools. */
export function testNeeding(tools: readonly Tool[], name: string, body: Body): void {
  Deno.test(needing(tools, name, body));
}
