/** Runs the examples of the README and the manual. install_long_test.ts runs those of install.md and tutorial.md. */
import { assert, assertEquals, assertNotMatch, assertStringIncludes } from "@std/assert";
import { cpSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { here, Sandbox } from "../harness/_test_cli.ts";
import { readRecord } from "../harness/results/run_reader.ts";
import { writeRun } from "../harness/results/run_writer.ts";
import { startSlurm } from "../harness/_test_slurm.ts";
import { testWithSharedData } from "../suites/_test_shared_data.ts";
import { blocksOf, cloneTo, PAGES, read, ROOT, shell, startShell } from "./_test_manual.ts";
import { testNeeding, toolPath } from "./_test_tools.ts";

Deno.test("Each program in the manual has sound types, and prints what its comment says", async () => {
  using box = new Sandbox();
  const deno = (words) =>
    shell(`deno ${words.replace(" ", ' --quiet --config "$MANIFEST" ')}`, box.dir, {
      MANIFEST: join(ROOT, "deno.json"),
    });
  const blocks = PAGES.flatMap((page) => blocksOf(page, "ts"));
  blocks.forEach((code, index) => Deno.writeTextFileSync(box.path(`${index}.ts`), code));
  await deno("check *.ts");
  for (const [index, code] of blocks.entries()) {
    // A benchmark is run by the command that follows it.
    if (code.includes("export const benchmark")) continue;
    const promised = /console\.log\(.*\); \/\/ (.*)/.exec(code)?.[1];
    assertEquals(await deno(`run --allow-read ${index}.ts`), `${promised}\n`, code);
  }
});

Deno.test("The example in results.ts reads the published run", async () => {
  const code = /```ts\n(.*?) \* ```/s.exec(read("results.ts"))[1].replace(/^ \* ?/gm, "");
  assertStringIncludes(await shell('deno eval "$CODE"', ROOT, { CODE: code }), "bots/fib");
});

Deno.test("Every link in the manual leads to a file, and to a heading of it", () => {
  const anchorsOf = (page) =>
    read(page).match(/^#+ .*/gm).map((line) => line.toLowerCase().replace(/^#+ |[^\w -]/g, "").replaceAll(" ", "-"));
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? join(dirname(page), file) : page;
      assert(existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});

/**
 * Some examples would measure for hours. They are stopped, as by Ctrl-C, once their first cells are done, a job is queued,
 * or they have been measuring for some seconds: all the cells of a comparison finish a round together.
 */
const MEASURING_MS = 5000;
const UNDER_WAY = /^\[(?!1\/)\d+\/\d+\]|^Checking .*\nChecking |, round 1: |^Waiting for Slurm job/m;

async function tryLine(line, dir, { toTheEnd }) {
  const { ended, signal, textSoFar } = startShell(line, dir);
  let [over, stopped] = [false, false];
  ended.then(() => over = true);
  for (let sinceMs = Infinity; !over && !toTheEnd && !stopped; await delay(20)) {
    if (/^\[1\/\d+\]/m.test(textSoFar())) sinceMs = Math.min(sinceMs, performance.now());
    stopped = UNDER_WAY.test(textSoFar()) || performance.now() > sinceMs + MEASURING_MS;
  }
  if (stopped) signal("SIGINT");
  const { code, text } = await ended;
  assert(code === 0 || (stopped && code === 130), `Exit status ${code} from ${line}\n${text}`);
  assertNotMatch(text, /\d+ (wrong|crashed|timeout)\b|error:/, `${line}\n${text}`);
}

/** A clone that holds the files and runs that the examples speak of. */
function readersFolder(box, data) {
  cloneTo(box.dir);
  for (const file of ["uts/test.input", "floorplan/input.15", "alignment/prot.20.aa"]) {
    cpSync(join(data, "bots", file), box.path(file.split("/")[1]));
  }
  cpSync(join(data, "upstream-output/epcc-v40-syncbench.txt"), box.path("syncbench.txt"));
  cpSync(join(data, "upstream-output/bots-fib-o1.txt"), box.path("fib-1.txt"));
  for (const dir of ["DIR", "RUN"]) cpSync(here("testdata/run_v1"), box.path(dir), { recursive: true });
  // That run is too noisy to pass a comparison, even with itself.
  const { info, samples } = readRecord(box.path("RUN"));
  const steady = samples.map((row) => row.status === "ok" ? { ...row, value: 1e6 } : row);
  for (const dir of ["BASE", "NEW"]) writeRun(box.path(dir), { info, samples: steady });
  Deno.writeTextFileSync(box.path("triangle.ts"), blocksOf("docs/own-benchmarks.md", "ts")[0]);
}

const commandBlocks = () =>
  PAGES.filter((page) => !/install|tutorial/.test(page)).flatMap((page) => blocksOf(page, "sh"));
const needsSlurm = (line) => line.includes("slurm");

testWithSharedData("Each command in the manual but Slurm's runs in a clone", ".", async (data) => {
  using box = new Sandbox();
  readersFolder(box, data);
  const blocks = commandBlocks();
  const tried = new Set();
  async function reader() {
    for (let block; (block = blocks.shift());) {
      for (const line of block.trim().split("\n")) {
        if (tried.has(line) || /task (test|publish)\b|\.ci\/run/.test(line) || needsSlurm(line)) continue;
        tried.add(line);
        await tryLine(line, box.dir, { toTheEnd: block.includes(" merge ") });
      }
    }
  }
  const failures = (await Promise.allSettled([reader(), reader()])).flatMap(({ reason }) => reason ?? []);
  if (failures.length > 0) throw failures[0];
  assert(tried.size > 30 && readdirSync(box.path("results/runs")).length > 10);
});

testNeeding(["slurm"], "Each Slurm command in the manual runs in a clone", async () => {
  using box = new Sandbox();
  using cluster = new Sandbox();
  await using _slurm = await startSlurm(cluster);
  cloneTo(box.dir);
  const lines = commandBlocks().flatMap((block) => block.split("\n")).filter(needsSlurm);
  assert(lines.length > 0);
  for (const line of lines) await tryLine(line, box.dir, { toTheEnd: false });
});

testNeeding(["gcc", "clang"], "Each plan in the manual runs", async () => {
  using box = new Sandbox();
  Deno.writeTextFileSync(box.path("test.input"), "20 0.1 8 42 1\n");
  // Stands for the runtime that one of them preloads.
  mkdirSync(box.path("bolt/lib"), { recursive: true });
  await shell('"$GCC" -shared -x c /dev/null -o bolt/lib/libbolt.so', box.dir, { GCC: toolPath("gcc") });
  for (const [index, text] of PAGES.flatMap((page) => blocksOf(page, "jsonc")).entries()) {
    Deno.writeTextFileSync(box.path("plan.jsonc"), text);
    const defined = [...text.matchAll(/"([\w-]+)": \{ "from"/g)].map((match) => match[1]);
    const quick = `bots/fib --param n=10 --threads 2 --rounds 1 --config ${defined} --out ${index}`;
    assertEquals((await box.run(`bench --plan plan.jsonc ${quick}`)).code, 0, text);
    const ran = box.csv(`${index}/summary.csv`).filter(({ status }) => status === "ok").map(({ config }) => config);
    assertEquals(new Set(ran), new Set(defined));
  }
});
