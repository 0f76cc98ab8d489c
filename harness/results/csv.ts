/** CSV as the harness writes it, and as spreadsheets save it again. */
import { parse, stringify } from "@std/csv";

export type Field = string | number | undefined;

export interface CsvRow {
  /** Its line in the file, from 1. */
  readonly line: number;
  /** The text of a column, trimmed. Empty for an optional column that the file lacks. */
  field(column: string): string;
}

export interface CsvTable {
  readonly separator: string;
  readonly rows: readonly CsvRow[];
  /** Whether the file stops in the middle of a row, which is left out. */
  readonly torn: boolean;
}

/** Text that a spreadsheet would run as a formula. It is stored behind an apostrophe, as is text that starts with one. */
const FORMULA = /^[=+\-@']/;
const PLAIN_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/i;

const MAX_FIELD_LINES = 20;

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

/** The fields of a line, or nothing if its quotes do not match. */
function split(line: string, separator: string): string[] | undefined {
  try {
    const fields = line.includes('"')
      ? (parse(line.trimEnd(), { separator, trimLeadingSpace: separator !== "\t" }) as string[][])[0]
      : line.split(separator);
    return fields.map((field) => field.replaceAll("\u00a0", " ").trim());
  } catch {
    return undefined;
  }
}

/** The header is the line that has the most of the required columns, under the separator that finds them. */
function findHeader(lines: readonly string[], required: readonly string[], file: string) {
  const candidates = lines.slice(0, 20).flatMap((line, index) =>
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
 * @throws {SyntaxError} Naming the file and the line, if a required column is missing or a row is malformed.
 */
export function parseTable(text: string, required: readonly string[], file: string): CsvTable {
  const lines = text.split(/\r\n?|\n/);
  const { index: headerIndex, separator, names } = findHeader(lines, required, file);
  const width = names.findLastIndex(Boolean) + 1;
  const needed = 1 + Math.max(...required.map((name) => names.indexOf(name)));
  const rows: CsvRow[] = [];
  for (let index = headerIndex + 1; index < lines.length; index++) {
    const line = index + 1;
    let fields = split(lines[index], separator);
    // Someone's note in a spreadsheet's cell may run over a few lines.
    for (let last = line; !fields && last < Math.min(lines.length, line + MAX_FIELD_LINES); last++) {
      fields = split(lines.slice(line - 1, last + 1).join(" "), separator);
      if (fields) index = last;
    }
    if (fields?.every((field) => field === "")) continue;
    // Only a last line with no end can be torn. Elsewhere, a program may have dropped empty fields from the end.
    if (index === lines.length - 1 && (!fields || fields.length < width)) return { separator, rows, torn: true };
    if (!fields || fields.length < needed || fields.slice(width).some(Boolean)) {
      const cause = fields ? `it has ${fields.length} fields, and the header has ${width}` : "its quotes do not match";
      throw new SyntaxError(`Cannot read "${file}", line ${line}: ${cause}`);
    }
    rows.push({ line, field: (column) => (fields[names.indexOf(column)] ?? "").replace(/^'/, "") });
  }
  return { separator, rows, torn: false };
}
