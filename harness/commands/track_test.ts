import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { browserTest, inspectPage } from "../_test_browser.ts";
import { Sandbox } from "../_test_cli.ts";
import { generator, storeRun } from "../_test_simulation.ts";
import { ODD_TEXT } from "../report/_test_runs.ts";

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
