/** The two neighbours among `live`, 0 and `limit` that have the most unused numbers between them. */
export function largestGap(live: readonly number[], limit: number): [after: number, before: number] {
  const used = Int32Array.from([0, ...live, limit]).sort();
  let best = 1;
  for (let index = 2; index < used.length; index++) {
    if (used[index] - used[index - 1] > used[best] - used[best - 1]) best = index;
  }
  return [used[best - 1], used[best]];
}
