/** OpenMP's rules for loops, ordered blocks, sections, singles and reductions. */
import {
  contribute,
  loop,
  type Reduction,
  region,
  type ScheduleOptions,
  task,
  taskgroup,
  type Team,
  type Wait,
} from "../../mod.ts";
import { checks, failing, holds, linger, on, type Rule, rulesOf, same, times } from "./rule.ts";

const { inTask, inTeam } = checks(import.meta);

const SCHEDULES: readonly ScheduleOptions[] = [
  {},
  { chunk: 3 },
  { schedule: "dynamic" },
  { schedule: "dynamic", chunk: 4 },
  { schedule: "guided" },
  { schedule: "auto" },
];
const RANGES = [[0, 50, 1], [7, 7, 1], [9, 2, 1], [0, 2, 1], [49, -1, -7], [2 ** 40, 2 ** 40 + 90, 4]];

const owners = (count: number, options: ScheduleOptions) => (team: Team, cells: Int32Array) =>
  void team.for(0, count, { ...options, nowait: true }, (from, to) => cells.fill(team.threadNum, from, to));

/** Leaves the chunks' sizes, in order, in the first cells. */
const chunkSizes = (count: number, options: ScheduleOptions, inspect?: (sizes: number[]) => void) =>
  function* (team: Team, cells: Int32Array): Wait {
    yield* team.for(0, count, options, (from, to) => cells[200 + from] = to - from);
    const sizes = [...cells.subarray(200)].filter(Boolean);
    inspect?.(sizes);
    team.masked(() => cells.set(sizes));
  };

const giving = region(import.meta, (_team, value: number) => contribute(value));
const idle = region(import.meta, () => {});
const give = task(import.meta, (value: number, more: number): void => {
  contribute(value);
  if (more > 0) give.defer(value, more - 1);
});
const harmonic = loop(
  import.meta,
  (from, to) => times(to - from, (index) => 1 / (from + index)).reduce((sum, term) => sum + term),
);
const OPERATORS: readonly Reduction[] = ["sum", "product", "min", "max", "and", "or", "xor"];

