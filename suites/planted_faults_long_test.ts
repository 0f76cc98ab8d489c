/** Every workload's check is seen to fail: a copy of the project is broken on purpose, and then benchmarked. */
import { assertEquals, assertMatch } from "@std/assert";
import { cpSync } from "node:fs";
import { here, Sandbox } from "../harness/_test_cli.ts";
import { readRun } from "../results.ts";
import { applyEdit, type Edit } from "../tests/_test_edits.ts";
import { testNeeding } from "../tests/_test_tools.ts";
import {
  LOST_WORK,
  LOST_WORK_IN_C,
  NO_NESTING,
  NO_NESTING_IN_C,
  NO_SYNCHRONIZATION,
  NO_SYNCHRONIZATION_IN_C,
  NO_TASKWAIT,
} from "./_test_faults.ts";
import type { Benchmark } from "./benchmark.ts";
import { BENCHMARKS } from "./mod.ts";

const idsOf = (pattern: RegExp, wanted: (one: Benchmark) => unknown = () => true): string[] =>
  BENCHMARKS.filter((one) => pattern.test(one.id) && wanted(one)).map(({ id }) => id);

/** Benchmarks `ids` after the edits to the suites. All must be wrong. */
async function assertAllWrong(
  edits: readonly Edit[],
  ids: readonly string[],
  flags: string,
  reason = /./,
): Promise<void> {
  using box = new Sandbox();
  for (const name of ["deno.json", "deno.lock", "mod.ts", "runtime", "suites", "harness"]) {
    cpSync(here(`../${name}`), box.path(name), { recursive: true });
  }
  for (const edit of edits) {
    Deno.writeTextFileSync(box.path("suites", edit[0]), applyEdit(box.read(`suites/${edit[0]}`), edit));
  }
  const words = `bench --size test --rounds 1 --timeout 60 --out run ${flags}`.split(" ");
  const { code, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "harness/main.ts", ...words, ...ids],
    cwd: box.dir,
    env: { FORKLAB_CACHE: box.path("cache") },
    signal: AbortSignal.timeout(600_000),
  }).output();
  assertEquals(code, 1, new TextDecoder().decode(stderr));
  const { summaries } = readRun(box.path("run"));
  const missed = summaries.filter(({ status }) => status !== "wrong").map((row) =>
    `${row.benchmark} ${row.status} ${row.reason}`
  );
  assertEquals([...new Set(missed)], []);
  assertEquals(new Set(summaries.map(({ benchmark }) => benchmark)), new Set(ids));
  for (const row of summaries) assertMatch(row.reason, reason);
}

/** The EPCC tests that have a construct to take out. The others only open a region, which is shrunk below. */
const CONSTRUCTS = [
  ...idsOf(/^epcc\/sync\/(?!parallel|reduction)|^epcc\/(sched|array)\/|^nested\/epcc\/for/),
  ...idsOf(/^epcc\/task\/(.*deps|conditional|task-|nested)/),
];

const ONE_SHAPE = "--threads 2 --param outer=2 --param inner=2";
const ONE_SIZE = `${ONE_SHAPE} --param chunk=1 --param elements=729`;
const hasTwin = ({ native }: Benchmark) => native;
const recursive = idsOf(/^bots/, ({ params }) => params.form);

Deno.test("Every workload outside EPCC is wrong if some of its work is lost, in TypeScript", () =>
  assertAllWrong(LOST_WORK, idsOf(/^(?!epcc)/), `--config lazy ${ONE_SHAPE}`));

testNeeding(
  ["gcc"],
  "Every workload outside EPCC is wrong if some of its work is lost, in C",
  () => assertAllWrong(LOST_WORK_IN_C, idsOf(/^(?!epcc)/, hasTwin), `--config libgomp --set limit=none ${ONE_SHAPE}`),
);

Deno.test("Every deferring form is wrong without its taskwait", () => {
  // The default configuration runs most tasks at their spawn, where no wait is missed. This one queues them.
  return assertAllWrong(NO_TASKWAIT, recursive, "--config central --threads 1 --param form=defer");
});

Deno.test("Every EPCC construct is wrong if it is taken out, in TypeScript", () =>
  assertAllWrong(NO_SYNCHRONIZATION, CONSTRUCTS, `--config lazy ${ONE_SIZE}`));

testNeeding(
  ["gcc"],
  "Every EPCC construct is wrong if it is taken out, in C",
  () => assertAllWrong(NO_SYNCHRONIZATION_IN_C, CONSTRUCTS, `--config libgomp --set limit=none ${ONE_SIZE}`),
);

const REGIONS = [...idsOf(/^epcc/).filter((id) => !CONSTRUCTS.includes(id)), "epcc/sync/single"];

Deno.test("The other EPCC tests are wrong if their team is too small, in TypeScript", () =>
  assertAllWrong([], REGIONS, "--config lazy --threads 2 --set limit=1"));

testNeeding(
  ["gcc"],
  "The other EPCC tests are wrong if their team is too small, in C",
  () => assertAllWrong([], REGIONS, "--config libgomp --threads 2 --set limit=1"),
);

const NESTING = idsOf(/^nested|^graphs\/(lu|qr)/);

Deno.test("Every workload that nests is wrong on a runtime that does not, in TypeScript", () => {
  return assertAllWrong(NO_NESTING, NESTING, `--config lazy ${ONE_SHAPE}`, /fewer members/);
});

testNeeding(["gcc"], "Every workload that nests is wrong on a runtime that does not, in C", () => {
  return assertAllWrong(
    NO_NESTING_IN_C,
    NESTING,
    `--config libgomp --set limit=none,1000 ${ONE_SHAPE}`,
    /fewer members/,
  );
});
