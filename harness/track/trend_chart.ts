/** Trends in the history's order, which is that of the commits, with a ring at each change. */
import * as Plot from "@observablehq/plot";
import { axisFor, axisTitle, type Measure, tickLabel } from "../report/charts/axis.ts";
import { draw, GRID, INK, legend, MUTED, PADDING_PX, type Panel } from "../report/charts/figure.ts";
import { MARKER_CHANNELS, markerOf } from "../report/charts/marker.ts";
import { textWidthPx } from "../report/charts/text.ts";
import { variantLabel } from "../results/swept_options.ts";
import type { Trend } from "./trends.ts";

/** With more runs than this, their marks would hide the line. */
const MAX_MARKED_RUNS = 40;
/** A chart has about this many pixels across, so it shows only this many of the latest runs. */
const MAX_DRAWN_RUNS = 365;
const DAY_MS = 86_400_000;

function latestOf(trend: Trend): Trend {
  const from = Math.max(0, trend.points.length - MAX_DRAWN_RUNS);
  const changes = trend.changes.filter(({ index }) => index >= from).map((one) => ({
    ...one,
    index: one.index - from,
  }));
  return { ...trend, points: trend.points.slice(from), changes };
}

export function trendChart(whole: readonly Trend[], measure: Measure): Panel[] {
  const trends = whole.map(latestOf);
  const keys = trends.map(({ key }) => key);
  const series = trends.map(({ key, points, changes }, index) => {
    const marker = markerOf(key.config, keys.slice(0, index).filter(({ config }) => config === key.config).length);
    const dots = points.map(({ place, value }) => ({ x: place, y: value, ...marker }));
    return { label: variantLabel(key, keys), ...marker, dots, rings: changes.map(({ index }) => dots[index]) };
  });
  const extent = (axis: "x" | "y") =>
    [Math.min, Math.max].map((pick) => pick(...series.map(({ dots }) => pick(...dots.map((dot) => dot[axis])))));
  const { ticks, ...scale } = axisFor(
    extent("y").map((median) => ({ median, low: undefined, high: undefined })),
    [],
    6,
  );
  const [first, last] = extent("x");
  const times = new Map(
    trends.flatMap(({ points }) => points.map(({ place, entry }) => [place, Date.parse(entry.startedAt)])),
  );
  const places = [...times.keys()].sort((a, b) => a - b);
  const isLong = Math.abs(times.get(last)! - times.get(first)!) > 3 * DAY_MS;
  const dateOf = (place: number) =>
    new Date(times.get(place)!).toISOString().slice(...isLong ? [0, 10] : [5, 16]).replace("T", " ");
  const middle = places.filter((place) => Math.abs(2 * place - first - last) <= (last - first) / 4);
  const marginLeft = Math.max(
    44,
    PADDING_PX + 4 + Math.max(...ticks.map((tick) => textWidthPx(tickLabel(measure, tick)))),
  );
  const labels = { tickPadding: 6, fontSize: 12, label: null };
  const chart = draw(290, {
    ...{ marginLeft, marginRight: 40, marginTop: 32, marginBottom: 30 },
    x: { type: "linear", domain: [first, last], inset: 12 },
    y: scale,
    marks: [
      Plot.gridY(ticks, { stroke: GRID, strokeOpacity: 1 }),
      Plot.axisY(ticks, { ...labels, tickSize: 0, text: (tick) => tickLabel(measure, tick) }),
      Plot.axisX([...new Set([first, middle[middle.length >> 1] ?? first, last])], {
        ...labels,
        tickSize: 3,
        text: dateOf,
      }),
      Plot.text([axisTitle(measure.name, scale.type)], {
        frameAnchor: "top-left",
        dx: PADDING_PX - marginLeft,
        dy: -24,
        fill: MUTED,
        fontSize: 12,
      }),
      ...series.flatMap(({ dots, colour }) => [
        Plot.line(dots, { x: "x", y: "y", stroke: colour, strokeWidth: dots.length > MAX_MARKED_RUNS ? 0.8 : 1.4 }),
        Plot.dot(dots.length > MAX_MARKED_RUNS ? [] : dots, { x: "x", y: "y", r: 2.6, ...MARKER_CHANNELS }),
      ]),
      Plot.dot(series.flatMap(({ rings }) => rings), { x: "x", y: "y", r: 8, stroke: INK, strokeWidth: 2 }),
    ],
  });
  return [legend(series), chart];
}
