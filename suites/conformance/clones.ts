/** Random values and errors cross threads as `structuredClone` carries them. The workers never load the generators. */
import { deepStrictEqual } from "node:assert";
import { currentTeam, region, type Runtime, task } from "../../mod.ts";
import { holds, on, type Rule, rulesOf } from "./rule.ts";

const WRAPPERS = ["Number", "String", "Boolean", "BigInt", "Date"];

/** A flat account of a value's graph, which shows classes, holes, key order, -0 and which objects are the same. */
function describe(root: unknown) {
  const numbers = new Map();
  const refer = (value: unknown): string | number => {
    if (typeof value !== "object" || value === null) return `${typeof value} ${Object.is(value, -0) ? "-0" : value}`;
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return numbers.get(value);
  };
  const lines: unknown[] = [refer(root)];
  for (const value of numbers.keys()) {
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    const line: unknown[] = [tag, Object.getPrototypeOf(value)?.constructor.name];
    if (ArrayBuffer.isView(value)) line.push(refer(value.buffer), value.byteOffset, value.byteLength);
    else if (tag === "ArrayBuffer") line.push(new Uint8Array(value).join(), value.resizable, value.maxByteLength);
    else if (tag === "Map" || tag === "Set") {
      value.forEach((item: unknown, key: unknown) => line.push(refer(key), refer(item)));
    } else if (tag === "RegExp") line.push(String(value));
    else if (WRAPPERS.includes(tag)) line.push(refer(value.valueOf()));
    else if (tag === "Error") line.push(value.message, value.stack, "cause" in value, refer(value.cause));
    else line.push(Array.isArray(value) && value.length, Object.keys(value).map((key) => [key, refer(value[key])]));
    lines.push(line);
  }
  return JSON.stringify(lines);
}

const inspect = task(import.meta, (value: unknown) => [describe(value), value, currentTeam().worker] as const);
const raise = task(import.meta, (value: unknown) => {
  throw value;
});

function thrownBy(handle: ReturnType<typeof raise.spawn>): unknown {
  try {
    raise.join(handle);
  } catch (thrown) {
    return thrown;
  }
  throw new Error("The join did not throw");
}

/** What the value is as an argument, a result and a thrown value of four children, and how many of them moved. */
const relay = task(import.meta, (value: unknown) => {
  const results = [0, 1, 2, 3].map(() => inspect.spawn(value)).map((handle) => inspect.join(handle));
  const thrown = [0, 1, 2, 3].map(() => raise.spawn(value)).map(thrownBy);
  return {
    accounts: [...results.flatMap(([account, result]) => [account, describe(result)]), ...thrown.map(describe)],
    moved: results.filter(([, , worker]) => worker !== currentTeam().worker).length,
  };
});

const broadcast = region(import.meta, function* (team, value: unknown, account: string) {
  deepStrictEqual(describe(value), account);
  deepStrictEqual(describe(yield* team.single(() => value, { copyprivate: true })), account);
});

/** `run` refuses unshared arrays, so those are made by a task, over buffers that it was given. */
const withViews = task(import.meta, (buffer: ArrayBuffer, name: string, first: number) => {
  const type = Reflect.get(globalThis, name);
  const size = type.BYTES_PER_ELEMENT ?? 1;
  const count = Math.floor(buffer.byteLength / size);
  const start = Math.min(first, count);
  return { part: new type(buffer, start * size, count - start), whole: new Uint8Array(buffer, 0, buffer.byteLength) };
});
const relayViews = task(import.meta, (...args: Parameters<typeof withViews.call>) => {
  const handles = [0, 1, 2].map(() => withViews.spawn(...args));
  return handles.map((handle) => withViews.join(handle));
});

