/**
 * The reader's choices: the overview's baseline, and which configurations to show. They are form controls and style
 * rules, so the page needs no script. A browser without `:has()` shows the default baseline and every configuration.
 */
import { configOfSeries } from "../results/swept_options.ts";
import { type Content, Markup, markup } from "../text/markup.ts";
import { colourOf } from "./colours.ts";

/** A string for a style sheet, in which only letters and digits stand for themselves. */
const cssString = (text: string) =>
  `"${text.replace(/[^a-z0-9]/giu, (character) => `\\${character.codePointAt(0)!.toString(16)} `)}"`;

const style = (rules: readonly string[]) => new Markup(`<style>${rules.join("\n")}</style>`);

/** A configuration's name behind its colour. Tables hide the rows and columns that it heads. */
export function cellName({ config, label }: { readonly config: string; readonly label: string }): Markup {
  const [name, colour] = [configOfSeries(config), colourOf(config)];
  return markup`<span class="swatch" data-config="${name}" style="background:${colour}"></span>${label}`;
}

export function configurationSwitches(configs: readonly string[]): Content {
  if (configs.length < 2) return;
  const byColour = Map.groupBy(configs, colourOf);
  const rules = configs.map((config, index) => {
    const [own, colour] = [`[data-config=${cssString(config)}]`, colourOf(config)];
    // Marks in plots are known only by their colour.
    const isDistinct = byColour.get(colour)!.length === 1;
    const marks = isDistinct ? `, svg [fill="${colour}"], svg [stroke="${colour}"]` : "";
    return `body:has(#show-${index}:not(:checked)) main :is(td${own}, th${own}, tr:has(> [scope=row] > ${own})${marks}) { display: none; }`;
  });
  const boxes = configs.map((config, index) =>
    markup`<label><input type="checkbox" id="show-${index}" checked> ${cellName({ config, label: config })}</label>`
  );
  return markup`${style(rules)}<fieldset class="choices"><legend>Show in tables and plots</legend>${boxes}</fieldset>`;
}

/** @param views For each baseline, what to show when it is chosen. The first is the default. */
export function baselineChooser(views: readonly { readonly baseline: string; readonly body: Content }[]): Content {
  if (views.length < 2) return views[0]?.body;
  const rules = views.map((_, index) =>
    index === 0
      ? "body:has(#baseline-0:not(:checked)) #against-0 { display: none; }"
      : `#against-${index} { display: none; } body:has(#baseline-${index}:checked) #against-${index} { display: block; }`
  );
  const buttons = views.map(({ baseline }, index) =>
    markup`<label><input type="radio" name="baseline" id="baseline-${index}"${
      index === 0 && " checked"
    }> ${baseline}</label>`
  );
  return markup`${style(rules)}<fieldset class="choices"><legend>Baseline</legend>${buttons}</fieldset>
${views.map(({ body }, index) => markup`<div id="against-${index}">${body}</div>\n`)}`;
}
