/** What a plan's pattern captures in a program's output, and whether that is the whole of a number. */
import { CellFailure } from "../../process/child.ts";
import type { OutputPattern } from "../../process/protocol.ts";
import { type DecimalMark, readDecimal } from "../../text/decimal.ts";
import { type Execution, lastWords } from "./execution.ts";

/** The text of a match's first group, and what stands around it. */
export interface Capture {
  readonly text: string;
  readonly before: string;
  readonly after: string;
  /** Whether the pattern finds it only if this many characters before it and after it are there too. */
  needs(before: number, after: number): boolean;
  /** The failure that quotes it, with its line. `cause` follows that. */
  refuse(cause: string): CellFailure;
}

/** How many characters on each side of a match are looked at. */
const CONTEXT = 200;

const spanOf = ({ indices }: RegExpExecArray) => indices!.slice(1).find(Boolean) ?? indices![0]!;

function* capturesIn(output: string, expression: RegExp, what: string): Generator<Capture> {
  for (const match of output.matchAll(expression)) {
    const [from, to] = spanOf(match);
    if (match[0] === "" && from === to) continue;
    const text = output.slice(from, to).trim();
    const start = output.indexOf(text, from);
    const end = start + text.length;
    const before = output.slice(Math.max(0, Math.min(match.index, start) - CONTEXT), start);
    const after = output.slice(end, Math.max(match.index + match[0].length, end) + CONTEXT);
    yield {
      ...{ text, before, after },
      needs(left, right) {
        const kept = before.slice(0, before.length - left);
        return !(kept + text + after.slice(right)).matchAll(expression).map(spanOf)
          .some(([from, to]) => from <= kept.length && kept.length < to);
      },
      refuse(cause) {
        const shown = text.slice(0, 100);
        const line = (before.slice(-60).split("\n").at(-1) + shown + after.slice(0, 60).split("\n")[0]).trim();
        return new CellFailure("crashed", `The ${what} pattern found "${shown}" in "${line}", ${cause}`);
      },
    };
  }
}

/**
 * The matches that count: all those of both streams, or the one that the plan names. That one is counted on standard
 * output, or on standard error if standard output has none.
 *
 * @throws {CellFailure} If there is none.
 */
export function capturesOf({ pattern, match }: OutputPattern, what: string, execution: Execution): Capture[] {
  const expression = new RegExp(pattern, "dgm");
  const [out, err] = [execution.stdout, execution.stderr].map((output) => [...capturesIn(output, expression, what)]);
  const counted = out.length > 0 ? out : err;
  if (counted.length === 0) {
    const ending = lastWords(execution);
    throw new CellFailure(
      "crashed",
      `The program's output does not match the ${what} pattern /${pattern}/. ${
        ending ? `Its last line was${ending}` : "It printed nothing"
      }`,
    );
  }
  if (match === undefined) return [...out, ...err];
  const chosen = counted.at(match > 0 ? match - 1 : match);
  if (chosen) return [chosen];
  throw new CellFailure("crashed", `The plan asks for match ${match} of the ${what}, but there are ${counted.length}`);
}

const CONTINUES_BEFORE = /(\d|(?<![.\p{L}])\.|\d\.?[ed][+-]?|(?<![\p{L}\d-])[-−])$/iu;
const CONTINUES_AFTER = /^(\d|\.\d|\.?[ed][+-]?\d| ?[x×*] ?10\^)/i;
/** Digits that a comma, or a mark that may group thousands, joins to a number. */
const JOINED_BEFORE = /(\d[\d.,]*,|(?<![\p{L}\d.,])[1-9]\d{0,2}(['’_ \u00a0\u2009\u202f])(\d{3}\2)*)$/u;
const JOINED_AFTER = /^(,\d+([.,]\d+)*|(['’_ \u00a0\u2009\u202f]\d{3})+(?!\d))/;

function mayBeOneNumber(text: string, mark: DecimalMark | undefined): boolean {
  // Some locales group by two digits, as in 1,23,456.
  if (mark !== "," && /^\d{1,2}(,\d\d)+,\d{3}(\.\d+)?$/.test(text)) return true;
  return [mark ?? ".", mark ?? ","].some((one) => readDecimal(text, one as DecimalMark));
}

/**
 * Digits beyond a comma or a space may be another field. They are taken for one only if the pattern needs them.
 *
 * @param number The capture up to its last digit.
 * @throws {CellFailure} If the number goes on outside the capture.
 */
export function checkWhole(capture: Capture, number: string, mark: DecimalMark | undefined): void {
  const before = capture.before.slice(-CONTEXT);
  const after = capture.text.slice(number.length) + capture.after;
  if (CONTINUES_BEFORE.test(before) || CONTINUES_AFTER.test(after)) {
    throw capture.refuse("which is only a part of a number. Capture all of it, as (\\S+) does");
  }
  const [left, right] = [JOINED_BEFORE.exec(before)?.[0] ?? "", JOINED_AFTER.exec(after)?.[0] ?? ""];
  const joins = (text: string) => mayBeOneNumber(text, mark) || mayBeOneNumber(left + number + right, mark);
  if (
    left && joins(left + number) && !capture.needs(left.length, 0) ||
    right && joins(number + right) && !capture.needs(0, right.length)
  ) {
    throw capture.refuse(
      `which may be a part of ${left}${number}${right}. Capture all of that, or match the other digits as a field`,
    );
  }
}
