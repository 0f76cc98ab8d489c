/** The top of the page: what was run, and what to know before trusting it. */
import { type Content, type Markup, markup } from "../../text/markup.ts";
import { formatCount } from "../../text/units.ts";
import { caveats } from "../caveats.ts";
import { conclusions } from "../conclusions.ts";
import { precisionSentences, runLatency } from "../conditions.ts";
import { distinct } from "../model.ts";
import type { Page } from "../page.ts";

function fact(name: string, value: Content): Markup {
  return markup`<div><dt>${name}</dt><dd>${value}</dd></div>`;
}

export function header({ run, workloads, lacksFigures }: Page): Markup {
  const { startedAt, machine, topology, plan, simulation } = run.info;
  const cells = workloads.flatMap((workload) => workload.cells);
  const ok = cells.filter((cell) => cell.status === "ok").length;
  const hasFailed = cells.some((cell) => cell.status !== "ok" && cell.status !== "skipped");
  const warnings = caveats(run).map((warning) => markup`<li>${warning}</li>`);
  const latency = runLatency(run);
  const facts = [
    fact("Benchmarks", distinct(workloads.map(({ benchmark }) => benchmark)).length),
    fact(
      simulation ? "Cells simulated" : "Cells measured",
      markup`<span class="${hasFailed && "bad"}">${formatCount(ok)} of ${formatCount(cells.length)}</span>`,
    ),
    fact("Rounds planned", `${plan.cells.some((cell) => cell.rounds) ? "up to " : ""}${plan.rounds}`),
    fact("Usable processors", topology.usableCpus),
    latency && fact("Cross-core latency", latency),
  ];
  return markup`<h1>Forklab report${simulation && ": simulated times"}</h1>
<p class="muted">${startedAt.replace(/T(\d\d:\d\d)[\d:.]*Z$/, " $1 UTC")} · ${
    simulation?.machine.name ?? machine.cpu
  }</p>
<ul class="conclusions">${conclusions(run).map((sentence) => markup`<li>${sentence}</li>`)}</ul>
<dl class="facts">${facts}</dl>
${precisionSentences(run.info).map((sentence) => markup`<p>${sentence}</p>`)}
${lacksFigures && markup`<p>The run is too large for every plot to be drawn. The tables have every cell.</p>`}
${warnings.length > 0 && markup`<aside class="caveats"><strong>Read with care</strong><ul>${warnings}</ul></aside>`}`;
}
