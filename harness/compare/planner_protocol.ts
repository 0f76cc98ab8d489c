/** The lines between the harness and a revision's planner. Maps and shared objects survive the trip; functions do not. */
import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import type { Assignment, Workload } from "../competitors/competitor.ts";
import type { CellFailure } from "../process/child.ts";
import { PREFIX } from "../process/protocol.ts";
import type { CellKey } from "../results/records.ts";

/** A cell of the planner's plan, with what the harness has decided of it since. */
export interface CellReference extends Pick<Assignment, "processor" | "round" | "mayFail">, Pick<Workload, "stdin"> {
  readonly index: number;
  readonly key: CellKey;
}

/** An error with a status is a `CellFailure`, and one without is a `UsageError`. */
export interface PlannerAnswer {
  readonly id: number;
  readonly value?: unknown;
  readonly error?: string;
  readonly status?: CellFailure["status"];
}

function withoutFunctions(value: unknown, copies: Map<unknown, unknown>): unknown {
  if (typeof value === "function") return undefined;
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value) || value instanceof Set) return value;
  if (copies.has(value)) return copies.get(value);
  const copy = value instanceof Map ? new Map() : Array.isArray(value) ? [] : {};
  copies.set(value, copy);
  for (const [key, item] of value instanceof Map ? value : Object.entries(value)) {
    if (copy instanceof Map) copy.set(withoutFunctions(key, copies), withoutFunctions(item, copies));
    else Reflect.set(copy, key, withoutFunctions(item, copies));
  }
  return copy;
}

export const encode = (message: object): string =>
  PREFIX + serialize(withoutFunctions(message, new Map())).toString("base64");

export const decode = <Message>(line: string): Message => deserialize(Buffer.from(line.slice(PREFIX.length), "base64"));
