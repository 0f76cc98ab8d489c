/** A conformance run's files: conformance.csv, junit.xml and conformance.html. */
import { join } from "node:path";
import type { Rule } from "../../suites/conformance/rule.ts";
import { htmlDocument } from "../report/document.ts";
import { formatRows } from "../results/csv.ts";
import { replaceFile } from "../results/folder.ts";
import { type Content, markup } from "../text/markup.ts";
import {
  coverageNotes,
  departures,
  familyOf,
  gravest,
  LEGEND,
  repeatCommand,
  type RuleMatrix,
  SIGNS,
  summaryOf,
} from "./matrix.ts";
import { labelOf } from "./plug_in.ts";
import type { RuleResult } from "./trials.ts";

export const PAGE_FILE = "conformance.html";

function csv({ results }: RuleMatrix): string {
  const rows = results.map((
    { rule, config, threads, seed, verdict, detail, explored },
  ) => [rule, labelOf(config), threads, seed, verdict, detail, explored?.schedules ?? ""]);
  return formatRows([["rule", "config", "threads", "seed", "status", "detail", "schedules"], ...rows]);
}

function testCase(matrix: RuleMatrix, result: RuleResult) {
  const { rule, config, threads, seed, verdict, detail } = result;
  const outcome = verdict === "fail"
    ? markup`<failure message="${detail}">${repeatCommand(matrix, result)}</failure>`
    : verdict === "finding"
    ? markup`<system-out>Finding: ${detail}</system-out>`
    : verdict !== "pass" && markup`<skipped message="${detail}"/>`;
  return markup`<testcase classname="${
    labelOf(config)
  }" name="${rule} threads=${threads} seed=${seed}">${outcome}</testcase>\n`;
}

/** Jenkins requires `errors`. A crash or a hang breaks the rule under check, so it is a failure like any other. */
function junit(matrix: RuleMatrix): string {
  const suites = [...Map.groupBy(matrix.results, ({ config }) => config)].map(([config, own]) => {
    const count = (...verdicts: string[]) => own.filter(({ verdict }) => verdicts.includes(verdict)).length;
    return markup`<testsuite name="${labelOf(config)}" tests="${own.length}" failures="${
      count("fail")
    }" errors="0" skipped="${count("skipped", "n/a")}">\n${
      own.map((result) => testCase(matrix, result))
    }</testsuite>\n`;
  });
  return markup`<?xml version="1.0" encoding="UTF-8"?>\n<testsuites name="conformance">\n${suites}</testsuites>\n`
    .source;
}

/** Sets what a statement has between backticks as code. */
function withCode(text: string): Content {
  return text.split("`").map((part, index) => index % 2 === 1 ? markup`<code>${part}</code>` : part);
}

function page(matrix: RuleMatrix): string {
  const at = gravest(matrix);
  const cell = (result: RuleResult | undefined) =>
    markup`<td title="${result?.detail}" class="${["fail", "finding"].includes(result?.verdict ?? "") && "bad"}">${
      result && SIGNS[result.verdict]
    }</td>`;
  const row = ({ id, statement, notApplicable }: Rule) =>
    markup`<tr><th scope="row">${id}</th><td style="text-align:left;white-space:normal;min-width:18em">${
      withCode(statement)
    }${notApplicable && markup`. <small>Does not apply: ${withCode(notApplicable)}</small>`}</td>${
      matrix.configs.map((config) => cell(at(id, config)))
    }</tr>\n`;
  // The table is several screens long, so each family of rules names the columns again.
  const families = [...Map.groupBy(matrix.rules, familyOf)].map(([family, rules]) =>
    markup`<tbody><tr><th scope="rowgroup" colspan="2"><b>${family}</b></th>${
      matrix.configs.map((config) => markup`<th scope="col"><b>${labelOf(config)}</b></th>`)
    }</tr>\n${rules.map(row)}</tbody>`
  );
  const problems = departures(matrix).map((result) =>
    markup`<li><b>${result.rule} on ${labelOf(result.config)}</b> (${result.verdict}): ${result.detail}<br><code>${
      repeatCommand(matrix, result)
    }</code>${result.explored?.trace && markup`<pre class="scroll" tabindex="0">${result.explored.trace}</pre>`}</li>`
  );
  const body = markup`<main><h1>Forklab conformance</h1><p>${
    [summaryOf(matrix), ...coverageNotes(matrix)].join(" ")
  }</p>${problems.length > 0 && markup`<ul>${problems}</ul>`}
<p class="note">${LEGEND}</p><div class="scroll" tabindex="0"><table>${families}</table></div></main>`;
  return htmlDocument("Forklab conformance", body);
}

const WRITERS = { "conformance.csv": csv, "junit.xml": junit, [PAGE_FILE]: page };
export const FILES: readonly string[] = Object.keys(WRITERS);

export function writeFiles(matrix: RuleMatrix, dir: string): void {
  for (const [name, format] of Object.entries(WRITERS)) replaceFile(join(dir, name), format(matrix));
}
