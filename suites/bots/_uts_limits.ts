/**
 * Refusing a uts tree that never ends.
 *
 * The mean number of children, q times m, does not settle it: from 1 up a tree may still end, and trees just above 1
 * are in use as large inputs. So the start of the tree is walked, and the theory of branching processes gives the
 * chance that all the subtrees still open will end.
 */
import { describeTree, type UtsParams, walkTree } from "./_uts_tree.ts";

/** A fraction of a second's work. */
const PROBE_NODES = 2 ** 20;
/** A tree that does end is refused with at most this probability. */
const NEGLIGIBLE_CHANCE = 1e-6;

/** @throws {RangeError} If the tree is all but certain to be infinite. */
export function refuseEndlessTree(params: UtsParams): void {
  const tree = describeTree({ ...params, granularity: 1 });
  const fertility = (tree.lastFertileDraw + 1) / 2 ** 31;
  if (fertility * tree.children < 1) return;
  const { pending } = walkTree(tree, PROBE_NODES);
  if (extinctionChance(fertility, tree.children) ** (pending * tree.children) >= NEGLIGIBLE_CHANCE) return;
  const mean = Number((params.q * tree.children).toPrecision(9));
  throw new RangeError(
    `Cannot count the tree: with q=${params.q} and m=${params.m} the mean number of children is ${mean}, ` +
      "so it would never end; keep q times m below 1",
  );
}

/** The chance that one node's subtree is finite: the least root of p = 1 - q + q p^m, by bisection. */
function extinctionChance(q: number, m: number): number {
  let [below, above] = [0, 1];
  for (let step = 0; step < 50; step++) {
    const p = (below + above) / 2;
    if (1 - q + q * p ** m > p) below = p;
    else above = p;
  }
  return below;
}
