/**
 * A revision as a git repository of its own, in the temporary folder. It reads the user's objects as alternates, and has
 * no remote, so nothing that git does in it can reach the user's repository.
 */
import { createHash } from "node:crypto";
import { copyFileSync, existsSync, lstatSync, mkdirSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, isAbsolute, join, resolve } from "node:path";
import { commitOf, git, gitOrThrow } from "../process/git.ts";
import { removeFolder } from "../process/remove_folder.ts";
import { isInside } from "../run/sources.ts";
import { asUsage, UsageError } from "../text/usage_error.ts";
import { type Folders, Relocation } from "./relocation.ts";

/** With these, git writes a whole index that stands alone, and nothing beside the user's. */
const PLAIN_INDEX = ["core.splitIndex", "core.fsmonitor", "core.sparseCheckout", "core.untrackedCache", "index.sparse"]
  .flatMap((name) => ["-c", `${name}=false`]);

/** Without the user's values of these settings, git would take the files as written for changed ones. */
const CONVERSIONS = String.raw`^(core\.(autocrlf|eol)|filter\.lfs\..*)$`;

/** The top of the repository around the current folder. */
export async function repositoryRoot(): Promise<string> {
  const root = await git(["rev-parse", "--show-toplevel"]);
  if (!root) throw new UsageError("Cannot use revisions: this is not a git repository, or git is missing");
  return Deno.realPathSync(root);
}

/** The folder that git keeps a submodule's commits in. It outlasts the submodule's own folder. */
async function submoduleStore(store: string, checkedOut: string, parent: string, path: string): Promise<string> {
  if (existsSync(join(checkedOut, ".git"))) return await gitOrThrow(["rev-parse", "--absolute-git-dir"], checkedOut);
  const settings = await git(["config", "--file", join(parent, ".gitmodules"), "--null", "--list"]) ?? "";
  const name = settings.split("\0").map((entry) => /^submodule\.(.*)\.path\n(.*)$/s.exec(entry))
    .find((found) => found?.[2] === path)?.[1];
  return join(store, "modules", name ?? path);
}

/**
 * Makes `dir` a repository at a commit, with the user's branches and tags, and does the same for its submodules.
 * `git clone` would not do: it leaves out a commit that a shallow repository has on no branch, and its checkout has
 * neither the remotes from which a partial clone or LFS fetches, nor the user's filters.
 *
 * @param store The user's repository's own folder, and `workingCopy` its files.
 */
async function clone(
  store: string,
  workingCopy: string,
  commit: string,
  dir: string,
  paths: Relocation,
): Promise<void> {
  mkdirSync(dir, { recursive: true });
  const own = join(dir, ".git");
  const inStore = (...args: string[]) =>
    gitOrThrow([`--git-dir=${store}`, `--work-tree=${dir}`, ...PLAIN_INDEX, ...args], dir, {
      env: { GIT_INDEX_FILE: join(own, "index") },
    });
  const [format, ...files] =
    (await inStore("rev-parse", "--show-object-format", "--git-path", "objects", "--git-path", "shallow")).split("\n");
  const [objects, shallow] = files.map((file) => resolve(dir, file));
  await gitOrThrow(["init", "--quiet", "--template=", `--object-format=${format}`], dir);
  Deno.writeTextFileSync(join(own, "objects", "info", "alternates"), `${objects}\n`);
  if (existsSync(shallow)) copyFileSync(shallow, join(own, "shallow"));
  const refs = ["refs/heads", "refs/remotes", "refs/tags"];
  const input = await inStore("for-each-ref", "--format=create %(refname) %(objectname)", ...refs);
  await gitOrThrow(["update-ref", "--no-deref", "HEAD", commit], dir);
  if (input) await gitOrThrow(["update-ref", "--stdin"], dir, { input: `${input}\n` });
  const settings = await git([`--git-dir=${store}`, "config", "--local", "--get-regexp", CONVERSIONS]) ?? "";
  for (const [, name, value] of settings.matchAll(/^(\S+) (.*)$/gm)) await gitOrThrow(["config", name, value], dir);

  await inStore("read-tree", commit);
  await inStore("checkout-index", "--all", "--index");
  const entries = await inStore("ls-files", "--stage", "-z");
  for (const [, path] of entries.matchAll(/(?:^|\0)120000 \w+ \d\t([^\0]+)/g)) redirectLink(join(dir, path), paths);
  for (const [, pinned, path] of entries.matchAll(/(?:^|\0)160000 (\w+) \d\t([^\0]+)/g)) {
    const checkedOut = join(workingCopy, path);
    const inner = await submoduleStore(store, checkedOut, dir, path);
    await gitOrThrow([`--git-dir=${inner}`, `--work-tree=${dir}`, "cat-file", "-e", pinned], dir).catch((cause) => {
      if (!(cause instanceof UsageError)) throw cause;
      throw new UsageError(`the submodule "${path}" lacks the commit ${pinned}. Run git submodule update --init`);
    });
    await clone(inner, checkedOut, pinned, join(dir, path), paths);
  }
}

