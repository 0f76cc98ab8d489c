/** OpenMP's places: reading a list of them, and giving each its workers. */
import { nodesAt, type Topology, type TopologyLevel, type TopologyNode } from "../../base/topology/topology.ts";

/** The processors of each place. */
export type Places = readonly (readonly number[])[];

/** Far above any machine, and small enough that a slip cannot exhaust memory. */
const MAX_ENTRIES = 65_536;

const LEVELS: Readonly<Record<string, TopologyLevel>> = {
  threads: "pu",
  cores: "core",
  sockets: "package",
  ll_caches: "cache",
  numa_domains: "numa",
};

function outermost(node: TopologyNode, level: TopologyLevel): TopologyNode[] {
  return node.level === level ? [node] : node.children.flatMap((child) => outermost(child, level));
}

function abstractPlaces(level: TopologyLevel, { root }: Topology): Places {
  const cpusOf = (node: TopologyNode) => nodesAt(node, "pu").map((pu) => pu.osIndex!);
  const found = (level === "cache" ? outermost : nodesAt)(root, level).map(cpusOf).filter((cpus) => cpus.length > 0);
  if (found.length > 0) return [...new Map(found.map((cpus) => [String(cpus), cpus])).values()];
  return level === "core" ? cpusOf(root).map((cpu) => [cpu]) : [cpusOf(root)];
}

/** A recursive descent over the tokens of an explicit list. */
function explicitPlaces(text: string): Places {
  const tokens = text.match(/[+-]?\d+|\S/g) ?? [];
  let at = 0;
  let entries = 0;
  const accept = (token: string) => tokens[at] === token && ++at > 0;
  const unexpected = (wanted: string) =>
    new SyntaxError(`expected ${wanted}, found ${JSON.stringify(tokens[at] ?? "the end")}`);
  const integer = (wanted: string, min: number) => {
    if (!(Number(tokens[at]) >= min)) throw unexpected(wanted);
    return Number(tokens[at++]);
  };
  /** Copies of some processors, shifted as an optional `:length:stride` says. */
  const repeated = (cpus: number[]) => {
    const length = accept(":") ? integer("a positive length", 1) : undefined;
    const stride = length !== undefined && accept(":") ? integer("a stride", -Infinity) : 1;
    if ((entries += (length ?? 1) * cpus.length) > MAX_ENTRIES) {
      throw new SyntaxError(`it has over ${MAX_ENTRIES} entries`);
    }
    const copies = Array.from({ length: length ?? 1 }, (_, index) => cpus.map((cpu) => cpu + index * stride));
    if (copies.at(-1)!.some((cpu) => cpu < 0)) throw new SyntaxError("a stride reaches below processor 0");
    return copies;
  };
  const processor = () => integer("a processor's number", 0);
  const place = () => {
    if (!accept("{")) return [processor()];
    const cpus = new Set<number>();
    do {
      if (accept("!")) cpus.delete(processor());
      else for (const [cpu] of repeated([processor()])) cpus.add(cpu);
    } while (accept(","));
    if (!accept("}")) throw unexpected('"," or "}"');
    if (cpus.size === 0) throw new SyntaxError("a place is empty");
    return [...cpus].sort((a, b) => a - b);
  };
  let places: number[][] = [];
  do {
    const excluded = accept("!") ? String(place()) : undefined;
    places = excluded === undefined
      ? places.concat(repeated(place()))
      : places.filter((cpus) => String(cpus) !== excluded);
  } while (accept(","));
  if (at < tokens.length) throw unexpected('","');
  if (places.length === 0) throw new SyntaxError("no place is left");
  return places;
}

/** @throws {SyntaxError} With the cause alone, for the caller to put a name to. */
export function parsePlaces(text: string, topology: Topology): Places {
  const words = text.trim().toLowerCase();
  if (!/^[a-z]/.test(words)) return explicitPlaces(words);
  const [, name = "", count] = /^(\w+)\s*(?:\(\s*(0*[1-9]\d*)\s*\))?$/.exec(words) ?? [];
  if (!Object.hasOwn(LEVELS, name)) {
    throw new SyntaxError(
      `expected a list of places, or one of ${Object.keys(LEVELS).join(", ")} with an optional count`,
    );
  }
  return abstractPlaces(LEVELS[name], topology).slice(0, count === undefined ? undefined : Number(count));
}

/**
 * Puts workers on the places' processors: the first of each place, then the second of each, and so on. Processors that
 * the machine lacks are left out, and places left with no worker share those of the others.
 *
 * @throws {SyntaxError} If the machine has none of the processors.
 */
export function populatePlaces(
  given: Places,
  topology: Topology,
  threads: number,
): { cpus: number[]; workers: number[][] } {
  const present = new Set(nodesAt(topology.root, "pu").map((pu) => pu.osIndex));
  const places = given.map((cpus) => cpus.filter((cpu) => present.has(cpu))).filter((cpus) => cpus.length > 0);
  if (places.length === 0) throw new SyntaxError("none of its processors can be used here");
  const longest = Math.max(...places.map((cpus) => cpus.length));
  const order = [
    ...new Set(Array.from({ length: longest }, (_, index) => places.flatMap((cpus) => cpus[index] ?? [])).flat()),
  ];
  const cpus = Array.from({ length: threads }, (_, worker) => order[worker % order.length]);
  const workers = places.map((place, index) => {
    const own = [...cpus.keys()].filter((worker) => place.includes(cpus[worker]));
    return own.length > 0 ? own : [index % threads];
  });
  return { cpus, workers };
}
