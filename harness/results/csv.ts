/** CSV as the harness writes it, and as spreadsheets save it again. */
import { parse, stringify } from "@std/csv";

export type Field = string | number | undefined;

export interface CsvRow {
  /** Its line in the file, from 1. */
  readonly line: number;
  /** The text of a column, trimmed. Empty for an optional column that the file lacks. */
  field(column: string): string;
}

/** Text that a spreadsheet would run as a formula. It is stored behind an apostrophe, as is text that starts with one. */
const FORMULA = /^[=+\-@']/;
const PLAIN_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** How many lines the header is sought in, and how many a field may run over. */
const MAX_LINES = 20;
const ROWS_PER_PIECE = 10_000;

function toText(field: Field): string {
  if (typeof field !== "string") return String(field ?? "");
  // A row is always one line, so a kill can tear only the last line of a file.
  const text = field.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim();
  return FORMULA.test(text) && !PLAIN_NUMBER.test(text) ? `'${text}` : text;
}

/** Whole lines of CSV. */
export function formatRows(rows: readonly (readonly Field[])[]): string {
  return (stringify(rows.map((row) => row.map(toText)), { headers: false }) as string).replaceAll("\r\n", "\n");
}

/** The text of many rows, in pieces that each fit in a string. */
export function* inPieces<Row>(rows: readonly Row[], format: (rows: Row[]) => string): Generator<string> {
  for (let from = 0; from < rows.length; from += ROWS_PER_PIECE) yield format(rows.slice(from, from + ROWS_PER_PIECE));
}

/** The fields of a line, or nothing if its quotes do not match. */
function split(line: string, separator: string): string[] | undefined {
  try {
    const fields = line.includes('"')
      ? (parse(line.trimEnd(), { separator, trimLeadingSpace: separator !== "\t" }) as string[][])[0]
      : line.split(separator);
    return fields.map((field) => field.trim());
  } catch {
    return undefined;
  }
}

/** The header is the line that has the most of the required columns, under the separator that finds them. */
function findHeader(lines: readonly string[], required: readonly string[], file: string) {
  const candidates = lines.slice(0, MAX_LINES).flatMap((line, index) =>
    [",", ";", "\t", "|"].map((separator) => {
      const names = (split(line, separator) ?? []).map((name) => name.toLowerCase().replace(/[\s-]+/g, "_"));
      return { index, separator, names, missing: required.filter((name) => !names.includes(name)) };
    })
  );
  const header = candidates.reduce((best, other) => other.missing.length < best.missing.length ? other : best);
  if (header.missing.length > 0) {
    throw new SyntaxError(`Cannot read "${file}": its header lacks ${header.missing.join(", ")}`);
  }
  const twice = required.find((name) => header.names.indexOf(name) !== header.names.lastIndexOf(name));
  if (twice) throw new SyntaxError(`Cannot read "${file}": its header has two columns named "${twice}"`);
  return header;
}

/**
 * Reads a table, whatever its separator and the order and case of its columns. Blank rows and
 * lines above the header are passed over.
 *
 * @param source The file's lines. The last is what follows the last line's end.
 * @returns The separator, and whether the file stops in the middle of a row, which is left out.
 * @throws {SyntaxError} Naming the file and the line, if a required column is missing or a row is malformed.
 */
export function readTable(
  source: Iterable<string>,
  required: readonly string[],
  file: string,
  onRow: (row: CsvRow) => void,
): { separator: string; torn: boolean } {
  const unread = source[Symbol.iterator]();
  const ahead: string[] = [];
  const lookAhead = () => {
    for (let next; ahead.length <= MAX_LINES && !(next = unread.next()).done;) {
      ahead.push(next.value.replaceAll("\u00a0", " "));
    }
    return ahead.length > 0;
  };
  try {
    lookAhead();
    const { index, separator, names } = findHeader(ahead, required, file);
    const places = new Map(names.map((name) => [name, names.indexOf(name)]));
    const width = names.findLastIndex(Boolean) + 1;
    const needed = 1 + Math.max(...required.map((name) => names.indexOf(name)));
    ahead.splice(0, index + 1);
    for (let line = index + 2, span = 1; lookAhead(); line += span) {
      let fields = split(ahead[0], separator);
      // Someone's note in a spreadsheet's cell may run over a few lines.
      for (span = 1; !fields && span < ahead.length;) fields = split(ahead.slice(0, ++span).join(" "), separator);
      ahead.splice(0, fields ? span : 1);
      if (fields?.every((field) => field === "")) continue;
      // Only a last line with no end can be torn. Elsewhere, a program may have dropped empty fields from the end.
      if (ahead.length === 0 && (!fields || fields.length < width)) return { separator, torn: true };
      if (!fields || fields.length < needed || fields.slice(width).some(Boolean)) {
        const cause = fields
          ? `it has ${fields.length} fields, and the header has ${width}`
          : "its quotes do not match";
        throw new SyntaxError(`Cannot read "${file}", line ${line}: ${cause}`);
      }
      onRow({
        line,
        field(column) {
          const text = fields[places.get(column) ?? fields.length] ?? "";
          return text.startsWith("'") ? text.slice(1) : text;
        },
      });
    }
    return { separator, torn: false };
  } finally {
    unread.return?.();
  }
}
