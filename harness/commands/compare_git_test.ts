import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { testNeeding } from "../../tests/_test_tools.ts";
import { Sandbox, until } from "../_test_cli.ts";
import { CELLS, MODULE, Repository } from "../_test_repository.ts";

const compare = (repository, words = "./mine.ts", ...rest) =>
  repository.run(`compare --git HEAD~1 HEAD ${CELLS} ${words}`, ...rest);

function assertEmpty({ code, out, err }, cause) {
  assertMatch(out.split("\n")[0], new RegExp(`^Nothing was compared: .*${cause}`), err);
  assertEquals(code, 1);
}

testNeeding(
  ["git"],
  "What a revision lacks is only in the other, and a comparison of nothing does not pass",
  async () => {
    using repository = new Repository();
    repository.commit();
    repository.write({ "other.ts": MODULE.replace("mine/cost", "mine/other") }).commit();
    assertEmpty(await compare(repository, "./other.ts"), 'it has no "other.ts"');
    assertEquals((await compare(repository, "./other.ts --allow-empty")).code, 0);
    const { code, out } = await compare(repository, "./other.ts", repository.path("mine.ts"));
    assertMatch(out, /only in new +mine\/other[^]*unchanged +mine\/cost/);
    assertEquals(code, 0);
    assertEmpty(await compare(repository, "bots/fib --param n=5"), "same code");
    for (const mistake of ["./nowhere.ts", "./mine.ts --markdown no/such/folder.md"]) {
      assertEquals((await compare(repository, `${mistake} --out out-refused`)).code, 2);
      assert(!existsSync(repository.path("out-refused/new")));
    }

    using shallow = new Sandbox();
    repository.git("clone", "-q", "--depth=1", pathToFileURL(repository.dir).href, shallow.dir);
    assertEmpty(await compare(shallow), "shallow clone");

    repository.write({ "mine.ts": "this is not TypeScript" }).commit();
    assertMatch((await compare(repository)).out, /newly failing +mine\/cost/);
  },
);

// git submodule is a shell script.
testNeeding(
  ["git", "basename", "sed", "uname"],
  "A revision's data, submodule, expected answer and build are its own",
  async () => {
    using library = new Repository();
    library.write({ "factor.txt": "1" }).commit();
    using repository = new Repository();
    repository.git("submodule", "add", "-q", library.dir, "library");
    const product = ["built.txt", "library/factor.txt"].map((name) => `Deno.readTextFileSync("${name}")`).join(" * ");
    repository.cost(product, 'Deno.readTextFileSync("expected.txt")').write({ "source.txt": "5" }).commit();
    library.write({ "factor.txt": "2" }).commit();
    repository.git("-C", "library", "pull", "-q");
    repository.write({ "source.txt": "15", "expected.txt": "other", "built.txt": "1" }).commit();
    repository.write({ "source.txt": "1" });

    assertEmpty(await compare(repository), "failed on both sides");
    const { code, out, err } = await compare(
      repository,
      "./mine.ts --out out --build",
      'read n < source.txt; echo "$n" > built.txt',
    );
    assertMatch(out, /changed answer +mine\/cost .* right, and then other[^]*uncommitted changes/, err);
    const timeOf = (side) => repository.csv(`out/${side}/summary.csv`).find(({ metric }) => metric === "time").median;
    assertEquals(["base", "new"].map(timeOf).map(Number), [5e6, 30e6]);
    assertEquals(code, 1);
  },
);

testNeeding(["git"], "An import that leads back into the working copy is refused", async () => {
  using repository = new Repository();
  repository.write({ "mine.ts": MODULE.replace("./cost.ts", pathToFileURL(repository.path("cost.ts")).href) }).commit();
  repository.cost(50).commit();
  assertEmpty(await compare(repository), "from the working copy");
});

testNeeding(
  ["git"],
  "An interrupted comparison resumes on the commits that it began with, and --bisect finds the culprit",
  async () => {
    using repository = new Repository();
    const base = repository.commit();
    const culprit = repository.cost(9).commit("Slow it down");
    repository.commit();
    const child = repository.start(`compare --git ${base} HEAD ./mine.ts ${CELLS} --bisect --out out`);
    await until(() =>
      existsSync(repository.path("out/new/samples.csv")) && repository.read("out/new/samples.csv").includes(",ok,")
    );
    child.kill("SIGKILL");
    await child.output();
    const kept = repository.read("out/new/samples.csv");
    repository.cost(5).commit();
    const { code, out, err } = await repository.run("compare --resume out");
    assertStringIncludes(out, `came with commit ${culprit}: Slow it down`, err);
    assertEquals(code, 1);
    assert(repository.read("out/new/samples.csv").startsWith(kept));
  },
);
