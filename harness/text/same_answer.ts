/** Whether two answers agree. */
import { type Decimal, readDecimal } from "./decimal.ts";

const magnitude = (value: bigint) => value < 0n ? -value : value;

function sameNumber(found: string, wanted: string, tolerance: number | undefined): boolean {
  // A hash such as 0e12 or 007 only looks like a number.
  if (tolerance === undefined && /^[\da-f]*$/i.test(found + wanted)) return false;
  const [a, b, share] = [found, wanted, String(tolerance ?? 0)].map((text) => readDecimal(text));
  if (!a || !b || !share) return false;
  const allowed = { digits: share.digits * magnitude(b.digits), exponent: share.exponent + b.exponent };
  const least = Math.min(a.exponent, b.exponent, allowed.exponent);
  const scaled = ({ digits, exponent }: Decimal) => digits * 10n ** BigInt(exponent - least);
  return magnitude(scaled(a) - scaled(b)) <= scaled(allowed);
}

/**
 * Compares word by word. Numbers are compared as decimals of any length, so `1,50` equals `1.5`.
 *
 * @param tolerance The error that each number may have, as a share of the wanted one.
 */
export function sameAnswer(found: string, wanted: string, tolerance?: number): boolean {
  const [own, other] = [found, wanted].map((text) => text.trim().split(/\s+/));
  return own.length === other.length &&
    own.every((word, at) => word === other[at] || sameNumber(word, other[at], tolerance));
}
