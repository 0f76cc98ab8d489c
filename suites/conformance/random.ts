/** Rules interact, so random programs mix them. Workers never import this module, and so never load fast-check. */
import * as fc from "fast-check";
import { model, type Program, runProgram, type Step } from "./random_program.ts";
import { type Rule, rulesOf, same } from "./rule.ts";

const DEPTH = 3;
/** Shrinking stops in time for the harness's deadline, with the smallest failure so far. */
const SHRINK_LIMIT_MS = 10_000;

const loopOptions = fc.record({
  schedule: fc.constantFrom("static", "dynamic", "guided"),
  chunk: fc.constantFrom(undefined, 1, 3),
  step: fc.constantFrom(1, 5, -1, -4),
  nowait: fc.boolean(),
});

function steps(part: fc.Arbitrary<Program>): fc.Arbitrary<Step> {
  return fc.oneof(
    fc.record({ op: fc.constantFrom("barrier", "reduce") }),
    fc.record({ op: fc.constantFrom("each", "single"), part, nowait: fc.boolean() }),
    fc.record({
      op: fc.constantFrom("for", "ordered"),
      from: fc.constantFrom(0, -7, 2 ** 31 - 5, -(2 ** 45)),
      span: fc.integer({ min: -20, max: 20 }),
      options: loopOptions,
    }),
  );
}

function programs(depth: number): fc.Arbitrary<Program> {
  const leaf = fc.oneof(
    fc.record({ op: fc.constant("give"), value: fc.integer({ min: 1, max: 99 }) }),
    fc.record({ op: fc.constantFrom("critical", "lock") }),
  );
  if (depth === 0) return leaf;
  const part = programs(depth - 1);
  const op = fc.constantFrom("spawn", "forget", "defer", "wait", "group", "chain", "throw", "failTeam");
  const options = fc.record({
    threads: fc.integer({ min: 1, max: 5 }),
    bind: fc.constantFrom(undefined, "close", "spread", "primary"),
  });
  return fc.oneof(
    { withCrossShrink: true },
    { weight: 1, arbitrary: leaf },
    { weight: 5, arbitrary: fc.record({ op, parts: fc.array(part, { maxLength: 4, size: "max" }) }) },
    {
      weight: 4,
      arbitrary: fc.record({
        op: fc.constant("fork"),
        options,
        steps: fc.array(steps(part), { maxLength: 5, size: "max" }),
      }),
    },
  );
}

function reportFailure({ failed, errorInstance, counterexample }: fc.RunDetails<[Program]>): void {
  if (!failed) return;
  throw new Error(`${errorInstance ?? "A program hung"}, for the program ${JSON.stringify(counterexample?.[0])}`);
}

export const rules: readonly Rule[] = rulesOf({
  "RANDOM-1": [
    "Random programs of tasks, groups, dependences, regions, loops, locks and errors match a sequential model",
    async ({ runtime, seed, soaking }) => {
      const property = fc.property(programs(DEPTH), async (program) => {
        same(await runtime.run(runProgram, program, runtime.alloc(Int32Array, 2)), model(program));
      });
      const plugins = [fc.interruptAfterTimeLimit(SHRINK_LIMIT_MS), () => ({ onAllRunsComplete: reportFailure })];
      await fc.assert(property, { seed, numRuns: soaking ? 300 : 30, plugins });
    },
  ],
});
