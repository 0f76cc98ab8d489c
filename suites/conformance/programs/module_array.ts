import { Runtime, sharedArray, task, wasmArray } from "../../../mod.ts";

const arrays = [sharedArray(Int32Array, 1), wasmArray(Int32Array, 1)];
const bumpOwn = task(import.meta, (which: number) => void arrays[which][0]++);
const bump = task(import.meta, (array: Int32Array) => void array[0]++);

if (import.meta.main) {
  await using runtime = await Runtime.start({ threads: 2 });
  for (const which of [0, 1]) await runtime.run(bumpOwn, which);
  await runtime.run(bump, arrays[0]);
  console.log(`counted ${arrays[0][0]} ${arrays[1][0]}`);
}
