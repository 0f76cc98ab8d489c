/** Numbers as programs in any language and locale print them, read exactly and with the place of their last digit. */

export const DECIMAL_MARKS = [".", ","] as const;
export type DecimalMark = typeof DECIMAL_MARKS[number];

/** The number `digits` × 10^`exponent`. Trailing zeros are kept, so 10^`exponent` is the value of its last digit. */
export interface Decimal {
  readonly digits: bigint;
  readonly exponent: number;
}

const notation = (mark: DecimalMark, other: DecimalMark) =>
  new RegExp(
    String.raw`^(?<sign>[+-]?)(?=[${mark}]?\d)` +
      String.raw`(?<whole>\d*|[1-9]\d{0,2}(?<group>[${other}'’_ \u00a0\u2009\u202f])\d{3}(?:\k<group>\d{3})*(?![ed]))` +
      String.raw`(?:[${mark}](?<fraction>\d*))?(?:[ed](?<power>[+-]?\d{1,5}))?$`,
    "i",
  );
const NOTATIONS = { ".": notation(".", ","), ",": notation(",", ".") };

/** Whether the text's one comma may be a decimal mark or may group thousands, as in `2,610`. */
export function isAmbiguous(text: string): boolean {
  return /^[+−-]?[1-9]\d{0,2},\d{3}$/.test(text);
}

/**
 * Reads the whole of a text such as `1.5`, `1,5`, `.5e-3`, Fortran's `1.5D+03` or `1,234.5`.
 *
 * @param mark The decimal mark, if it is known. Otherwise a single point is one, and so is a comma that can be nothing else.
 * @returns Nothing if the text is no number, or is ambiguous.
 */
export function readDecimal(text: string, mark?: DecimalMark): Decimal | undefined {
  if (!mark) return isAmbiguous(text) ? undefined : readDecimal(text, ".") ?? readDecimal(text, ",");
  const parts = NOTATIONS[mark].exec(text.replaceAll("−", "-"))?.groups;
  if (!parts) return undefined;
  const { sign, whole, fraction = "", power = "0" } = parts;
  return { digits: BigInt(sign + whole.replace(/\D/g, "") + fraction), exponent: Number(power) - fraction.length };
}

/** The double that is nearest to the decimal times 10^`shift`. */
export function toNumber({ digits, exponent }: Decimal, shift: number = 0): number {
  return Number(`${digits}e${exponent + shift}`);
}
