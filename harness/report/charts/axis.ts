/** The scale and ticks of an axis of measured values. */
import type { Estimate } from "../model.ts";

/** Beyond this ratio of largest to smallest median, a linear axis crowds the small ones against zero. */
const LOG_RATIO = 12;

export interface Axis {
  readonly type: "linear" | "log";
  readonly domain: [number, number];
  readonly ticks: number[];
}

/** What a chart measures. */
export interface Measure {
  /** The axis's title. */
  readonly name: string;
  format(value: number): string;
}

/** The multiples of powers of ten that cover `least` to `most`. */
function logTicks(least: number, most: number, multiples: readonly number[]): number[] {
  const ticks: number[] = [];
  for (let power = Math.floor(Math.log10(least)); power <= Math.ceil(Math.log10(most)); power++) {
    ticks.push(...multiples.map((multiple) => Number(`${multiple}e${power}`)));
  }
  return ticks.filter((tick) => tick >= least && tick <= most);
}

function logAxis(least: number, most: number, maxTicks: number): Axis {
  const margin = (most / least) ** 0.05;
  const domain: [number, number] = [least / margin, most * margin];
  const choices = [[1, 2, 5], [1, 3], [1]].map((multiples) => logTicks(...domain, multiples));
  const ticks = choices.find((choice) => choice.length <= maxTicks) ?? choices[2];
  const stride = Math.ceil(ticks.length / maxTicks);
  return { type: "log", domain, ticks: ticks.filter((_, index) => index % stride === 0) };
}

/** A linear axis includes zero, so that distances along it are in proportion. */
function linearAxis(least: number, most: number, maxTicks: number): Axis {
  const span = Math.max(most, 0) - Math.min(least, 0) || 1;
  const domain: [number, number] = [least < 0 ? least - span * 0.05 : 0, Math.max(most, 0) + span * 0.05];
  const roughStep = (domain[1] - domain[0]) / maxTicks;
  const [step] = logTicks(roughStep, roughStep * 10, [1, 2, 5]);
  const ticks: number[] = [];
  for (let index = Math.ceil(domain[0] / step); index * step <= domain[1]; index++) ticks.push(index * step);
  return { type: "linear", domain, ticks };
}

/** An axis that holds every estimate, its interval and the `references`; logarithmic where the range needs it. */
export function axisFor(estimates: readonly Estimate[], references: readonly number[], maxTicks: number): Axis {
  const medians = [...estimates.map(({ median }) => median), ...references];
  const all = [...medians, ...estimates.flatMap(({ median, low, high }) => [low ?? median, high ?? median])];
  const [least, most] = [Math.min(...all), Math.max(...all)];
  const isWide = least > 0 && Math.max(...medians) / Math.min(...medians) > LOG_RATIO;
  return (isWide ? logAxis : linearAxis)(least, most, maxTicks);
}

/** A round value without the zeros that a measured one keeps: `1 ms`, not `1.00 ms`. */
export function tickLabel(measure: Measure, value: number): string {
  return value === 0 ? "0" : measure.format(value).replace(/(\.\d*[1-9])0+(?!\d)|\.0+(?!\d)/, "$1");
}

export function axisTitle(name: string, type: Axis["type"]): string {
  return type === "log" ? `${name} (log scale)` : name;
}

/** An estimate in words, for a mark's tooltip. */
export function describe(measure: Measure, { median, low, high }: Estimate): string {
  const interval = low === undefined || high === undefined
    ? ""
    : ` (${measure.format(low)} to ${measure.format(high)})`;
  return measure.format(median) + interval;
}
