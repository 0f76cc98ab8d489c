/** The last steps of a schedule that failed, as text. */
import { indentedColumns } from "../../text/columns.ts";

export interface Step {
  readonly number: number;
  readonly worker: number;
  readonly action: string;
  /** The functions on the worker's stack, innermost first, such as `notify (sleep.ts:88)`. */
  readonly callers: readonly string[];
}

const SHOWN_STEPS = 40;
const SHOWN_CALLERS = 8;

/** On a worker, inside a step. */
export function callers(): string[] {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 30;
  const lines = new Error().stack!.split("\n").slice(1);
  Error.stackTraceLimit = limit;
  return lines.flatMap((line) => {
    const [, name, folder, place] = /at (?:(.*?) \()?file:.*\/([^/]+)\/([^/]+:\d+):\d+/.exec(line) ?? [];
    const isOwn = folder === "lockstep" || (folder === "explorer" && /^(conductor|trace)\./.test(place));
    if (place === undefined || isOwn) return [];
    return name === undefined ? place : `${name.replace(/^Object\./, "")} (${place})`;
  }).slice(0, SHOWN_CALLERS);
}

export function traceText(steps: readonly Step[]): string {
  const ordered = steps.toSorted((a, b) => a.number - b.number);
  const rows = ordered.slice(-SHOWN_STEPS).map(({ number, worker, action, callers }) => [
    String(number),
    String(worker),
    action,
    callers.slice(0, 2).join(" in "),
  ]);
  const lastOfEach = [...new Map(ordered.map((step) => [step.worker, step])).values()].sort((a, b) =>
    a.worker - b.worker
  );
  return [
    "  Its last steps, with addresses in brackets:",
    indentedColumns([["step", "worker", "action", "where"], ...rows], [0, 1]),
    ...lastOfEach.map(({ worker, action, callers }) =>
      [`  Worker ${worker} last: ${action}`, ...callers].join("\n      in ")
    ),
  ].join("\n");
}
