/**
 * The edit distance between two files, in bytes, as a wavefront of tiles that dependences keep in order.
 *
 *     deno run -A examples/edit_distance.ts FILE FILE
 */
import { Runtime, sharedArray, task } from "forklab";

const TILE = 512;
const MAX_BYTES = 2 ** 20;

/**
 * Fills one tile of the table, of which only the front is kept. `top` holds the row above the tile and becomes its last
 * row. `left` does the same for the column, with the corner first.
 */
const fill = task(import.meta, (a: Uint8Array, b: Uint8Array, left: Int32Array, top: Int32Array) => {
  let corner = left[0];
  left[0] = top[b.length - 1];
  for (let i = 0; i < a.length; i++) {
    let diagonal = corner;
    let distance = corner = left[i + 1];
    for (let j = 0; j < b.length; j++) {
      distance = Math.min(diagonal + (a[i] === b[j] ? 0 : 1), distance + 1, top[j] + 1);
      diagonal = top[j];
      top[j] = distance;
    }
    left[i + 1] = distance;
  }
});

const wavefront = task(import.meta, (a: Uint8Array, b: Uint8Array, lefts: Int32Array, tops: Int32Array) => {
  for (let j = 0; j < b.length; j++) tops[j] = j + 1;
  for (let i = 0, row = 0; i < a.length; i += TILE, row++) {
    const left = lefts.subarray(i + row, i + row + TILE + 1);
    for (let k = 0; k <= TILE; k++) left[k] = i + k;
    for (let j = 0; j < b.length; j += TILE) {
      const top = tops.subarray(j, j + TILE);
      fill.deferWith({ inout: [left, top] }, a.subarray(i, i + TILE), b.subarray(j, j + TILE), left, top);
    }
  }
});

function readShared(path: string): Uint8Array {
  try {
    if (Deno.statSync(path).size > MAX_BYTES) throw new RangeError("it is over 1 MiB");
    const bytes = Deno.readFileSync(path);
    const shared = sharedArray(Uint8Array, bytes.length);
    shared.set(bytes);
    return shared;
  } catch (error) {
    console.error(`Cannot read "${path}": ${(error as Error).message}`);
    Deno.exit(2);
  }
}

if (import.meta.main) {
  if (Deno.args.length !== 2) {
    console.error("Usage: edit_distance.ts FILE FILE");
    Deno.exit(2);
  }
  const [a, b] = Deno.args.map(readShared);
  await using runtime = await Runtime.start();
  const lefts = runtime.alloc(Int32Array, Math.ceil(a.length / TILE) * (TILE + 1));
  const tops = runtime.alloc(Int32Array, b.length);
  await runtime.run(wavefront, a, b, lefts, tops);
  console.log(tops.at(-1) ?? a.length);
}
