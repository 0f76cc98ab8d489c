/** A revision's build and modules, which are others' code, are kept in hand. */
import { assert, assertEquals, assertMatch } from "@std/assert";
import { existsSync } from "node:fs";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here, isAlive, Sandbox, until } from "../_test_cli.ts";
import { CELLS, MODULE, Repository } from "../_test_repository.ts";

/** Runs the command with more variables. */
async function runWith(env, repository, words) {
  const args = ["run", "-A", here("main.ts"), ...words.split(" ")];
  const options = { args, env, cwd: repository.dir, signal: AbortSignal.timeout(300_000) };
  const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), options).output();
  return { code, out: new TextDecoder().decode(stdout), err: new TextDecoder().decode(stderr) };
}

const COMPARE = `compare --git HEAD~1 HEAD ${CELLS} ./mine.ts`;

for (const signal of ["SIGKILL", "SIGINT"]) {
  testNeeding(["git", "shellTools"], `After ${signal}, a build, its daemon and its checkout are gone`, async () => {
    using repository = new Repository();
    using notes = new Sandbox();
    repository.commit();
    repository.commit();
    const child = repository.start(
      `${COMPARE} --build`,
      `trap "" TERM; pwd >${notes.path("dir")}; echo $$ $(setsid sleep 200 >/dev/null 2>&1 & echo $!) >${
        notes.path("pids")
      }; sleep 200`,
    );
    await until(() => existsSync(notes.path("pids")) && notes.read("pids").endsWith("\n"));
    const [pids, dir] = [notes.read("pids").trim().split(" "), notes.read("dir").trim()];
    assert(pids.length === 2 && pids.every(isAlive) && existsSync(dir));
    child.kill(signal);
    await child.output();
    await until(() => !pids.some(isAlive) && !existsSync(dir));
  });
}

testNeeding(
  ["git", "shellTools"],
  "A daemon that holds a build's output is ended before anything is timed",
  async () => {
    using repository = new Repository();
    const seconds = `400.${Deno.pid}`;
    const isDaemon = `({ name }) => {
      try { return Deno.readTextFileSync("/proc/" + name + "/cmdline") === "sleep\\x00${seconds}\\x00"; } catch {}
    }`;
    repository.cost(5, `[...Deno.readDirSync("/proc")].some(${isDaemon}) ? "disturbed" : "right"`).commit();
    repository.commit();
    const { code, out, err } = await repository.run(`${COMPARE} --build`, `setsid sleep ${seconds} & sleep 0.2`);
    assertMatch(out, /unchanged +mine\/cost/, err);
    assertEquals(code, 0);
  },
);

testNeeding(["git"], "A module that exits, or that no revision can load, fails the comparison", async () => {
  using repository = new Repository().write({ "broken.ts": "not TypeScript" });
  repository.commit();
  repository.commit();
  const partly = await repository.run(`${COMPARE} ./broken.ts --build true`);
  assertMatch(partly.out, /unchanged +mine\/cost[^]*broken.ts/, partly.err);
  assertEquals(partly.code, 1);

  repository.write({ "mine.ts": `${MODULE}\nDeno.exit(0);` }).commit();
  const { code, out, err } = await repository.run(COMPARE);
  assertMatch(out, /newly failing +mine\/cost.*exited with status 0/, err);
  assertEquals(code, 1);
});

testNeeding(
  ["git"],
  "Variables lead to each revision's files and to uncommitted data, but not to a build",
  async () => {
    using repository = new Repository();
    const read = (name, file) => `Deno.readTextFileSync(Deno.env.get("${name}") + "/${file}")`;
    const isUnbuilt = `(() => { try { Deno.statSync(Deno.env.get("BUILT")); } catch { return true; } })()`;
    repository.cost(`${read("TOP", "own.txt")} * ${read("DATA", "n.txt")}`, `${isUnbuilt} ? "right" : "borrowed"`);
    repository.write({ "own.txt": "6", "out-data/n.txt": "2", "built/kernel.sh": "echo" }).commit();
    repository.write({ "own.txt": "2" }).commit();
    const env = { TOP: repository.dir, DATA: repository.path("out-data"), BUILT: repository.path("built") };
    const { code, out, err } = await runWith(env, repository, COMPARE);
    assertMatch(out, /faster +mine\/cost .* 12.0 ms +4.00 ms/, out + err);
    assertEquals(code, 0);
    assertEquals(repository.read("out-data/n.txt"), "2");
  },
);

testNeeding(["git", "shellTools"], "A program on the command line gets its input on both sides", async () => {
  using repository = new Repository().write({ "job.sh": 'read word; test "$word $1" = "hello 3"' });
  repository.commit();
  repository.commit();
  const words = "compare --git HEAD~1 HEAD --threads 1 --rounds 2 --threshold 1000 --param n=3 -- sh job.sh {n}";
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", here("main.ts"), ...words.split(" ")],
    ...{ cwd: repository.dir, stdin: "piped", stdout: "piped", stderr: "null", signal: AbortSignal.timeout(300_000) },
  }).spawn();
  await new Blob(["hello\n"]).stream().pipeTo(child.stdin);
  assertMatch(
    new TextDecoder().decode((await child.output()).stdout),
    /(unchanged|undecided) +program\/sh +as-built .* ms/,
  );
});

testNeeding(["git", "shellTools"], "A program on PATH that no revision builds is not called unchanged", async () => {
  using repository = new Repository();
  using prefix = new Sandbox();
  Deno.writeTextFileSync(prefix.path("installed-job"), "#!/bin/sh\necho took 100.0\n", { mode: 0o755 });
  const command = { run: ["installed-job"], time: { pattern: "took (\\S+)", unit: "us" } };
  repository.write({ "plan.json": JSON.stringify({ commands: { "demo/job": command }, threads: [1] }) }).commit();
  repository.commit();
  const env = { PATH: `${prefix.dir}:${Deno.env.get("PATH")}` };
  const words = "compare --git HEAD~1 HEAD --plan plan.json --rounds 2 --build true";
  const { code, out, err } = await runWith(env, repository, words);
  assertMatch(out, /undecided +demo\/job.*both sides ran the same code/, err);
  assertEquals(code, 1);
});