function generators(fc: typeof import("fast-check")) {
  const key = fc.oneof(fc.constantFrom("__proto__", "constructor", "toString", "length", "0", "7", ""), fc.string());
  const text = fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)) });
  const primitive = fc.oneof(
    fc.constantFrom(undefined, null, true, false, -0, 2 ** 27, -(2 ** 27) - 1, 2 ** 31),
    ...[fc.integer(), fc.double(), fc.bigInt(), text],
  );
  const buffer = fc.tuple(fc.uint8Array({ maxLength: 40, size: "max" }), fc.boolean()).map(([bytes, resizable]) => {
    const made = new ArrayBuffer(bytes.length, resizable ? { maxByteLength: 64 } : {});
    new Uint8Array(made).set(bytes);
    return made;
  });
  const errorType = fc.constantFrom(Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError);
  // Each makes a new empty object, which edges then fill.
  const node = fc.oneof(
    fc.constantFrom(() => ({}), () => [], () => new Array(3), () => new Map(), () => new Set()),
    fc.constantFrom(() => ({}), () => [], () =>
      new (class Bare {
        field = 1;
      })()),
    fc.date().map((date) => () => new Date(date)),
    fc.constantFrom(/a\/b/giu, /\n[^]/dy, new RegExp("")).map((pattern) => () => new RegExp(pattern)),
    primitive.map((value: unknown) => () => Object(value)),
    buffer.map((made) => () => structuredClone(made)),
    fc.tuple(errorType, text).map(([type, message]) => () => new type(message)),
  );
  const end = fc.oneof(fc.record({ node: fc.nat() }), fc.record({ primitive }));
  const edges = fc.array(fc.tuple(fc.nat(), key, end, end, fc.nat(3)), { maxLength: 25, size: "max" });
  const graph = fc.tuple(fc.array(node, { minLength: 1, maxLength: 8 }), edges).map(([makers, edges]) => {
    const nodes: object[] = makers.map((make) => make());
    const at = (end: { node: number } | { primitive: unknown }): unknown =>
      "node" in end ? nodes[end.node % nodes.length] : end.primitive;
    for (const [from, key, first, second, choice] of edges) {
      const owner = nodes[from % nodes.length];
      const field = { value: at(first), writable: true, configurable: true };
      if (owner instanceof Map) owner.set(at(first), at(second));
      else if (owner instanceof Set) owner.add(at(first));
      else if (owner instanceof Error) Object.defineProperty(owner, "cause", field);
      else if (Array.isArray(owner) && (choice > 0 || key === "length")) owner.push(at(first));
      else if (Array.isArray(owner) || Object.prototype.toString.call(owner) === "[object Object]") {
        Object.defineProperty(owner, key, { ...field, enumerable: true });
      }
    }
    return edges.length % 2 === 0 ? nodes : nodes[0];
  });
  return { value: fc.oneof(primitive, graph, graph, graph), buffer };
}

/** Returns how many of the tasks moved. */
async function relayRandomValues(runtime: Runtime, seed: number, count: number): Promise<number> {
  const fc = await import("fast-check");
  const { value, buffer } = generators(fc);
  const views = fc.constantFrom("Int8Array", "Uint16Array", "Float32Array", "BigInt64Array", "DataView");
  let movedInAll = 0;
  await fc.assert(
    fc.asyncProperty(value, async (value) => {
      const account = describe(structuredClone(value));
      const { accounts, moved } = await runtime.run(relay, value);
      movedInAll += moved;
      for (const found of accounts) deepStrictEqual(found, account);
      deepStrictEqual(describe((await runtime.run(inspect, value))[1]), account);
      deepStrictEqual(describe((await runtime.run(raise, value).catch((thrown) => [thrown]))[0]), account);
      await runtime.fork(broadcast, { threads: 3 }, value, account);
    }),
    { seed, numRuns: count },
  );
  await fc.assert(
    fc.asyncProperty(buffer, views, fc.nat(3), async (buffer, name, first) => {
      const args = [buffer, name, first] as const;
      const account = describe(structuredClone(withViews.call(...args)));
      for (const found of await runtime.run(relayViews, ...args)) deepStrictEqual(describe(found), account);
    }),
    { seed, numRuns: count / 4 },
  );
  return movedInAll;
}

export const rules: readonly Rule[] = rulesOf({
  "CLONE-1": [
    "Random values and errors are arguments, results and thrown values as structuredClone carries them",
    async ({ runtime, seed, soaking }) => void await relayRandomValues(runtime, seed, soaking ? 400 : 40),
  ],
  "CLONE-2": [
    "That holds for hundreds of values on a configuration that is sure to move them",
    on({ config: "xgomptb" }, async ({ runtime }) => {
      const moved = await relayRandomValues(runtime, 20, 400);
      holds(moved > 100, `Only ${moved} tasks moved`);
    }),
    "run",
  ],
});
