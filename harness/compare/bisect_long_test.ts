import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { testNeeding } from "../../tests/_test_tools.ts";
import { CELLS, Repository } from "../_test_repository.ts";

const bisect = (repository, base, ...rest) =>
  repository.run(`compare --git ${base} HEAD ./mine.ts ${CELLS} --bisect`, ...rest);

testNeeding(["git"], "--bisect finds a wrong answer, a changed answer and a crash", async () => {
  const faults = {
    "wrong answer": (repository) => repository.cost(5, '"other"'),
    "changed answer": (repository) => repository.cost(5, '"other"').write({ "expected.txt": "other" }),
    "crash": (repository) => repository.cost("Deno.exit(3)"),
  };
  for (const [noun, plant] of Object.entries(faults)) {
    using repository = new Repository();
    const base = repository.commit();
    repository.commit();
    const culprit = plant(repository).commit("Break it");
    repository.commit();
    const { code, out, err } = await bisect(repository, base);
    assertMatch(out, new RegExp(`The ${noun} of mine/cost .* came with commit ${culprit}: Break it`), err);
    assertEquals(code, 1);
  }
});

testNeeding(["git"], "--bisect blames no single commit whose parent does not build", async () => {
  using repository = new Repository();
  const base = repository.write({ "status.txt": "0" }).commit();
  const broken = repository.write({ "status.txt": "1" }).commit();
  const slow = repository.write({ "status.txt": "0" }).cost(9).commit();
  const { out, err } = await bisect(repository, base, "--build", 'read n < status.txt; exit "$n"');
  assertStringIncludes(out, `came with one of ${broken.slice(0, 12)}, ${slow.slice(0, 12)};`, err);
});

testNeeding(["git"], "--bisect measures where a branch forked, and follows a base that was merged in", async () => {
  using repository = new Repository();
  const fork = repository.cost(9).commit();
  const base = repository.cost(5).commit();
  repository.git("checkout", "-q", "-b", "topic", fork);
  repository.commit("Harmless");
  assertMatch((await bisect(repository, base)).out, new RegExp(`no commit to blame: .* at ${fork.slice(0, 12)}`));

  repository.git("merge", "-q", "--no-edit", "main");
  const culprit = repository.cost(20).commit("Slow it down");
  repository.commit();
  assertStringIncludes((await bisect(repository, base)).out, `came with commit ${culprit}: Slow it down`);
});
