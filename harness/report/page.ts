/** The page that sections write into. It names their anchors and collects their figures for plots/. */
import type { Run } from "../results/records.ts";
import type { Figure } from "./charts/figure.ts";
import { colourOf } from "./colours.ts";
import { htmlDocument } from "./document.ts";
import { type Group, groupsOf, measuresRegions } from "./groups.ts";
import { type Content, type Markup, markup } from "./markup.ts";
import { type Cell, type Workload, workloadsOf } from "./model.ts";

/** A titled part of the page, listed in its contents. */
export interface Chapter {
  readonly title: string;
  readonly body: Content;
}

/** Gives the chapters that it has to show for a run, which may be none. */
export type Section = (page: Page) => Chapter[];

/** Leaves room under the usual limit of 255 bytes a file name for the three or four words of a figure's name. */
const MAX_WORD_LENGTH = 48;

/** A name of lower-case letters, digits, `-` and `_` that is safe in any file system and URL, and not yet `taken`. */
function claimName(words: readonly string[], taken: Set<string>): string {
  const slugs = words.map((word) =>
    word.toLowerCase().replace(/[^a-z0-9]+/g, "-").slice(0, MAX_WORD_LENGTH).replace(/^-|-$/g, "")
  );
  const base = slugs.filter((slug) => slug !== "").join("_") || "untitled";
  let name = base;
  for (let copy = 2; taken.has(name); copy++) name = `${base}_${copy}`;
  taken.add(name);
  return name;
}

/** A cell's label behind its configuration's colour. */
export function cellName({ config, label }: Pick<Cell, "config" | "label">): Markup {
  return markup`<span class="swatch" style="background:${colourOf(config)}"></span>${label}`;
}

/** Marks a file as a report's own. It holds the file's name, so that a renamed copy is the user's. */
export function signature(file: string): string {
  return `<!-- Forklab report: ${file} -->`;
}

export class Page {
  readonly workloads: readonly Workload[];
  /** The groups that hold overheads or nests. Their workloads have no chapters of their own. */
  readonly regionGroups: readonly Group[];
  /** The source of every figure shown so far, by file name. */
  readonly plots = new Map<string, string>();
  readonly #plotNames = new Set<string>();

  /** @param baseline The overview's baseline, if not the default. */
  constructor(readonly run: Run, readonly baseline?: string) {
    this.workloads = workloadsOf(run);
    this.regionGroups = groupsOf(this.workloads, run.info.topology.usableCpus).filter(({ rows }) =>
      rows.some(({ workload }) => measuresRegions(workload))
    );
  }

  /** Shows figures side by side, each with a link to its own file. */
  show(figures: readonly Figure[]): Content {
    return figures.length > 0 && markup`<div class="figures">${figures.map((figure) => this.#keep(figure))}</div>`;
  }

  /** Shows figures one under another. Each shrinks a little to fit, and then scrolls sideways. */
  showWide(figures: readonly Figure[]): Content {
    return figures.map((figure) =>
      markup`<div class="wide" tabindex="0" style="--width:${figure.widthPx}px">${this.#keep(figure)}</div>`
    );
  }

  #keep({ name, svg }: Figure): Markup {
    const file = `${claimName(name, this.#plotNames)}.svg`;
    this.plots.set(file, `${svg.source}\n${signature(file)}\n`);
    return markup`<figure>${svg}<figcaption><a href="plots/${file}">SVG file</a></figcaption></figure>\n`;
  }

  /** The whole document. */
  render(header: (page: Page) => Markup, sections: readonly Section[]): string {
    const anchors = new Set<string>();
    const chapters = sections.flatMap((section) => section(this))
      .map((chapter) => ({ ...chapter, id: claimName([chapter.title], anchors) }));
    const body = markup`<header>${header(this)}</header>
<nav aria-label="Contents">${chapters.map(({ id, title }) => markup`<a href="#${id}">${title}</a>`)}</nav>
<main>
${chapters.map(({ id, title, body }) => markup`<section id="${id}"><h2>${title}</h2>\n${body}</section>\n`)}
</main>`;
    return htmlDocument(`Forklab report, ${this.run.info.startedAt}`, body);
  }
}
