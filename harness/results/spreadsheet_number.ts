/** Numbers as spreadsheets write them: with a decimal point or comma, and perhaps with grouped digits. */

import type { DecimalMark } from "../text/decimal.ts";

const FORMS: Readonly<Record<DecimalMark, RegExp>> = {
  ".": /^[+-]?(\d+|[1-9]\d{0,2}([,\s'’]\d{3})+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i,
  ",": /^[+-]?(\d+|[1-9]\d{0,2}([.\s'’]\d{3})+|(?=,\d))(,\d*)?(e[+-]?\d+)?$/i,
};
const MARKS: readonly DecimalMark[] = [".", ","];

function read(text: string, mark: DecimalMark): number | undefined {
  if (!FORMS[mark].test(text)) return undefined;
  return Number(text.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "").replace(",", "."));
}

/** Whether text has no grouped digits, and means the same whatever the rest of its column holds. */
export function isPlainNumber(text: string): boolean {
  return /^-?\d{1,20}(\.\d+)?$/.test(text) && !/^-?[1-9]\d{0,2}\.\d{3}$/.test(text);
}

/**
 * Makes a reader for one column. `1,234` alone could be either of two numbers, so the column's other entries decide.
 *
 * @param separator The file's. Where it is a comma and nothing else decides, a point is the decimal mark.
 * @returns A function that throws a `SyntaxError` for text that is no number, or could be two.
 */
export function numberReader(column: readonly string[], separator: string): (text: string) => number {
  const proves = (mark: DecimalMark, other: DecimalMark) =>
    column.some((text) => FORMS[mark].test(text) && !FORMS[other].test(text));
  const proven = MARKS.filter((mark, index) => proves(mark, MARKS[1 - index]));
  const plain = separator === "," && !column.some((text) => text.includes(","));
  const marks: readonly DecimalMark[] = proven.length === 1 ? proven : plain ? ["."] : MARKS;
  return (text) => {
    const readings = [...new Set(marks.flatMap((mark) => read(text, mark) ?? []))].filter(Number.isFinite);
    if (readings.length === 1) return readings[0];
    if (readings.length === 0) throw new SyntaxError(`"${text}" is not a number`);
    throw new SyntaxError(`"${text}" could be ${readings.join(" or ")}; save the numbers without thousands separators`);
  };
}
