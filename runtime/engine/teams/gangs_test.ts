import { assert, assertEquals } from "@std/assert";
import { runProgram, testdata } from "../../_test_process.ts";
import { NO_VICTIM, victimChoice } from "../../policies/balancing/victim_choice.ts";

const setups = (config, counts) => counts.map((threads) => ({ config, threads }));
const runGangs = (config, counts, env, quietMs) =>
  runProgram(testdata("unasked_gangs.ts"), [JSON.stringify(setups(config, counts))], { env, quietMs });

Deno.test("Without gang scheduling, regions with blocking barriers deadlock", async () => {
  const runs = await Promise.all([2, 4].map((threads) => runGangs("deque", [threads], {}, 6000)));
  for (const { timedOut, out } of runs) {
    assert(timedOut && out === "started\n", out);
  }
});

Deno.test("They finish unasked on the gang configuration, and under OMP_GANG_SCHED", async () => {
  for (const [config, env] of [["gang", {}], ["lazy", { OMP_GANG_SCHED: "1" }]]) {
    const { out, err } = await runGangs(config, [2, 3, 4, 8], env);
    assert(out.endsWith("finished\n"), out + err);
  }
});

Deno.test("The hybrid choice tries at random after a success, and goes back after a failure", () => {
  const after = (name, ...tries) => {
    const choice = victimChoice(name);
    return tries.map(([victim, success]) => (choice.record(victim, success), choice.next()));
  };
  const tries = [[3, true], [5, true], [1, false], [5, false], [3, false]];
  assertEquals(after("hybrid", ...tries), [NO_VICTIM, NO_VICTIM, 5, 3, NO_VICTIM]);
  assertEquals(after("history", ...tries), [3, 5, NO_VICTIM, NO_VICTIM, NO_VICTIM]);
  assertEquals(new Set(after("random", ...tries)), new Set([NO_VICTIM]));
});
