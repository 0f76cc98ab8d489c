import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { browserTest, inspectPage } from "../_test_browser.ts";
import { here, Sandbox, until } from "../_test_cli.ts";
import { generator, storeRun } from "../_test_simulation.ts";
import { ODD_TEXT } from "../report/_test_runs.ts";
import { readHistory } from "../track/history.ts";
import { pruneReports } from "../track/prune.ts";

browserTest(
  "track finds a step in the ratio that nightly noise hides in the times, and builds a sound site",
  async () => {
    using box = new Sandbox();
    const { uniform, normal } = generator(1);
    const nights = Array.from({ length: 16 }, (_, night) => {
      const speed = 2 ** uniform();
      const times = (ns) => [1, 2, 3].map(() => ns * speed * Math.exp(0.01 * normal()));
      const cells = [{ config: "serial", threads: 1, times: times(9e6) }, { times: times(night >= 10 ? 6e6 : 5e6) }, {
        benchmark: ODD_TEXT,
        times: times(1e3),
      }];
      storeRun(box.path(`n${night}`), cells, {
        startedAt: new Date(Date.UTC(2026, 2, 1 + night)).toISOString(),
        commit: `c${night}`,
      });
      return `n${night}`;
    });
    const { code, out, err } = await box.run("track --history h", ...nights.toReversed());
    assertEquals(code, 0, err);
    assertMatch(out, /2026-03-11 +bots\/fib +lazy +2 +1\.(19|2\d)× +ratio to serial\nRuns: 16\. Changes: 1\./);
    assertStringIncludes(box.read("h/index.html"), "c9..c10");
    await inspectPage(box.path("h/index.html"), async (page) => {
      assertEquals(await page.locator("script, img").count(), 0);
      const links = await page.$$eval("a", (anchors) => anchors.map((anchor) => anchor.getAttribute("href")));
      assert(links.length > 12 && links.every((link) => existsSync(box.path("h", link))));
    });
    for (const { name } of Deno.readDirSync(box.path("h/trends"))) await inspectPage(box.path("h/trends", name));

    const [first] = JSON.parse(box.read("h/github-action-benchmark.json"));
    const { latency } = JSON.parse(box.read("h/bencher.json"))[first.name][0].measures;
    assert(first.unit === "ns" && latency.value === first.value && latency.lower_value < latency.upper_value);

    // A run that a kill left half copied, and one that is there already, change nothing.
    Deno.mkdirSync(box.path("h/runs/.partial"));
    assertStringIncludes((await box.run("track n3 --history h")).out, "Runs: 16");
    assertStringIncludes((await box.run("track n3 --history n4")).err, "no history.json");
    Deno.writeTextFileSync(box.path("h/history.json"), '{"formatVersion":2}');
    assertStringIncludes((await box.run("track --history h")).err, "upgrade Forklab");
  },
);

/** Stores runs a day apart, and returns their names. */
const storeNights = (box, count) =>
  Array.from({ length: count }, (_, night) => {
    const startedAt = new Date(Date.UTC(2026, 2, 1 + night)).toISOString();
    storeRun(box.path(`n${night}`), [{ times: [1e6 + night, 1.1e6] }], { startedAt });
    return `n${night}`;
  });

const filesIn = (dir) => readdirSync(dir, { recursive: true }).sort();

Deno.test("Two tracks at once keep every run, and clear what a killed one left", async () => {
  using box = new Sandbox();
  const [first, ...others] = storeNights(box, 3);
  const killed = box.start("track --history h", first);
  await until(() => existsSync(box.path("h/.forklab-partial/next/entry.json")) || existsSync(box.path("h/runs")));
  killed.kill("SIGKILL");
  await killed.output();
  box.write({ "h/runs/.2026-01-01T00-00-00-0123abcd/run.json": "", "h/runs/.mine/notes": "" });
  const results = await Promise.all(others.map((run) => box.run("track --history h", first, run)));
  assertEquals(results.map(({ code }) => code), [0, 0]);
  assertStringIncludes(box.read("h/index.html"), "Runs: 3.");
  assertEquals(filesIn(box.path("h")).filter((name) => /(^|\/)\.[^/]*$/.test(name)), ["runs/.mine"]);
});

Deno.test("track replaces and prunes only its own files, and keeps every run's record", async () => {
  using box = new Sandbox();
  const [last, ...nights] = storeNights(box, 4).reverse();
  await box.run("track --history h", ...nights);
  const entries = readHistory(box.path("h"), console.error);
  const [oldest, second, newest] = entries.map(({ id }) => `h/runs/${id}`);
  const own = {
    "h/bencher.json": '{ "mine": { "latency": { "value": 1 } } }',
    "h/runs.html": "Mine",
    "h/trends/mine.html": "Mine",
    [`${oldest}/plots/mine.svg`]: "Mine",
    [`${second}/report.html`]: "Mine",
  };
  box.write({ ...own, "h/trends/stale.html": box.read("h/index.html") });

  pruneReports(box.path("h"), entries, 0);
  const record = ["entry.json", "notebook.ipynb", "plots", "plots/mine.svg", "run.json", "samples.csv", "summary.csv"];
  assertEquals(filesIn(box.path(oldest)), record);
  assert(existsSync(box.path(newest, "report.html")));

  const before = box.read("h/github-action-benchmark.json");
  const { code, err } = await box.run("track --history h", last);
  assertEquals(code, 0, err);
  assertMatch(err, /runs\.html" is not Forklab's[^]*bencher\.json" is not Forklab's/);
  for (const [name, text] of Object.entries(own)) assertEquals(box.read(name), text);
  assert(box.read("h/github-action-benchmark.json") !== before && !existsSync(box.path("h/trends/stale.html")));
  assert(box.read("h/index.html").includes("Runs: 4.") && !box.read("h/index.html").includes(entries[0].id));

  Deno.removeSync(box.path("h/trends"), { recursive: true });
  const blocked = await box.write({ "h/trends": "Mine" }).run("track --history h");
  assertMatch(blocked.err, /^forklab: Cannot build the site in "h": .*\n$/);
  assertEquals(blocked.code, 2);
});

Deno.test("A stored history shows what its nights found, whether as findings or as marks on cells", async () => {
  using box = new Sandbox();
  cpSync(here("testdata/history_with_nights_v1"), box.path("h"), { recursive: true });
  assertEquals((await box.run("track --history h")).code, 0);
  const found = readHistory(box.path("h"), console.error).map(({ night }) => night?.findings.map((one) => one.verdict));
  assertEquals(found, [undefined, ["slower"], ["slower", "only in base"]]);
  assertMatch(box.read("h/index.html"), /demo\/job.*slower<\/span>, 5\.00×[^]*2 nights[^]*demo\/other.*only in base/);
});
