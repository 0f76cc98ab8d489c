import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { testNeeding } from "../../tests/_test_tools.ts";
import { Sandbox } from "../_test_cli.ts";
import { Repository } from "../_test_repository.ts";
import { UsageError } from "../text/usage_error.ts";
import { Checkout } from "./checkout.ts";
import { providePackages } from "./packages.ts";
import { Relocation } from "./relocation.ts";

async function checkOut(box, commit) {
  const root = Deno.realPathSync(box.dir);
  const checkout = new Checkout({ root, start: root }, commit, box.path("out"));
  await checkout.write().catch((error) => {
    checkout[Symbol.dispose]();
    throw error;
  });
  return checkout;
}

function shell(checkout, script, variables = {}) {
  const env = checkout.environment({ ...Deno.env.toObject(), ...variables });
  return execFileSync("sh", ["-c", script], { cwd: checkout.cwd, env, encoding: "utf8", stdio: "pipe" }).trim();
}

const contentsOf = (dir) =>
  readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name)).sort().map((file) => [file, Deno.readFileSync(file)]);

Deno.test("Every spelling of the working copy in a variable leads to the checkout, and nothing else moves", () => {
  using box = new Sandbox().write({ "my repo/lib/a": "", "my repo old/a": "", "my repo2/a": "" });
  const top = Deno.realPathSync(box.dir);
  const [root, dir] = [`${top}/my repo`, `${top}/checkout`];
  symlinkSync(root, `${top}/alias`);
  symlinkSync(`${root}/lib`, `${top}/libs`);
  const paths = new Relocation({ root, start: root, dir });
  const moved = {
    [root]: dir,
    [`/usr/bin:${root}/lib:${top}/libs/:/bin`]: `/usr/bin:${dir}/lib:${dir}/lib/:/bin`,
    [`-O2 -I${top}/alias/lib -Wl,-rpath,${top}/alias/unbuilt/x`]: `-O2 -I${dir}/lib -Wl,-rpath,${dir}/unbuilt/x`,
    [`${top}//my repo2/../my repo/./lib`]: `${dir}/lib`,
    [`{"a":"file://${top}/alias/lib/a"}`]: `{"a":"file://${dir}/lib/a"}`,
  };
  const kept = [`${root} old/a`, `${root}2`, `${root}/../my repo2/a`, `/elsewhere${root}`, `${dir}/lib`, "a/b", "/"];
  for (const [value, own] of [...Object.entries(moved), ...kept.map((value) => [value, value])]) {
    assertEquals(paths.environment({ ANY: value, PWD: "/stale", GIT_DIR: ".git" }), { ANY: own, PWD: dir });
  }
});

testNeeding(["git", "shellTools"], "Nothing that git does in a checkout reaches the user's repository", async () => {
  using box = new Repository();
  symlinkSync(box.path("cost.ts"), box.path("link"));
  const commit = box.commit();
  box.git("tag", "-a", "-m", "One", "v1");
  box.git("config", "core.splitIndex", "true");
  box.cost(7).commit();
  box.cost(8).write({ "untracked.txt": "work" });
  const before = contentsOf(box.dir);
  const hook = { GIT_DIR: box.path(".git"), GIT_WORK_TREE: box.dir, GIT_INDEX_FILE: box.path(".git/index") };
  let enclosure;
  {
    using checkout = await checkOut(box, commit);
    enclosure = checkout.enclosure;
    assertEquals(shell(checkout, "git describe; git rev-parse --show-toplevel", hook), `v1\n${checkout.cwd}`);
    assertStringIncludes(shell(checkout, "cat link"), "=> 5");
    const script = `set -e; git config user.name b; git config user.email b@example.invalid; echo >>cost.ts; git stash
      git clean -fdx; git reset --hard main; git commit --allow-empty -m x; git tag -d v1; git branch -D main
      git gc --prune=now; ! git push origin HEAD:refs/heads/x; chmod 500 .`;
    shell(checkout, script, hook);
  }
  assertEquals(contentsOf(box.dir), before);
  assert(!existsSync(enclosure));
});

