/** The page that sections write into. It names their anchors. */
import type { Run } from "../results/records.ts";
import { type Content, type Markup, markup } from "../text/markup.ts";
import type { Figure } from "./charts/figure.ts";
import { compareConfigs } from "./colours.ts";
import { configurationSwitches } from "./controls.ts";
import { htmlDocument } from "./document.ts";
import { Gallery } from "./gallery.ts";
import { type BenchmarkGroup, groupsOf, measuresRegions } from "./groups.ts";
import { distinct, type ReportedWorkload, workloadsOf } from "./model.ts";
import { claimName } from "./names.ts";

/** A titled part of the page, listed in its contents. */
export interface Chapter {
  readonly title: string;
  readonly body: Content;
}

/** Gives the chapters that it has to show for a run, which may be none. */
export type Section = (page: Page) => Chapter[];

/** Ten times the figures of all the built-in suites. More would take minutes to draw, and stall a browser. */
const MAX_FIGURE_CHARACTERS = 16e6;

export class Page extends Gallery {
  /** Whether `draw` has left figures out. */
  lacksFigures = false;
  #drawnCharacters = 0;
  readonly workloads: readonly ReportedWorkload[];
  /** The groups that hold overheads or nests. Their workloads have no chapters of their own. */
  readonly regionGroups: readonly BenchmarkGroup[];

  /** @param baseline The overview's baseline, if not the default. */
  constructor(readonly run: Run, readonly baseline?: string) {
    super(run.info.simulation && `Times simulated on ${run.info.simulation.machine.name}`);
    this.workloads = workloadsOf(run);
    this.regionGroups = groupsOf(this.workloads, run.info.topology.usableCpus).filter(({ rows }) =>
      rows.some(({ workload }) => measuresRegions(workload))
    );
  }

  /** The figures that `make` gives, or none once the page has all that it can hold. */
  draw(make: () => Figure[]): Figure[] {
    this.lacksFigures = this.#drawnCharacters > MAX_FIGURE_CHARACTERS;
    const figures = this.lacksFigures ? [] : make();
    for (const { svg } of figures) this.#drawnCharacters += svg.source.length;
    return figures;
  }

  /** The whole document. */
  render(header: (page: Page) => Markup, sections: readonly Section[]): string {
    const anchors = new Set<string>();
    const chapters = sections.flatMap((section) => section(this))
      .map((chapter) => ({ ...chapter, id: claimName([chapter.title], anchors) }));
    const configs = distinct(this.workloads.flatMap(({ cells }) => cells.map(({ config }) => config))).sort(
      compareConfigs,
    );
    const mark = this.run.info.simulation && markup` <small>simulated</small>`;
    const body = markup`<header>${header(this)}</header>
<nav aria-label="Contents">${chapters.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`)}</nav>
${configurationSwitches(configs)}
<main>
${chapters.map(({ id, title, body }) => markup`<section id="${id}"><h2>${title}${mark}</h2>\n${body}</section>\n`)}
</main>`;
    return htmlDocument(`Forklab report, ${this.run.info.startedAt}`, body);
  }
}
