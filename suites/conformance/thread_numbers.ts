/** A team's task runs as one of that team's threads, so data that is indexed by `threadNum` needs no lock. */
import { currentTeam, type ForkOptions, region, task, taskgroup, taskwait } from "../../mod.ts";
import { type Check, checks, holds, linger, type Rule, rulesOf, same, times } from "./rule.ts";

const { inTask } = checks(import.meta);

/**
 * Marks the caller's number as in use for a while, in which it makes no call that could start another task.
 *
 * @param marks A cell for each of the team's threads.
 */
function useThreadNum(marks: Int32Array): number {
  const { threadNum, size } = currentTeam();
  same(size, marks.length);
  holds(threadNum >= 0 && threadNum < size, `A task ran as thread ${threadNum} of a team of ${size}`);
  holds(Atomics.add(marks, threadNum, 1) === 0, `Two tasks ran at once as thread ${threadNum} of a team of ${size}`);
  linger(30);
  Atomics.sub(marks, threadNum, 1);
  return threadNum;
}

const STARTS: readonly ((marks: Int32Array, levels: number) => void)[] = [
  (...args) => times(3, () => user.spawn(...args)).forEach((handle) => user.join(handle)),
  (...args) => (times(3, () => user.defer(...args)), taskwait()),
  (...args) => times(3, () => user.defer(...args)),
  (...args) => taskgroup(() => void times(3, () => user.defer(...args))),
  (...args) => times(4, (at) => user.deferWith({ inout: [at % 2], priority: at >> 1 }, ...args)),
];

function useAround(marks: Int32Array, meanwhile: () => void): void {
  const before = useThreadNum(marks);
  meanwhile();
  const after = useThreadNum(marks);
  holds(after === before, `A task began as thread ${before} and went on as thread ${after}`);
}

const user = task(
  import.meta,
  (marks: Int32Array, levels: number): void =>
    useAround(marks, () => levels > 0 && STARTS.forEach((start) => start(marks, levels - 1))),
);

/** The last member makes the tasks, and the others stay busy for a while, before and after a barrier. */
const using = region(import.meta, function* (team, marks: Int32Array) {
  for (const levels of [1, 0]) {
    same(useThreadNum(marks), team.threadNum);
    if (team.threadNum === team.size - 1) STARTS.forEach((start) => start(marks, levels));
    else times(20, () => useThreadNum(marks));
    if (levels > 0) yield* team.barrier();
  }
});
/** Its members are plain functions, and all but the first end at once. */
const leaving = region(import.meta, (team, marks: Int32Array) => {
  if (team.threadNum === 0) user.call(marks, 1);
});

/** The first cells mark this team's threads, and each member has three more for the team that it forks. */
const nesting = region(import.meta, (team, cells: Int32Array) => {
  const marks = cells.subarray(0, team.size);
  useAround(marks, () => {
    times(6, () => user.defer(marks, 0));
    const [first, threads] = [team.size + 3 * team.threadNum, 1 + team.threadNum % 3];
    using.fork({ threads }, cells.subarray(first, first + threads));
  });
});

function forkBoth(cells: Int32Array, threads: number, options: ForkOptions = {}): void {
  for (const body of [using, leaving]) body.fork({ ...options, threads }, cells.subarray(0, threads));
}

const count = task(import.meta, (counts: Float64Array) => {
  const { threadNum } = currentTeam();
  for (let step = 0; step < 50_000; step++) counts[threadNum] += 1;
});
const counting = region(import.meta, (team, counts: Float64Array) => {
  team.masked(() => times(100, () => count.defer(counts)));
  taskwait();
});
const countsAddUp: Check = async ({ runtime }) => {
  const counts = runtime.alloc(Float64Array, runtime.threads);
  await runtime.fork(counting, {}, counts);
  same(counts.reduce((a, b) => a + b), 100 * 50_000);
};

export const rules: readonly Rule[] = rulesOf({
  "THREAD-1": [
    "A team's task keeps one threadNum below the team's size, which no other running task or member has",
    inTask((cells) => forkBoth(cells, currentTeam().workers)),
  ],
  "THREAD-2": [
    "That holds in teams of one, and in teams smaller and larger than the pool, forked one after another",
    inTask((cells) => {
      const { workers } = currentTeam();
      for (const threads of [1, 2, workers + 1, Math.max(1, workers - 1), 2 * workers + 3, 2, 1]) {
        forkBoth(cells, threads);
      }
    }),
  ],
  "THREAD-3": [
    "It holds in nested teams, for the tasks of the inner and of the outer",
    inTask((cells) => [2, 5].forEach((threads) => nesting.fork({ threads }, cells))),
  ],
  "THREAD-4": [
    "It holds in gangs and in bound teams",
    inTask((cells) => {
      const { workers } = currentTeam();
      for (const threads of [workers, Math.min(2, workers)]) forkBoth(cells, threads, { gang: true });
      for (const bind of ["close", "spread", "primary"] as const) forkBoth(cells, 3, { bind });
    }),
  ],
  "THREAD-5": ["Tasks that each count in the cell of their threadNum lose no count", countsAddUp],
});
