/** What a real controller cannot be made to do on demand, with scripts in place of its commands. */
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { here, Sandbox, until } from "../_test_cli.ts";
import { submitShards } from "./slurm.ts";

const BENCH = "bench bots/fib --size test --config serial --rounds 1";
const linuxOnly = { ignore: Deno.build.os !== "linux" };

function start(box, words, env = {}) {
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", here("main.ts"), ...words.split(" ")],
    cwd: box.dir,
    env: { PATH: `${box.dir}:${Deno.env.get("PATH")}`, ...env },
    stdout: "null",
    stderr: "piped",
    signal: AbortSignal.timeout(120_000),
  }).spawn();
}

const finish = async (child) =>
  await child.output().then(({ code, stderr }) => ({ code, err: new TextDecoder().decode(stderr) }));

Deno.test(
  "A job on another cluster is followed there, waited for again, and never submitted twice",
  linuxOnly,
  async () => {
    using box = new Sandbox();
    const script = (name, body) =>
      Deno.writeTextFileSync(
        box.path(name),
        `#!/bin/sh\necho "$SQUEUE_USERS$*" >> "${box.path(name)}.log"\n${body}\n`,
        { mode: 0o755 },
      );
    const calls = (name) => existsSync(box.path(`${name}.log`)) ? box.read(`${name}.log`).split("\n").slice(0, -1) : [];
    const setState = (state) => Deno.writeTextFileSync(box.path("state"), `${state}\n`);
    script("sbatch", "echo '77;far'");
    script(
      "squeue",
      'read state < state; [ "$state" = down ] && { echo "Unable to contact slurm controller" >&2; exit 1; }\necho "CLUSTER: far"; echo "77_1 $state"',
    );

    setState("SUSPENDED");
    const first = start(box, `${BENCH} --executor slurm --out run`, { SQUEUE_USERS: "nobody" });
    await until(() => calls("squeue").length >= 2);
    first.kill("SIGKILL");
    await first.output();
    assertMatch(calls("sbatch")[0], /--mem=0 --export=ALL/);
    assertMatch(calls("squeue")[0], /^--clusters=far .*--jobs=77$/);

    setState("down");
    const silent = await finish(start(box, "bench --resume run"));
    assertStringIncludes(silent.err, "Cannot follow Slurm job 77: Unable to contact slurm controller");
    assertEquals(silent.code, 1);

    setState("RUNNING");
    const asked = calls("squeue").length;
    const again = finish(start(box, "bench --resume run"));
    await until(() => calls("squeue").length >= asked + 2);
    setState("NODE_FAIL");
    assertStringIncludes((await again).err, "Shard 1/1 failed");
    assertEquals(calls("sbatch").length, 1);

    await finish(start(box, "bench --resume run --sbatch=--mem-per-cpu=1G"));
    assert(calls("sbatch")[1].includes("--mem-per-cpu=1G") && !calls("sbatch")[1].includes("--mem=0"));
  },
);

Deno.test("sbatch gets --exclusive only if the user has not said how nodes are shared", linuxOnly, async () => {
  using box = new Sandbox();
  Deno.writeTextFileSync(box.path("sbatch"), '#!/bin/sh\necho "$*" > arguments; echo 7\n', { mode: 0o755 });
  const path = Deno.env.get("PATH");
  const isExclusive = async (word) => {
    await submitShards({ dir: box.dir, benchArgs: [], count: 1, extra: [word] }, [1], false);
    return box.read("arguments").includes("--exclusive ");
  };
  Deno.env.set("PATH", `${box.dir}:${path}`);
  try {
    for (const word of ["--oversubscribe", "--overs", "-s", "-Qs", "--exclusive=user"]) {
      assert(!await isExclusive(word), word);
    }
    for (const word of ["--overcommit", "--exclude=n1", "-pshort", "--signal=2"]) assert(await isExclusive(word), word);
  } finally {
    Deno.env.set("PATH", path);
  }
});

Deno.test("A shard that is requeued on another kind of node starts again, and keeps its earlier rounds aside", async () => {
  using box = new Sandbox();
  await box.run(`${BENCH} --shard 1/1 --out shard`);
  const info = JSON.parse(box.read("shard/run.json"));
  Deno.writeTextFileSync(
    box.path("shard/run.json"),
    JSON.stringify({ ...info, finishedAt: undefined, machine: { ...info.machine, cpu: "Other" } }),
  );
  assertStringIncludes((await box.run("bench --resume shard")).err, "The machines differ");
  const { code, err } = await finish(start(box, "bench --resume shard", { SLURM_ARRAY_TASK_ID: "1" }));
  assertEquals([code, JSON.parse(box.read("shard/run.json")).machine], [0, info.machine], err);
  assert(existsSync(`${/those rounds are in "(.*)"/.exec(err)[1]}/samples.csv`));
});
