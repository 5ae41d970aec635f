// The guest's terminal. xterm interprets its output, and only the resulting cells go on to the real one.

import xterm, { type IBufferCell, type Terminal } from "@xterm/headless";
import type { Size } from "./layout.js";
import { type Colour, cellsOf, type Line, type Span, type Style, span } from "./text.js";

const SCROLLBACK = 5000;
/** xterm carries out these sequences once for each of a count, which a guest could set to billions. */
const COUNTED = ["b", "I", "Z", "L", "M", "S", "T"];
const LARGEST_COUNT = 1000;
/** Cancels an unfinished sequence, then restores the modes and character set, and keeps the text. */
const SOFT_RESET = "\x18\x1b[!p";

export interface ConsoleScreen {
  readonly lines: readonly Line[];
  /** How many lines the user has scrolled back. */
  readonly back: number;
}

export class ConsoleBuffer {
  private readonly terminal: Terminal;
  private cached: ConsoleScreen | undefined;

  constructor({ width, height }: Size) {
    this.terminal = new xterm.Terminal({
      cols: width,
      rows: height,
      scrollback: SCROLLBACK,
      convertEol: true,
      reflowCursorLine: true,
      allowProposedApi: true,
      logLevel: "off",
    });
    for (const final of COUNTED) {
      this.terminal.parser.registerCsiHandler({ final }, ([count]) => Number(count) > LARGEST_COUNT);
    }
  }

  write(output: Uint8Array | string): Promise<void> {
    return new Promise((resolve) => {
      this.terminal.write(output, () => {
        this.cached = undefined;
        resolve();
      });
    });
  }

  reset(): Promise<void> {
    return this.write(SOFT_RESET);
  }

  resize({ width, height }: Size): void {
    if (width === this.terminal.cols && height === this.terminal.rows) return;
    this.terminal.resize(width, height);
    this.cached = undefined;
  }

  /** Negative is back. The place is kept while more output comes. */
  scrollPages(pages: number): void {
    this.terminal.scrollPages(pages);
    this.cached = undefined;
  }

  scrollToEnd(): void {
    this.terminal.scrollToBottom();
    this.cached = undefined;
  }

  get back(): number {
    const { baseY, viewportY } = this.terminal.buffer.active;
    return baseY - viewportY;
  }

  get cursor(): { readonly x: number; readonly y: number } {
    const { cursorX, cursorY } = this.terminal.buffer.active;
    return { x: Math.min(cursorX, this.terminal.cols - 1), y: cursorY };
  }

  get screen(): ConsoleScreen {
    this.cached ??= { lines: Array.from({ length: this.terminal.rows }, (_, y) => this.line(y)), back: this.back };
    return this.cached;
  }

  private line(y: number): Line {
    const buffer = this.terminal.buffer.active;
    const line = buffer.getLine(buffer.viewportY + y);
    const cell = buffer.getNullCell();
    const spans: Span[] = [];
    let [text, style, styleKey] = ["", {} as Style, ""];
    for (let x = 0; x < this.terminal.cols && line?.getCell(x, cell); x++) {
      const next = cell.isAttributeDefault() ? undefined : styleOf(cell);
      const key = next ? JSON.stringify(next) : "";
      if (key !== styleKey) {
        spans.push({ ...style, text });
        [text, style, styleKey] = ["", next ?? {}, key];
      }
      text += textOf(cell);
    }
    return [...spans, { ...style, text: styleKey === "" ? text.trimEnd() : text }];
  }
}

/** Text as wide as the cell. The second half of a wide character has none. */
function textOf(cell: IBufferCell): string {
  const [width, characters] = [cell.getWidth(), cell.getChars()];
  if (width === 0 || characters === "" || cell.isInvisible()) return " ".repeat(width);
  if (characters.length === 1 && characters <= "~") return characters;
  const [first] = span(characters).text;
  return cellsOf(first) === width ? first : "\ufffd".padEnd(width);
}

function styleOf(cell: IBufferCell): Style {
  const colour = (value: number, isDefault: boolean, isRgb: boolean): Colour | undefined =>
    isDefault ? undefined : isRgb ? `#${value.toString(16).padStart(6, "0")}` : value;
  return {
    colour: colour(cell.getFgColor(), cell.isFgDefault(), cell.isFgRGB()),
    background: colour(cell.getBgColor(), cell.isBgDefault(), cell.isBgRGB()),
    bold: cell.isBold() !== 0,
    dim: cell.isDim() !== 0,
    italic: cell.isItalic() !== 0,
    underline: cell.isUnderline() !== 0,
    inverse: cell.isInverse() !== 0,
  };
}
