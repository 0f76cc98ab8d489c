import { assert, assertEquals } from "@std/assert";
import { Runtime } from "../../mod.ts";
import { compareTwins } from "../_test_twins.ts";
import { BENCHMARKS } from "../mod.ts";

const NESTED = BENCHMARKS.filter(({ id, parallelOnly }) => id.startsWith("nested/") && !parallelOnly);

for (const { id } of NESTED) {
  Deno.test(`The twins of ${id} agree`, async () => void await compareTwins(id, {}, { sameTasks: false }));
}

Deno.test("Nested workloads give the serial answer on each team policy and under a limit, and fail if nothing ran", async () => {
  for (const setup of [{ config: "bolt" }, { config: "ompi" }, { options: { limit: 3 } }]) {
    await using runtime = await Runtime.start({ threads: 3, pin: false, ...setup });
    for (const { id, sizes, prepare } of NESTED) {
      const trial = prepare({ params: sizes.test });
      trial.reset();
      trial.serial();
      const { answer } = trial.outcome(0);
      trial.reset();
      assert(trial.outcome(0).answer !== answer, id);
      await trial.parallel(runtime);
      assertEquals([trial.outcome(0).answer, trial.outcome(0).fault], [answer, undefined], id);
    }
  }
});
