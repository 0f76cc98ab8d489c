/**
 * The tasks that this thread has defined. Every thread evaluates the defining modules itself, in its own order, so a
 * task has a local number, and a shared number that the calling thread gives out.
 *
 * A worker finds its own copy of a task by the module and a hash of the source. The tasks that one factory makes agree
 * in both, and differ only in what their closures hold. They are told apart by their trail: the calls that led from the
 * top level of some module, their origin, to the definition.
 */
import { hashOf } from "../base/hash.ts";
import { tryReadText } from "../base/host.ts";

export type Body = (...args: unknown[]) => unknown;

export interface Kind {
  /** From 1. */
  readonly id: number;
  /** The module and the hash. */
  readonly stem: string;
  readonly module: string;
  readonly body: Body;
  /** The user's function, which `body` may wrap. */
  readonly source: (...args: never[]) => unknown;
  /** How many of `body`'s first arguments are the wrapper's own. */
  readonly hiddenArguments: number;
  readonly isGenerator: boolean;
  /** Calls the body with the first `count` of `args`. A task has a faster one of its own. */
  invoke(args: unknown[], count: number): unknown;
  /** Only its stack is used. */
  readonly definedAt: Error;
  /** -1 if the calling thread does not know it. */
  sharedId: number;
}

/** How the calling thread tells workers of a task. Its place in the list is its shared number. */
export interface KindEntry extends Pick<Kind, "stem" | "module"> {
  readonly trail: string;
}

const MAX_TRAIL = 64;

/** By local number less one. */
export const kinds: Kind[] = [];
const byStem = new Map<string, Kind[]>();
const entries: KindEntry[] = [];
const bySharedId: (Kind | undefined)[] = [];

export function captureStack(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = MAX_TRAIL;
  const error = new Error();
  Error.stackTraceLimit = limit;
  return error;
}

export function defineKind(module: string, given: Body, source: Kind["source"] = given, hiddenArguments = 0): Kind {
  const stem = `${module} ${hashOf(String(source))}`;
  const refuseAsync = () => {
    throw new TypeError(`Cannot run ${nameOf(kind)}: it is an async function, and a task cannot be async`);
  };
  const body = source.constructor.name.startsWith("Async") ? refuseAsync : given;
  const kind: Kind = {
    id: kinds.length + 1,
    stem,
    module,
    body,
    source,
    hiddenArguments,
    isGenerator: body.constructor.name === "GeneratorFunction",
    invoke: (args, count) => body(...args.length === count ? args : args.slice(0, count)),
    definedAt: captureStack(),
    sharedId: -1,
  };
  kinds.push(kind);
  if (byStem.get(stem)?.push(kind) === undefined) byStem.set(stem, [kind]);
  return kind;
}

/**
 * The module and position of each call that led to a definition, innermost first. Those that await it count, or an async
 * factory would leave one trail from everywhere. Node.js goes on to show who imported the module, which threads differ in.
 */
export function callsIn({ stack }: Error): RegExpMatchArray[] {
  const [calls] = String(stack).split("node:internal/modules/");
  return [...calls.matchAll(/^\s*at (?:async )?(?:.*? \()?((?:file|https?):\/\/.*):\d+:\d+/gm)];
}

const trails = new WeakMap<Kind, string>();

/** The calls, and how many earlier tasks came by the same ones, as those of a loop do. */
function trailOf(kind: Kind): string {
  if (trails.has(kind)) return trails.get(kind)!;
  const counts = new Map<number, number>();
  for (const twin of byStem.get(kind.stem)!) {
    const calls = hashOf(callsIn(twin.definedAt).map(([call]) => call.replace(/.*?(file|https?):/, "")).join());
    counts.set(calls, (counts.get(calls) ?? 0) + 1);
    trails.set(twin, `${calls} ${counts.get(calls)}`);
  }
  return trails.get(kind)!;
}

export function entryOf(kind: Kind): KindEntry {
  return { stem: kind.stem, module: kind.module, trail: trailOf(kind) };
}

/** The module whose top level made the definition. A stack may show it with its escapes undone. */
export function originOf(kind: Kind): string {
  return callsIn(kind.definedAt).at(-1)?.[1].replace(/%(?![\da-f]{2})/gi, "%25") ?? kind.module;
}

/**
 * On a worker that has imported more modules: gives its tasks their shared numbers.
 *
 * @param added The tasks that the calling thread has defined since the last call.
 * @returns The shared numbers of the tasks that this worker lacks.
 */
export function adoptKinds(added: readonly KindEntry[]): number[] {
  const twins = new Map<string, number>();
  for (const entry of added) entries.push(entry);
  for (const { stem } of entries) twins.set(stem, (twins.get(stem) ?? 0) + 1);
  for (const [sharedId, { stem, trail }] of entries.entries()) {
    if (bySharedId[sharedId] !== undefined) continue;
    const own = byStem.get(stem) ?? [];
    const kind = own.length === 1 && twins.get(stem) === 1 ? own[0] : own.find((twin) => trailOf(twin) === trail);
    if ((bySharedId[sharedId] = kind?.sharedId === -1 ? kind : undefined) !== undefined) kind!.sharedId = sharedId;
  }
  return [...entries.keys()].filter((sharedId) => bySharedId[sharedId] === undefined);
}

export function sharedKind(sharedId: number): Kind | undefined {
  return bySharedId[sharedId];
}

export const DEFINE_AT_TOP_LEVEL =
  `Define it at the top level of its module, outside any function and outside "if (import.meta.main)"`;

/** The variable that a line of a module assigns to, where the module may be read without asking. */
function variableAt(module: string, line: number): string | undefined {
  const text = module.startsWith("file:") ? tryReadText(new URL(module))?.split("\n")[line - 1] : undefined;
  return /([\p{ID_Continue}$]+)\s*(?::.+)?=\s*[\w.]+\s*[<(]/u.exec(text ?? "")?.[1];
}

function nameAndPlace({ module, source, definedAt }: Kind): [name: string, place: string] {
  // A stack may show a path with its escapes undone.
  const plain = decodeURI(module.replace(/%(?![\da-f]{2})/gi, "%25"));
  const line = Number.parseInt(definedAt.stack?.replaceAll(plain, module).split(`${module}:`)[1] ?? "");
  const place = `${plain.slice(plain.lastIndexOf("/") + 1)}${line > 0 ? `:${line}` : ""}`;
  return [(line > 0 && variableAt(module, line)) || source.name, place];
}

/** Names a task for a message, such as `"fib" (fib.ts:3)`. Slow. */
export function nameOf(kind: Kind): string {
  const [name, place] = nameAndPlace(kind);
  return name ? `"${name}" (${place})` : `at ${place}`;
}

/** Names a task for a trace. Slow. */
export function labelOf(kind: Kind): string {
  return nameAndPlace(kind).find(Boolean)!;
}
