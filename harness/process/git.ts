/** Running git. */
import { UsageError } from "../text/usage_error.ts";
import { runTool } from "./tool.ts";

/** What `git rev-parse --local-env-vars` lists, less the settings given with `git -c`, and what a hook inherits besides. */
const REPOSITORY_VARIABLES = new Set(
  `ALTERNATE_OBJECT_DIRECTORIES COMMON_DIR CONFIG DIR GRAFT_FILE IMPLICIT_WORK_TREE INDEX_FILE INTERNAL_SUPER_PREFIX
  NAMESPACE NO_REPLACE_OBJECTS OBJECT_DIRECTORY PREFIX QUARANTINE_PATH REPLACE_REF_BASE SHALLOW_FILE WORK_TREE`
    .split(/\s+/).map((name) => `GIT_${name}`),
);

/** An environment in which git finds its repository by the current folder alone. */
export function withoutRepository(variables: Readonly<Record<string, string>>): Record<string, string> {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !REPOSITORY_VARIABLES.has(name)));
}

/**
 * What git printed in the repository of `cwd`, whichever one this process's variables name.
 *
 * @throws {UsageError} With git's own words, if it failed.
 */
export async function gitOrThrow(
  args: readonly string[],
  cwd: string,
  { env, input }: { env?: Record<string, string>; input?: string } = {},
): Promise<string> {
  const variables = { ...withoutRepository(Deno.env.toObject()), ...env };
  const { ok, out, text } = await runTool("git", args, { cwd, input, env: variables });
  if (!ok) throw new UsageError(text.slice(out.length).trim());
  return out.trimEnd();
}

/** What git printed, or nothing if it failed or is missing. */
export async function git(
  args: readonly string[],
  { cwd, env = {}, input }: { cwd?: string; env?: Record<string, string>; input?: string } = {},
): Promise<string | undefined> {
  const { ok, out } = await runTool("git", ["--no-optional-locks", ...args], {
    cwd,
    input,
    env: { ...Deno.env.toObject(), ...env },
  });
  return ok ? out.trimEnd() : undefined;
}

/** The commit that a name stands for, if there is one. */
export function commitOf(revision: string, cwd?: string): Promise<string | undefined> {
  return git(["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`], { cwd });
}

/** Whether a tracked file outside the folder `except` has changed, or one of `files` is not tracked. */
export async function isDirty(cwd: string, files: readonly string[] = [], except?: string): Promise<boolean> {
  const paths = except ? ["--", ":/", `:(exclude)${except}`] : [];
  if (await git(["status", "--porcelain", "--untracked-files=no", ...paths], { cwd })) return true;
  return files.length > 0 &&
    Boolean(await git(["--literal-pathspecs", "ls-files", "--others", "--", ...files], { cwd }));
}

/**
 * Those of `commits` that the repository has, and all their ancestors, each after its parents.
 * A name that is not a whole commit id is passed over.
 */
export async function withAncestors(commits: readonly string[]): Promise<string[]> {
  const input = commits.filter((commit) => /^[\da-f]{40,64}$/.test(commit)).map((commit) => `${commit}\n`).join("");
  const listed = input &&
    await git(["rev-list", "--date-order", "--reverse", "--ignore-missing", "--stdin"], { input });
  return listed ? listed.split("\n") : [];
}
