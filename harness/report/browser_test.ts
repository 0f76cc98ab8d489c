import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { nativeRun, ODD_TEXT, oddRun, richRun } from "./_test_runs.ts";
import { writeReport } from "./mod.ts";

const executablePath = (Deno.env.get("PATH") ?? "").split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

/** Runs in the page: the labels that leave their figure or cover another label, and any sideways scroll. */
function layoutFaults() {
  const faults = [];
  for (const details of document.querySelectorAll("details")) details.open = true;
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`The page is ${root.scrollWidth} px wide`);
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map((node) => [node.textContent, node.getBoundingClientRect()]);
    for (const [index, [text, a]] of labels.entries()) {
      if (text === "" || /NaN|undefined|Infinity/.test(text)) faults.push(`Bad label: "${text}"`);
      if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) {
        faults.push(`Clipped: ${text}`);
      }
      for (const [other, b] of labels.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 1) faults.push(`Overlap: ${text} and ${other}`);
      }
    }
  }
  return faults;
}

/** Runs in the page: the SVG sources that are not well-formed XML with a title. */
function malformed(sources) {
  return sources.filter((source) => {
    const svg = new DOMParser().parseFromString(source, "image/svg+xml");
    return svg.querySelector("parsererror, script, img") || !svg.querySelector("svg > title")?.textContent;
  });
}

async function inspect(run, check) {
  const dir = await Deno.makeTempDir();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    await writeReport(run, dir);
    const page = await browser.newPage();
    const events = [];
    page.on("console", (message) => events.push(message.text()));
    page.on("pageerror", (error) => events.push(error.message));
    page.on("request", (request) => events.push(request.url()));
    const url = pathToFileURL(join(dir, "report.html")).href;
    await page.goto(url);
    for (const width of [1280, 800, 360]) {
      await page.setViewportSize({ width, height: 800 });
      assertEquals(await page.evaluate(layoutFaults), [], `At ${width} px`);
    }
    assertEquals(events, [url]);
    const links = await page.$$eval("figure a", (anchors) => anchors.map((anchor) => anchor.getAttribute("href")));
    assert(links.length > 10);
    assertEquals(links.toSorted(), [...Deno.readDirSync(join(dir, "plots"))].map(({ name }) => `plots/${name}`).sort());
    await check(page, links);
    await page.goto(pathToFileURL(join(dir, links[0])).href);
    await page.setViewportSize({ width: 1280, height: 800 });
    assert(await page.locator("svg text").count() > 5);
    assertEquals(await page.evaluate(malformed, links.map((link) => Deno.readTextFileSync(join(dir, link)))), []);
  } finally {
    await browser.close();
    await Deno.remove(dir, { recursive: true });
  }
}

function browserTest(name, fn) {
  const ignore = executablePath === undefined && Deno.env.get("CI") !== "true";
  // Playwright keeps timers and pipes of its own beyond `close`.
  const sanitizers = { sanitizeOps: false, sanitizeResources: false };
  Deno.test({ name: ignore ? `${name} (skipped: no chromium on PATH)` : name, ignore, ...sanitizers, fn });
}

browserTest(
  "The report opens from disk with no request, error or clipped label, on a desktop and a phone",
  () =>
    inspect(richRun(), async (page) => {
      await page.click("nav >> text=bots/uts");
      assertEquals(await page.textContent(":target h2"), "bots/uts");
    }),
);

browserTest(
  "The overview of eighteen configurations leads the page and fits a phone",
  () => inspect(nativeRun(), async (page) => assertEquals(await page.locator("h2").first().textContent(), "Overview")),
);

browserTest(
  "Users' text stays text in the page, the plots and their file names",
  () =>
    inspect(oddRun(), async (page, links) => {
      assertEquals(await page.locator("script, img").count(), 0);
      assert((await page.locator("h2").allTextContents()).includes(ODD_TEXT));
      assertStringIncludes(await page.textContent(".failures"), ODD_TEXT);
      for (const link of links) assertMatch(link, /^plots\/[a-z0-9_-]{1,240}\.svg$/);
    }),
);
