/** A comparison for the terminal, and in Markdown for a pull request. */
import { selectPairs, varyingNames } from "../results/cell_key.ts";
import { variantLabel } from "../results/swept_options.ts";
import { indentedColumns } from "../text/columns.ts";
import { markdownTable, markdownText } from "../text/markdown.ts";
import { formatNs, formatRatio, formatShare } from "../text/units.ts";
import { type DifferenceKind, kindOf, KINDS, type Objection } from "./accept.ts";
import { type Change, fails, isAlarm, VERDICTS } from "./judge.ts";

export interface Comparison {
  readonly names: readonly [base: string, next: string];
  readonly threshold: number;
  /** The configuration that the figures are ratios to. */
  readonly reference: string | undefined;
  readonly changes: readonly Change[];
  readonly warnings: readonly string[];
  readonly objections?: readonly Objection[];
  /** Why no cell was compared, if none was. */
  readonly whyEmpty?: string;
  /** What `--bisect` found, in whole sentences. */
  readonly culprits?: readonly string[];
}

/** GitHub refuses a longer comment. */
const MAX_MARKDOWN_LENGTH = 65_536;
const MAX_MARKDOWN_ROWS = 120;
/** Escaping makes a text at most eight times as long, so the headline and the legend always fit. */
const MAX_TEXT_LENGTH = 500;

const HEADER = [
  "verdict",
  "benchmark",
  "configuration",
  "threads",
  "base",
  "new",
  "new / base",
  "95% interval",
  "remark",
];
const FIGURES = [3, 4, 5, 6, 7];

function rowsOf({ changes, reference }: Comparison): string[][] {
  const format = (value: number | undefined) =>
    value === undefined ? "" : reference ? formatRatio(value) : formatNs(value);
  const byBenchmark = Map.groupBy(changes.map(({ key }) => key), ({ benchmark }) => benchmark);
  const varying = new Map([...byBenchmark].map(([id, keys]) => [id, varyingNames(keys.map(({ params }) => params))]));
  const labels = new Map(
    [...byBenchmark].map((
      [id, keys],
    ) => [id, [...new Map(keys.map((key) => [`${key.config} ${key.options}`, key])).values()]]),
  );
  return changes.toSorted((a, b) => VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict))
    .map(({ key, verdict, before, after, ratio, remark = "" }) => [
      verdict,
      `${key.benchmark} ${selectPairs(key.params, (name) => varying.get(key.benchmark)!.includes(name))}`.trimEnd(),
      variantLabel(key, labels.get(key.benchmark)!),
      ...[String(key.threads), format(before), format(after), ratio ? formatRatio(ratio.value) : ""],
      ratio?.low === undefined ? "" : `${formatRatio(ratio.low)} to ${formatRatio(ratio.high!)}`,
      remark,
    ]);
}

function headline({ changes, objections = [], whyEmpty: cause }: Comparison): string {
  const counts = VERDICTS.map((verdict) => [changes.filter((change) => change.verdict === verdict).length, verdict]);
  const listed = counts.filter(([count]) => count !== 0).map((pair) => pair.join(" ")).join(", ");
  const verdict = cause
    ? `Nothing was compared: ${cause}`
    : changes.some(isAlarm)
    ? "Regression"
    : changes.some(fails) || objections.length > 0
    ? "Not everything was compared or cleared"
    : "No regression shown";
  return `${verdict}.${listed && ` Cells: ${listed}.`}`;
}

function legend({ threshold, reference, changes, objections = [] }: Comparison): string {
  const has = (wanted: string) => changes.some(({ verdict }) => verdict === wanted);
  const found = new Set([
    ...changes.flatMap((change) => [change, { ...change, verdict: change.otherwise ?? change.verdict }]).map(kindOf),
    ...objections.map(({ kind }) => kind),
  ]);
  const kinds = (Object.keys(KINDS) as DifferenceKind[]).filter((kind) => found.has(kind));
  return [
    `Slower and faster: by at least ${formatShare(threshold)}, beyond the noise of all cells together.`,
    has("suspect") && "Suspect: perhaps as much slower, which more rounds or digits would settle.",
    has("inconclusive") && "Inconclusive: probably not as much slower, and not by far.",
    reference && `Figures are ratios to ${reference}.`,
    kinds.length > 0 && `If the differences were meant, add --accept-only ${kinds.join(",")}.`,
  ].filter(Boolean).join(" ");
}

/** The sentences that follow the table, each with its label if it has one. */
function notesOf({ objections = [], culprits = [], warnings }: Comparison): string[] {
  return [
    ...objections.map(({ text }) => `Failure: ${text}`),
    ...culprits,
    ...warnings.map((warning) => `Warning: ${warning}`),
  ];
}

export function comparisonText(comparison: Comparison): string {
  const { names, changes } = comparison;
  return [
    ...comparison.whyEmpty ? [headline(comparison)] : [],
    `Base: ${names[0]}\nNew:  ${names[1]}`,
    ...changes.length > 0 ? [indentedColumns([HEADER, ...rowsOf(comparison)], FIGURES)] : [],
    [legend(comparison), ...notesOf(comparison), headline(comparison)].join("\n"),
  ].join("\n\n");
}

const clipped = (text: string) => text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;

/** With the first `most` of the notes, of the notable cells and of the unchanged ones. */
function markdownOf(comparison: Comparison, rows: readonly string[][], most: number): string {
  const paragraph = (text: string) => markdownText(clipped(text));
  const more = ({ length }: readonly unknown[]) => length > most ? [`And ${length - most} more.`] : [];
  const tableOf = (own: string[][]) => [
    markdownTable(HEADER, own.slice(0, most).map((row) => row.map(clipped)), FIGURES),
    ...more(own),
  ];
  const notes = notesOf(comparison);
  const [rest, notable] = [true, false].map((same) => rows.filter(([verdict]) => (verdict === "unchanged") === same));
  return [
    `### ${paragraph(headline(comparison))}`,
    paragraph(`Base: ${comparison.names[0]}. New: ${comparison.names[1]}.`),
    ...notes.slice(0, most).map((note) => paragraph(note).replace(/^(Failure|Warning):/, "**$&**")),
    ...more(notes),
    ...notable.length > 0 ? tableOf(notable) : [],
    ...rest.length > 0 ? ["<details><summary>Unchanged cells</summary>", ...tableOf(rest), "</details>"] : [],
    `${paragraph(legend(comparison))}\n`,
  ].join("\n\n");
}

/** It fits in a comment on GitHub. The gravest cells come first, and so are the last to be left out. */
export function comparisonMarkdown(comparison: Comparison): string {
  const rows = rowsOf(comparison);
  for (let most = MAX_MARKDOWN_ROWS;; most >>= 1) {
    const text = markdownOf(comparison, rows, most);
    if (text.length <= MAX_MARKDOWN_LENGTH || most === 0) return text;
  }
}
