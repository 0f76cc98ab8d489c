/** OpenMP's rules for regions, nesting and places. */
import { currentTeam, type ForkOptions, region } from "../../mod.ts";
import { all, type Check, checks, linger, on, type Rule, rulesOf, same, times } from "./rule.ts";

const { inTask, inTeam } = checks(import.meta);

const count = region(import.meta, (team, cells: Int32Array, at: number) => {
  linger(team.threadNum);
  Atomics.add(cells, at, 1);
});

/** Member `path[level]` of each team forks the next, and the last one writes down what it sees. */
const descend = region(import.meta, (team, cells: Int32Array, forks: ForkOptions[], path: number[]) => {
  if (team.threadNum !== path[team.level - 1]) return;
  const before = [team.threadNum, team.size];
  if (team.level < forks.length) descend.fork(forks[team.level], cells, forks, path);
  else {cells.set([
      team.level,
      team.activeLevel,
      ...times(6, (i) => team.ancestorThreadNum(i - 1)),
      ...times(6, (i) => team.teamSize(i - 1)),
    ]);}
  same([currentTeam().threadNum, currentTeam().size], before);
});

/** `expected` is some of: level, active level, six ancestors' numbers from level -1, and their six team sizes. */
function nest(sizes: (number | undefined)[], path: number[], from: number, expected: number[]): Check {
  return async ({ runtime }) => {
    const cells = runtime.alloc(Int32Array, 14);
    const forks = sizes.map((threads) => ({ threads }));
    await runtime.fork(descend, forks[0], cells, forks, path);
    same(cells.subarray(from, from + expected.length), expected);
  };
}
const SIZES = 10;
const sizesGiven = (asked: (number | undefined)[], given: number[]) => nest(asked, [0, 0, 0], SIZES, given);

const survey = region(import.meta, (team, cells: Int32Array) => {
  cells.set([team.place, team.partition[0], team.partition.length], 3 * team.threadNum);
  if (team.place >= 0 && team.threadNum > 0) same(team.worker, team.place % team.workers);
});
const fromPlace = region(import.meta, (team, cells: Int32Array, place: number, options: ForkOptions) => {
  if (team.place === place) survey.fork(options, cells);
});

/** Eight places, on two workers. */
const EIGHT = { topology: "core:8 pu:1", places: "cores" };

/** Each case is a parent's place, a fork, and its members' places with, optionally, their partitions. */
function binding(...cases: [parent: number, options: ForkOptions, places: number[], partitions?: number[][]][]): Check {
  return on(EIGHT, async ({ runtime }) => {
    for (const [parent, options, places, partitions] of cases) {
      const cells = runtime.alloc(Int32Array, 3 * places.length);
      await runtime.fork(fromPlace, { threads: 8, bind: "close" }, cells, parent, {
        ...options,
        threads: places.length,
      });
      same(cells.filter((_, at) => at % 3 === 0), places);
      if (partitions) same(cells.filter((_, at) => at % 3 !== 0), partitions.flat());
    }
  });
}
const whole = (size: number) => times(size, () => [0, 8]);

const innerBarrier = region(import.meta, function* (team, cells: Int32Array, at: number) {
  yield* team.for(0, 6, {}, (from, to) => Atomics.add(cells, at, to - from));
  same(cells[at], 6);
});
const copying = region(
  import.meta,
  (_team, cells: Int32Array, box: { value: number }) => void Atomics.add(cells, 0, box.value++),
);

const ONCE = "configuration";