testNeeding(["git", "shellTools"], "A shallow, partial clone's commit on no branch is checked out", async () => {
  using origin = new Repository();
  origin.git("config", "uploadpack.allowFilter", "true");
  origin.git("config", "uploadpack.allowAnySHA1InWant", "true");
  origin.commit();
  const commit = origin.cost(6).commit();
  origin.cost(7).commit();
  using box = new Sandbox();
  origin.git("clone", "-q", "--depth=1", "--filter=blob:none", pathToFileURL(origin.dir).href, box.dir);
  origin.git("-C", box.dir, "fetch", "-q", "--depth=1", "origin", commit);
  using checkout = await checkOut(box, commit);
  assertEquals(shell(checkout, "git log --format=%H; git status --porcelain"), commit);
  assertStringIncludes(shell(checkout, "cat cost.ts"), "=> 6");
});

testNeeding(["git", "basename", "sed", "uname"], "A submodule is a repository of its own too", async () => {
  using library = new Repository();
  const pinned = library.commit();
  using box = new Repository();
  box.git("submodule", "add", "-q", library.dir, "library");
  const commit = box.commit();
  box.write({ "library/cost.ts": "work" });
  {
    using checkout = await checkOut(box, commit);
    const script = "git submodule -q update --init && cd library && git reset -q --hard && git rev-parse HEAD";
    assertEquals(shell(checkout, script), pinned);
  }
  assertEquals(box.read("library/cost.ts"), "work");
  for (const folder of ["library", ".git/modules"]) rmSync(box.path(folder), { recursive: true });
  await assertRejects(() => checkOut(box, commit), UsageError, 'the submodule "library" lacks');
});

testNeeding(["git", "lfs", "shellTools"], "A checkout has its LFS files, and a missing one is named", async () => {
  using box = new Repository();
  box.git("lfs", "install", "--local");
  box.git("lfs", "track", "*.bin");
  const commit = box.write({ "data.bin": "old" }).commit();
  box.write({ "data.bin": "new" }).commit();
  {
    using checkout = await checkOut(box, commit);
    const script = "git status --porcelain; cat data.bin; echo >data.bin; git reset -q --hard; cat data.bin";
    assertEquals(shell(checkout, script), "oldold");
  }
  rmSync(box.path(".git/lfs/objects"), { recursive: true });
  await assertRejects(() => checkOut(box, commit), UsageError, 'the Git LFS object of "data.bin" is missing');
});

testNeeding(["git", "node"], "Copied packages lead to the revision's own workspace, even through another", async () => {
  using box = new Repository().write({
    ".gitignore": "node_modules",
    "package.json": '{ "workspaces": ["lib"] }',
    "lib/package.json": "{}",
    "lib/index.js": 'module.exports = require("inner") + 1',
    "lib/node_modules/inner/index.js": "module.exports = 10",
    "node_modules/plugin/index.js": 'module.exports = require("@me/lib")',
    "node_modules/@me/other/index.js": "",
  });
  symlinkSync(box.path("lib"), box.path("node_modules/@me/lib"));
  const commit = box.commit();
  box.write({ "lib/index.js": "module.exports = 99" });
  using checkout = await checkOut(box, commit);
  assertEquals(await providePackages(checkout), undefined);
  assertEquals(shell(checkout, `node -p 'String(require("plugin"))'; echo >node_modules/plugin/index.js`), "11");
  assertStringIncludes(box.read("node_modules/plugin/index.js"), "@me/lib");
});

testNeeding(
  ["git", "node", "npm"],
  "Packages are installed where the lock file differs, or was never installed",
  async () => {
    using box = new Repository().write({ ".gitignore": "node_modules", ".npmrc": "offline=true\naudit=false" });
    const npm = (...args) => execFileSync("npm", args, { cwd: box.dir, stdio: "pipe" });
    const commits = [1, 2].map((version) => {
      box.write({
        "package.json": `{ "dependencies": { "dep": "file:v${version}" } }`,
        [`v${version}/package.json`]: `{ "name": "dep", "version": "${version}.0.0" }`,
        [`v${version}/index.js`]: `module.exports = "${version}"`,
      });
      npm("install");
      return box.commit();
    });
    const versionAt = async (commit) => {
      using checkout = await checkOut(box, commit);
      assertEquals(await providePackages(checkout), undefined);
      return shell(checkout, `node -p 'require("dep")'`);
    };
    assertEquals(await versionAt(commits[0]), "1");
    box.git("checkout", "-q", commits[0]);
    assertEquals(await versionAt(commits[0]), "1");
  },
);
