/** Topologies from hwloc's synthetic descriptions, such as "pack:2 numa:1 core:4 pu:2". */
import { processorCount } from "../host.ts";
import type { Topology, TopologyLevel, TopologyNode } from "./topology.ts";

/** Eight times the processors that Linux can be built for. */
const MAX_PUS = 1 << 16;
const MAX_OBJECTS = 1 << 19;

/**
 * Builds the machine that `lstopo -i DESCRIPTION` shows. Sizes of memory and caches are accepted and ignored.
 * Its workers still run here, so `usableCpus` is capped by this machine's processors.
 *
 * @throws {SyntaxError | RangeError} Naming the cause.
 */
export function parseSynthetic(description: string): Topology {
  const text = description.trim();
  try {
    const levels = parseLevels(text);
    let width = 1;
    const widths = levels.map((level) => width *= level.arity);
    if (width > MAX_PUS) throw new RangeError(`it has more than ${MAX_PUS} processors`);
    if (levels.reduce((sum, level, depth) => sum + widths[depth] * (1 + level.attached), 0) > MAX_OBJECTS) {
      throw new RangeError(`it has more than ${MAX_OBJECTS} objects`);
    }
    const usableCpus = Math.min(width, processorCount());
    return { description: text, synthetic: true, root: buildTree(levels, widths), usableCpus };
  } catch (error) {
    const shown = JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}...` : text);
    const message = `Cannot read topology ${shown}: ${(error as Error).message}`;
    if (error instanceof RangeError) throw new RangeError(message);
    if (error instanceof SyntaxError) throw new SyntaxError(`${message}; write it like "pack:2 numa:1 core:4 pu:2"`);
    throw error;
  }
}

/** `widths` holds the number of objects of each level in the whole machine. */
function buildTree(levels: readonly SyntheticLevel[], widths: readonly number[]): TopologyNode {
  const osIndexes = levels.map((_, depth) => numberObjects(levels, widths, depth));
  let attachedSoFar = 0;
  const build = (depth: number, position: number): TopologyNode[] => {
    const { level, label, attached } = levels[depth];
    const arity = levels[depth + 1]?.arity ?? 0;
    const children = Array.from({ length: arity }, (_, child) => build(depth + 1, position * arity + child)).flat();
    // Of several NUMA nodes attached to one object, the first holds the processors and the others are memory only.
    const attach = (nodes: TopologyNode[]): TopologyNode[] =>
      attached === 0 ? nodes : Array.from(
        { length: attached },
        (_, node) => ({ level: "numa", osIndex: attachedSoFar++, children: node === 0 ? nodes : [] }),
      );
    const osIndex = osIndexes[depth][position];
    if (level === "pu") return attach([{ level, osIndex, children }]);
    const identity = label ? { label } : level === "machine" || level === "group" ? {} : { osIndex };
    return [{ level, ...identity, children: attach(children) }];
  };
  return build(0, 0)[0];
}

/** The operating system's numbers for one level's objects: in order, unless `indexes` lists or interleaves them. */
function numberObjects(levels: readonly SyntheticLevel[], widths: readonly number[], depth: number): number[] {
  const { indexes } = levels[depth];
  const total = widths[depth];
  if (indexes === undefined) return Array.from({ length: total }, (_, position) => position);
  const isListed = /^[\d,]+$/.test(indexes);
  const numbers = isListed ? indexes.split(",").map((item) => parseInt(item)) : Array(total).fill(0);
  if (!isListed) {
    let weight = 1;
    for (const { step, count } of interleavingLoops(indexes, levels, widths, total)) {
      for (let position = 0; position < total; position++) {
        numbers[position] += Math.floor(position / step) % count * weight;
      }
      weight *= count;
    }
    // What the loops leave over is the innermost one.
    for (let position = 0; position < total; position++) numbers[position] += position % (total / weight) * weight;
  }
  if (numbers.length !== total || new Set(numbers).size !== total || !numbers.every(Number.isSafeInteger)) {
    throw new RangeError(`indexes must give ${total} different numbers for the ${levels[depth].level} level`);
  }
  return numbers;
}

/** Reads `STEP*COUNT:...`, or `TYPE:...` where each type's loop runs within the nearest named level above it. */
function interleavingLoops(
  indexes: string,
  levels: readonly SyntheticLevel[],
  widths: readonly number[],
  total: number,
): { step: number; count: number }[] {
  const loops = indexes.split(":");
  if (loops.every((loop) => /^\d+\*\d+$/.test(loop))) {
    return loops.map((loop) => loop.split("*").map(Number)).map(([step, count]) => ({ step, count }));
  }
  const depths = loops.map((name) => {
    const type = parseType(name);
    const depth = levels.findIndex(({ level, label }) => level === type.level && label === type.label);
    if (depth < 0) throw new SyntaxError(`indexes names "${name}", which is not one of its levels`);
    return depth;
  });
  return depths.map((depth) => {
    const above = Math.max(0, ...depths.filter((other) => other < depth));
    return { step: total / widths[depth], count: widths[depth] / widths[above] };
  });
}

/** A kind of object, such as a package or a third-level cache. */
interface ObjectType {
  readonly level: TopologyLevel;
  readonly label?: string;
}

/** One level of a description, such as `core:4`. */
interface SyntheticLevel extends ObjectType {
  /** Objects under each object of the level above. */
  readonly arity: number;
  /** NUMA nodes attached to each object, written `[numa]`. */
  readonly attached: number;
  /** The value of the `indexes` attribute. */
  readonly indexes?: string;
}

/** A level as written: the type may be left out. */
type WrittenLevel = { type?: ObjectType; arity: number; attached: number; indexes?: string };

const MAX_LEVELS = 64;

/** As in hwloc, any start of a name, from two letters up, stands for it. */
const TYPE_NAMES: Readonly<Record<string, TopologyLevel>> = {
  package: "package",
  socket: "package",
  die: "die",
  group: "group",
  numanode: "numa",
  node: "numa",
  core: "core",
  pu: "pu",
};

/** Looks up a type's name, in any case. */
function parseType(written: string): ObjectType {
  const name = written.toLowerCase().replace(/^group\d+$/, "group");
  const cache = /^l([1-5])([diu]?)(cache)?$/.exec(name);
  if (cache) return { level: "cache", label: `L${cache[1]}${cache[2].replace("u", "")}` };
  const full = name.length < 2 ? undefined : Object.keys(TYPE_NAMES).find((known) => known.startsWith(name));
  if (full) return { level: TYPE_NAMES[full] };
  throw new SyntaxError(`${JSON.stringify(written)} is not one of pack, die, group, numa, l1 to l5, core, pu`);
}

/** Parses a description into its levels, from the machine down to the processors. */
function parseLevels(description: string): SyntheticLevel[] {
  const written = scan(description);
  if (written.length === 1) throw new SyntaxError("it has no level");
  const attached = written.some((level) => level.attached > 0);
  const last = written.at(-1)!;
  if ((last.type ??= { level: "pu" }).level !== "pu") throw new SyntaxError('the last level must be "pu"');

  const inner = written.slice(1, -1);
  const defaults = inner.every((level) => !level.type) ? defaultTypes(inner.length, attached) : [];
  const levels = written.map(({ type, ...rest }, depth): SyntheticLevel => {
    type ??= defaults[depth - 1];
    if (!type) throw new SyntaxError("it names the type of some levels but not of all");
    return { ...type, ...rest };
  });

  for (const unique of ["package", "die", "numa", "core", "pu"]) {
    if (levels.filter(({ level }) => level === unique).length > 1) {
      throw new SyntaxError(`it has several ${unique} levels`);
    }
  }
  const numaLevel = levels.some(({ level }) => level === "numa");
  if (numaLevel && attached) throw new SyntaxError('it has NUMA nodes both as a level and attached with "[numa]"');
  if (!numaLevel && !attached) levels[0] = { ...levels[0], attached: 1 };
  return levels;
}

function scan(description: string): WrittenLevel[] {
  const levels: WrittenLevel[] = [{ type: { level: "machine" }, arity: 1, attached: 0 }];
  const token = /\s*(?:\[\s*(\w+)\s*(?:\([^()]*\))?\s*\]|(?:([a-z]\w*)\s*:\s*)?(\d+)(?![.\d])(?:\(([^()]*)\))?)/iy;
  // The machine's own attributes come first, and do not change the shape.
  const text = description.replace(/^\([^()]*\)/, "");
  while (token.lastIndex < text.length) {
    const rest = text.slice(token.lastIndex).trim();
    const match = token.exec(text);
    if (!match) throw new SyntaxError(`expected TYPE:COUNT at ${JSON.stringify(rest.slice(0, 30))}`);
    const [whole, attachedName, name, count, attributes = ""] = match;
    if (attachedName !== undefined) {
      if (parseType(attachedName).level !== "numa") throw new SyntaxError('only "[numa]" can be attached to a level');
      levels.at(-1)!.attached++;
      continue;
    }
    if (Number(count) === 0) throw new RangeError(`the count in "${whole.trim()}" must be at least 1`);
    if (levels.length > MAX_LEVELS) throw new RangeError(`it has more than ${MAX_LEVELS} levels`);
    const type = name === undefined ? undefined : parseType(name);
    levels.push({ type, arity: Number(count), attached: 0, indexes: /\bindexes=(\S*)/.exec(attributes)?.[1] });
  }
  return levels;
}

/** The types that hwloc gives to `count` levels of bare numbers above the processors. */
function defaultTypes(count: number, numaAttached: boolean): ObjectType[] {
  const byNeed = ["numa", "pack", "core", "l2", "l1d", "l3", "l1i"].slice(numaAttached ? 1 : 0).slice(0, count);
  const byDepth = ["pack", "numa", "l3", "l2", "l1d", "l1i", "core"].filter((name) => byNeed.includes(name));
  return [...Array(count - byDepth.length).fill("group"), ...byDepth].map(parseType);
}
