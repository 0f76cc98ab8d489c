/** Users' policies and modules, wherever they are, through the command line. */
import { assert, assertEquals, assertMatch, assertNotEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { Runtime } from "../../mod.ts";
import { testNeeding } from "../../tests/_test_tools.ts";
import { here, Sandbox } from "../_test_cli.ts";
import { Repository } from "../_test_repository.ts";

const STACK = Deno.readTextFileSync(here("../examples/shared_stack_policy.ts"));
const FIB = "bots/fib --param n=15 --threads 2";
const times = (box, dir) => box.csv(`${dir}/summary.csv`).filter(({ metric }) => metric === "time");

/** A thief asks its neighbour through a word, and a barrier counts tasks: all that a balancer and a barrier need. */
const RING = `
import { giveKeptTasks, NONE, sharedWords, thisWorker, wakeAll, xqueue } from "forklab/policy";
export const configuration = {
  scheduler() {
    const { id, threads } = thisWorker(), asked = sharedWords(threads), next = (id + 1) % threads;
    return xqueue((rings) => ({
      idle: () => void Atomics.store(asked, id, 1),
      pollsUntilDue: () => Infinity,
      serve() {
        if (next === id || !rings.hasRoom(next, 2) || Atomics.exchange(asked, next, 0) === 0) return;
        giveKeptTasks(1, (task) => rings.pushTo(next, task));
        const task = rings.take();
        if (task !== NONE) rings.pushTo(next, task);
      },
    }));
  },
  barrier() {
    const { threads } = thisWorker(), arrived = sharedWords(1);
    let settled, counted;
    return {
      arrive: (isSettled) => void ([settled, counted] = [isSettled, false]),
      released() {
        if (!counted && settled() && (counted = true) && Atomics.add(arrived, 0, 1) === threads - 1) wakeAll();
        return Atomics.load(arrived, 0) === threads;
      },
    };
  },
};`;

const DEQUES = `
import { NONE, RUN_NOW, SEND, sharedDeque, thisWorker, wakeSome } from "forklab/policy";
export const configuration = {
  scheduler() {
    const { id, threads } = thisWorker(), all = Array.from({ length: threads }, () => sharedDeque(8));
    return {
      place: () => all[id].hasRoom() ? SEND : RUN_NOW,
      send: (task) => (all[id].push(task), wakeSome(1)),
      take: () => all[id].pop(),
      steal: () => all.reduce((task, deque) => task === NONE ? deque.steal() : task, NONE),
    };
  },
};`;

Deno.test("a policy is a configuration by its path: swept, defined from, profiled, tuned and recorded", async () => {
  using box = new Sandbox().write({
    "My Policies/Stack.ts": STACK,
    "old/stack.ts": STACK,
    "plans/plan.jsonc":
      `{ "define": { "few": { "from": "../old/stack.ts", "options": { "queued": 2 }, "env": { "A": [1, 2] } } } }`,
  });
  const swept = await box.run(
    `bench ${FIB} --size test --rounds 1 --set queued=1,8 --out out1 --config`,
    "My Policies/Stack.ts,old/stack.ts",
  );
  assertEquals(swept.code, 0, swept.err);
  assertEquals(
    new Set(times(box, "out1").map(({ config, options }) => `${config} ${/queued=\d+/.exec(options)}`)).size,
    4,
  );
  box.write({ "old/stack.ts": `${STACK}// Edited.\n` });
  await box.run(`bench ${FIB} --size test --rounds 1 --plan plans/plan.jsonc --config few --out out2`);
  assertEquals(times(box, "out2").map(({ config, status }) => [config, status]), [["few.1", "ok"], ["few.2", "ok"]]);
  const [before, after] = ["out1", "out2"].map((dir) => JSON.parse(box.read(`${dir}/run.json`)));
  assertMatch(before.policies["old.stack"], /^[0-9a-f]{16}$/);
  assertNotEquals(after.policies["few.1"], before.policies["old.stack"]);
  assertEquals(after.environments.map(({ env }) => env), [{ A: "1" }, { A: "2" }]);
  assertEquals((await box.run(`profile ${FIB} --config old/stack.ts --out out3`)).code, 0);
  const tuned = await box.run(`tune ${FIB} --size test --config old/stack.ts --budget 1 --rounds 1 --out out4`);
  assertEquals(tuned.code, 0, tuned.err);
  assertStringIncludes(box.read("out4/tuned.jsonc"), '"from": "../old/stack.ts"');
  assertStringIncludes(tuned.out, "queued");
});

Deno.test("a balancer, a barrier and a stealing scheduler built from forklab/policy alone keep the rules", async () => {
  using box = new Sandbox().write({ "ring.ts": RING, "deques.ts": DEQUES });
  const { code, out, err } = await box.run("conform TASK DEP --config ring.ts,deques.ts --threads 3 --out out");
  assertEquals(code, 0, out + err);
});

testNeeding(["git"], "compare --git runs each revision's own policy", async () => {
  using box = new Repository().write({ "policy.ts": STACK });
  const base = box.commit();
  box.write({ "policy.ts": STACK.replace("stack.push(task);", 'throw new Error("planted");') }).commit();
  const { code, out } = await box.run(
    `compare --git ${base} HEAD ${FIB} --size test --rounds 2 --config policy.ts --out out`,
  );
  assertEquals(code, 1, out);
  assertMatch(out, /newly failing/);
});

Deno.test("Runtime.start takes a policy's path or URL, and says what is wrong with one", async () => {
  await using runtime = await Runtime.start({
    config: new URL("../../examples/shared_stack_policy.ts", import.meta.url),
    options: { queued: 3 },
    threads: 2,
  });
  assertEquals(runtime.threads, 2);
  await assertRejects(
    () => Runtime.start({ config: here("../benchmark.ts") }),
    TypeError,
    'exports no "configuration"',
  );
  await assertRejects(() => Runtime.start({ config: "./absent.ts" }), TypeError, '"./absent.ts"');
});

const USES_IMPORTS = `
import { task } from "forklab";
import { factor } from "helper";
const times = task(import.meta, (n) => n * factor);
export const benchmark = {
  id: "mine/imports", summary: "", params: { n: { summary: "", type: "integer", min: 1, max: 9 } },
  sizes: Object.fromEntries(["test", "small", "medium", "large"].map((size) => [size, { n: 2 }])),
  validate({ n }) { if (n === 3) throw new RangeError("three is refused"); },
  knownAnswer: ({ params: { n } }) => String(n * factor),
  prepare({ params: { n } }) {
    let value;
    return { reset() {}, serial: () => value = n * factor, parallel: async (runtime) => value = await runtime.run(times, n), outcome: () => ({ answer: String(value) }) };
  },
};`;

const PROJECTS = {
  "deno.jsonc": {
    "app/deno.jsonc": '{ "imports": { "helper": "./lib/helper.ts", }, } // Mine',
    "app/lib/helper.ts": "export const factor = 21;",
  },
  "node_modules": {
    "app/package.json": '{ "dependencies": { "helper": "1.0.0" } }',
    "app/node_modules/helper/package.json": '{ "name": "helper", "version": "1.0.0", "main": "index.js" }',
    "app/node_modules/helper/index.js": "exports.factor = 21;",
  },
};

for (const [kind, files] of Object.entries(PROJECTS)) {
  testNeeding(["git"], `a benchmark runs with its own ${kind}`, async () => {
    using box = new Repository().write({ ...files, "app/bench/mine.ts": USES_IMPORTS });
    box.commit();
    const { code, err } = await box.run(
      "bench app/bench/mine.ts --config serial,lazy --threads 2 --size test --rounds 1 --out out",
    );
    assertEquals(code, 0, err);
    assertEquals(times(box, "out").map(({ answer }) => answer), ["42", "42"]);
    assertStringIncludes((await box.run("bench app/bench/mine.ts --param n=3")).err, "three is refused");
    assertEquals(box.git("status", "--porcelain"), "");
  });
}

testNeeding(["git"], "init writes a plan that works, and overwrites nothing", async () => {
  using box = new Repository().write({ ".github/workflows/benchmarks.yml": "mine" });
  const { code, out } = await box.run("init");
  assertEquals(code, 0);
  assertMatch(out, /Kept .*benchmarks.yml/);
  assertEquals(box.read(".github/workflows/benchmarks.yml"), "mine");
  assertEquals((await box.run("bench --plan benchmarks.jsonc --size test --rounds 1 --out out")).code, 0);
  assert(times(box, "out").length === 3 && times(box, "out").every(({ answer }) => answer === "500500"));
});