export const rules: readonly Rule[] = rulesOf({
  "PAR-1": [
    "Every member runs the body once, numbered from 0 without gaps, and the forker's worker runs member 0",
    inTeam(7, (team, cells) => {
      Atomics.add(cells, team.threadNum, team.size + (team.threadNum === 0 ? team.worker : 0));
    }, [7, 7, 7, 7, 7, 7, 7, 0]),
  ],
  "PAR-2": [
    "A fork's own size comes first, for that fork only; then the setting",
    on({ teamSizes: [3] }, sizesGiven([5, undefined], [5, 3])),
    ONCE,
  ],
  "PAR-3": ["A region can be serialized to a team of one", sizesGiven([1], [1])],
  "PAR-4": [
    "A team gets the size it asks for, even beyond the pool",
    inTask((cells) => count.fork({ threads: 100 }, cells, 0), [100]),
  ],
  "PAR-5": [
    "The forker goes on only after every member, and sees what they wrote",
    inTask((cells) => {
      for (let round = 1; round <= 10; round++) {
        count.fork({ threads: 6 }, cells, 0);
        same(cells[0], 6 * round);
      }
    }),
  ],
  "PAR-6": [
    "Outside any region there is a team of one",
    inTask((cells) => {
      const { threadNum, size, activeLevel } = currentTeam();
      cells.set([threadNum, size, activeLevel]);
    }, [0, 1, 0]),
  ],
  "PAR-7": [
    "Shared arrays are shared, and each member has its own copy of the rest",
    inTask((cells) => {
      const box = { value: 5 };
      copying.fork({ threads: 4 }, cells, box);
      cells[1] = box.value;
    }, [20, 5]),
  ],
  "PAR-8": [
    "A masked block runs on the chosen member only, with no barrier",
    inTeam(4, (team, cells) => {
      team.masked(() => cells[team.threadNum]++);
      team.masked(() => cells[team.threadNum] += 10, 2);
    }, [1, 0, 10, 0]),
  ],
  "PAR-9": [
    "maxThreads is the size of the next default team, not of this one",
    inTeam(19, (team) => same(team.maxThreads, team.workers)),
  ],

  "NEST-1": [
    "The level counts all regions around, and the active level those with several members",
    nest([1, 2, 1], [0, 1, 0], 0, [3, 1]),
  ],
  "NEST-2": [
    "Thread number and size are the innermost team's, and return when it ends",
    nest([3, 4], [1, 3], 0, [2, 2]),
  ],
  "NEST-3": [
    "An ancestor's thread number is known at each level, and is -1 beyond them",
    nest([3, 4], [1, 3], 2, [-1, 0, 1, 3, -1, -1]),
  ],
  "NEST-4": [
    "An ancestor's team size is known at each level, and is -1 beyond them",
    nest([3, 4], [1, 3], 8, [-1, 1, 3, 4, -1, -1]),
  ],
  "NEST-5": [
    "An inactive region between active ones counts as a level of size one",
    nest([3, 1, 2], [2, 0, 1], 0, [3, 2, -1, 0, 2, 0, 1, -1, -1, 1, 3, 1, 2, -1]),
  ],
  "NEST-6": [
    "Beyond the most active levels, teams have one member",
    all(
      on({ options: { levels: 2 } }, sizesGiven([2, 2, 2], [2, 2, 1])),
      on({ options: { levels: 0 } }, sizesGiven([2, 2, 2], [1, 1, 1])),
    ),
    ONCE,
  ],
  "NEST-7": ["The default for the most active levels is ours to choose: all", sizesGiven([2, 2, 2], [2, 2, 2])],
  "NEST-8": [
    "Turning nesting off leaves one active level",
    on({ options: { levels: 1 } }, sizesGiven([1, 2, 2], [1, 2, 1])),
    ONCE,
  ],
  "NEST-9": [
    "A list of sizes serves one level an entry, and its last the rest",
    on({ teamSizes: [3, 2] }, sizesGiven([undefined, undefined, undefined], [3, 2, 2])),
    ONCE,
  ],
  "NEST-10": [
    "The thread limit caps the members of all nested teams together",
    all(
      on({ options: { limit: 5 } }, sizesGiven([3, 4, 4], [3, 3, 1])),
      on({ options: { limit: 4 } }, sizesGiven([3, 3, 3], [3, 2, 1])),
    ),
    ONCE,
  ],
  "NEST-11": [
    "A team that asks for more than there is gets fewer",
    on({ dynamic: true, options: { limit: 3 } }, sizesGiven([9, 9, 9], [2, 2, 1])),
    ONCE,
  ],
  "NEST-12": [
    "A member's changes to the settings stay its own",
    "Settings belong to the runtime and cannot be changed; each fork and loop takes its own options",
  ],
  "NEST-13": [
    "Barriers and worksharing bind to the innermost team",
    inTeam(3, (team, cells) => innerBarrier.fork({ threads: 1 + team.threadNum }, cells, team.threadNum), [6, 6, 6]),
  ],

  "BIND-1": [
    "A partition starts as all places, and a bound member stays on its place",
    inTeam(2, (team, cells) => {
      same(
        team.partition.length > 0 && team.partition.every((place, index) => place === team.partition[0] + index),
        true,
      );
      team.masked(() => survey.fork({ threads: 3, bind: "close" }, cells));
    }),
  ],
  "BIND-2": [
    "A fork's own binding overrides the setting, unless binding is false",
    all(
      on(
        { ...EIGHT, options: { bind: "primary" } },
        inTask((cells) => survey.fork({ threads: 2, bind: "spread" }, cells), [0, 0, 4, 4, 4, 4]),
      ),
      on(
        { options: { bind: "false" } },
        inTask((cells) => survey.fork({ threads: 2, bind: "close" }, cells), [-1, 0, 2, -1]),
      ),
    ),
    ONCE,
  ],
  "BIND-3": [
    "Member 0 stays on its parent's place",
    binding([5, { bind: "spread" }, [5, 0]], [3, { bind: "close" }, [3, 4]]),
    ONCE,
  ],
  "BIND-4": [
    "primary puts every member on the parent's place",
    binding([3, { bind: "primary" }, [3, 3, 3], whole(3)]),
    ONCE,
  ],
  "BIND-5": [
    "close puts members on the next places, wrapping round",
    binding([5, { bind: "close" }, [5, 6, 7, 0], whole(4)]),
    ONCE,
  ],
  "BIND-6": [
    "With more members than places, close groups consecutive members",
    binding([7, { bind: "close" }, times(16, (num) => (7 + (num >> 1)) % 8), whole(16)]),
    ONCE,
  ],
  "BIND-7": [
    "spread gives each member the first place of its own run",
    binding([4, { bind: "spread" }, [4, 6, 0]]),
    ONCE,
  ],
  "BIND-8": [
    "Under spread, a member's run becomes its partition",
    binding([0, { bind: "spread" }, [0, 3, 6], [[0, 3], [3, 3], [6, 2]]]),
    ONCE,
  ],
  "BIND-9": [
    "With more members than places, spread leaves each one place",
    binding([0, { bind: "spread" }, times(16, (num) => num >> 1), times(16, (num) => [num >> 1, 1])]),
    ONCE,
  ],
  "BIND-10": [
    "Uneven groups are still consecutive",
    binding([0, { bind: "close" }, [0, 0, 1, 2, 3, 4, 4, 5, 6, 7]]),
    ONCE,
  ],
  "BIND-11": [
    "An unbound member's place is -1",
    inTask((cells) => survey.fork({ threads: 2, bind: "unset" }, cells), [-1, 0]),
  ],
});
