import { assert, assertEquals, assertFalse, assertMatch, assertStringIncludes } from "@std/assert";
import { Runtime } from "../../../mod.ts";
import { detectTopology, placeWorkers } from "../../../runtime/base/topology/mod.ts";
import { loadBenchmark } from "../../../suites/catalog.ts";
import { testNeeding } from "../../../tests/_test_tools.ts";
import { here, Sandbox } from "../../_test_cli.ts";
import { Child } from "../../process/child.ts";
import { filesOf } from "../../run/sources.ts";
import { rayonCompetitor } from "./competitor.ts";

const ONCE = "--size test --rounds 1 --out run";
const DEADLINE_SECONDS = 100;
const COUNTING = rayonCompetitor({ countTasks: true });

const inEachForm = (cases) => cases.flatMap((params) => ["join", "pair", "defer"].map((form) => ({ ...params, form })));
const withCutoffs = (params) => inEachForm(["none", "manual"].map((cutoff) => ({ ...params, cutoff })));
const CASES = {
  fib: [...withCutoffs({ n: 18, depth: 4 }), { n: 0 }],
  nqueens: [...withCutoffs({ n: 7 }), { n: 1 }],
  sort: inEachForm([{ n: 1001, quick: 4, insertion: 1, merge: 2 }, { n: 4 }, {}]),
  // The second tree is three chains of about 50,000 nodes each.
  uts: [{}, { b0: 3, q: 0.99999, m: 1, seed: 1, granularity: 2 }, { b0: 0 }, { b0: 2.5, q: 1, m: 0 }, { q: 1e-7 }],
};

function launch(benchmark, params, threads) {
  return COUNTING.launch({ workload: { benchmark, problem: { params } }, threads, topology: detectTopology() });
}

const timeRows = (box) => box.csv("run/summary.csv").filter(({ metric }) => metric === "time");

testNeeding(
  ["cargo"],
  "Each Rust twin has TypeScript's answer and number of tasks, on one thread and two",
  async () => {
    await using runtime = await Runtime.start({ threads: 2, pin: false });
    for (const [name, cases] of Object.entries(CASES)) {
      const benchmark = await loadBenchmark(`bots/${name}`);
      for (const given of cases) {
        const params = { ...benchmark.sizes.test, ...given };
        const trial = benchmark.prepare({ params });
        await trial.parallel(runtime);
        const { answer } = trial.outcome(1e6);
        // In pairs, Forklab also counts the halves into which more than two children are divided.
        if (params.form === "pair") await benchmark.prepare({ params: { ...params, form: "join" } }).parallel(runtime);
        const expected = [answer, undefined, runtime.lastRun.tasks];
        for (const threads of [1, 2]) {
          await using child = new Child(await launch(benchmark, params, threads), DEADLINE_SECONDS);
          await child.ask("ready");
          for (let repetition = 0; repetition < 2; repetition++) {
            const { answer, fault, metrics: [tasks] } = await child.ask("repetition", "run");
            assertEquals([answer, fault, tasks.value], expected, `${name} ${JSON.stringify(given)} on ${threads}`);
          }
          await child.ask("finished", "end");
        }
      }
    }
  },
);

testNeeding(["cargo"], "rayon's threads are pinned where our workers would be", async () => {
  const benchmark = await loadBenchmark("bots/fib");
  await using child = new Child(await launch(benchmark, benchmark.sizes.test, 2), DEADLINE_SECONDS);
  const { pinning } = await child.ask("ready");
  assertEquals(pinning.pinned, Deno.build.os === "linux");
  if (!pinning.pinned) return;
  const allowed = [...Deno.readDirSync(`/proc/${child.pid}/task`)].filter(({ name }) => name !== String(child.pid))
    .map(({ name }) => Deno.readTextFileSync(`/proc/${child.pid}/task/${name}/status`))
    .map((status) => /Cpus_allowed_list:\s*(\S+)/.exec(status)[1]);
  assertEquals(allowed.sort(), placeWorkers(detectTopology(), 2).map(({ cpu }) => String(cpu)).sort());
});

