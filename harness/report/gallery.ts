/** Shows a page's figures, and keeps each for a file of its own in plots/. */
import { join } from "node:path";
import { checkReplaceable, hasMark, replaceFile } from "../results/folder.ts";
import { type Content, type Markup, markup } from "../text/markup.ts";
import { asUsage } from "../text/usage_error.ts";
import { type Figure, withBanner } from "./charts/figure.ts";
import { claimName } from "./names.ts";

/** Marks a file as a report's own. It holds the file's name, so that a renamed copy is the user's. */
function signature(file: string): string {
  return `<!-- Forklab report: ${file} -->`;
}

/** What every page of ours has in its head. */
const PAGE_MARK = "<title>Forklab ";

export class Gallery {
  /** The source of every figure shown so far, by file name. */
  readonly plots = new Map<string, string>();
  readonly #plotNames = new Set<string>();

  /** @param banner A line for the top of every figure. */
  constructor(private readonly banner?: string) {}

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

  #keep(figure: Figure): Markup {
    const { name, svg } = this.banner ? withBanner(figure, this.banner) : figure;
    const file = `${claimName(name, this.#plotNames)}.svg`;
    this.plots.set(file, `${svg.source}\n${signature(file)}\n`);
    return markup`<figure>${svg}<figcaption><a href="plots/${file}">SVG file</a></figcaption></figure>\n`;
  }

  /**
   * Writes the page and the plots. An earlier page's plots, which would pass for current ones, are removed.
   *
   * @throws {UsageError} If they cannot be written, or a file of the user's has one of their names.
   */
  write(dir: string, file: string, html: string): void {
    const folder = join(dir, "plots");
    asUsage(() => {
      checkReplaceable(join(dir, file), PAGE_MARK);
      for (const name of this.plots.keys()) checkReplaceable(join(folder, name), signature(name));
      replaceFile(join(dir, file), html);
      Deno.mkdirSync(folder, { recursive: true });
      for (const [name, svg] of this.plots) replaceFile(join(folder, name), svg);
      for (const { name } of [...Deno.readDirSync(folder)]) {
        const isStale = name.endsWith(".svg") && !this.plots.has(name) && hasMark(join(folder, name), signature(name));
        if (isStale) Deno.removeSync(join(folder, name));
      }
    }, `Cannot write the page in "${dir}"`);
  }
}