/** A committed link may name the working copy by its absolute path. */
function redirectLink(link: string, paths: Relocation): void {
  const target = lstatSync(link).isSymbolicLink() ? readlinkSync(link) : "";
  if (!isAbsolute(target) || !paths.holds(paths.locate(target))) return;
  rmSync(link);
  symlinkSync(paths.locate(target), link);
}

export class Checkout extends Relocation implements Disposable {
  /** Holds the checkout, and is open only to this user. */
  readonly enclosure: string;

  /**
   * Chooses the folder, and clears away whatever a crash has left in it.
   *
   * @param run The folder of the revision's run. A resumed run gets the same checkout, since programs may embed its path.
   */
  constructor({ root, start }: Omit<Folders, "dir">, readonly commit: string, run: string) {
    const temporary = asUsage(() => Deno.realPathSync(tmpdir()), "Cannot use the temporary folder");
    const digest = createHash("sha256").update(`${Deno.uid()} ${resolve(run)}`).digest("hex").slice(0, 16);
    const enclosure = join(isInside(root, temporary) ? Deno.realPathSync("/tmp") : temporary, `forklab-${digest}`);
    super({ root, start, dir: join(enclosure, basename(root)) });
    this.enclosure = enclosure;
    removeFolder(enclosure);
    asUsage(() => mkdirSync(enclosure, { mode: 0o700 }), "Cannot make a checkout");
  }

  /** @throws {UsageError} If the repository lacks something that the commit needs. */
  async write(): Promise<void> {
    const { root, start, dir } = this.folders;
    await clone((await git(["rev-parse", "--absolute-git-dir"], { cwd: start }))!, root, this.commit, dir, this).catch(
      (cause) => {
        if (!(cause instanceof UsageError)) throw cause;
        const missing = /Error downloading object: (.*?) \(\w+\)/.exec(cause.message)?.[1];
        const reason = missing
          ? `the Git LFS object of "${missing}" is missing. Run git lfs fetch with a remote that has it, and this commit`
          : cause.message;
        throw new UsageError(`Cannot check out ${this.commit}: ${reason}`, { cause });
      },
    );
    // Neither need be committed, and TMPDIR may lie in the working copy.
    for (const folder of [this.cwd, this.locate(tmpdir())]) mkdirSync(folder, { recursive: true });
  }

  [Symbol.dispose](): void {
    removeFolder(this.enclosure);
  }
}

/**
 * The commit that a name stands for, or nothing if a shallow clone may merely lack it.
 *
 * @throws {UsageError} If a whole repository has no such commit.
 */
export async function findCommit(revision: string): Promise<string | undefined> {
  await repositoryRoot();
  const commit = await commitOf(revision);
  if (commit || await git(["rev-parse", "--is-shallow-repository"]) === "true") return commit;
  throw new UsageError(`Unknown revision "${revision}": git has no such commit here`);
}
