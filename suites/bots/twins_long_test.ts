import { assertEquals } from "@std/assert";
import { checkNativeTwins, nativeTest, twinTest } from "../_test_twins.ts";
import { BENCHMARKS } from "../mod.ts";

const CASES = {
  fib: ["none", "manual", "if"].map((cutoff) => [{ n: 20, cutoff, depth: 4 }, "6765"]),
  nqueens: ["none", "manual", "if"].map((cutoff) => [{ n: 7, cutoff }, "40"]),
  sort: [[{ n: 1001, quick: 4, insertion: 1, merge: 2 }, "333833500"], [{ n: 5000 }, "2999461836"]],
  uts: [[{}, "24785"], [{ b0: 3, q: 0.99999, m: 1, seed: 1, granularity: 2 }, "148649"], [{ b0: 0 }, "1"]],
};

for (const [name, cases] of Object.entries(CASES)) {
  twinTest(`The twins of ${name} agree on the answer and the number of tasks`, async (compare) => {
    for (const [params, answer] of cases) assertEquals(await compare(`bots/${name}`, { params }), answer);
  });
}

twinTest("The twins of uts agree whatever is left over from groups of four siblings", async (compare) => {
  for (const m of [2, 3, 5, 6, 7]) await compare("bots/uts", { params: { b0: 100 + m, q: 0.8 / m, m } });
});

const BOTS = BENCHMARKS.filter(({ id }) => id.startsWith("bots/"));

twinTest("Each recursive kernel's deferring form has the answer and the tasks of its twins", async (compare) => {
  const recursive = BOTS.filter(({ params }) => params.form);
  assertEquals(recursive.length, 7);
  for (const { id, params: specs, selfChecking } of recursive) {
    for (const cutoff of specs.cutoff?.choices ?? ["none"]) {
      const params = { form: "defer", ...specs.cutoff && { cutoff, depth: 2 }, ...id === "bots/fib" && { n: 15 } };
      // How much of the search is pruned depends on the order of its tasks.
      await compare(id, { params }, { sameAnswer: !selfChecking, sameTasks: id !== "bots/floorplan" });
    }
  }
});

twinTest("Each kernel's form in pairs has the answer of its twins", async (compare) => {
  const paired = BOTS.filter(({ params }) => params.form?.choices.includes("pair"));
  assertEquals(paired.length, 3);
  for (const { id, params: specs } of paired) {
    for (const cutoff of specs.cutoff?.choices ?? ["none"]) {
      const params = { form: "pair", ...specs.cutoff && { cutoff, depth: 2 }, ...id === "bots/fib" && { n: 15 } };
      await compare(id, { params }, { sameAnswer: true, sameTasks: id === "bots/fib" });
    }
  }
});

nativeTest("Every BOTS twin gives the same answer with untied tasks", async () => {
  for (const benchmark of BOTS) {
    const answers = new Set();
    await checkNativeTwins(benchmark, { params: benchmark.sizes.test }, 2, (form, { answer, fault }) => {
      assertEquals(fault, undefined, `${benchmark.id} ${form}`);
      answers.add(benchmark.selfChecking ? "" : answer);
    }, { tasks: "untied" });
    assertEquals(answers.size, 1, benchmark.id);
  }
});
