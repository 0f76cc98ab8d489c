/** The functions that tools/targets/map.ts gives to both pools. */

/** So many steps of a chain that no compiler can shorten. */

export function chain(steps: number): number {
  let value = 1;
  for (let step = 0; step < steps; step++) value = Math.imul(value, 48271) ^ value >>> 15;
  return value;
}

export function countWords(text: string): Map<string, number> {
  const counts = new Map<string, number>();
  for (const word of text.split(" ")) counts.set(word, (counts.get(word) ?? 0) + 1);
  return counts;
}
