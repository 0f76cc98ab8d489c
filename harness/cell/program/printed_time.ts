/** A time that a pattern has captured: its number, its unit and its precision. */
import { type DecimalMark, isAmbiguous, readDecimal, toNumber } from "../../text/decimal.ts";
import { NS_PER_UNIT } from "../../text/units.ts";
import { type Capture, checkWhole } from "./capture.ts";

const SECOND_NS = 1e9;
const MINUTE_NS = 60e9;

/** The word after a number, and the number and word that may follow it. A stray byte counts as a letter. */
const WORD_AFTER = /^\.?([^\S\n]*[([]?)([\p{L}%\ufffd]+)(?: ?(\d[\d.,]*) ?(\p{L}*))?/u;
/** What may stand between a number and its unit: an error margin, a closing mark, or the edge of a table's field. */
const BEFORE_UNIT = /^( ?(±|\+\/?-) ?\d[\d.,]*(e[+-]?\d+)?)?([)\]"]| *[|,;\t](?= *\p{L}+ *([|,;]|$)))?/mu;
/** A unit in the label before a number, as in `Time (ms):`, `time_us=` and `seconds:`. */
const UNIT_BEFORE =
  /(?:(?<!\d ?)[([](\p{L}+)[)\]][^\S\n]*[:=]?|(?<![\p{L}\d/]|\d |per.)([nuµμm]s|\p{L}*sec(?:s|onds)?|minutes)[^\S\n]*[:=])[^\S\n]*$/iu;
/** Units that must not be passed over as mere words. */
const NO_TIME = /^(%|cycles|ticks|clocks|days?|[cdfk]s|sek)$|se[gk]und|second[eio]|秒|\ufffd/i;

const nsOf = (word: string | undefined) => NS_PER_UNIT.get(word?.toLowerCase() ?? "");

/** Whether two units can be those of one time, as in `1m 2.5s`. */
const areParts = (firstNs = 0, secondNs = Infinity) => firstNs > secondNs && firstNs <= 3600 * secondNs;

/** Splits `1:23.4` or `1m2.5` into the time of its leading parts and its last number. */
function splitParts(figure: string): { leadingNs: number; last: string; isClock?: boolean } {
  const clock = /^(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)$/.exec(figure);
  if (clock) return { leadingNs: (60 * +(clock[1] ?? 0) + +clock[2]) * MINUTE_NS, last: clock[3], isClock: true };
  const [, count, word, rest] = /^(\d+) ?(\p{L}+) ?(\d.*)$/u.exec(figure) ?? [];
  if (!nsOf(word)) return { leadingNs: 0, last: figure };
  const { leadingNs, last } = splitParts(rest);
  return { leadingNs: leadingNs + Number(count) * nsOf(word)!, last };
}

/** The unit that follows the number, if one does. */
function unitAfter(capture: Capture, figure: string, after: string, plannedNs: number): number | undefined {
  const [all, gap, word, next, nextWord] = WORD_AFTER.exec(after) ?? [];
  if (!all) return undefined;
  const unitNs = nsOf(word);
  if (!unitNs) {
    const isAttached = !gap && after[0] !== "." && (figure !== capture.text || !capture.needs(0, word.length));
    if (isAttached || NO_TIME.test(word)) throw capture.refuse(`and "${word}" is no unit of time that Forklab knows`);
    return undefined;
  }
  // In "12.5 min: 11.0", "12.5 min 11.0 max 14.0" and "12.5 ns=4", the word names the next figure.
  const namesNext = /^\s+(\p{L}+=|(m|h|min) *[:=]|min .*\bmax\b)/iu.test(after);
  if (namesNext) return undefined;
  if (
    next && /^\d+$/.test(figure.split(/[^\d.,]/).at(-1)!) && areParts(unitNs, nextWord ? nsOf(nextWord) : undefined)
  ) {
    throw capture.refuse("which is only a part of a time. Capture all of it");
  }
  const mayNameNext = next ? unitNs >= MINUTE_NS : gap && /^ *[:=] *-?\d/.test(after.slice(all.length));
  if (mayNameNext && unitNs !== plannedNs) {
    throw capture.refuse(`where "${word}" may be its unit, or name the next figure`);
  }
  return unitNs;
}

/**
 * @param unit The plan's, which holds unless another follows the number.
 * @returns The time, and the value of its last digit.
 * @throws {CellFailure} Unless the capture is the whole of a time that can be read in only one way.
 */
export function readPrintedTime(
  capture: Capture,
  unit: string,
  mark: DecimalMark | undefined,
): { ns: number; resolutionNs: number } {
  const figure = /^.*\d/.exec(capture.text.slice(0, 100))?.[0] ?? "";
  const { leadingNs, last, isClock } = splitParts(figure);
  const number = readDecimal(last, mark);
  if (!number && isAmbiguous(last)) {
    throw capture.refuse('whose comma may group thousands or be a decimal mark. Set "decimal" to "." or ","');
  }
  if (!number) throw capture.refuse(`which is not a time${mark ? ` with the decimal mark "${mark}"` : ""}`);
  checkWhole(capture, figure, mark);

  const [before, after] = [capture.before.slice(-100), capture.text.slice(figure.length) + capture.after];
  const plannedNs = NS_PER_UNIT.get(unit)!;
  const printedNs = unitAfter(capture, figure, after.replace(BEFORE_UNIT, (between) => between && " "), plannedNs);
  const unitNs = printedNs ?? (isClock ? SECOND_NS : plannedNs);
  if (isClock ? unitNs !== SECOND_NS : last !== figure && !printedNs) {
    throw capture.refuse("whose last part must be in seconds, or have a unit");
  }
  const label = UNIT_BEFORE.exec(before)?.slice(1).find(Boolean);
  if (!printedNs && !isClock && (nsOf(label) ?? unitNs) !== unitNs) {
    throw capture.refuse(`which is labelled "${label}", but the plan's unit is ${unit}`);
  }
  const earlier = /(?<![\p{L}\d.,])0*[1-9]\d* ?(\p{L}+) ?(0+ ?\p{L}+ ?)?$/u.exec(before)?.[1];
  const inClock = /[1-9]\d*:(00:)?$/.test(before) && /^[0-5]\d(?!\d)/.test(figure) ||
    /^\d+$/.test(last) && /^:[0-5]\d(?!\d)/.test(after);
  if (inClock || areParts(nsOf(earlier), unitNs) && !/^.*\bmax\b/i.test(after)) {
    throw capture.refuse("which is only a part of a time. Capture all of it");
  }
  return { ns: leadingNs + toNumber(number) * unitNs, resolutionNs: 10 ** number.exponent * unitNs };
}
