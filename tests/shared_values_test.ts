import { assertEquals, assertRejects } from "@std/assert";
import { loop, Runtime, scratch, sharedArray, task, wasmArray, wasmMemoryOf } from "../mod.ts";

const arrays = [
  sharedArray(Int32Array, 1),
  sharedArray(Int32Array, 1_000_000).subarray(5),
  wasmArray(Int32Array, 1),
  new Int32Array(new SharedArrayBuffer(4)),
];
const table = sharedArray(Int32Array, 3);
for (const index of table.keys()) table[index] += index + 1;
const totalAtLoad = table[0] + table[1] + table[2];
const isWorker = "WorkerGlobalScope" in globalThis;
const workersOnly = isWorker ? sharedArray(Int32Array, 100_000) : undefined;

const increment = task(import.meta, (which: number) => arrays[which][0]++);
const readTable = task(import.meta, (given: Int32Array) => [totalAtLoad, ...table, ...given]);
/** Returns whether the table kept its value for a while. */
const watchTable = task(import.meta, () => {
  for (const end = Date.now() + 500; Date.now() < end;) if (Atomics.load(table, 2) !== 3) return false;
  return true;
});
const writeWorkersOnly = task(import.meta, () => workersOnly![99_999] = 1);
const pick = loop(import.meta, (from, _to, values: number[]) => values[from]);

/** (import "e" "m" (memory 0 65536 shared)) (func (export "f") (param i32) (result i32) (i32.load (local.get 0))) */
const LOAD = "0061736d0100000001060160017f017f020b010165016d0203008080040302010007050101660000" +
  "0a0901070020002802000b";
const readByWasm = task(import.meta, (value: number) => {
  const array = scratch.take(Int32Array, 1).fill(value);
  const module = new WebAssembly.Module(Uint8Array.from(LOAD.match(/../g)!, (byte) => parseInt(byte, 16)));
  const { f } = new WebAssembly.Instance(module, { e: { m: wasmMemoryOf(array) } }).exports;
  return (f as (address: number) => number)(array.byteOffset);
});

if (!isWorker) {
  Deno.test("A module's shared array is the same memory on every thread, in every run and runtime", async () => {
    for (const array of arrays) array[0] = 40;
    table[0] = 9;
    for (let expected = 40; expected < 44;) {
      await using runtime = await Runtime.start({ threads: 3 });
      for (const end = expected + 2; expected < end; expected++) {
        assertEquals(await runtime.map(increment, arrays.keys()), arrays.map(() => expected));
        assertEquals(arrays.map((array) => array[0]), arrays.map(() => expected + 1));
      }
      assertEquals(await runtime.run(readTable, table), [6, 9, 2, 3, 9, 2, 3]);
    }
  });

  Deno.test("A runtime that starts does not disturb another's run on a module's array", async () => {
    await using first = await Runtime.start({ threads: 1 });
    const watching = first.run(watchTable);
    await using second = await Runtime.start({ threads: 1 });
    assertEquals([await watching, await second.run(watchTable)], [true, true]);
  });

  Deno.test("Every write to a module's array that the calling thread lacks is an error", async () => {
    await using runtime = await Runtime.start({ threads: 1 });
    for (let run = 0; run < 3; run++) await assertRejects(() => runtime.run(writeWorkersOnly), Error, "its own copy");
  });

  Deno.test("Bitwise reductions agree with BigInt on safe integers, and refuse other numbers", async () => {
    await using runtime = await Runtime.start({ threads: 2 });
    const reduce = (reduce: "and" | "or" | "xor", values: number[]) =>
      runtime.for(pick, 0, values.length, { reduce, chunk: 1 }, values);
    const samples = [0, -1, 5, 2 ** 31, 2 ** 32 + 1, -(2 ** 40) - 3, 2 ** 53 - 1, 1 - 2 ** 53, -2];
    for (const a of samples) {
      for (const b of samples) {
        assertEquals(await reduce("and", [a, b]), Number(BigInt(a) & BigInt(b)));
        assertEquals(await reduce("or", [a, b]), Number(BigInt(a) | BigInt(b)));
        assertEquals(await reduce("xor", [a, b]), Number(BigInt(a) ^ BigInt(b)));
      }
    }
    for (const bad of [0.5, NaN, Infinity, 2 ** 53]) {
      await assertRejects(() => reduce("or", [bad]), RangeError, "safe integers");
      await assertRejects(() => reduce("and", [1, bad, 3]), RangeError, "safe integers");
    }
  });

  Deno.test("WebAssembly reads a scratch array in place, if the runtime is started for that", async () => {
    await using runtime = await Runtime.start({ threads: 2, wasmMemory: true });
    assertEquals(await runtime.map(readByWasm, [7, 8, 9]), [7, 8, 9]);
    await using odd = await Runtime.start({ threads: 1 });
    await assertRejects(() => odd.run(readByWasm, 7), TypeError, "wasmMemory");
  });
}
