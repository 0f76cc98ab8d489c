/** What the readers of upstream's output give. */
import type { Settings } from "../../runtime/base/settings.ts";
import { type Decimal, isAmbiguous, readDecimal, toNumber } from "../text/decimal.ts";

/** One cell's figures from one report. */
export interface Measurement {
  readonly benchmark: string;
  readonly params: Settings;
  readonly options?: Settings;
  /** What the report says of its machine and compiler. Reports that disagree on one of these are of different cells. */
  readonly build?: Readonly<Record<string, string | undefined>>;
  /** Absent for the program's sequential form. */
  readonly threads: number | undefined;
  /** The main metric comes first. All are in ns. */
  readonly figures: Readonly<Record<string, number>>;
  readonly answer: string;
  /** Whether its own check was run, and passed. */
  readonly isVerified?: boolean;
  /** Why its own check failed. */
  readonly fault?: string;
  /** Counts the processes in a file, from 1. Each is a round. */
  readonly process: number;
}

/** @throws {SyntaxError} Unless the text is a number that can be read in only one way. */
export function decimalAt(file: string, line: number, what: string, text: string = ""): Decimal {
  const number = readDecimal(text);
  if (number && Number.isFinite(toNumber(number, 9))) return number;
  const cause = isAmbiguous(text)
    ? `the comma of ${what} "${text}" may group thousands or be a decimal mark`
    : `${what} must be a number, found ${text ? `"${text}"` : "none"}`;
  throw new SyntaxError(`Cannot read "${file}", line ${line}: ${cause}`);
}

/** The value of a time's last digit, in ns, if its unit is 10^`shift` ns. */
export function resolutionOf({ exponent }: Decimal, shift: number): number {
  return toNumber({ digits: 1n, exponent }, shift);
}

/** @throws {SyntaxError} Unless the text is a count of threads. */
export function threadsAt(file: string, line: number, text: string | undefined): number {
  const threads = toNumber(decimalAt(file, line, "the thread count", text));
  if (Number.isInteger(threads) && threads > 0) return threads;
  throw new SyntaxError(`Cannot read "${file}", line ${line}: there cannot be ${text} threads`);
}
