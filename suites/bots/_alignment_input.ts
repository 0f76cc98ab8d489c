/** Protein sequences, from a FASTA file or from a seed. */
import { ALPHABET } from "./_alignment_gonnet.ts";

/** Three million pairs, each a task that may be waiting at once. */
export const MAX_SEQUENCES = 2500;
/** Above titin, the longest protein. */
export const MAX_LENGTH = 40_000;

const COUNT_LINE = /^number\s+of\s+sequences\s+is\s+(\d+)$/i;
/** Upstream drops J and O too. The rest is layout: spaces, positions, stop marks and padding. */
const DROPPED = /[\s\d*.jo]/gi;
/** Each amino acid about as often as in natural proteins. */
const NATURAL_MIX = "AAAACDDDEEEFFGGGGHIIIKKKLLLLLMNNPPQQRRRSSSTTTVVVWYY";

/**
 * Reads FASTA, with or without upstream's first line that counts the sequences. The result is in upper case.
 *
 * @throws {SyntaxError | RangeError} With the file, line and cause.
 */
export function parseFasta(text: string, file: string): string[] {
  const sequences: string[] = [];
  const failure = `Cannot read ${JSON.stringify(file)}`;
  let declared: number | undefined;
  text.split(/\r\n?|\n/).forEach((untrimmed, index) => {
    const line = untrimmed.trim();
    if (line === "" || line[0] === ";" || line[0] === "#") return;
    const where = `${failure}, line ${index + 1}`;
    if (line[0] === ">") {
      if (sequences.push("") > MAX_SEQUENCES) throw new RangeError(`${where}: the limit is ${MAX_SEQUENCES} sequences`);
      return;
    }
    const count = COUNT_LINE.exec(line);
    if (count) {
      // Joined files have one such line each.
      declared = (declared ?? sequences.length) + Number(count[1]);
      return;
    }
    if (sequences.length === 0) {
      throw new SyntaxError(
        `${where}: expected a header that starts with ">", found ${JSON.stringify(line.slice(0, 40))}`,
      );
    }
    const residues = line.replace(DROPPED, "");
    const stray = /[^A-Za-z-]/u.exec(residues);
    if (stray) throw new SyntaxError(`${where}: expected residue letters or "-", found ${JSON.stringify(stray[0])}`);
    if ((sequences[sequences.length - 1] += residues.toUpperCase()).length > MAX_LENGTH) {
      throw new RangeError(`${where}: sequence ${sequences.length} is over the limit of ${MAX_LENGTH} residues`);
    }
  });
  if (declared !== undefined && declared !== sequences.length) {
    throw new SyntaxError(
      `${failure}: it declares ${declared} sequences but holds ${sequences.length}; correct or remove the count line`,
    );
  }
  if (sequences.length < 2) {
    throw new RangeError(`${failure}: expected at least 2 sequences, found ${sequences.length}`);
  }
  return sequences;
}

/**
 * Random proteins of a quarter to seven quarters of `meanLength`, so that tasks are uneven. Every fourth descends from
 * an earlier one by substitutions, insertions and deletions, so that some alignments are long and have gaps.
 */
export function generateProteins(count: number, meanLength: number, seed: number): string[] {
  let state = seed;
  const below = (bound: number) => {
    state = state + 0x9e3779b9 | 0;
    let bits = Math.imul(state ^ state >>> 16, 0x85ebca6b);
    bits = Math.imul(bits ^ bits >>> 13, 0xc2b2ae35);
    return Math.floor(((bits ^ bits >>> 16) >>> 0) / 2 ** 32 * bound);
  };
  const stretch = (length: number) => Array.from({ length }, () => NATURAL_MIX[below(NATURAL_MIX.length)]).join("");
  const mutate = (residue: string) => {
    const percent = below(100);
    return percent < 3 ? "" : percent < 4 ? residue + stretch(1 + below(5)) : percent < 40 ? stretch(1) : residue;
  };
  const proteins: string[] = [];
  for (let index = 0; index < count; index++) {
    proteins.push(
      index % 4 === 3
        ? Array.from(proteins[below(index)], mutate).join("").slice(0, MAX_LENGTH)
        : stretch(Math.ceil(meanLength / 4) + below(1.5 * meanLength)),
    );
  }
  return proteins;
}

/** The codes of a sequence's residues. */
export function encode(sequence: string): number[] {
  return Array.from(sequence, (residue) => ALPHABET.indexOf(residue));
}
