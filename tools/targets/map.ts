/** Sets `runtime.map` beside a call of piscina for each item, in turns and on two threads: `deno task map`. */
import { deepStrictEqual } from "node:assert";
import { Piscina } from "piscina";
import { formatRatio } from "../../harness/text/units.ts";
import { Runtime, type Task, task } from "../../mod.ts";
import { chain, countWords } from "./map_worker.ts";

const THREADS = 2;
const TURNS = 7;

const chainTask = task(import.meta, chain);
const countWordsTask = task(import.meta, countWords);

async function timeMs(expected: unknown[], run: () => Promise<unknown[]>): Promise<number> {
  const start = performance.now();
  const results = await run();
  const elapsedMs = performance.now() - start;
  deepStrictEqual(results, expected);
  return elapsedMs;
}

/** About 2 MB, with 20,000 different words. */
const makeText = (seed: number): string =>
  Array.from({ length: 300_000 }, (_, at) => `word${((Math.imul(at + seed, 0x9e3779b1) >>> 8) % 20_000).toString(36)}`)
    .join(" ");

function stepsInOneMs(): number {
  const times = Array.from({ length: 20 }, () => {
    const start = performance.now();
    chain(1e6);
    return performance.now() - start;
  });
  return Math.round(1e6 / Math.min(...times));
}

if (import.meta.main) {
  const runtime = await Runtime.start({ threads: THREADS });
  const filename = import.meta.resolve("./map_worker.ts");
  const pool = new Piscina({ filename, minThreads: THREADS, maxThreads: THREADS, concurrentTasksPerWorker: 2 });

  const compare = async <Item, Result>(
    title: string,
    body: (item: Item) => Result,
    ours: Task<[Item], Result>,
    items: Item[],
  ) => {
    const expected = items.map(body);
    const options = { name: body.name };
    const ratios = [];
    // The first turn warms both up.
    for (let turn = 0; turn <= TURNS; turn++) {
      const oursMs = await timeMs(expected, () => runtime.map(ours, items));
      ratios.push(await timeMs(expected, () => Promise.all(items.map((item) => pool.run(item, options)))) / oursMs);
    }
    const sorted = ratios.slice(1).sort((a, b) => a - b).map(formatRatio);
    console.log(
      `${title}: piscina's time over map's is ${sorted[TURNS >> 1]}, and from ${sorted[0]} to ${sorted.at(-1)}`,
    );
  };

  await compare("100,000 tiny items", chain, chainTask, new Array(1e5).fill(10));
  await compare("1,000 items of 1 ms", chain, chainTask, new Array(1e3).fill(stepsInOneMs()));
  await compare(
    "Word counts of 20 texts",
    countWords,
    countWordsTask,
    Array.from({ length: 20 }, (_, at) => makeText(at)),
  );
  Deno.exit(0);
}
