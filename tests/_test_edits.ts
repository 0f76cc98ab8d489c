/** Edits to TypeScript and C that find their place by tokens, so that layout and comments do not matter. */

/** In `find`, `$$$` stands for any tokens with balanced brackets. In `replacement`, `$&` is what was found. */
export type Edit = readonly [file: string, find: string, replacement: string, occurrences?: "all"];

const COMMENT = /\/\/.*|\/\*[^]*?\*\//;
const TOKEN = new RegExp(`${COMMENT.source}|${/"(?:[^"\\\n]|\\.)*"|[\w$]+|[^\s\\]/.source}`, "g");
const ANY = "$$$";

const nesting = (token: string): number => "([{".includes(token) ? 1 : ")]}".includes(token) ? -1 : 0;

/** Without comments, and without the trailing commas that a formatter adds to a list of several lines. */
function tokensOf(source: string): RegExpExecArray[] {
  return [...source.matchAll(TOKEN)].filter(([text]) => !/^\/[/*]/.test(text))
    .filter(([text], at, all) => text !== "," || nesting(all[at + 1]?.[0] ?? ",") >= 0);
}

/** The index after the pattern, if it starts at `at`. */
function endOfMatch(tokens: readonly string[], at: number, pattern: readonly string[]): number | undefined {
  if (pattern.length === 0) return at;
  if (pattern[0] !== ANY) return tokens[at] === pattern[0] ? endOfMatch(tokens, at + 1, pattern.slice(1)) : undefined;
  for (let depth = 0; depth >= 0 && at < tokens.length; depth += nesting(tokens[at++])) {
    const end = depth === 0 ? endOfMatch(tokens, at, pattern.slice(1)) : undefined;
    if (end !== undefined) return end;
  }
}

/** Edits the first place that matches, or all. @throws {Error} If none does. */
export function applyEdit(source: string, [file, find, replacement, occurrences]: Edit): string {
  const tokens = tokensOf(source);
  const [texts, pattern] = [tokens, tokensOf(find)].map((list) => list.map(([text]) => text));
  let [edited, copied] = ["", 0];
  for (let at = 0; at < tokens.length && (copied === 0 || occurrences === "all"); at++) {
    const end = endOfMatch(texts, at, pattern);
    if (end === undefined) continue;
    const [from, to] = [tokens[at].index, tokens[end - 1].index + texts[end - 1].length];
    edited += source.slice(copied, from) + replacement.replaceAll("$&", () => source.slice(from, to));
    [copied, at] = [to, end - 1];
  }
  if (copied === 0) throw new Error(`Cannot edit ${file}: it no longer has ${JSON.stringify(find)}`);
  return edited + source.slice(copied);
}
