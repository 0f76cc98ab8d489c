/**
 * A revision's node_modules, which are seldom committed. It gets a copy of the working copy's if it asks for the same
 * packages, and installs its own otherwise. Links would not do: a package finds its imports from its real path, and a
 * build may write into it.
 */
import { constants, copyFileSync, existsSync, mkdirSync, readdirSync, readlinkSync, symlinkSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { gitOrThrow } from "../process/git.ts";
import { firstError, runTool } from "../process/tool.ts";
import { isInside } from "../run/sources.ts";
import type { Relocation } from "./relocation.ts";

/** By lock file, the command that installs just what it lists. */
const INSTALLERS: Readonly<Record<string, string>> = {
  "npm-shrinkwrap.json": "npm ci",
  "package-lock.json": "npm ci",
  "pnpm-lock.yaml": "pnpm install --frozen-lockfile",
  "yarn.lock": "yarn install --frozen-lockfile",
  "bun.lock": "bun install --frozen-lockfile",
  "deno.lock": "deno install --frozen",
};

const textOf = (file: string) => existsSync(file) ? Deno.readTextFileSync(file) : undefined;

function fieldsOf(file: string): Record<string, unknown> {
  try {
    return JSON.parse(Deno.readTextFileSync(file)) ?? {};
  } catch {
    // A missing file lists nothing, and the package manager reports a bad one.
    return {};
  }
}

const requirementsOf = (dir: string) =>
  Object.entries(fieldsOf(join(dir, "package.json"))).filter(([name]) => /dependencies$|^overrides$/i.test(name));

/** Whether npm's record of what it installed disagrees with the lock file, as it does after a pull. */
function isStale(dir: string, lock: string): boolean {
  type Packages = Record<string, { version?: string; resolved?: string; optional?: boolean; dev?: boolean }>;
  const [wanted = {}, installed] = [lock, "node_modules/.package-lock.json"]
    .map((name) => fieldsOf(join(dir, name)).packages as Packages | undefined);
  return installed !== undefined &&
    Object.entries(wanted).some(([path, { version, resolved, optional, dev }]) =>
      installed[path]
        ? installed[path].version !== version || installed[path].resolved !== resolved
        : path.includes("node_modules/") && !optional && !dev
    );
}

/** The command that installs the packages of `own`, unless those of its counterpart `usual` are the same. */
function installerOf(own: string, usual: string): string | undefined {
  const lock = Object.keys(INSTALLERS).find((name) => existsSync(join(own, name)));
  if (!lock) return isDeepStrictEqual(requirementsOf(own), requirementsOf(usual)) ? undefined : "npm install";
  return textOf(join(own, lock)) === textOf(join(usual, lock)) && !isStale(usual, lock) ? undefined : INSTALLERS[lock];
}

/** A link to a member of the workspace, or to another package, leads to the checkout's. */
function copyPackages(from: string, to: string, paths: Relocation): void {
  mkdirSync(to);
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, copy] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) copyPackages(source, copy, paths);
    else if (entry.isFile()) copyFileSync(source, copy, constants.COPYFILE_FICLONE);
    else if (entry.isSymbolicLink()) symlinkSync(paths.locate(resolve(from, readlinkSync(source))), copy, "junction");
  }
}

/**
 * Gives the checkout a node_modules wherever the working copy has one for it.
 *
 * @returns Why an installation failed, if one did.
 */
export async function providePackages(paths: Relocation): Promise<string | undefined> {
  const { root, dir } = paths.folders;
  const manifests = await gitOrThrow(["ls-files", "-z", "--recurse-submodules", "*package.json", "*deno.json*"], dir);
  const folders = new Set(manifests.split("\0").filter(Boolean).map((file) => dirname(join(dir, file))));
  for (let folder = paths.cwd; paths.holds(folder); folder = dirname(folder)) folders.add(folder);
  const installed: string[] = [];
  let failure;
  // The root of a workspace comes before its members, whose packages it installs too.
  for (const own of [...folders].sort()) {
    const usual = join(root, relative(dir, own));
    if (existsSync(join(own, "node_modules")) || !existsSync(join(usual, "node_modules"))) continue;
    const hasLock = Object.keys(INSTALLERS).some((name) => existsSync(join(own, name)));
    if (!hasLock && installed.some((folder) => isInside(folder, own))) continue;
    const command = existsSync(join(own, "package.json")) || hasLock ? installerOf(own, usual) : undefined;
    if (!command) {
      copyPackages(join(usual, "node_modules"), join(own, "node_modules"), paths);
      continue;
    }
    installed.push(own);
    const [program, ...args] = command.split(" ");
    const { ok, text } = await runTool(program, args, { cwd: own, env: { ...Deno.env.toObject(), PWD: own } });
    if (!ok) failure ??= `it needs packages of its own, and "${command}" failed: ${firstError(text)}`;
  }
  return failure;
}
