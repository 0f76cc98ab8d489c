/** From a BOTS report's words to our benchmark, parameters and answer. */
import type { Settings } from "../../runtime/base/settings.ts";
import { readDecimal, toNumber } from "../text/decimal.ts";

/** `messages` is what the kernel printed before its report. All the text is in lower case. */
export interface BotsWords {
  readonly program: string;
  readonly parameters: string;
  readonly cutoff: string;
  readonly messages: string;
}

interface Kernel {
  readonly name: RegExp;
  /** Each parameter's label, in the report or the messages. Unless all are found, the input file's name stands in. */
  readonly labels?: Readonly<Record<string, string>>;
  readonly fixed?: Settings;
  /** The default limit, which our cells record even with no cutoff. */
  readonly depth?: number;
  /** A pattern for what stands before the answer. */
  readonly answer?: string;
}

/** All of a number, whatever marks it has. */
const NUMBER = String.raw`(-?\.?\d+(?:[.,'’]\d+)*(?:[ed][+-]?\d+)?)`;

const KERNELS: Readonly<Record<string, Kernel>> = {
  fib: { name: /^fibonacci/, labels: { n: "n" }, depth: 10, answer: "result for \\S+ is " },
  nqueens: { name: /^n queens/, labels: { n: "n" }, depth: 3 },
  fft: { name: /^fft/, labels: { n: "size" }, fixed: { signal: "constant" } },
  floorplan: { name: /^floorplan/, depth: 5, answer: "minimum area ?= ?" },
  health: {
    name: /^health/,
    depth: 2,
    labels: {
      ...{
        levels: "levels",
        cities: "per level",
        ratio: "population ratio",
        steps: "simulation time",
        seed: "initial seed",
      },
      ...{ assessTime: "assess time", stayTime: "convalescence time", pSick: "get sick prob\\." },
      ...{ pStay: "convalescence prob\\.", pRefer: "realloc prob\\." },
    },
  },
  uts: {
    name: /^unbalanced? tree/,
    labels: {
      ...{ b0: "branching factor", seed: "root seed \\(.*?\\)", q: "probability of non-leaf node" },
      ...{ m: "children for non-leaf node", granularity: "granularity" },
    },
    answer: "tree size ?= ?",
  },
  strassen: { name: /^strassen/, labels: { n: "n", classical: "y" }, depth: 3 },
  sort: { name: /^sort/, labels: { n: "n", quick: "q", insertion: "i", merge: "m" } },
  alignment: { name: /^protein alignment/ },
  sparselu: { name: /^sparselu/, labels: { n: "s1", m: "s2" } },
};

function cutoffOf(text: string, depth: number | undefined): Settings {
  const [, kind, limit] = /^(manual|pragma-if|final) ?\((\d+)\)/.exec(text) ?? [];
  if (kind) return { cutoff: kind.replace("pragma-", ""), depth: Number(limit) };
  return depth === undefined ? {} : { cutoff: "none", depth };
}

/** A process that was killed leaves its messages and no report, so only the last of each belongs to this one. */
function lastMatch(pattern: string, text: string): string | undefined {
  return [...text.matchAll(new RegExp(pattern, "g"))].at(-1)?.[1];
}

/** Absent for a program that is not one of the ten. */
export function botsProblem(words: BotsWords): { benchmark: string; params: Settings; answer?: string } | undefined {
  const { program, parameters, cutoff, messages } = words;
  const [id, kernel] = Object.entries(KERNELS).find(([, { name }]) => name.test(program)) ?? [];
  if (!kernel) return undefined;
  const found = Object.entries(kernel.labels ?? {}).map(([name, label]) => {
    const number = readDecimal(lastMatch(`\\b${label} ?= ?${NUMBER}`, `${messages}\n${parameters}`) ?? "");
    return [name, number ? toNumber(number) : NaN] as const;
  });
  const isKnown = found.length > 0 && found.every(([, value]) => Number.isFinite(value));
  const variant = /\((single|for) version\)/.exec(program)?.[1];
  const params = {
    ...isKnown ? Object.fromEntries(found) : { file: parameters.replace(/.*[\\/]/, "") },
    ...kernel.fixed,
    ...variant && { variant },
    ...cutoffOf(cutoff, kernel.depth),
  };
  return { benchmark: `bots/${id}`, params, answer: kernel.answer && lastMatch(kernel.answer + NUMBER, messages) };
}
