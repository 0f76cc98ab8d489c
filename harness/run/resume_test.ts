import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here } from "../_test_cli.ts";
import { CELLS, Project, Repository } from "../_test_repository.ts";

const timeOf = (box, dir) => box.csv(`${dir}/summary.csv`).find(({ metric }) => metric === "time");

testNeeding(["git"], "A run knows its benchmark's commit and code, and is pooled with no other", async () => {
  using repository = new Repository();
  const commit = repository.commit();
  const bench = (dir) => repository.run(`bench ./mine.ts ${CELLS} --out ${dir}`);
  const sourceOf = (dir) => JSON.parse(repository.read(`${dir}/run.json`)).sources["mine/cost"];
  await bench("out1");
  await bench("out2");
  assertEquals([sourceOf("out1").commit, sourceOf("out1").dirty], [commit, false]);
  assertEquals((await repository.run("merge out1 out2 out1 --out out12")).code, 0);
  assertEquals((await repository.run("merge out12 out2 --out out122")).code, 0);
  assertEquals(["out12", "out122"].map((dir) => timeOf(repository, dir).rounds), ["4", "4"]);

  repository.cost(50);
  await bench("out3");
  assert(sourceOf("out3").dirty && sourceOf("out3").digest !== sourceOf("out1").digest);
  assertMatch((await repository.run("merge out1 out3")).err, /Cannot merge .* different commits or code/);
  assertStringIncludes((await repository.run("compare out1 out3")).out, "The code of mine/cost differs");
  repository.write({ "out1/run.json": repository.read("out1/run.json").replace('"finishedAt"', '"other"') });
  assertMatch((await repository.run("bench --resume out1")).err, /Cannot resume .* of mine\/cost/);
  assertStringIncludes((await repository.run("export out1 --format github-action-benchmark")).out, "was interrupted");
  assertStringIncludes((await repository.run("export out1 --format bencher")).out, '"interrupted"');
});

testNeeding(["git"], "--retry measures a failed cell again, and keeps its failure", async () => {
  using repository = new Repository();
  repository.cost('Deno.readTextFileSync("built.txt")').commit();
  assertEquals((await repository.run(`bench ./mine.ts ${CELLS} --out out`)).code, 1);
  assertStringIncludes((await repository.run("export out")).err, "none of its cells has a figure");
  assertMatch((await repository.run("compare out out")).out, /^Nothing was compared: every cell failed on both sides/);
  repository.write({ "built.txt": "7" });
  assertEquals((await repository.run("bench --resume out")).code, 1);
  const { code, out } = await repository.run("bench --resume out --retry");
  assertStringIncludes(out, "got another try");
  assertEquals([code, timeOf(repository, "out").rounds], [0, "2"]);
  assertEquals(repository.csv("out/failed.csv").map(({ status }) => status), ["crashed"]);
});

Deno.test(
  "A full disk gets a clear message, and leaves a run that resumes",
  { ignore: Deno.build.os !== "linux" },
  async () => {
    using box = new Project();
    const words = "bench ./mine.ts --config serial --size test --rounds 6 --out out".split(" ");
    // A limit on the size of files stands for the disk. It must spare Deno's own caches, so those are filled first.
    await box.run("bench ./mine.ts --config serial --size test --rounds 1 --out out0");
    const { code, stderr } = await new Deno.Command("/bin/sh", {
      args: [
        "-c",
        'trap "" XFSZ; ulimit -f 12; exec "$@"',
        "sh",
        Deno.execPath(),
        "run",
        "-A",
        here("main.ts"),
        ...words,
      ],
      cwd: box.dir,
      signal: AbortSignal.timeout(120_000),
    }).output();
    assertMatch(new TextDecoder().decode(stderr), /The disk is full.*samples\.csv[^]*--resume/);
    assertEquals(code, 1);
    assertEquals((await box.run("bench --resume out")).code, 0);
    assertEquals(timeOf(box, "out").rounds, "6");
  },
);
