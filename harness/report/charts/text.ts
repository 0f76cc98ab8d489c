/** Fitting text without a browser to measure it. Widths are those of Arial's family, rounded up. */
import { printable } from "../markup.ts";

export const FONT_FAMILY = "Helvetica, Arial, 'Liberation Sans', sans-serif";
export const FONT_PX = 13;
export const LINE_PX = 16;

function widthEm(character: string): number {
  if (/[ .,:;'!|/()[\]fijlrtI-]/.test(character)) return 0.35;
  if (/[mw%]/.test(character)) return 0.9;
  if (/[MW@]/.test(character)) return 1.02;
  if (/[A-Z&]/.test(character)) return 0.79;
  return /[ -~µ×·]/.test(character) ? 0.59 : 1.25;
}

export function textWidthPx(text: string, fontPx = FONT_PX): number {
  return [...text].reduce((sum, character) => sum + widthEm(character), 0) * fontPx;
}

/** Breaks text into lines no wider than `widthPx`: at spaces where it can, inside a word where it must. */
export function wrap(text: string, widthPx: number, fontPx = FONT_PX): string[] {
  const lines: string[] = [];
  let line = "";
  for (const word of printable(text).trim().split(/ +/)) {
    const pieces = textWidthPx(word, fontPx) > widthPx ? [...word] : [word];
    for (const [index, piece] of pieces.entries()) {
      const longer = line !== "" && index === 0 ? `${line} ${piece}` : line + piece;
      const fits = line === "" || textWidthPx(longer, fontPx) <= widthPx;
      if (!fits) lines.push(line);
      line = fits ? longer : piece;
    }
  }
  return [...lines, line];
}
