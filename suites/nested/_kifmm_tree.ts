/** The adaptive octree of a Plummer sphere. */
import { uniformSequence } from "./_numbers.ts";

/** The model has no edge. Points beyond this many scale radii, 1.5% of them, are drawn again. */
const RADIUS = 10;
const MAX_LEVELS = 30;

/** Nodes are numbered level by level from the root, which is 0. Empty boxes are left out. */
export interface Octree {
  /** The first node of each level, and then the number of nodes. */
  readonly levelStarts: readonly number[];
  /** Eight for each node, by octant; 0 for none. */
  readonly children: readonly number[];
  /** The points in each node's box. */
  readonly counts: readonly number[];
}

/** Three coordinates a point, in the unit cube. */
function plummerPoints(count: number): Float64Array {
  const uniform = uniformSequence();
  const points = new Float64Array(3 * count);
  for (let at = 0; at < points.length;) {
    const radius = 1 / Math.sqrt(uniform() ** (-2 / 3) - 1);
    if (radius >= RADIUS) continue;
    const [z, angle] = [2 * uniform() - 1, 2 * Math.PI * uniform()];
    const ring = Math.sqrt(1 - z * z);
    for (const part of [ring * Math.cos(angle), ring * Math.sin(angle), z]) {
      points[at++] = (1 + part * radius / RADIUS) / 2;
    }
  }
  return points;
}

/** Splits every box that holds more than `leaf` points. */
export function buildOctree(count: number, leaf: number): Octree {
  const points = plummerPoints(count);
  const [levelStarts, children, counts]: number[][] = [[0], [], []];
  let boxes = [Array.from({ length: count }, (_, point) => point)];
  for (let level = 1; boxes.length > 0; level++) {
    const [next, nextStart, cells] = [[] as number[][], counts.length + boxes.length, 2 ** level];
    const half = (at: number) => Math.floor(points[at] * cells) & 1;
    for (const box of boxes) {
      const octants = Array.from({ length: 8 }, (): number[] => []);
      if (box.length > leaf && level < MAX_LEVELS) {
        for (const point of box) {
          octants[half(3 * point) + 2 * half(3 * point + 1) + 4 * half(3 * point + 2)].push(point);
        }
      }
      for (const octant of octants) children.push(octant.length > 0 ? nextStart + next.push(octant) - 1 : 0);
      counts.push(box.length);
    }
    levelStarts.push(nextStart);
    boxes = next;
  }
  return { levelStarts, children, counts };
}
