/** Names for files and anchors, from any text. */

/** Leaves room under the usual limit of 255 bytes a file name for the three or four words of a figure's name. */
const MAX_WORD_LENGTH = 48;

/** A name of lower-case letters, digits, `-` and `_` that is safe in any file system and URL, and not yet `taken`. */
export function claimName(words: readonly string[], taken: Set<string>): string {
  const slugs = words.map((word) =>
    word.toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, MAX_WORD_LENGTH).replace(/^-|-$/g, "")
  );
  const base = slugs.filter((slug) => slug !== "").join("_") || "untitled";
  let name = base;
  for (let copy = 2; taken.has(name); copy++) name = `${base}_${copy}`;
  taken.add(name);
  return name;
}
