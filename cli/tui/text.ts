// Styled text that is measured in terminal cells, and that cannot act on the terminal whatever it holds.

import { Chalk, type ChalkInstance } from "chalk";

/** One of the terminal's 256 colours, or "#rrggbb". */
export type Colour = number | string;

export interface Style {
  readonly colour?: Colour;
  readonly background?: Colour;
  readonly bold?: boolean;
  readonly dim?: boolean;
  readonly italic?: boolean;
  readonly underline?: boolean;
  readonly inverse?: boolean;
}

export interface Span extends Style {
  readonly text: string;
}

export type Line = readonly Span[];

/** Control codes, and characters on whose width terminals disagree. */
const UNSAFE = /[\p{C}\p{Zl}\p{Zp}\p{M}\p{Emoji_Presentation}]/gu;
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/gu;
const ATTRIBUTES = ["bold", "dim", "italic", "underline", "inverse"] as const;

export function span(text: string, style: Style = {}): Span {
  return { ...style, text: text.normalize().replace(UNSAFE, "\ufffd") };
}

export function cellsOf(text: string): number {
  return text.replace(WIDE, "  ").replace(/[\u{10000}-\u{10ffff}]/gu, " ").length;
}

export function widthOf(line: Line): number {
  return line.reduce((sum, { text }) => sum + cellsOf(text), 0);
}

function head(text: string, width: number): string {
  let kept = "";
  for (const character of text) {
    width -= cellsOf(character);
    if (width < 0) break;
    kept += character;
  }
  return kept;
}

/** A line that is too long loses its end to an ellipsis. */
export function clip(line: Line, width: number): Line {
  if (widthOf(line) <= width) return line;
  const kept: Span[] = [];
  let room = width - 1;
  for (const piece of line) {
    if (room < 0) break;
    const cells = cellsOf(piece.text);
    kept.push(cells <= room ? piece : { ...piece, text: `${head(piece.text, room)}…` });
    room -= cells;
  }
  return kept;
}

/** Exactly `width` cells. */
export function fit(line: Line, width: number): Line {
  const clipped = clip(line, width);
  return [...clipped, span(" ".repeat(Math.max(0, width - widthOf(clipped))))];
}

/** As many of `items` as fit, from the first, with `gap` between them. */
export function takeFitting(items: readonly Line[], width: number, gap = " "): Line {
  let line: Line = [];
  for (const item of items) {
    const longer = line.length === 0 ? item : [...line, span(gap), ...item];
    if (widthOf(longer) > width) break;
    line = longer;
  }
  return line;
}

export function restyle(line: Line, style: Style): Line {
  return line.map((piece) => ({ ...piece, ...style }));
}

/** Breaks text at spaces where it can. Later lines are indented a little further than the first. */
export function wrap(text: string, width: number): string[] {
  const indent = " ".repeat(Math.min(text.search(/\S|$/) + 2, width >> 1));
  const lines: string[] = [];
  while (cellsOf(text) > width) {
    const most = head(text, width);
    const space = text.lastIndexOf(" ", most.length);
    const cut = space > indent.length ? space : most.length;
    lines.push(text.slice(0, cut));
    text = indent + text.slice(cut).trimStart();
  }
  return [...lines, text];
}

/** Returns the function that gives a line its escape sequences. Without colour, bold and the like remain. */
export function brush(coloured: boolean): (line: Line) => string {
  const plain = new Chalk({ level: 2 });
  const paint = (piece: Span): string => {
    const { colour, background } = piece;
    let style: ChalkInstance = plain;
    for (const attribute of ATTRIBUTES) if (piece[attribute]) style = style[attribute];
    if (coloured && colour !== undefined) {
      style = typeof colour === "number" ? style.ansi256(colour) : style.hex(colour);
    }
    if (coloured && background !== undefined) {
      style = typeof background === "number" ? style.bgAnsi256(background) : style.bgHex(background);
    }
    return style(piece.text);
  };
  return (line) => line.map(paint).join("");
}