export const rules: readonly Rule[] = rulesOf({
  "LOOP-1": [
    "Every iteration runs once, whatever the schedule, step or range",
    inTeam(3, function* (team, cells) {
      for (const [index, [low, high, step]] of RANGES.entries()) {
        for (const schedule of SCHEDULES) {
          yield* team.for(low, high, { ...schedule, step }, (from, to) => {
            for (let i = from; step > 0 ? i < to : i > to; i += step) {
              Atomics.add(cells, 60 * index + (i - low) / step, 1);
            }
          });
        }
      }
    }, [50, 0, 0, 2, 8, 23].flatMap((count) => times(60, (i) => i < count ? SCHEDULES.length : 0))),
  ],
  "LOOP-2": [
    "Members that meet different barriers get an error, not a hang",
    failing(
      inTeam(3, function* (team) {
        if (team.threadNum !== 1) yield* team.for(0, 9, {}, () => {});
      }),
      "waits at a barrier",
    ),
  ],
  "LOOP-3": [
    "A loop ends with a barrier unless it is nowait, and starts with none",
    inTeam(3, function* (team, cells) {
      yield* team.for(0, 30, { schedule: "dynamic" }, () => (linger(), Atomics.add(cells, 0, 1)));
      same(cells[0], 30);
      // The others never come to this one, so any barrier would deadlock.
      if (team.threadNum === 0) team.for(0, 3, { nowait: true }, () => cells[1]++);
    }, [30, 1]),
  ],
  "LOOP-4": [
    "Static chunks go round the members",
    inTeam(3, owners(11, { chunk: 2 }), [0, 0, 1, 1, 2, 2, 0, 0, 1, 1, 2]),
  ],
  "LOOP-5": [
    "With no chunk, each member gets one block of nearly equal size",
    inTeam(4, owners(10, {}), [0, 0, 0, 1, 1, 1, 2, 2, 3, 3]),
  ],
  "LOOP-6": [
    "Two like static loops give each iteration to the same member",
    inTeam(5, (team, cells) => {
      team.for(0, 47, { chunk: 3, nowait: true }, (from, to) => cells.fill(1 + team.threadNum, from, to));
      team.for(
        0,
        47,
        { chunk: 3, nowait: true },
        (from, to) => cells.subarray(from, to).forEach((owner) => same(owner, 1 + team.threadNum)),
      );
    }),
  ],
  "LOOP-7": [
    "Dynamic chunks have the given size, except the last",
    inTeam(3, chunkSizes(18, { schedule: "dynamic", chunk: 4 }), [4, 4, 4, 4, 2, 0]),
  ],
  "LOOP-8": [
    "Guided chunks shrink, and only the last is below the minimum",
    inTeam(
      3,
      chunkSizes(150, { schedule: "guided", chunk: 7 }, (sizes) => {
        holds(
          sizes[0] > 7 && sizes.slice(0, -1).every((size, index) => size >= 7 && size >= sizes[index + 1]),
          `The sizes were ${sizes}`,
        );
      }),
    ),
  ],
  "LOOP-9": [
    "A guided chunk is what is left over the team's size",
    inTeam(4, chunkSizes(100, { schedule: "guided", chunk: 5 }), [25, 19, 14, 11, 8, 6, 5, 5, 5, 2]),
  ],
  "LOOP-10": [
    "The runtime schedule comes from the setting",
    on({ options: { schedule: "dynamic:6" } }, inTeam(2, chunkSizes(15, { schedule: "runtime" }), [6, 6, 3])),
    "configuration",
  ],
  "LOOP-11": [
    "Each member gets its chunks in rising order",
    inTeam(3, function* (team) {
      for (const schedule of SCHEDULES) {
        let last = -1;
        yield* team.for(
          0,
          60,
          schedule,
          (from) => (holds(from > last, `Chunk ${from} came after ${last}`), last = from),
        );
      }
    }),
  ],
  "LOOP-12": ["collapse joins nested loops", "A body gets a range of one index, and can divide it itself"],
  "LOOP-13": [
    "One chunk holds the last iteration, and can tell, which is what lastprivate needs",
    inTeam(3, function* (team, cells) {
      for (const schedule of SCHEDULES) {
        yield* team.for(1, 41, { ...schedule, step: 3 }, (_from, to) => to === 41 && cells[0]++);
      }
    }, [SCHEDULES.length]),
  ],

  "ORD-1": [
    "Ordered blocks run in the order of their iterations, under any schedule",
    inTeam(4, function* (team, cells) {
      for (const [index, schedule] of SCHEDULES.entries()) {
        yield* team.for(0, 20, { ...schedule, ordered: true }, function* (from, to) {
          for (let i = from; i < to; i++) yield* team.ordered(() => same(cells[index]++, i));
        });
      }
    }, SCHEDULES.map(() => 20)),
  ],
  "ORD-2": [
    "An iteration may skip its ordered block",
    inTeam(3, function* (team, cells) {
      yield* team.for(0, 10, { chunk: 1, ordered: true }, function* (i) {
        if (i % 4 === 1) yield* team.ordered(() => cells[++cells[0]] = i);
      });
    }, [3, 1, 5, 9]),
  ],
  "ORD-3": [
    "Doacross loops wait for named iterations",
    "There are no doacross loops; task dependences state the same order",
  ],
  "SEC-1": [
    "Each section runs once, with more or fewer sections than members",
    inTeam(3, function* (team, cells) {
      for (const count of [7, 2, 0]) yield* team.sections(times(count, (index) => () => Atomics.add(cells, index, 1)));
    }, [2, 2, 1, 1, 1, 1, 1, 0]),
  ],
  "SEC-2": [
    "Sections end with a barrier unless they are nowait",
    inTeam(3, function* (team, cells) {
      yield* team.sections([() => (linger(200), cells[0] = 1), () => cells[1] = 1]);
      same(cells.subarray(0, 2), [1, 1]);
      if (team.threadNum === 1) team.sections([() => cells[2] = 1], { nowait: true });
    }, [1, 1, 1]),
  ],
  "SGL-1": [
    "One member runs a single each time",
    inTeam(5, function* (team, cells) {
      for (let round = 0; round < 20; round++) yield* team.single(() => void Atomics.add(cells, round, 1));
    }, times(20, () => 1)),
  ],
  "SGL-2": [
    "The others wait for a single unless it is nowait, and then it still runs once",
    inTeam(4, function* (team, cells) {
      yield* team.single(() => (linger(200), cells[0] = 1));
      same(cells[0], 1);
      for (let round = 0; round < 100; round++) team.single(() => Atomics.add(cells, 1, 1), { nowait: true });
    }, [1, 100]),
  ],
  "SGL-3": [
    "copyprivate gives every member the single's value",
    inTeam(4, function* (team, cells) {
      for (let round = 0; round < 10; round++) {
        const copy = yield* team.single(() => [round, cells[round] = team.threadNum], { copyprivate: true });
        same(copy, [round, cells[round]]);
      }
    }),
  ],

  "RED-1": [
    "A reduction starts at its operator's identity",
    inTask(() => {
      same(OPERATORS.map((reduce) => idle.fork({ threads: 3, reduce })), [0, 1, Infinity, -Infinity, -1, 0, 0]);
    }),
  ],
  "RED-2": [
    "A reduction combines every member's value once",
    inTask(() => {
      same(OPERATORS.map((reduce) => giving.fork({ threads: 5, reduce }, 3)), [15, 243, 3, 3, 3, 3, 3]);
    }),
  ],
  "RED-3": [
    "The result is ready at the end of the construct",
    inTeam(5, function* (team) {
      for (let round = 1; round <= 10; round++) same(yield* team.reduce("sum", round * team.threadNum), 10 * round);
    }),
  ],
  "RED-4": [
    "A sum of doubles is right to rounding, in whatever order it is made",
    inTask(() => {
      const sum = harmonic.for(1, 1001, { schedule: "dynamic", chunk: 9, threads: 4, reduce: "sum" });
      holds(Math.abs(sum - 7.485470860550345) < 1e-12, `The sum was ${sum}`);
    }),
  ],
  "RED-5": [
    "A task group's reduction takes in all its tasks",
    inTask(() => {
      same(taskgroup(() => void times(40, (index) => give.defer(index, 2)), "sum"), 3 * 780);
    }),
  ],
});
