/** One colour per configuration, the same in every plot, table and run. */
import { configOfSeries } from "../results/swept_options.ts";

const FIXED: ReadonlyMap<string, string> = new Map([
  ["serial", "#6b7280"],
  ["serial-gcc", "#a8a29e"],
  ["serial-clang", "#44504e"],
  ["lazy", "#d7191c"],
  ["central", "#8c510a"],
  ["deque", "#e69f00"],
  ["xgomp", "#56b4e9"],
  ["xgomptb", "#1f5fd0"],
  ["na-rp", "#00a88f"],
  ["na-ws", "#1b6e2a"],
  ["auto", "#7fbf2a"],
  ["bolt", "#8e2fc4"],
  ["ompi", "#f27fb5"],
  ["gang", "#a3195b"],
  ["libgomp", "#111111"],
  ["libomp", "#252a7a"],
  ["rayon", "#006d85"],
  ["piscina", "#a590e8"],
]);

/** A user's colour keeps this far in RGB from every fixed one, so that it is not taken for a built-in configuration. */
const LEAST_DISTANCE = 60;

/** The range of luma, out of 255, in which a colour shows on white and still has a hue. */
const DARKEST = 55;
const LIGHTEST = 165;

function channels(colour: string): number[] {
  return [1, 3, 5].map((offset) => parseInt(colour.slice(offset, offset + 2), 16));
}

function isUsable(colour: string): boolean {
  const [red, green, blue] = channels(colour);
  const luma = 0.299 * red + 0.587 * green + 0.114 * blue;
  return luma >= DARKEST && luma <= LIGHTEST &&
    [...FIXED.values()].map(channels).every(([r, g, b]) => Math.hypot(red - r, green - g, blue - b) >= LEAST_DISTANCE);
}

/** FNV-1a with MurmurHash3's first mixing step, so that names that differ in their last letter land far apart. */
export function hash(text: string): number {
  let state = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(text)) state = Math.imul(state ^ byte, 0x01000193);
  return Math.imul(state ^ (state >>> 16), 0x85ebca6b) >>> 0;
}

/** A configuration's colour as `#rrggbb`. It depends on the name alone, never on what else a run holds. */
export function colourOf(series: string): string {
  const config = configOfSeries(series);
  const fixed = FIXED.get(config);
  if (fixed !== undefined) return fixed;
  for (let attempt = 0;; attempt++) {
    const colour = `#${(hash(`${attempt} ${config}`) >>> 8).toString(16).padStart(6, "0")}`;
    if (isUsable(colour)) return colour;
  }
}

const collator = new Intl.Collator("en", { numeric: true });

/** Orders the built-in configurations as the palette does, and users' own after them by name. */
export function compareConfigs(a: string, b: string): number {
  if (a === b) return 0;
  const names = [...FIXED.keys()];
  const rank = (name: string) => FIXED.has(name) ? names.indexOf(name) : names.length;
  return rank(configOfSeries(a)) - rank(configOfSeries(b)) || collator.compare(a, b);
}
