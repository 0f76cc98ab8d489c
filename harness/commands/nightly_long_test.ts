import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { pathToFileURL } from "node:url";
import { Sandbox } from "../_test_cli.ts";
import { CELLS, Repository } from "../_test_repository.ts";
import { readHistory } from "../track/history.ts";

const night = (repository, more = "") => repository.run(`nightly ./mine.ts ${CELLS} --history site ${more}`);

async function assertNight(repository, status, pattern, more) {
  const { code, out, err } = await night(repository, more);
  assertMatch(out, pattern, `${out}\n${err}`);
  assertEquals(code, status, out);
}

Deno.test("A night compares with the last good commit, says the same again, and can accept a slowdown", async () => {
  using repository = new Repository();
  repository.commit();
  await repository.run(`bench ./mine.ts ${CELLS} --out out`);
  await repository.run("track out --history site");
  repository.cost(5, '"wrong"').commit();
  await assertNight(repository, 1, /newly failing/);
  repository.cost(50).commit();
  await assertNight(repository, 1, /slower .* 10.0×[^]*The code of mine\/cost differs/);
  await assertNight(repository, 0, /accepted .* 10.0×/, "--accept");
  repository.commit();
  await assertNight(repository, 0, /unchanged .* 1.00×/);
});

Deno.test("Small slowdowns raise an alarm once they add up, and it stays raised", async () => {
  using repository = new Repository();
  repository.cost(100).commit();
  await assertNight(repository, 0, /first night/);
  repository.cost(107).commit();
  await assertNight(repository, 0, /unchanged .* 1.07×/);
  repository.cost(114).commit();
  await assertNight(repository, 1, /slower .* 1.14×/);
  await assertNight(repository, 1, /slower .* 1.14×/);
});

Deno.test("A history follows ancestry, and a clone that lacks its commits does not pass", async () => {
  using repository = new Repository();
  const commits = [repository.commit(), repository.commit()];
  for (const commit of commits.toReversed()) {
    repository.git("checkout", "-q", commit);
    await assertNight(repository, 0, /first night/);
  }
  assertEquals(readHistory(repository.path("site"), console.error).map(({ commit }) => commit), commits);

  repository.git("checkout", "-q", "main");
  repository.commit();
  using shallow = new Sandbox();
  repository.git("clone", "-q", "--depth=1", pathToFileURL(repository.dir).href, shallow.dir);
  const { code, out } = await shallow.run(`nightly ./mine.ts ${CELLS} --history`, repository.path("site"));
  assertMatch(out, /^Nothing was compared: .* not in this clone/);
  assertEquals(code, 1);
  assertStringIncludes(
    (await repository.run(`nightly ./mine.ts ${CELLS} --history mine.ts/site`)).err,
    "Cannot keep a history",
  );
});

Deno.test("A cell that was measured before and is now skipped fails the night", async () => {
  using repository = new Repository();
  repository.commit();
  await assertNight(repository, 0, /first night/);
  repository.write({ "mine.ts": repository.read("mine.ts").replace("id:", "parallelOnly: true, id:") }).commit();
  await assertNight(repository, 1, /newly skipped +mine\/cost/);
});

Deno.test("A changed size, a removed cell or a changed answer fails every night until it is accepted", async () => {
  using repository = new Repository();
  const plan = (jobs) => {
    const commands = Object.entries(jobs).map(([name, n]) => [`demo/${name}`, {
      ...{ run: ["sh", "job.sh", "{n}", name], params: { n } },
      ...{ time: { pattern: "took (\\S+)", unit: "ns" }, answer: { pattern: "sum (\\d+)" } },
    }]);
    const plan = { commands: Object.fromEntries(commands), configs: ["libgomp"], threads: [1], rounds: 2 };
    return repository.write({ "plan.json": JSON.stringify(plan) });
  };
  const nextNight = async (more = "") => {
    repository.commit();
    const { code, out } = await repository.run(`nightly --plan plan.json --history site ${more}`);
    return [
      code,
      ...Array.from(out.matchAll(/^ {2}(\w[\w ]*?) +demo\/(\w+)/gm), ([, ...words]) => words.join(" ")).sort(),
    ];
  };
  plan({ a: 1, b: 1, c: 1 }).write({ "job.sh": "echo took 1000; echo sum 1" });
  assertEquals(await nextNight(), [0]);
  plan({ a: 2, c: 1 }).write({ "job.sh": "echo took 1000; echo sum 2" });
  const failure = [1, "changed answer c", "only in base a", "only in base b", "only in new a"];
  assertEquals([await nextNight(), await nextNight()], [failure, failure]);
  assertMatch(repository.read("site/index.html"), /demo\/b[^]*?only in base[^]*?2 nights/);
  assertEquals((await nextNight("--accept-only missing"))[0], 1);
  assertEquals(await nextNight("--accept-only answers"), [0, "accepted c", "unchanged a"]);
  assertEquals(await nextNight(), [0, "unchanged a", "unchanged c"]);
});

Deno.test("A base that a forced push has lost fails every night until that is accepted", async () => {
  using repository = new Repository();
  repository.commit();
  await assertNight(repository, 0, /first night/);
  repository.cost(50).git("commit", "-qa", "--amend", "-m", "Rewritten");
  repository.git("reflog", "expire", "--expire=now", "--all");
  repository.git("gc", "-q", "--prune=now");
  for (const [status, more] of [[1], [1], [0, "--accept"]]) {
    await assertNight(repository, status, /mine\/cost .* not in this clone/, more);
    repository.commit();
  }
  await assertNight(repository, 0, /unchanged/);
});

Deno.test("A machine's accepted slowdown is its own, and another size on the command line hides none", async () => {
  using repository = new Repository();
  repository.commit();
  await assertNight(repository, 0, /first night/, "--machine alpha");
  repository.cost(50).commit();
  await assertNight(repository, 0, /accepted/, "--machine alpha --accept");
  await assertNight(repository, 1, /slower .* 10.0×/, "--machine beta");
  repository.commit();
  await assertNight(repository, 0, /unchanged/, "--machine alpha");
  await assertNight(repository, 1, /slower .* 10.0×/, "--machine beta --param n=2");
});