testNeeding(["cargo"], "bench measures rayon, records its versions and does not report it as OpenMP", async () => {
  using box = new Sandbox();
  const { code, err } = await box.run(`bench bots/fib bots/fft --config rayon --threads 1,2 ${ONCE}`);
  assertEquals(code, 0, err);
  assertEquals(timeRows(box).map(({ benchmark, status, answer }) => `${benchmark} ${status} ${answer}`).sort(), [
    ...Array(2).fill("bots/fft skipped "),
    ...Array(2).fill("bots/fib ok 28657"),
  ]);
  assertStringIncludes(box.read("run/samples.csv"), "bots/fft has no Rust twin");
  const { versions, compilerFlags, runtimes = {} } = JSON.parse(box.read("run/run.json"));
  assertMatch(versions.rayon, /^1\.\d+\.\d+$/);
  assertMatch(versions.rustc, /^1\.\d+\.\d+/);
  assert(compilerFlags.rayon.includes("-Copt-level=3"));
  assertEquals(runtimes, {});
  assertStringIncludes(box.read("run/report.html"), "Rust twin");
  assertFalse(/OpenMP|C twin/.test(box.read("run/report.html")));
});

testNeeding(["cargo"], "A Rust twin that is wrong or does not compile gives no time", async () => {
  using box = new Sandbox();
  const right = Deno.readTextFileSync(here("../suites/bots/fib.rs"));
  Deno.writeTextFileSync(box.path("wrong.rs"), right.replace("move || fib(n - 2)", "move || fib(n / 2)"));
  Deno.writeTextFileSync(box.path("broken.rs"), right.replace("a + b", "a + missing"));
  Deno.writeTextFileSync(
    box.path("mine.ts"),
    `import { benchmarks as all } from "${import.meta.resolve("../../../suites/bots/fib.ts")}";
    export const benchmarks = ["broken", "wrong"].map((name) =>
      ({ ...all[0], id: "mine/" + name, rust: { source: import.meta.resolve("./" + name + ".rs") } }));`,
  );
  assertEquals((await box.run(`bench ./mine.ts --config rayon --threads 2 ${ONCE}`)).code, 1);
  assertEquals(timeRows(box).map(({ status, median }) => [status, median]), [["crashed", ""], ["wrong", ""]]);
  assertMatch(box.read("run/samples.csv"), /Cannot compile broken\.rs: .*`missing`/);
});

Deno.test("A Rust twin counts among the files of a user's benchmark", async () => {
  using box = new Sandbox();
  for (const name of ["mine.ts", "mine.rs"]) Deno.writeTextFileSync(box.path(name), "");
  const benchmark = { rust: { source: `file://${box.path("mine.rs")}` } };
  assert((await filesOf({ module: `file://${box.path("mine.ts")}`, benchmark })).includes(box.path("mine.rs")));
});

Deno.test("rayon skips undeferred tasks, which it does not have", async () => {
  for (const id of ["bots/fib", "bots/nqueens"]) {
    const benchmark = await loadBenchmark(id);
    assertEquals(await launch(benchmark, { ...benchmark.sizes.test, cutoff: "if" }, 1), {
      skipped: `rayon has no undeferred tasks, which ${id} needs with cutoff=if`,
    });
  }
});

Deno.test("Without cargo, rayon is skipped with the command that installs it", async () => {
  using box = new Sandbox();
  const args = ["run", "-A", here("main.ts"), ...`bench bots/fib --config rayon --threads 1 ${ONCE}`.split(" ")];
  const { code } = await new Deno.Command(Deno.execPath(), { args, cwd: box.dir, env: { PATH: box.dir } }).output();
  assertEquals(code, 1);
  assertEquals(timeRows(box).map(({ status }) => status), ["skipped"]);
  assertStringIncludes(box.read("run/samples.csv"), "apt install cargo librust-rayon-dev");
});

Deno.test("conform refuses rayon", async () => {
  using box = new Sandbox();
  const { code, err } = await box.run("conform --config rayon");
  assertEquals(code, 2);
  assertStringIncludes(err, 'Cannot check configuration "rayon"');
});
